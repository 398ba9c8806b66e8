"""The range within which a resource of a case can be dispatched."""

from collections.abc import Sequence

from flexramp.contracts.resource import Resource
from flexramp_market.rolling.series import at, curve_at


def upper_limit(resource: Resource, t: int, *, forecast: bool = True) -> float:
    """After its outage, its derate and its forecast; before its bid."""
    if at(resource.outage, t):
        return 0.0
    high = at(resource.max_mw, t)
    for limit in (at(resource.derate_mw, t), at(resource.forecast, t) if forecast else None):
        if limit is not None and limit < high:
            high = limit
    return high


def upper_limits(resource: Resource, intervals: Sequence[int]) -> list[float]:
    forecast, high = resource.forecast, resource.max_mw
    usual = not resource.outage and resource.derate_mw is None
    if usual and isinstance(forecast, list) and not isinstance(high, list):
        return [high if (mw := forecast[t]) is None or mw > high else mw for t in intervals]
    return [upper_limit(resource, t) for t in intervals]


def economic_range(resource: Resource, t: int, *, forecast: bool = True) -> tuple[float, float]:
    """What its bid and self-schedule leave of its operating range, while it is online."""
    if at(resource.outage, t):
        return 0.0, 0.0
    high = upper_limit(resource, t, forecast=forecast)
    low = min(at(resource.min_mw, t), high)
    if (fixed := at(resource.self_schedule, t)) is not None:
        if fixed >= 0:
            low = min(max(low, fixed), high)
        else:
            high = max(min(high, fixed), low)
    if steps := curve_at(resource.bid, t):
        high = max(min(high, steps[-1].mw), low)
    return low, high


def dispatch_range(resource: Resource, t: int, energy: float, online: bool) -> tuple[float, float]:
    """The limits within which the market chose `energy`; just that, if it had no choice."""
    if not online or not curve_at(resource.bid, t):
        return energy, energy
    if at(resource.manual_dispatch, t) is not None or at(resource.held_mw, t) is not None:
        return energy, energy
    low, high = economic_range(resource, t)
    return min(low, energy), max(high, energy)
