"""A run's part of a resource's daily energy limits."""

from flexramp import calendar
from flexramp.contracts.market import Timeline
from flexramp.contracts.resource import Resource
from flexramp_market.rolling.series import at, compact, least, most
from flexramp_market.rolling.timeline import Horizon


def assumed_use(resource: Resource, horizon: Horizon) -> float:
    """With no run to tell, a resource has given the elapsed share of its least energy."""
    day = calendar.trade_date(horizon.start)
    elapsed = (horizon.start - calendar.day_start(day)) / calendar.HOUR
    return max(resource.energy_min_mwh or 0.0, 0.0) * elapsed / calendar.hours_in(day)


def for_run(
    resource: Resource, horizon: Horizon, used: float, timeline: Timeline
) -> dict[str, object]:
    """The changes that turn limits for a trade date into limits for `horizon`.

    A horizon that crosses midnight also gets its share of the next day's limits. Its one sum
    cannot keep the two days apart, so each of today's intervals is also bound to an even share.
    """
    day = calendar.trade_date(horizon.start)
    midnight = calendar.day_end(day)
    today = len(horizon.overlap(horizon.start, midnight))
    hours_left = (midnight - horizon.start) / calendar.HOUR
    hours = today * horizon.hours
    tomorrow = (horizon.intervals - today) * horizon.hours
    tomorrow /= calendar.hours_in(calendar.trade_date(midnight))
    share = hours / hours_left if timeline.energy_allocation == "pro-rata" else None
    intervals = range(horizon.intervals)
    floor, ceiling = min(at(resource.min_mw, 0), 0.0), at(resource.max_mw, 0)

    changes: dict[str, object] = {}
    high = None
    if resource.energy_max_mwh is not None:
        left = resource.energy_max_mwh - used
        left = left if floor < 0 else max(left, 0.0)
        high = left * (share or 1) + resource.energy_max_mwh * tomorrow
        changes["energy_max_mwh"] = high
        if tomorrow and (cap := max(left, 0.0) / hours) < ceiling:
            caps = [least(at(resource.derate_mw, t), cap if t < today else None) for t in intervals]
            changes["derate_mw"] = compact(caps)
    if resource.energy_min_mwh is not None:
        due = resource.energy_min_mwh - used
        low = due * share if share else due - ceiling * (hours_left - hours)
        low = max(low, floor * hours) + resource.energy_min_mwh * tomorrow
        changes["energy_min_mwh"] = least(low, high)
        if tomorrow and (need := due / hours) > 0:
            need = min(need, ceiling)
            needs = [
                most(at(resource.self_schedule, t), need if t < today else None) for t in intervals
            ]
            changes["self_schedule"] = compact(needs)
    return changes
