"""The bounds on a requirement (BRQ006, 018, 023, 030) and its allocation factors (BRQ037–050)."""

from collections.abc import Sequence

from flexramp.contracts.case import Product
from flexramp.contracts.requirements import Bound, FitMarket, RequirementRules


def thresholds(
    rules: RequirementRules, area: str, market: FitMarket, product: Product
) -> tuple[float, float | None]:
    """MIN and MAX."""
    least, most = rules.min_mw, rules.max_mw
    for rule in rules.thresholds:
        if rule.area in (None, area) and rule.market in (None, market):
            applies = rule.product in (None, product)
            least = rule.min_mw if applies and rule.min_mw is not None else least
            most = rule.max_mw if applies and rule.max_mw is not None else most
    return least, most


def bounded(
    product: Product,
    raw: float,
    nd1: float | None,
    nd99: float | None,
    least: float,
    most: float | None,
) -> tuple[float, Bound | None]:
    """The requirement as a magnitude, and the bound that gave it, if one did.

    up   =  max(MIN, ND1, min(ND99, raw, MAX))
    down = −min(−MIN, ND99, max(ND1, raw, −MAX))
    """
    sign = 1 if product == "FRU" else -1
    high: tuple[float | None, Bound] = (None if nd99 is None else sign * nd99, "ND99")
    low: tuple[float | None, Bound] = (None if nd1 is None else sign * nd1, "ND1")
    outer, inner = (high, low) if product == "FRU" else (low, high)
    ceilings: list[tuple[float | None, Bound]] = [outer, (most, "MAX")]
    floors: list[tuple[float | None, Bound]] = [inner, (least, "MIN")]
    value, applied = sign * raw, None
    for limit, name in ceilings:
        if limit is not None and value > limit:
            value, applied = limit, name
    for limit, name in floors:
        if limit is not None and value < limit:
            value, applied = limit, name
    return value + 0.0, applied


def allocation_factors(
    quantiles: Sequence[float | None], forecasts: Sequence[float]
) -> list[float]:
    """|own quantile| / (|D| + |S| + |W|), among the classes that have a forecast."""
    sizes = [abs(q or 0) if mw > 0 else 0.0 for q, mw in zip(quantiles, forecasts, strict=True)]
    total = sum(sizes)
    return [size / total for size in sizes] if total > 0 else [1.0, 0.0, 0.0]
