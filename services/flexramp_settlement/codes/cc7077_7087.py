"""CC 7077 and 7087: the daily allocation of the cost of uncertainty awards.

A pool's cost is split among load, supply and interties, then among each category's members, and
what no member bears goes to metered demand. 7078 and 7088 do the same on a month's sums.
"""

from dataclasses import dataclass

from flexramp.contracts.settlement import SettlementSettings
from flexramp_settlement.codes import baseline
from flexramp_settlement.codes.deviation import DEMAND, DEVIATION, NEEDS_DEMAND, NEEDS_DEVIATION
from flexramp_settlement.codes.inputs import (
    DOWN,
    EACH_RESOURCE,
    UNCERTAINTY_MOVEMENT,
    UP,
    Direction,
    of_category,
    with_category,
)
from flexramp_settlement.codes.pools import LAST_RESORT, entities, or_else, pooled, share, total
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Determinant, Expr, Max, Setting
from flexramp_settlement.engine.operators import ByHost, Exists, Sum, TimeOfUse
from flexramp_settlement.engine.subscripts import Period, spell


@dataclass(frozen=True)
class Basis:
    """What an allocation goes by, in each pool."""

    cost: Expr
    categories: Expr
    members: Expr
    demand: Expr
    entities: Expr


#: For each field of a Basis: its owner and noun in a determinant's name, and its unit.
NAMES = {
    "cost": ("Pool", "CostAmount", "$"),
    "categories": ("Pool", "CategoryQuantity", "MWh"),
    "members": ("BA", "DeviationQuantity", "MWh"),
    "demand": ("BA", "DemandQuantity", "MWh"),
    "entities": ("BA", "EntityCount", "count"),
}


def named(code: ChargeCode, stem: str, basis: Basis, source: str) -> dict[str, Determinant]:
    """Give the parts of a basis their names and formulas."""
    found = {}
    for field, (owner, noun, unit) in NAMES.items():
        expr = getattr(basis, field)
        letters = spell(expr.subscripts, expr.period)
        found[field] = code.formula(f"{owner}{stem}{noun}", letters, unit, expr, source)
    return found


def allocate(
    code: ChargeCode, direction: Direction, stem: str, basis: Basis, source: str
) -> tuple[dict[str, Determinant], Expr]:
    """Bill the cost. Returns the basis by name, and each participant's whole part."""
    parts = named(code, stem, basis, source)
    cost, demand = parts["cost"], parts["demand"]
    pool = cost.letters
    by_category = share(code, f"Pool{stem}CategoryAmount", cost, parts["categories"], source)
    by_member = share(code, f"BA{stem}AllocationAmount", by_category, parts["members"], source)
    left = code.formula(f"Pool{stem}ResidualAmount", pool, "$", cost - Sum(by_member, pool), source)
    in_all = total(code, demand, pool, source)
    weight = or_else(demand, in_all, parts["entities"])
    weight = code.formula(f"BA{stem}ResidualShare", demand.letters, "MWh", weight, source)
    residual = share(code, f"BA{stem}ResidualAllocationAmount", left, weight, source)
    for amount in (by_member, residual):
        code.bill(amount, direction.product, "uncertainty", allocates=True)
    code.warn(left.unless(in_all), f"{code.id}: {LAST_RESORT}.")
    return parts, Sum(by_member, residual.letters) + residual


def _borne(direction: Direction, injection: Expr) -> Expr:
    """The part that bears this product's cost. The rounding of a meter is no deviation."""
    against = direction.against(injection)
    return against.where(against > Setting("negligible_mwh"))


def _in_pools(direction: Direction, quantity: Expr) -> Expr:
    by_baa = Sum(with_category(quantity), "Q' k mdhcif")
    return Sum(ByHost(by_baa, direction.passed), "Q'' k mdhcif")


def _peak(settings: SettlementSettings, hour: int) -> str:
    return "PEAK" if settings.peak_first_hour <= hour <= settings.peak_last_hour else "OFF_PEAK"


#: For each charge code, the daily sums that its monthly code takes, and the amounts to reverse.
CARRIED: dict[str, tuple[Basis, Determinant]] = {}


def _version(id_: str, direction: Direction, rule: str) -> ChargeCode:
    product, passed, amount = direction.product, direction.passed, direction.award_amount
    is_current = rule == "current"
    source = "BRQ117A and 118" if is_current else "TA §9.5, steps 1 to 4"
    needs_pools = {f"{product} pass results ({passed.name})": [passed]} if is_current else {}
    code = ChargeCode(
        id_,
        f"{product} uncertainty cost, daily allocation",
        "1" if is_current else "2015",
        f"Our reading of {source}",
        when={"allocation": (rule,)},
        settles=[amount],
        needs=NEEDS_DEVIATION | NEEDS_DEMAND | needs_pools,
    )

    def resources(kind: str, injection: Expr) -> Determinant:
        name = f"BA5mRes{product}{kind}Quantity"
        return code.formula(name, EACH_RESOURCE, "MWh", _borne(direction, injection), source)

    if is_current:
        time, stem = "mdhcif", f"5m{product}Uncertainty"
        own = resources("Deviation", DEVIATION + of_category("SUPPLY", UNCERTAINTY_MOVEMENT))
        categories = _borne(direction, _in_pools(direction, UNCERTAINTY_MOVEMENT))
        time_of_use = TimeOfUse("PeakOrOffPeak", _peak)
    else:
        time, stem = "mdh", f"Hourly{product}Uncertainty"
        net = baseline.NET_MOVEMENT
        ties = of_category("INTERTIE", net)
        own = resources(
            "Movement", of_category("LOAD", DEVIATION) + of_category("SUPPLY", net) + ties
        )
        netted = _in_pools(direction, of_category("LOAD", baseline.MOVEMENT) / 12 + ties)
        gross = _in_pools(direction, of_category("SUPPLY", own))
        categories = Sum(_borne(direction, netted) + gross, "Q'' k mdh")
        time_of_use = TimeOfUse("HourEnding", lambda _, hour: f"HE{hour:02}")

    members = Sum(with_category(own), "B Q' k mdhcif")
    paying = Sum(amount, "Q' mdhcif")
    basis = Basis(
        cost=pooled(amount, direction, time),
        categories=categories,
        members=Sum(ByHost(members, passed), f"B Q' Q'' k {time}"),
        demand=Sum(ByHost(Max(0, DEMAND), passed), f"B Q' Q'' {time}"),
        entities=Sum(ByHost(entities(amount).where(Exists(paying)), passed), f"B Q' Q'' {time}"),
    )
    parts, allocated = allocate(code, direction, stem, basis, source)

    def daily(expr: Expr) -> Expr:
        return Sum(expr * time_of_use, spell([*expr.subscripts, "time_of_use"], Period.DAY))

    stem, source = f"Daily{product}Uncertainty", "TA §9.5, steps 5 to 7"
    sums = Basis(**{field: daily(part) for field, part in parts.items()})
    billed = code.formula(
        f"BA{stem}AllocatedAmount", "B Q' Q'' v md", "$", daily(allocated), source
    )
    CARRIED[id_] = Basis(**named(code, stem, sums, source)), billed
    return code


CODES = [
    _version(id_, direction, rule)
    for id_, direction in (("7077", UP), ("7087", DOWN))
    for rule in ("current", "2015")
]
