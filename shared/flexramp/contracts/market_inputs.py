"""What is posted to the market as time goes on. MW are signed as injection.

An item applies to every interval that its time overlaps, in the runs that take their inputs at or
after its `issued_at`. Where items of one kind overlap, the one issued last replaces the others
whole; of equals, the one posted last. One with no `issued_at` is known to every run and replaces
all that were posted before it.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, TypeAlias

from pydantic import Field

from flexramp import calendar
from flexramp.contracts.base import (
    Check,
    Checked,
    Contract,
    Finding,
    Id,
    Instant,
    NonNegative,
    Number,
)
from flexramp.contracts.case import Reserve, Step

#: The kinds of input, as their routes name them.
InputKind: TypeAlias = Literal[
    "bids",
    "base-schedules",
    "forecasts",
    "outages",
    "derates",
    "manual-dispatches",
    "reserve-requirements",
    "contingency-periods",
]
#: What an item is about: the field that names it, which is also the sort of thing, and its id.
Subject: TypeAlias = tuple[str, str]
SUBJECT_FIELDS = ("resource", "baa", "branch", "hvdc_link", "transfer", "region")
OPEN_END = datetime(calendar.YEARS[-1] + 1, 1, 1, tzinfo=UTC)


def _ends_after_start(item: "Period") -> Iterator[Finding]:
    start, end = item.start, item.end
    if isinstance(start, datetime) and isinstance(end, datetime) and end <= start:
        yield ("end",), f"must be after start, {start.isoformat()}"


def _one_subject(item: "Period") -> Iterator[Finding]:
    declared = type(item).model_fields
    fields = [field for field in SUBJECT_FIELDS if field in declared]
    if len(fields) > 1 and sum(getattr(item, field) is not None for field in fields) != 1:
        yield (), f"must name exactly one of {', '.join(fields)}"


def _ordered_limits(item: "Derate | Bid") -> Iterator[Finding]:
    low, high = item.min_mw, item.max_mw
    if low is not None and high is not None and low > high:
        yield ("min_mw",), f"is above max_mw: {low:g} against {high:g}"


def _only_for_resources(*fields: str) -> Check:
    def check(item: "BaseSchedule | Derate") -> Iterator[Finding]:
        if item.resource is None:
            for field in fields:
                if getattr(item, field) not in (None, {}):
                    yield (field,), "applies only to a resource"

    return check


class Period(Checked):
    """Something that holds from `start` up to `end`."""

    start: Instant
    end: Instant | None = None
    """By default there is no end."""
    issued_at: Instant | None = None

    checks: ClassVar[tuple[Check, ...]] = (_ends_after_start, _one_subject)

    @property
    def until(self) -> datetime:
        return self.end or OPEN_END

    @property
    def subjects(self) -> list[Subject]:
        own = vars(self)
        return [(field, own[field]) for field in SUBJECT_FIELDS if own.get(field) is not None]


class Hourly(Period):
    end: Instant | None = None
    """By default an hour after `start`."""

    @property
    def until(self) -> datetime:
        return self.end or self.start + calendar.HOUR


class CapacityOffer(Contract):
    mw: NonNegative
    price: NonNegative = 0


def _rising(bid: "Bid") -> Iterator[Finding]:
    for k, (before, step) in enumerate(pairwise(bid.bid or ()), 1):
        for field in ("mw", "price"):
            a, b = getattr(before, field), getattr(step, field)
            if b < a:
                message = f"must not fall from step to step, but {b:g} follows {a:g}"
                yield ("bid", k, field), message


class Bid(Hourly):
    """A resource's offer. What it leaves out is as in the master file."""

    resource: Id
    bid: list[Step] | None = None
    """Rising steps. An empty list withdraws the standing bid."""
    min_mw: Number | None = None
    max_mw: Number | None = None
    """Narrower limits than the master file's."""
    self_schedule: Number | None = None
    online: bool | None = None
    """A commitment made outside this market: true is must-run, false is off."""
    reserve_bids: dict[Reserve, CapacityOffer] | None = None
    ghg_bid: CapacityOffer | None = None

    checks = (*Period.checks, _rising, _ordered_limits)


def _forward_transfer(schedule: "BaseSchedule") -> Iterator[Finding]:
    if schedule.transfer is not None and schedule.mw < 0:
        yield ("mw",), f"must not be negative for a transfer, but is {schedule.mw:g}"


class BaseSchedule(Hourly):
    """The planned output of a resource, or the planned flow on a transfer."""

    resource: Id | None = None
    transfer: Id | None = None
    mw: Number
    reserves: dict[Reserve, NonNegative] = {}
    """Ancillary services that it holds, which the market does not optimise."""

    checks = (*Period.checks, _forward_transfer, _only_for_resources("reserves"))


