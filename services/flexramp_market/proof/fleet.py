"""Each resource's status, limits and ramp capability, in the notation of BRS §6.3."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from flexramp.contracts.case import RESERVES, Resource, Step
from flexramp.contracts.resource import is_per_interval
from flexramp_market.proof.rule import earlier
from flexramp_market.proof.run import MW, Array, Run

_FAR = 1e10


def curve_at(curves: Sequence[Any], t: int) -> list[Step]:
    return cast(list[Step], curves[t] if is_per_interval(curves) else curves)


class Fleet:
    def __init__(self, run: Run) -> None:
        self.run, self.ids = run, list(run.resource)
        self.online = run.field(run.outcomes, "online", 1) > 0
        self.pumping = run.field(run.outcomes, "pumping", 0) > 0
        self.outage = run.given("outage") > 0
        self.running = self.online & ~self.outage & ~self.pumping
        self.committable = self.of(lambda r: r.commitment is not None) > 0
        self.pump_mw = self.of(lambda r: r.pump.mw if r.pump else 0)
        self.initial_mw = run.given("initial_mw")
        self.start_minutes = self.of(lambda r: r.commitment and r.commitment.start_minutes, np.inf)
        self.reserves = {
            name: run.series([(one.reserves or {}).get(name, 0.0) for one in run.outcomes])
            for name in RESERVES
        }
        self.bids = [
            outcome.mitigated_bid or resource.bid
            for resource, outcome in zip(run.case.resources, run.outcomes, strict=True)
        ]
        self._limits()

    def of(self, value: Callable[[Resource], Any], absent: float = np.nan) -> Array:
        return self.run.series([value(resource) for resource in self.run.case.resources], absent)

    @cached_property
    def was_online(self) -> Array:
        def initially(r: Resource) -> bool:
            if r.initial_online is not None:
                return r.initial_online
            mw = r.initial_mw or 0
            return mw > 0 if r.commitment else not (r.pump and mw < 0)

        return earlier(self.online & ~self.outage, self.of(initially) > 0)

    def _limits(self) -> None:
        run = self.run
        further = np.minimum(run.given("forecast", np.inf), run.given("derate_mw", np.inf))
        self.uol = np.minimum(run.given("max_mw"), further)
        self.lol = np.minimum(run.given("min_mw"), self.uol)
        top = run.series([self._bid_tops(bid) for bid in self.bids])
        self.has_bid = ~np.isnan(top)
        own = run.given("self_schedule")
        weather = self.of(lambda r: r.kind in ("solar", "wind")) > 0
        unbid = np.where(np.isnan(own), run.given("base_schedule"), own)
        unbid = np.where(np.isnan(unbid), self.uol * weather, unbid)
        floor = np.where(self.has_bid, np.where(own >= 0, own, -np.inf), unbid)
        ceiling = np.where(self.has_bid, np.where(own < 0, np.fmin(own, top), top), unbid)
        self.lel = floor.clip(self.lol, self.uol)
        self.uel = np.maximum(ceiling.clip(self.lol, self.uol), self.lel)
        manual = run.given("manual_dispatch")
        self.manual = ~np.isnan(manual)
        #: The output that is not the run's to choose, or NaN.
        self.fixed = np.where(self.manual, manual, self._held()).clip(self.lol, self.uol)
        self.is_fixed = ~np.isnan(self.fixed)
        self.regulating = self.reserves["regulation_up"] + self.reserves["regulation_down"] > MW
        url, lrl = run.given("regulating_max_mw", np.inf), run.given("regulating_min_mw", -np.inf)
        self.ucl = np.where(self.regulating, np.minimum(self.uol, url), self.uol)
        self.lcl = np.where(self.regulating, np.maximum(self.lol, lrl), self.lol)

    def _bid_tops(self, bid: Sequence[Any]) -> float | list[float | None] | None:
        if is_per_interval(bid):
            return [curve[-1].mw if curve else None for curve in bid]
        return bid[-1].mw if bid else None

    @cached_property
    def block(self) -> Array:
        """The number of the block of the clock within which a schedule cannot change."""
        minute = (
            self.run.case.start.timestamp() / 60 + np.arange(self.run.intervals) * self.run.minutes
        )
        return np.asarray(minute // self.of(lambda r: r.schedule_minutes))

    def _held(self) -> Array:
        """A block that is under way goes on as it began."""
        length = self.of(lambda r: r.schedule_minutes)
        begun = (length > self.run.minutes) & (self.run.case.start.timestamp() / 60 % length > 0)
        begun &= self.has_bid & (self.block == self.block[:, :1])
        going_on = np.where(begun, self.initial_mw, np.nan)
        held = self.run.given("held_mw")
        return np.where(np.isnan(held), going_on, held)

    @cached_property
    def eligible(self) -> Array:
        """For ramp awards, if it is online (§6.4.3)."""
        run = self.run
        certified = self.of(lambda r: r.frp_certified and r.schedule_minutes == 5) > 0
        barred = self.outage | self.is_fixed | self.pumping | run.in_contingency[run.resource_baa]
        return np.asarray(certified & self.has_bid & ~barred)

    def ramp(self, start: Array, minutes: Array | float, way: int) -> Array:
        """RRU (`way` 1) or RRD (−1): the MW that it can move from `start` in `minutes`."""
        time = np.broadcast_to(minutes, start.shape)
        rate = self._rates
        moved = np.where(np.isinf(rate), np.inf, np.where(np.isinf(rate), 0, rate) * time)
        for k, resource in enumerate(self.run.case.resources):
            if steps := resource.ramp_curve:
                # On a clock that reads the minutes from the first step, ramping is adding.
                mw = np.array([-_FAR, *(step.mw for step in steps), _FAR])
                rates = np.array([*(step.rate for step in steps), steps[-1].rate])
                spans = np.diff(mw) / rates
                clock = np.r_[-spans[0], 0, np.cumsum(spans[1:])]
                reached = np.interp(np.interp(start[k], mw, clock) + way * time[k], clock, mw)
                moved[k] = way * (reached - start[k])
        return moved

    @cached_property
    def span(self) -> Array:
        """The minutes that it has to reach its next schedule: a whole block, if it is in blocks."""
        return self.of(lambda r: max(r.schedule_minutes, self.run.minutes))

    @cached_property
    def start_level(self) -> Array:
        """The most that it gives next to an interval offline."""
        lowest = np.clip(0, self.lol, self.uol)
        return np.asarray(lowest + self.ramp(lowest, self.span / 2, 1))

    @cached_property
    def unanchored(self) -> Array:
        """With no initial state there is no ramp into the first interval."""
        unknown = np.isnan(np.fmax(self.initial_mw, self.run.given("initial_online")))
        return np.asarray(unknown & (np.arange(self.run.intervals) == 0))

    @cached_property
    def _rates(self) -> Array:
        return self.run.given("ramp_rate", np.inf)

    def bid_cost(self, k: int, t: int) -> float:
        """$ an hour for its energy above `min_mw`."""
        reached, cost = self._minimum[k, t], 0.0
        for step in curve_at(self.bids[k], t):
            end = max(reached, min(step.mw, self._scheduled[k, t]))
            cost, reached = cost + (end - reached) * step.price, end
        return float(cost)

    @cached_property
    def _scheduled(self) -> Array:
        """A store that cannot keep its schedule is cut back at no cost."""
        return np.where(self.is_fixed, self.fixed, self.run.energy.clip(self.lel, self.uel))

    @cached_property
    def _minimum(self) -> Array:
        return self.run.given("min_mw")
