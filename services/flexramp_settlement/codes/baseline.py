"""A pre-calculation of the 2015 allocation: the movement that was not economically dispatched."""

from flexramp_settlement.codes.deviation import DEVIATION, NEEDS_DEVIATION
from flexramp_settlement.codes.inputs import (
    DEMAND_MOVEMENT,
    DIRECTIONS,
    DOWN,
    EACH_RESOURCE,
    ECONOMIC_INTERTIE,
    RTD_DISPATCH,
    RTD_MOVEMENT,
    UP,
    of_category,
)
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Abs, Max, Min, Quantity, Setting
from flexramp_settlement.engine.operators import Exists, Sum

CODE = ChargeCode(
    "baseline",
    "Movement baseline",
    "2015",
    "Our reading of TA §9.1 to §9.4",
    when={"allocation": ("2015",)},
    settles=[RTD_DISPATCH, RTD_MOVEMENT, DEMAND_MOVEMENT],
    needs=NEEDS_DEVIATION,
)

_dispatch = Sum(RTD_DISPATCH, EACH_RESOURCE)
# A self-schedule is both of its limits. A unit that starts or stops has none.
_raised = Max(0, Quantity(DOWN.next_limit) - _dispatch).where(Exists(DOWN.next_limit))
_lowered = Min(0, Quantity(UP.next_limit) - _dispatch).where(Exists(UP.next_limit))
_fixed_ramp = Sum(RTD_MOVEMENT, EACH_RESOURCE).unless(ECONOMIC_INTERTIE)

MOVEMENT = CODE.formula(
    "BA5mResBaselineMovementMWQty",
    EACH_RESOURCE,
    "MW",
    of_category("LOAD", DEMAND_MOVEMENT)
    + of_category("INTERTIE", _fixed_ramp)
    + of_category("SUPPLY", _raised + _lowered),
    "TA §9.1",
)
for direction in DIRECTIONS:
    name = f"BA5mRes{direction.product}BaselineMovementMWQty"
    CODE.formula(name, EACH_RESOURCE, "MW", Max(0, direction.against(MOVEMENT)), "TA Table 14")

_threshold = CODE.formula(
    "BA5mResMovementThresholdMWQty",
    EACH_RESOURCE,
    "MW",
    Min(
        Abs(of_category("SUPPLY", _dispatch)) * Setting("movement_threshold_share"),
        Setting("movement_threshold_mw"),
    ),
    "TA §9.3.1",
)
_net = MOVEMENT / 12 + DEVIATION
NET_MOVEMENT = CODE.formula(
    "BA5mResNetBaselineMovementQuantity",
    EACH_RESOURCE,
    "MWh",
    _net.zero_if(_threshold / 12 > Abs(_net)),
    "TA §9.3 and §9.4",
)
