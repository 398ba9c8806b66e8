"""What to simulate, and where a study's clock stands."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from flexramp import calendar
from flexramp.contracts.base import (
    Checked,
    Contract,
    Finding,
    Id,
    Instant,
    NonNegative,
    Number,
    Positive,
)
from flexramp.contracts.market import MarketSettings
from flexramp.contracts.market_inputs import ContingencyPeriod, Derate, ManualDispatch, Outage
from flexramp.contracts.requirements import RequirementsSettings
from flexramp.contracts.resource import Efficiency
from flexramp.contracts.settlement import SettlementSettings
from flexramp.contracts.system import System

MOST_DAYS = 366
Percent = Annotated[float, Field(ge=0, le=100)]


def _ends_after_start(item: Any) -> Iterator[Finding]:
    start, end = item.start, item.end
    if isinstance(start, datetime) and isinstance(end, datetime) and end <= start:
        yield ("end",), f"must be after start, {start.isoformat()}"


def _one_series(bust: "ForecastBust") -> Iterator[Finding]:
    if (bust.baa is None) == (bust.resource is None):
        yield (), "must name exactly one of baa, resource"


class ForecastBust(Checked):
    """A BAA's demand, or the output available from a resource, departs from its series.

    No forecast is told: each learns of it from the actual values, as it would of any other.
    """

    baa: Id | None = None
    resource: Id | None = None
    start: Instant
    end: Instant
    mw: Number
    """Added to the actual value."""
    ramp_minutes: Annotated[int, Field(ge=0, le=1440)] = 0
    """How long it takes to build up from `start`, and to die away from `end`."""

    checks = (_ends_after_start, _one_series)


class Events(Contract):
    """What happens during a study. With no `issued_at`, the market learns of it as it starts."""

    outages: list[Outage] = []
    derates: list[Derate] = []
    contingency_periods: list[ContingencyPeriod] = []
    manual_dispatches: list[ManualDispatch] = []
    forecast_busts: Annotated[list[ForecastBust], Field(max_length=1000)] = []


class Battery(Contract):
    """A battery to add, half full at the start."""

    id: Id | None = None
    """By default BATTERY_ and its node."""
    node: Id
    mw: Positive
    mwh: Positive
    efficiency: Efficiency = 0.85
    charge_price: Number | None = None
    """It charges below this price: by default `discharge_price` times `efficiency`."""
    discharge_price: Number | None = None
    """It discharges above this price: by default the median MW of the generators' bids."""


class Changes(Contract):
    """How the system differs from the one imported. Base schedules do not heed it."""

    batteries: list[Battery] = []
    limits: dict[Id, NonNegative] = {}
    """New limits in MW, by the id of a branch, an HVDC link or a transfer."""


class Synthetic(Contract):
    """The days that are made up for a system with no time series."""

    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    peak_percent: Annotated[float, Field(gt=0, le=1000)] = 100
    """The evening peak, in % of each BAA's demand in the master file."""
    swing_percent: Percent = 30
    """How far the night falls below the peak."""
    noise_percent: Annotated[float, Field(ge=0, le=25)] = 1.5
    """The standard deviation of demand about its daily shape."""


def _whole_hours(plan: "Plan") -> Iterator[Finding]:
    for name in ("start", "end"):
        moment = getattr(plan, name)
        if isinstance(moment, datetime) and moment != calendar.floor(moment, 60):
            yield (name,), "should be the start of an hour"
        if isinstance(moment, datetime) and not 1980 <= moment.year <= 2190:
            yield (name,), "should be within the years 1980 to 2190"


def _not_too_long(plan: "Plan") -> Iterator[Finding]:
    if (plan.end - plan.start).days > MOST_DAYS:
        yield ("end",), f"is more than {MOST_DAYS} days after start; split it into studies"


class Conditions(Contract):
    """How a system is simulated."""

    history_days: Annotated[int, Field(ge=0, le=400)] = 30
    """The days of forecast history that are posted before the clock starts."""
    commit_ahead_minutes: NonNegative = 255
    """A unit whose start time and minimum up time add up to more than this is committed ahead
    of the market. STUC and RTPD commit the others."""
    synthetic: Synthetic = Field(default_factory=Synthetic)
    changes: Changes = Field(default_factory=Changes)
    events: Events = Field(default_factory=Events)
    market: MarketSettings = Field(default_factory=MarketSettings)
    requirements: RequirementsSettings = Field(default_factory=RequirementsSettings)
    settlement: SettlementSettings = Field(default_factory=SettlementSettings)
    spike_price: Number = 250
    """An interval has a price spike when a BAA's load pays more than this, in $/MWh."""


class Plan(Conditions, Checked):
    """The hours to simulate, and how."""

    start: Instant
    end: Instant

    checks = (_ends_after_start, _whole_hours, _not_too_long)


class Simulation(Contract):
    plan: Plan
    system: System


class Clock(Contract):
    """How far a simulation has come."""

    start: Instant
    end: Instant
    time: Instant | None
    """The market time of the last step made; null before the first."""
    steps_done: int
    steps: int
    finished: bool


class Advance(Contract):
    until: Instant | None = None
    """Make the steps that are due by this market time. By default, all that are left."""


class WallClockRequest(Contract):
    following: bool
    since: Instant | None = None
    """Catch up from this time. By default from where the clock stopped, or else from now."""


class StepFailure(Contract):
    time: Instant
    step: str
    message: str


class WallClock(Contract):
    """A study that makes each test and run at its time, from the inputs posted to it."""

    following: bool
    time: Instant | None = None
    """Every step due by this time has been made, or has failed."""
    next_step: str | None = None
    next_time: Instant | None = None
    failures: list[StepFailure] = []
    """The latest steps that could not be made, such as for lack of a forecast."""
