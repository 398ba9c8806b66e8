"""Under- and over-scheduling charges, and their distribution to the BAAs that had none."""

from flexramp_settlement.codes.deviation import DEMAND, DEVIATION, EXPECTED, NEEDS_DEMAND
from flexramp_settlement.codes.energy import UNINSTRUCTED_AMOUNT
from flexramp_settlement.codes.inputs import FAILED_BALANCING, of_category
from flexramp_settlement.codes.pools import entities, or_else, share, total
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Abs, Cents, Determinant, Expr, Max, Min, Setting
from flexramp_settlement.engine.operators import Listed, Sum

_SOURCE = "BPM, under-scheduling and over-scheduling penalties"
_BASIS = "Our reading of the BPM's under- and over-scheduling penalties"
CHARGE = ChargeCode(
    "scheduling", "Under- and over-scheduling", "1", _BASIS, settles=[UNINSTRUCTED_AMOUNT]
)


def _hourly(name: str, unit: str, expr: Expr) -> Determinant:
    return CHARGE.formula(f"BAAHourly{name}", "Q' mdh", unit, expr, _SOURCE)


_base = _hourly("LoadBaseScheduleQuantity", "MWh", -Sum(of_category("LOAD", EXPECTED), "Q' mdh"))
_excess = _hourly("LoadDeviationQuantity", "MWh", -Sum(of_category("LOAD", DEVIATION), "Q' mdh"))
_assessed = Min(1, FAILED_BALANCING + Listed("own_forecast_baas", "baa"))
_assessed = _hourly("SchedulingAssessedFlag", "flag", _assessed)


# The rounding of a meter decides no tier.
_SLACK = Setting("negligible_mwh")
_first, _second = (Abs(_excess) > _base * Setting(f"scheduling_tier_{n}") + _SLACK for n in "12")
_tier = _assessed * (Abs(_excess) + _SLACK >= Setting("scheduling_minimum_mw")) * (_first + _second)
_tier = _hourly("SchedulingTier", "tier", _tier)


def _rate(side: str) -> Expr:
    first, second = (Setting(f"{side}_scheduling_rate_{tier}") for tier in "12")
    return (_tier > 1) * second + ((_tier > 0) - (_tier > 1)) * first


_rates = _rate("under").where(_excess > 0) + _rate("over").unless(_excess > 0)
_multiple = _hourly("SchedulingPriceMultiple", "ratio", _rates.where(_tier))

# The energy code has settled the deviation at its price, so this is the rest. A negative price
# does not turn the penalty into a reward.
_AMOUNT = CHARGE.formula(
    "BAHourlySchedulingChargeAmount",
    "B Q' mdh",
    "$",
    Max(0, Sum(of_category("LOAD", UNINSTRUCTED_AMOUNT), "B Q' mdh") * (_multiple - 1)),
    _SOURCE,
)
CHARGE.bill(_AMOUNT, pool="scheduling")

CREDIT = ChargeCode(
    "scheduling-credit",
    "Distribution of scheduling charges",
    "1",
    _BASIS,
    settles=[_AMOUNT],
    needs=NEEDS_DEMAND,
)
_charged = Sum(Cents(_AMOUNT), "Q' md")
_proceeds = CREDIT.formula(
    "DailySchedulingProceedsAmount", "md", "$", -Sum(_charged, "md"), _SOURCE
)
_demand, _entities = Sum(Max(0, DEMAND), "B Q' md"), entities(DEMAND, _AMOUNT)
# When every BAA was charged, the proceeds go back to them all.
_weight = _entities
for name, unit, expr in (
    ("Demand", "MWh", _demand),
    ("UnchargedEntity", "count", _entities.unless(_charged)),
    ("UnchargedDemand", "MWh", _demand.unless(_charged)),
):
    _rather = CREDIT.formula(f"BADailyScheduling{name}Quantity", "B Q' md", unit, expr, _SOURCE)
    _weight = or_else(_rather, total(CREDIT, _rather, "md", _SOURCE), _weight)
_weight = CREDIT.formula("BADailySchedulingShare", "B Q' md", "MWh", _weight, _SOURCE)
CREDIT.bill(
    share(CREDIT, "BADailySchedulingCreditAmount", _proceeds, _weight, _SOURCE),
    pool="scheduling",
    allocates=True,
)
