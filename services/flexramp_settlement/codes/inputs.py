"""The determinants that come from outside, and the subscripts that the charge codes share.

Those with a number in the CC 7070 guide bear its names. The other names are ours.
"""

from dataclasses import dataclass
from typing import Literal

from flexramp.contracts.settlement import Product
from flexramp_settlement.engine.expressions import Determinant, Expr
from flexramp_settlement.engine.operators import Label, Where
from flexramp_settlement.engine.subscripts import Key

NODE = "A A' Q p"
RESOURCE = "B r t Q' u T' I' M' L' F' S'"
AT_NODE = f"{RESOURCE} {NODE}"
#: A resource, as far as its price tells it from others.
PRICED = "B r t Q' F' S'"
EACH_RESOURCE = f"{RESOURCE} mdhcif"

_MARKET = "The market's broadcast"


def _price(name: str, time: str, source: str) -> Determinant:
    return Determinant(name, f"{NODE} {time}", "$/MWh", source, required=True)


def _megawatts(name: str, time: str, source: str) -> Determinant:
    return Determinant(name, f"{AT_NODE} {time}", "MW", source)


def _guide(number: int) -> str:
    return f"CC 7070, external input {number}"


DAM_MOVEMENT = _megawatts("BAHourlyResourceDAMFlexRampForecastedMovementMWQty", "mdh", _guide(1))
FMM_MOVEMENT = _megawatts("BA15mResourceFMMFlexRampForecastedMovementMWQty", "mdhc", _guide(2))
RTD_MOVEMENT = _megawatts("BA5mResourceRTDFlexRampForecastedMovementMWQty", "mdhcif", _guide(3))
EXEMPT_PARTICIPANT = Determinant("BAFlexRampExemptAssessmentFlag", "B md", "flag", _guide(20))
PASS_THROUGH = Determinant(
    "PTB_BAFRForecastedMovementChargeAdjustmentAmount", "B Q' J mdhcif", "$", _guide(21)
)
EXEMPT_INTERVAL = Determinant(
    "ResourceWholesaleExemptionFlag", "r mdhcif", "flag", "CC 7070, predecessor input 3"
)

BASE_SCHEDULE = _megawatts("BAHourlyResourceBaseScheduleMWQty", "mdh", _MARKET)
FMM_SCHEDULE = _megawatts("BA15mResourceFMMScheduleMWQty", "mdhc", _MARKET)
RTD_DISPATCH = _megawatts("BA5mResourceRTDDispatchMWQty", "mdhcif", _MARKET)
FMM_LMP = _price("FMMIntervalPnodeLMP", "mdhc", _MARKET)
RTD_LMP = _price("RTDIntervalPnodeLMP", "mdhcif", _MARKET)
METER = Determinant(
    "BA5mResourceMeteredEnergyQuantity", EACH_RESOURCE, "MWh", "Meter data", required=True
)
UNCERTAINTY_MOVEMENT = Determinant(
    "BA5mResourceUncertaintyMovementQuantity", EACH_RESOURCE, "MWh", _MARKET
)
BAA_ENTITY = Determinant("BAADailyEntityFlag", "B Q' md", "flag", "The BAA's own participant")
FAILED_BALANCING = Determinant(
    "BAAHourlyBalancingTestFailedFlag", "Q' mdh", "flag", "The hour's last sufficiency test"
)
DEMAND_MOVEMENT = Determinant(
    "BA5mResourceRTDDemandForecastMovementMWQty", EACH_RESOURCE, "MW", _MARKET
)
ECONOMIC_INTERTIE = Determinant(
    "ResourceDailyFMMEconomicIntertieFlag", "r md", "flag", "TA §9.4: it bids in the FMM"
)

Market = Literal["FMM", "RTD"]
MARKET_TIME: dict[Market, str] = {"FMM": "mdhc", "RTD": "mdhcif"}


