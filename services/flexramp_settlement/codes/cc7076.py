"""CC 7076: each pool's forecasted movement amount goes to its metered demand."""

from flexramp_settlement.codes.cc7070_v6_0_1 import OUT
from flexramp_settlement.codes.deviation import DEMAND, NEEDS_DEMAND
from flexramp_settlement.codes.inputs import DIRECTIONS, DOWN, UP
from flexramp_settlement.codes.pools import LAST_RESORT, entities, or_else, pooled, share, total
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Max
from flexramp_settlement.engine.operators import ByHost

CODE = ChargeCode(
    "7076",
    "Forecasted movement allocation",
    "1",
    "Our reading of BRQ115 and 116",
    when={"design": ("nodal", "zonal")},
    settles=[OUT[6], OUT[7]],
    needs=NEEDS_DEMAND
    | {f"{d.product} pass results ({d.passed.name})": [d.passed] for d in DIRECTIONS},
)

_POOL = "Q'' mdhcif"
for direction, amount in ((UP, OUT[6]), (DOWN, OUT[7])):
    stem = f"5m{direction.product}ForecastedMovement"
    cost = pooled(amount, direction, "mdhcif")
    cost = CODE.formula(f"Pool{stem}CostAmount", _POOL, "$", cost, "BRQ115")
    metered = ByHost(Max(0, DEMAND), direction.passed)
    demand = CODE.formula(f"BA{stem}DemandQuantity", f"B Q' {_POOL}", "MWh", metered, "BRQ116")
    in_all = total(CODE, demand, _POOL, "BRQ116")
    weight = or_else(demand, in_all, ByHost(entities(amount), direction.passed).where(cost))
    weight = CODE.formula(f"BA{stem}Share", f"B Q' {_POOL}", "MWh", weight, "BRQ116")
    allocated = share(CODE, f"BA{stem}AllocationAmount", cost, weight, "BRQ116")
    CODE.bill(allocated, direction.product, "movement", allocates=True)
    CODE.warn(cost.unless(in_all), f"7076, {direction.product}: {LAST_RESORT}.")