class Outage(Period):
    resource: Id | None = None
    branch: Id | None = None
    hvdc_link: Id | None = None
    transfer: Id | None = None
    in_service: bool = False
    """True ends or withdraws an earlier outage over this time."""


def _derate_of_flow(derate: "Derate") -> Iterator[Finding]:
    if derate.resource is None and derate.max_mw is not None and derate.max_mw < 0:
        yield ("max_mw",), f"must not be negative for a limit on flow, but is {derate.max_mw:g}"


class Derate(Period):
    """Narrower limits than the master file's. One with no limit lifts an earlier derate."""

    resource: Id | None = None
    branch: Id | None = None
    hvdc_link: Id | None = None
    transfer: Id | None = None
    max_mw: Number | None = None
    """A resource's upper limit, or the limit on a flow in either direction."""
    min_mw: Number | None = None
    ramp_rate: NonNegative | None = None
    """MW/min. It holds in every run whose binding interval it overlaps."""

    checks = (
        *Period.checks,
        _ordered_limits,
        _derate_of_flow,
        _only_for_resources("min_mw", "ramp_rate"),
    )


class ManualDispatch(Period):
    resource: Id
    mw: Number | None
    """The output ordered; null releases an earlier order."""


class ReserveRequirement(Hourly):
    """A region's needs in MW. A service that it leaves out is as in the master file."""

    region: Id
    regulation_up: NonNegative | None = None
    regulation_down: NonNegative | None = None
    spin: NonNegative | None = None
    non_spin: NonNegative | None = None


class ContingencyPeriod(Period):
    """A BAA's time in contingency mode (BRQ105–111)."""

    baa: Id
    active: bool = True
    """False ends or withdraws an earlier one over this time."""


def _forecast_shape(forecast: "Forecast") -> Iterator[Finding]:
    start = forecast.start
    if isinstance(start, datetime) and start != calendar.floor(start, forecast.minutes):
        yield ("start",), f"should be a multiple of {forecast.minutes} minutes past the hour"
    series = [
        ((field, id_), values)
        for field in ("demand", "resources")
        for id_, values in getattr(forecast, field).items()
    ]
    if not series:
        yield (), "has neither demand nor resources"
    for path, values in series:
        if len(values) != (count := len(series[0][1])):
            yield path, f"has {len(values)} values, but {series[0][0][1]!r} has {count}"
        elif len(values) * forecast.minutes * calendar.MINUTE > OPEN_END - start:
            yield path, f"runs past the year {calendar.YEARS[-1]}"


class Forecast(Checked):
    """One issue of forecasts, in MW, for equal intervals from `start`.

    A run takes the newest issue at its own interval length, and where there is none, the newest
    at any other.
    """

    issued_at: Instant | None = None
    start: Instant
    minutes: Literal[5, 15, 60] = 5
    demand: dict[Id, Annotated[list[Number], Field(min_length=1)]] = {}
    """By BAA."""
    resources: dict[Id, Annotated[list[NonNegative], Field(min_length=1)]] = {}

    checks = (_forecast_shape,)

    @property
    def until(self) -> datetime:
        values = next(iter((self.demand or self.resources).values()))
        return self.start + len(values) * self.minutes * calendar.MINUTE

    def pieces(self, length: int) -> Iterator["Forecast"]:
        """The same forecast as issues of at most `length` intervals."""
        step = self.minutes * calendar.MINUTE
        for first in range(0, (self.until - self.start) // step, length):
            series = {
                name: {id_: mw[first : first + length] for id_, mw in getattr(self, name).items()}
                for name in ("demand", "resources")
            }
            yield self.model_copy(update={"start": self.start + first * step, **series})

    @property
    def subjects(self) -> list[Subject]:
        return [("baa", id_) for id_ in self.demand] + [("resource", id_) for id_ in self.resources]


class Bids(Contract):
    items: Annotated[list[Bid], Field(min_length=1)]


class BaseSchedules(Contract):
    items: Annotated[list[BaseSchedule], Field(min_length=1)]


class Forecasts(Contract):
    items: Annotated[list[Forecast], Field(min_length=1)]


class Outages(Contract):
    items: Annotated[list[Outage], Field(min_length=1)]


class Derates(Contract):
    items: Annotated[list[Derate], Field(min_length=1)]


class ManualDispatches(Contract):
    items: Annotated[list[ManualDispatch], Field(min_length=1)]


class ReserveRequirements(Contract):
    items: Annotated[list[ReserveRequirement], Field(min_length=1)]


class ContingencyPeriods(Contract):
    items: Annotated[list[ContingencyPeriod], Field(min_length=1)]
