"""What each resource brings to the tests, and what caps it.

Arrays have a row for each resource and a column for each quarter, in MW as injection.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from flexramp.contracts.sufficiency import SufficiencyResource
from flexramp.contracts.sufficiency_result import Cap
from flexramp_requirements.arrays import Flags, Floats, Integers

#: From T−7.5 to the middle of each quarter.
MINUTES = np.array([15.0, 30.0, 45.0, 60.0])
CAPS: tuple[Cap, ...] = get_args(Cap)


@dataclass(frozen=True)
class Limit:
    """A level in MW, with the position in CAPS of what set it."""

    mw: Floats
    cause: Integers

    @classmethod
    def of(cls, mw: Floats, cause: Cap) -> "Limit":
        return cls(mw, np.full(mw.shape, CAPS.index(cause)))

    def where(self, condition: Flags, mw: Floats | float, cause: Cap) -> "Limit":
        code = CAPS.index(cause)
        return Limit(np.where(condition, mw, self.mw), np.where(condition, code, self.cause))

    def at_most(self, mw: Floats, cause: Cap) -> "Limit":
        """NaN is no limit."""
        return self.where(mw < self.mw, mw, cause)

    def at_least(self, mw: Floats, cause: Cap) -> "Limit":
        return self.where(mw > self.mw, mw, cause)

    def within(self, low: Floats | float, high: Floats | float) -> "Limit":
        """Moved into a range, with its cause kept."""
        return Limit(np.clip(self.mw, low, high), self.cause)


class Fleet:
    def __init__(self, resources: Sequence[SufficiencyResource]) -> None:
        self.resources = resources
        online = self._column("online") > 0
        outage = self._column("outage") > 0
        since_start = MINUTES - self._column("start_minutes")
        self._idle = ~online & ~(since_start >= 0)
        self._may_start = ~np.isnan(since_start)
        self._outage = outage

        least, forecast = self._column("min_mw"), self._column("forecast")
        rated = Limit.of(self._column("max_mw"), "max_mw")
        operating = rated.at_most(self._column("derate_mw"), "derate")
        least = np.minimum(least, operating.mw)
        held = np.maximum(operating.mw - self._column("reserve_up"), least)
        reserved = operating.at_most(held, "reserves")
        self._upper = reserved.at_most(forecast, "forecast")
        lower = Limit.of(least, "min_mw").at_least(least + self._column("reserve_down"), "reserves")
        self._lower = lower.within(-np.inf, self._upper.mw)
        # What no dispatch can pass, however slowly the resource ramps.
        self._hard = operating.at_most(forecast, "forecast").within(0, np.inf)
        self._hard_low = np.minimum(least, 0)

        running, submitted = ~(outage | self._idle), self._column("base_schedule")
        low = np.minimum(lower.mw, 0)
        #: The base schedule after outages, derates and reserves, which the balancing test counts.
        self.scheduled = np.clip(submitted, low, np.maximum(reserved.mw, 0)) * ~outage + 0.0
        self._bid_max, self._bid_min = self._column("bid_max_mw"), self._column("bid_min_mw")
        self.bids = ~np.isnan(self._bid_max)
        follows = ~self.bids & ~np.isnan(forecast)
        expected = np.where(follows, forecast, submitted)
        #: The same within its forecast and while it can run, from which bid range is measured.
        self.base = np.clip(expected, low, np.maximum(self._upper.mw, 0)) * running + 0.0
        self._follows = follows

        initial = self._column("initial_mw")
        self.initial = np.where(np.isnan(initial), self.scheduled[:, :1], initial)
        minutes = np.fmax(15.0 * online.cumsum(axis=1), np.where(online, 0, since_start))
        # A unit that starts is at its minimum at once, and ramps from there.
        starting = (self.initial == 0) & (least > 0)
        self._highest = self._reach(
            np.where(starting, least, self.initial), np.where(starting, minutes, MINUTES)
        )
        self._lowest = self._reach(self.initial, -np.broadcast_to(MINUTES, minutes.shape))
        self._manual = self._column("manual_min_mw"), self._column("manual_max_mw")

    def _column(self, name: str) -> Floats:
        values = [getattr(resource, name) for resource in self.resources]
        if not any(type(value) is list for value in values):
            return np.repeat(np.array(values, float).reshape(-1, 1), 4, axis=1)
        return np.array([v if type(v) is list else (v, v, v, v) for v in values], float)

    def _reach(self, start: Floats, minutes: Floats) -> Floats:
        """Where each gets to from `start`; negative `minutes` go down."""
        reach = start + self._column("ramp_rate") * minutes
        reach = np.where(np.isnan(reach), np.copysign(np.inf, minutes), reach)
        for index, resource in enumerate(self.resources):
            if curve := resource.ramp_curve:
                # The first and last rates hold beyond the curve's ends.
                far = 61 * max(step.rate for step in curve)
                points = [step.mw for step in curve]
                ends = min(*points, *start[index]) - far, max(*points, *start[index]) + far
                levels = np.array([ends[0], *points, ends[1]])
                rates = [*(step.rate for step in curve), curve[-1].rate]
                times = np.append(0, np.cumsum(np.diff(levels) / np.maximum(rates, 1e-9)))
                when = np.interp(start[index], levels, times) + minutes[index]
                reach[index] = np.interp(when, times, levels)
        return reach

    def bid_end(self, direction: str) -> Floats:
        """Where the bid stops in a direction. With no bid, that is the base schedule."""
        if direction == "up":
            return np.where(self.bids, self._bid_max, self.base)
        return np.where(self.bids, np.fmax(self._bid_min, -np.inf), self.base)

    def offered(self, direction: str, *, unlimited_bid: bool = False) -> Limit:
        """The furthest level that its bid offers, which the capacity test counts."""
        end = np.full(self.base.shape, np.nan) if unlimited_bid else self.bid_end(direction)
        if direction == "up":
            level = self._upper.at_most(end, "bid").within(self.base, np.inf)
        else:
            level = self._lower.at_least(end, "bid").within(-np.inf, self.base)
        if not unlimited_bid:
            level = level.where(~self.bids, self.base, "no_bid")
            level = level.where(self._follows, self.base, "forecast")
        return self._unless_out(level)

    def reachable(self, direction: str, *, unlimited_bid: bool = False) -> Limit:
        """The furthest level that it can be at in time, which the ramp test counts."""
        level = self.offered(direction, unlimited_bid=unlimited_bid)
        level = level.at_least(self._manual[0], "manual_dispatch")
        level = level.at_most(self._manual[1], "manual_dispatch")
        level = level.at_most(self._highest, "ramp_rate").at_least(self._lowest, "ramp_rate")
        beyond = level.mw > self._hard.mw
        level = Limit(
            np.minimum(level.mw, self._hard.mw), np.where(beyond, self._hard.cause, level.cause)
        )
        return self._unless_out(level.at_least(self._hard_low, "min_mw"))

    def _unless_out(self, level: Limit) -> Limit:
        level = level.where(self._idle, 0.0, "offline")
        level = level.where(self._idle & self._may_start, 0.0, "start_time")
        return level.where(self._outage, 0.0, "outage")

    def contributions(self) -> dict[str, Limit]:
        """By the name of the BAA's total that each adds to. Ramp capability may be negative."""
        found = {}
        for direction, sign in (("up", 1.0), ("down", -1.0)):
            for name, level, origin in (
                ("bid_range", self.offered(direction), self.base),
                ("ramp_capability", self.reachable(direction), self.initial),
            ):
                found[f"{name}_{direction}"] = Limit(sign * (level.mw - origin) + 0.0, level.cause)
        return found
