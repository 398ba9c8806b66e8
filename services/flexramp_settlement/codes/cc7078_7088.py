"""CC 7078 and 7088: the daily allocations are reversed, and made again on the month's sums.

The daily codes sum by time of use: peak and off-peak, or by hour in the 2015 allocation.
"""

from flexramp_settlement.codes.cc7077_7087 import CARRIED, Basis, allocate
from flexramp_settlement.codes.inputs import DOWN, UP, Direction
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Cents, Expr, Max
from flexramp_settlement.engine.operators import Sum
from flexramp_settlement.engine.subscripts import Period, spell


def _monthly(daily: Expr) -> Expr:
    return Sum(daily, spell(daily.subscripts, Period.MONTH))


def _version(id_: str, daily_id: str, direction: Direction) -> ChargeCode:
    days, billed = CARRIED[daily_id]
    code = ChargeCode(
        id_,
        f"{direction.product} uncertainty cost, monthly allocation",
        "1",
        "Our reading of CC 7070's background and TA §9.5",
        span="month",
        settles=[billed],
    )
    stem = f"Monthly{direction.product}Uncertainty"
    reversal = -_monthly(Cents(billed))
    name, letters = f"BA{stem}ReversalAmount", "B Q' Q'' v m"
    reversal = code.formula(name, letters, "$", reversal, "TA §9.5, step 5")
    code.bill(reversal, direction.product, "uncertainty", allocates=True)
    weights = (days.categories, days.members, days.demand, days.entities)
    month = Basis(_monthly(Cents(days.cost)), *(_monthly(Max(0, weight)) for weight in weights))
    allocate(code, direction, stem, month, "TA §9.5, steps 6 to 9")
    return code


CODES = [_version("7078", "7077", UP), _version("7088", "7087", DOWN)]
