"""CC 7071 and 7081: the payment of FRU and FRD uncertainty awards, and their rescission.

Version 2 starts with 7070's version 6.0.1, and takes its import and export prices.
"""

from datetime import date

from flexramp_settlement.codes.cc7070_v6_0_1 import START
from flexramp_settlement.codes.deviation import DEVIATION, NEEDS_DEVIATION
from flexramp_settlement.codes.inputs import (
    DOWN,
    EACH_RESOURCE,
    MARKET_TIME,
    METER,
    NODE,
    PRICED,
    RESOURCE,
    RTD_MOVEMENT,
    UP,
    Direction,
    of_type,
)
from flexramp_settlement.engine.charge_code import ChargeCode
from flexramp_settlement.engine.expressions import Determinant, Expr, Max, Min, Quantity
from flexramp_settlement.engine.operators import Average, Either, Exists, Sum

VERSIONS: dict[str, date | None] = {"1": None, "2": START}


def assess(code: ChargeCode, direction: Direction) -> tuple[Determinant, Determinant, Determinant]:
    """The RTD award in MWh, its price, and the award's amount before rescission."""
    product, daily = direction.product, f"{PRICED} {NODE} md"
    located = Exists(*(Sum(award, daily) for award in direction.award.values()))
    nodes = code.formula(f"ResourceDaily{product}AwardFlag", daily, "flag", located, "BRQ113")
    award, price = {}, {}
    for market, time in MARKET_TIME.items():
        each = f"{PRICED} {time}"
        mean: Expr = Average(direction.price[market], nodes, each)
        if code.start:
            mean = Either(
                Average(
                    direction.import_price[market], of_type(nodes, "ITIE", "GEN", "LOAD"), each
                ),
                Average(direction.export_price[market], of_type(nodes, "ETIE"), each),
            )
        name = f"{market}Resource{product}AwardPrice"
        price[market] = code.formula(name, each, "$/MWh", mean, "BRQ112D and 113")
        energy = Sum(direction.award[market], f"{RESOURCE} {time}") / 12
        name = f"BA5mRes{market}{product}UncertaintyMWhQuantity"
        award[market] = code.formula(name, EACH_RESOURCE, "MWh", energy, "TA Table 12")

    def amount(market: str, expr: Expr) -> Determinant:
        name = f"BA5mRes{market}{product}UncertaintyAssessmentAmount"
        return code.formula(name, EACH_RESOURCE, "$", expr, "TA Table 12, BRQ117")

    fmm = amount("FMM", -award["FMM"] * price["FMM"])
    rtd = amount("RTD", -(award["RTD"] - award["FMM"]) * price["RTD"])
    return award["RTD"], price["RTD"], amount("Total", fmm + rtd)


def _by_deviation(code: ChargeCode, direction: Direction, award: Determinant) -> Determinant:
    """The award is rescinded first, and the forecasted movement takes what is left."""
    beyond = Max(0, direction.along(DEVIATION))
    movement = Max(0, direction.along(Sum(RTD_MOVEMENT, EACH_RESOURCE))) / 12
    source = "CC 7070 rule 3.0"
    rescinded = _rescission(code, direction, Min(beyond, award.needing(DEVIATION)), source)
    rest = Min(beyond - rescinded, movement.needing(DEVIATION))
    code.define(direction.movement_rescission, rest, source)
    return rescinded


def _by_meter(code: ChargeCode, direction: Direction, award: Determinant) -> Determinant:
    """What does not fit between the meter and the economic limit is bought back."""
    available = code.formula(
        f"BA5mResAvailable{direction.product}Quantity",
        EACH_RESOURCE,
        "MWh",
        Max(0, direction.along(direction.limit / 12 - METER)),
        "TA Table 12",
    )
    unavailable = Max(0, award.needing(available) - Quantity(available))
    return _rescission(code, direction, unavailable, "TA Table 12")


def _rescission(code: ChargeCode, direction: Direction, expr: Expr, source: str) -> Determinant:
    name = f"BA5mRes{direction.product}UncertaintyRescissionQuantity"
    return code.formula(name, EACH_RESOURCE, "MWh", expr, source)


def _version(id_: str, direction: Direction, version: str, rule: str) -> ChargeCode:
    is_current, product = rule == "current", direction.product
    code = ChargeCode(
        id_,
        f"{product} uncertainty awards",
        version if is_current else f"{version}-2015",
        "Our reading of BRQ117, TA §8 and CC 7070 rule 3.0",
        start=VERSIONS[version],
        when={"rescission": (rule,)},
        settles=[*direction.award.values(), *([RTD_MOVEMENT] if is_current else [])],
        needs=NEEDS_DEVIATION if is_current else dict.fromkeys(NEEDS_DEVIATION, (METER,)),
    )
    award, price, assessed = assess(code, direction)
    quantity = (_by_deviation if is_current else _by_meter)(code, direction, award)
    name = f"BA5mRes{product}UncertaintyRescissionAmount"
    rescinded = code.formula(name, EACH_RESOURCE, "$", quantity * price, "TA Table 12")
    code.define(direction.award_amount, assessed + rescinded, "TA Table 12, BRQ117")
    code.bill(direction.award_amount, product, "uncertainty", host=direction.passed)
    return code


CODES = [
    _version(id_, direction, version, rule)
    for id_, direction in (("7071", UP), ("7081", DOWN))
    for version in VERSIONS
    for rule in ("current", "2015")
]
