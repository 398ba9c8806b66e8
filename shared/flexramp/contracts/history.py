"""Forecast history, from which uncertainty is learnt, and backtests on it."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from flexramp import calendar
from flexramp.contracts.base import Checked, Contract, Finding, Id, Instant, NonNegative, Number
from flexramp.contracts.case import EIM_AREA, PASS_GROUP
from flexramp.contracts.requirements import Method, WindowDays


class Series(Contract):
    """MW in consecutive intervals; null is a gap."""

    demand: list[Number | None]
    solar: list[Number | None] | None = None
    wind: list[Number | None] | None = None
    """Absent, the BAA has none."""


def _well_formed(history: "BaaHistory") -> Iterator[Finding]:
    if history.id in (PASS_GROUP, EIM_AREA):
        yield ("id",), "is the name of a group of BAAs, whose history is the sum of its members'"
    plain = history.forecast is not None or history.actual is not None
    advised = history.rtd_advisory is not None or history.rtpd_advisory is not None
    if plain and (advised or history.binding is not None):
        yield (), "mixes the two forms; give forecast and actual, or binding and advisory values"
    elif plain and (history.forecast is None or history.actual is None):
        yield ("actual" if history.actual is None else "forecast",), "is required"
    elif not plain and (history.binding is None or not advised):
        yield (), "needs forecast and actual, or binding with rtd_advisory or rtpd_advisory"
    elif not plain and history.minutes != 5:
        yield ("minutes",), "applies only to forecast and actual"
    minutes = 15 if history.rtpd_advisory else history.minutes
    start = history.start
    if isinstance(start, datetime) and start != calendar.floor(start, minutes):
        yield ("start",), f"should be a multiple of {minutes} minutes past the hour"


def _same_span(history: "BaaHistory") -> Iterator[Finding]:
    outcome = history.actual or history.binding
    if outcome is None:
        return
    for name in ("forecast", "actual", "binding", "rtd_advisory", "rtpd_advisory"):
        if (series := getattr(history, name)) is None:
            continue
        length = len(outcome.demand)
        length = -(-length // 3) if name == "rtpd_advisory" else length
        for component, values in vars(series).items():
            if (values is None) != (getattr(outcome, component) is None):
                yield (name, component), "should be given in every series of this BAA, or in none"
            elif values is not None and len(values) != length:
                yield (name, component), f"has {len(values)} values, but should have {length}"


class BaaHistory(Checked):
    """A stretch of one BAA's history: `forecast` and `actual`, or the values that runs used."""

    id: Id
    start: Instant
    minutes: Literal[5, 15, 30, 60] = 5
    """The step of `forecast` and `actual`."""
    forecast: Series | None = None
    actual: Series | None = None
    binding: Series | None = None
    """Every 5 minutes: the forecast of the RTD run in which the interval was binding."""
    rtd_advisory: Series | None = None
    """Every 5 minutes: that of the RTD run in which it was the first advisory interval."""
    rtpd_advisory: Series | None = None
    """Every 15 minutes: that of the RTPD run in which it was the first advisory interval."""
    solar_capacity: NonNegative | None = None
    wind_capacity: NonNegative | None = None
    """MW installed. Where it grew, give a stretch for each value."""

    checks = (_well_formed, _same_span)


class History(Contract):
    """A value replaces what was posted for its interval before; a gap leaves that as it is."""

    baas: Annotated[list[BaaHistory], Field(min_length=1)]


class Gap(Contract):
    start: Instant
    end: Instant


class CapacityChange(Contract):
    trade_date: date
    kind: Literal["solar", "wind"]
    from_mw: float
    to_mw: float


class BaaHistoryReport(Contract):
    """What a BAA's history holds, and what was odd in it."""

    id: Id
    start: Instant
    end: Instant
    rtd_errors: int
    rtpd_errors: int
    """How many 5-minute and 15-minute errors it gives."""
    missing_intervals: int
    """The 5-minute intervals with no binding or actual value, or with no forecast at all."""
    gaps: list[Gap]
    """The first 50 stretches of them."""
    duplicates: int = 0
    """Intervals given twice, and alike. Two that differ are an error."""
    clock_change_days: list[date]
    capacity_changes: list[CapacityChange]


class HistoryReport(Contract):
    baas: list[BaaHistoryReport]
    days_stored: int | None = None
    """The BAAs' days that a post added or corrected."""
    notices: list[str] = []


class RealisedErrors(Contract):
    """An area's net demand errors through a trade date, in MW; null is a gap."""

    area: Id
    market: Literal["RTD", "RTPD"]
    start: Instant
    minutes: int
    up: list[float | None]
    down: list[float | None]
    """The same as `up` in RTD. In RTPD they are the largest and the smallest of three."""


class BacktestOptions(Contract):
    methods: Annotated[list[Method], Field(min_length=1, max_length=3)] = [
        "histogram",
        "mosaic",
        "calibrated",
    ]
    window_days: WindowDays = 180
    day_types: bool = False
    market: Literal["RTD", "RTPD"] | None = None
    """Whose errors to score: by default RTD's, or RTPD's where there are no 5-minute ones."""
    baa: Id | None = None
    """One BAA of the table. Absent, it is the sum of them all."""
    lead: Annotated[int, Field(ge=1, le=96)] | None = None
    """How many intervals before its target the last known error is. By default that of the
    market's binding award: 1 in RTD and 4 in RTPD. With `forecast` and `actual` in the request it
    is 4 and 5, since an actual value is known only after its interval."""
    series: bool = False
    """Also return each scored interval's error and requirements."""


class Score(Contract):
    coverage_up: float
    """The fraction of errors at or below the up requirement."""
    coverage_down: float
    mean_up_mw: float
    mean_down_mw: float
    pinball_loss: float
    """MW: the mean over both quantiles."""
    samples: int


class HourScore(Score):
    hour: int
    """The hour ending on the Pacific clock."""


class MethodScore(Score):
    by_hour: list[HourScore]
    up_mw: list[float] | None = None
    down_mw: list[float] | None = None


class BacktestResult(Contract):
    """Each method's rolling out-of-sample score."""

    methods: dict[Method, MethodScore]
    market: Literal["RTD", "RTPD"]
    window_days: int
    lead: int
    quantile: float
    first_date: date
    last_date: date
    """The trade dates scored."""
    starts: list[Instant] | None = None
    error_up_mw: list[float] | None = None
    error_down_mw: list[float] | None = None
    history: HistoryReport
    notices: list[str] = []
