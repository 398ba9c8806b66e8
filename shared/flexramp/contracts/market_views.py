"""What the market's inputs add up to at a given time, for requirements and sufficiency tests."""

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Contract, Id, Instant
from flexramp.contracts.resource import RampStep


class BaaTotals(Contract):
    """Lists have one value per interval, in MW."""

    id: Id
    participant: Id | None = None
    demand: list[float]
    solar: list[float]
    wind: list[float]
    solar_capacity: float
    wind_capacity: float
    in_contingency: list[bool]


class Totals(Contract):
    """Each BAA's forecasts over a horizon, as a run would see them."""

    market: Market
    start: Instant
    intervals: int
    as_of: Instant
    design: str
    baas: list[BaaTotals]
    notices: list[str] = Field(default_factory=list)


class ResourcePlan(Contract):
    """A resource in a trade hour. Lists have a value for each quarter, in MW as injection."""

    id: Id
    baa: Id
    participant: Id | None = None
    kind: str
    intertie: bool
    base_schedule: list[float | None]
    """Null where none was submitted."""
    market_schedule: list[float | None]
    """From the latest RTPD or STUC run that scheduled the interval."""
    initial_mw: float | None
    """The schedule at T−7.5: the market's, else the base schedule, else the master file's."""
    participating: list[bool]
    """Whether it has an energy bid."""
    available: list[bool]
    """False in an outage, and while it is offline and cannot start in time."""
    online: list[bool]
    """By the latest commitment, else by its base schedule or its initial state."""
    min_mw: list[float]
    """The lower limit when online, after derates and its self-schedule."""
    max_mw: list[float]
    """The upper limit, after outages, derates and the end of its bid; before its forecast."""
    rated_max_mw: float
    """The master file's."""
    operating_min_mw: list[float]
    operating_max_mw: list[float]
    """Its limits when online, after outages and derates; before its bid and its forecast."""
    forecast: list[float | None]
    reserve_up: list[float]
    """Regulation up, spin and non-spin held."""
    reserve_down: list[float]
    manual_dispatch: list[float | None]
    ramp_rate: float | None
    """MW/min at `initial_mw`; null is unlimited."""
    ramp_curve: list[RampStep] = Field(default_factory=list)
    start_minutes: float | None = None
    """Null for a resource that does not start and stop."""


class BaaPlan(Contract):
    """A BAA in a trade hour. Transfers are positive for export."""

    id: Id
    participant: Id | None = None
    demand: list[float]
    previous_demand: float
    """The forecast for the quarter before the hour."""
    base_net_transfer: list[float]
    previous_net_transfer: float
    """At T−7.5: the market's, else the base net transfer."""
    import_limit: float | None
    """The sum of its transfers' limits at T−7.5; null is unlimited."""
    export_limit: float | None
    in_contingency: list[bool]


class ResourcePlans(Contract):
    """Everything that the sufficiency tests need for the trade hour at `start`."""

    start: Instant
    as_of: Instant
    forecasts_as_of: Instant
    baas: list[BaaPlan]
    resources: list[ResourcePlan]
    notices: list[str] = Field(default_factory=list)
