"""When a run takes its inputs, the intervals that it covers, and the order of runs."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.market import Timeline

FIVE_MINUTES = 5 * calendar.MINUTE
QUARTER = 15 * calendar.MINUTE
#: Runs that take their inputs at the same moment are made in this order.
MARKETS: tuple[Market, ...] = ("STUC", "RTPD", "RTD")
#: The time from one run of a market to its next.
PERIOD: dict[Market, timedelta] = {"STUC": calendar.HOUR, "RTPD": QUARTER, "RTD": FIVE_MINUTES}
#: How long before the hour that it schedules HASP starts.
HASP_LEAD = 3 * QUARTER


def order(market: Market, start: datetime) -> tuple[datetime, int]:
    """Where a run stands on the timeline. It sees only the runs before it."""
    return start - calendar.RUN_LEAD[market], MARKETS.index(market)


@dataclass(frozen=True)
class Horizon:
    market: Market
    start: datetime
    intervals: int

    @classmethod
    def of(cls, market: Market, start: datetime, timeline: Timeline) -> "Horizon":
        chosen = {"RTD": timeline.rtd_intervals, "STUC": timeline.stuc_intervals}
        return cls(market, start, chosen.get(market) or calendar.horizon(market, start))

    def __str__(self) -> str:
        return f"the {self.market} run of {self.start:%Y-%m-%dT%H:%MZ}"

    @cached_property
    def step(self) -> timedelta:
        return calendar.INTERVAL_MINUTES[self.market] * calendar.MINUTE

    @property
    def hours(self) -> float:
        """The length of one interval."""
        return self.step / calendar.HOUR

    @cached_property
    def starts(self) -> list[datetime]:
        return calendar.interval_starts(self.market, self.start, self.intervals)

    @cached_property
    def end(self) -> datetime:
        return self.start + self.intervals * self.step

    @property
    def as_of(self) -> datetime:
        return order(self.market, self.start)[0]

    @property
    def binding(self) -> int:
        """The position of the interval whose energy binds; for STUC, that of the RTPD beside it."""
        return calendar.BINDING_INTERVAL.get(self.market, 1)

    @property
    def is_hasp(self) -> bool:
        return self.market == "RTPD" and (self.start + HASP_LEAD).minute == 0

    def covers(self, moment: datetime) -> bool:
        return self.start <= moment < self.end

    def index(self, moment: datetime) -> int:
        """The position of the interval that holds `moment`, or else of the nearest."""
        return min(max((moment - self.start) // self.step, 0), self.intervals - 1)

    def overlap(self, start: datetime, end: datetime) -> range:
        """The positions of the intervals that overlap the time from `start` up to `end`."""
        first, last = (start - self.start) // self.step, -((self.start - end) // self.step)
        return range(max(first, 0), min(last, self.intervals))
