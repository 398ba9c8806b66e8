"""The least by which ramps must give way for each resource to keep within its limits."""

from dataclasses import dataclass

import numpy as np

from flexramp_market.model.arrays import before
from flexramp_market.model.market import Model
from flexramp_market.solver import Floats


@dataclass(frozen=True)
class Shortfall:
    """MW in each interval. That of a stop is in the first interval offline."""

    up: Floats
    down: Floats
    stop: Floats


def shortfall(model: Model) -> Shortfall:
    """Follow the range that each resource can reach, for as long as its status is known.

    Where the range misses the limits, the ramp is stretched to the nearest of them. This is
    the common conflict, and finding it here saves the solver a search.
    """
    fleet, status, rates = model.fleet, model.status, model.fleet.rates
    followed = np.logical_and.accumulate(~np.isnan(status.known), axis=1) & rates.limited
    online = status.known == 1
    starts = online & ~before(online, status.was_online)
    unknown = np.isnan(status.was_mw)
    lowest, highest = np.empty(fleet.shape), np.empty(fleet.shape)
    low = high = np.nan_to_num(status.was_mw)
    for t in range(model.intervals):
        now = slice(t, t + 1)
        low, high = (
            low - rates.down(low, fleet.ramp_minutes),
            high + rates.up(high, fleet.ramp_minutes),
        )
        if starts[:, t].any():
            low = np.where(starts[:, now], fleet.lower[:, now], low)
            high = np.where(starts[:, now], fleet.start_level[:, now], high)
        if t == 0:
            low, high = np.where(unknown, fleet.lower[:, now], low), np.where(unknown, np.inf, high)
        lowest[:, now], highest[:, now] = low, high
        low, high = (
            np.minimum(np.maximum(mw, fleet.lower[:, now]), fleet.upper[:, now])
            for mw in (low, high)
        )
    stops = (status.stop.constant > 0) & ~fleet.outage & followed
    stop = np.zeros(fleet.shape)
    if stops.any():
        least = before(np.clip(lowest, fleet.lower, fleet.upper), status.was_mw)
        stop = np.fmax(least - before(fleet.start_level, fleet.start_level[:, :1]), 0) * stops
    runs = followed & online
    return Shortfall(
        np.maximum(fleet.lower - highest, 0) * runs,
        np.maximum(lowest - fleet.upper, 0) * runs,
        stop,
    )
