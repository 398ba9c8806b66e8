"""A pre-calculation: what each meter says beyond the dispatch, and the metered demand."""

from flexramp_settlement.codes.inputs import (
    BASE_SCHEDULE,
    EACH_RESOURCE,
    METER,
    RESOURCE,
    RTD_DISPATCH,
    of_category,
    of_type,
    participating,
)
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Max, Quantity
from flexramp_settlement.engine.operators import Exists, Sum

CODE = ChargeCode(
    "deviation",
    "Deviation and metered demand",
    "1",
    "Our reading of TA §8 and the BPM",
    settles=[METER, RTD_DISPATCH],
    needs={f"meter data ({METER.name})": [METER]},
)

EXPECTED = CODE.formula(
    "BA5mResExpectedEnergyQuantity",
    EACH_RESOURCE,
    "MWh",
    Sum(participating(RTD_DISPATCH) + of_category("LOAD", BASE_SCHEDULE), EACH_RESOURCE) / 12,
    "TA Table 11; non-participating load follows its base schedule (BPM)",
)
DEVIATION = CODE.formula(
    "BA5mResDeviationQuantity",
    EACH_RESOURCE,
    "MWh",
    METER - EXPECTED,
    "TA Table 11: UIE, or the operational adjustment of an intertie that is not dynamic",
)

_load_meter = of_type(METER, "LOAD")
_loads = Exists(of_type(EXPECTED, "LOAD"), _load_meter)
DEMAND = CODE.formula(
    "BA5mMeteredDemandQuantity",
    "B Q' mdhcif",
    "MWh",
    Sum(_loads * Max(0, -_load_meter), "B Q' mdhcif"),
    "BRQ116",
)

_read_today = Exists(Sum(Quantity(_load_meter), f"{RESOURCE} md"))
CODE.warn(
    (_read_today * Exists(Sum(Quantity(METER), "mdhcif"))).unless(_loads),
    "A load has no reading and no schedule in some intervals, and bears no cost in them.",
)

#: For a charge code's `needs`.
NEEDS_DEVIATION = {f"meter data ({METER.name})": [DEVIATION]}
NEEDS_DEMAND = {f"metered demand ({METER.name} or {DEMAND.name})": [DEMAND]}