@dataclass(frozen=True)
class Direction:
    """Up or down, with the determinants that exist once for each."""

    product: Product
    word: Literal["Up", "Down"]
    award: dict[Market, Determinant]
    #: The nodal price until 2026-04-30, and from then on its two forms.
    price: dict[Market, Determinant]
    import_price: dict[Market, Determinant]
    export_price: dict[Market, Determinant]
    passed: Determinant
    #: The economic limit in this direction, now and in the first advisory interval.
    limit: Determinant
    next_limit: Determinant
    movement_rescission: Determinant
    award_amount: Determinant

    def along(self, injection: Expr) -> Expr:
        """Positive in this direction."""
        return injection if self.product == "FRU" else -injection

    def against(self, injection: Expr) -> Expr:
        """Positive for what this product makes up for: a fall of injection for FRU."""
        return -injection if self.product == "FRU" else injection


def _direction(product: Product, word: Literal["Up", "Down"], edge: str) -> Direction:
    n = int(product == "FRD")

    def by_tie(kind: str, first: int) -> dict[Market, Determinant]:
        return {
            market: _price(f"{market}IntervalPnode{product}{kind}Price", time, _guide(number))
            for (market, time), number in zip(MARKET_TIME.items(), (first, first + 4), strict=True)
        }

    def limit(which: str) -> Determinant:
        name = f"BA5mResourceRTD{which}EconomicLimitMWQty"
        return Determinant(name, EACH_RESOURCE, "MW", _MARKET, required=True)

    award = f"FlexRamp{word}UncertaintyCapacityQty"
    return Direction(
        product,
        word,
        award={
            "FMM": _megawatts(f"BA15mResourceFMM{award}", "mdhc", _guide(4 + 2 * n)),
            "RTD": _megawatts(f"BA5mResourceRTD{award}", "mdhcif", _guide(5 + 2 * n)),
        },
        price={
            "FMM": _price(f"FMMIntervalPnodeFlexRamp{word}Price", "mdhc", _guide(8 + n)),
            "RTD": _price(f"DispatchIntervalPnodeFlexRamp{word}Price", "mdhcif", _guide(10 + n)),
        },
        import_price=by_tie("ImportOrNonTie", 12 + 2 * n),
        export_price=by_tie("Export", 13 + 2 * n),
        passed=Determinant(f"BAA15m{product}PassGroupFlag", "Q' mdhc", "flag", f"BRQ{119 + n}"),
        limit=limit(edge),
        next_limit=limit(f"Advisory{edge}"),
        movement_rescission=Determinant(
            f"BA5mRes{product}ForecastedMovementRescissionQuantity",
            EACH_RESOURCE,
            "MWh",
            f"CC 7070, predecessor input {1 + n}",
        ),
        award_amount=Determinant(
            f"BA5mRes{product}UncertaintySettlementAmount", EACH_RESOURCE, "$"
        ),
    )


UP, DOWN = _direction("FRU", "Up", "Upper"), _direction("FRD", "Down", "Lower")
DIRECTIONS = (UP, DOWN)


def category(key: Key) -> str:
    """A dynamic intertie, and load that is dispatched, count as supply (TA §9.2)."""
    if key["subtype"] == "NPL":
        return "LOAD"
    is_tie = key["resource_type"] in ("ITIE", "ETIE")
    return "INTERTIE" if is_tie and key["subtype"] != "DYN" else "SUPPLY"


def of_category(name: str, expr: Expr) -> Expr:
    return Where(expr, f"the category is {name}", lambda key: category(key) == name)


def with_category(expr: Expr) -> Expr:
    return Label(expr, "its category", category=category)


def participating(expr: Expr) -> Expr:
    return Where(expr, "S' ≠ NPL", lambda key: key["subtype"] != "NPL")


def of_type(expr: Expr, *types: str) -> Expr:
    return Where(expr, f"t in ({', '.join(types)})", lambda key: key["resource_type"] in types)
