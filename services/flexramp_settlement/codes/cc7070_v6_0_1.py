"""CC 7070, Flexible Ramp Forecasted Movement Settlement, version 6.0.1.

It follows the guide's section "CAISO Formula". Each formula cites its output's number, and where
the guide has an up and a down form, both come from one line here.
"""

from datetime import date

from flexramp_settlement.codes.inputs import (
    AT_NODE,
    DAM_MOVEMENT,
    DIRECTIONS,
    DOWN,
    EACH_RESOURCE,
    EXEMPT_INTERVAL,
    EXEMPT_PARTICIPANT,
    FMM_MOVEMENT,
    MARKET_TIME,
    NODE,
    PASS_THROUGH,
    PRICED,
    RTD_MOVEMENT,
    UP,
    of_type,
    participating,
)
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Determinant, Expr, Max, Min
from flexramp_settlement.engine.operators import Average, ByHost, Either, Exists, Sum

START = date(2026, 5, 1)
_AWARDS = [award for direction in DIRECTIONS for award in direction.award.values()]
CODE = ChargeCode(
    "7070",
    "Forecasted movement",
    "6.0.1",
    "CAISO's configuration guide for CC 7070",
    start=START,
    when={"design": ("nodal", "zonal")},
    settles=[DAM_MOVEMENT, FMM_MOVEMENT, RTD_MOVEMENT, PASS_THROUGH, *_AWARDS],
)

#: The outputs, by their numbers in the guide.
OUT: dict[int, Determinant] = {}


def _output(
    number: int, name: str, letters: str, unit: str, expr: Expr, given: Determinant | None = None
) -> None:
    OUT[number] = CODE.formula(name, letters, unit, expr, f"CAISO Formula, output {number}", given)


def _energy(number: int, name: str, expr: Expr) -> None:
    _output(number, f"BA5mRes{name}ForecastedMovementMWhQuantity", f"{AT_NODE} mdhcif", "MWh", expr)


def _amount(number: int, name: str, expr: Expr) -> None:
    _output(number, f"BA5mRes{name}Amount", EACH_RESOURCE, "$", expr)


# Quantities
for n, word, part in ((0, "Up", Max), (1, "Down", Min)):
    _energy(18 + n, f"DAMFlexRamp{word}", participating(part(0, DAM_MOVEMENT) / 12))
    _energy(20 + n, f"FMMFlexRamp{word}", part(0, FMM_MOVEMENT) / 12)
    _energy(22 + n, f"RTDFlexRamp{word}", part(0, RTD_MOVEMENT) / 12)
    _energy(24 + n, f"FMMIncFlexRamp{word}", participating(OUT[20 + n] - OUT[18 + n]))
    _energy(26 + n, f"RTDIncFlexRamp{word}", OUT[22 + n] - OUT[20 + n])

# Price derivations
_DAILY = f"{PRICED} {NODE} md"
_any_row = Exists(OUT[18], FMM_MOVEMENT, RTD_MOVEMENT, *_AWARDS)
_output(28, "ResourceDailyFRPCountQuantity", _DAILY, "count", Sum(_any_row, _DAILY))
_output(29, "ResourceDailyFRPFlag", _DAILY, "flag", Min(1, OUT[28]))
_not_export = of_type(OUT[29], "ITIE", "GEN", "LOAD")
_output(30, "ResourceDailyFRPImportOrNonTieDirectionFlag", _DAILY, "flag", _not_export)
_output(31, "ResourceDailyFRPExportDirectionFlag", _DAILY, "flag", of_type(OUT[29], "ETIE"))

for m, (market, time) in enumerate(MARKET_TIME.items()):
    each = f"{PRICED} {time}"
    for n, direction in ((32 + 6 * m, UP), (35 + 6 * m, DOWN)):
        stem = f"{market}IntervalResource{direction.product}"
        inward = Average(direction.import_price[market], OUT[30], each)
        outward = Average(direction.export_price[market], OUT[31], each)
        _output(n, f"{stem}ImportOrNonTieDirectionPrice", each, "$/MWh", inward)
        _output(n + 1, f"{stem}ExportPrice", each, "$/MWh", outward)
        # The guide adds the two, of which a resource has one.
        _output(n + 2, f"{stem}Price", each, "$/MWh", Either(OUT[n], OUT[n + 1]))
    delta = OUT[34 + 6 * m] - OUT[37 + 6 * m]
    _output(44 + m, f"{market}ResourceFlexRampDeltaPrice", each, "$/MWh", delta)

# Amounts. The guide numbers the down form first, but for outputs 6 and 7.
MOVED = Exists(Sum(RTD_MOVEMENT, EACH_RESOURCE))
for n, direction in ((1, UP), (0, DOWN)):
    word, product, quantity = direction.word, direction.product, direction.movement_rescission
    fmm = Sum(-OUT[25 - n] * OUT[44], EACH_RESOURCE)
    rtd = Sum(-OUT[27 - n] * OUT[45], EACH_RESOURCE)
    _amount(8 + n, f"FMMFlexRamp{word}ForecastedMovementAssessment", fmm)
    _amount(10 + n, f"RTDFlexRamp{word}ForecastedMovementAssessment", rtd)
    _amount(14 + n, f"Total{product}ForecastedMovementAssessment", OUT[8 + n] + OUT[10 + n])
    rescinded = direction.along(quantity.where(MOVED)) * OUT[45]
    _amount(16 + n, f"{product}ForecastedMovementRescission", rescinded)
    settled = (OUT[14 + n] + OUT[16 + n]).zero_if(EXEMPT_INTERVAL).unless(EXEMPT_PARTICIPANT)
    _amount(7 - n, f"{product}ForecastedMovementSettlement", settled)

    stem = f"BAA5m{product}ForecastedMovement"
    _output(4 + n, f"{stem}SettlementAmount", "Q' mdhcif", "$", Sum(OUT[7 - n], "Q' mdhcif"))
    hosted = ByHost(OUT[4 + n], direction.passed)
    name = f"{stem}ByHostControlAreaSettlementAmount"
    _output(2 + n, name, "Q' Q'' mdhcif", "$", hosted, direction.passed)

    CODE.bill(OUT[7 - n], product, "movement", host=direction.passed)
    CODE.warn(Min(0, quantity), f"{quantity.name} should not be negative, and is used as it is.")

_amount(12, "FMMFlexRampForecastedMovementAssessment", OUT[9] + OUT[8])
_amount(13, "RTDFlexRampForecastedMovementAssessment", OUT[11] + OUT[10])
_amount(1, "FRForecastedMovementSettlement", OUT[7] + OUT[6])
WITHHELD_IF_EXEMPT = {OUT[number].name for number in (1, 6, 7)}
CODE.bill(PASS_THROUGH)
CODE.warn(
    (UP.movement_rescission + DOWN.movement_rescission).unless(MOVED),
    "A rescission quantity is not priced, since its resource has no RTD movement then.",
)
