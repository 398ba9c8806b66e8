"""A stored run of the market: the request, the record and the broadcast of what binds."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.base import Checked, Contract, Finding, Id, Instant, Number, duplicates

RunStatus: TypeAlias = Literal["solved", "failed", "late", "missed"]
Version = Annotated[int, Field(ge=1, lt=2**31)]


def off_grid(start: datetime, minutes: int) -> str | None:
    """Why no interval of `minutes` starts at `start`, or None if one does."""
    # A run looks some hours to either side of its start.
    first, last = calendar.YEARS[0] + 1, calendar.YEARS[-1] - 1
    if not first <= start.year <= last:
        return f"should be in the years {first} to {last}"
    if start != calendar.floor(start, minutes):
        return f"should be a multiple of {minutes} minutes past the hour"
    return None


def off_timeline(market: Market, start: datetime) -> str | None:
    """Why no run of `market` starts at `start`, or None if one does."""
    if why := off_grid(start, calendar.INTERVAL_MINUTES[market]):
        return f"{why} for {market}"
    if market == "STUC" and start.minute != 30:
        return "should be half past the hour for STUC"
    return None


def _on_timeline(request: "RunRequest") -> Iterator[Finding]:
    if isinstance(request.start, datetime) and (why := off_timeline(request.market, request.start)):
        yield ("start",), why


class RunRequest(Checked):
    """Ask for a run. One that is already stored is left as it is, unless `correct` is set."""

    market: Market
    start: Instant
    """The start of its first interval. The RTPD run that starts at a quarter past is HASP."""
    correct: bool = False
    """Run it again on today's inputs, as a new version if they have changed."""
    deadline: Instant | None = None
    """By the wall clock. A run that is not solved by then is late, and the last advisory stands."""

    checks = (_on_timeline,)


class RunReference(Contract):
    market: Market
    start: Instant
    version: Version


class Run(RunReference):
    """The record of a run."""

    trade_date: date
    as_of: Instant
    """It saw the inputs that were issued by this time."""
    intervals: int
    status: RunStatus
    """A run is `missed` when a later one of its market came first."""
    reason: str | None = None
    standing: RunReference | None = None
    """For a run that is not solved, the run whose advisory solution stands in its place."""
    design: str
    master_version: int
    objective: float | None = None
    gap: float | None = None
    clear_seconds: float | None = None
    notices: list[str] = Field(default_factory=list)
    """Each fallback that the run used."""


def _same_lengths(columns: "ResourceAwards") -> Iterator[Finding]:
    for name in type(columns).model_fields:
        values = getattr(columns, name)
        if values is not None and len(values) != len(columns.id):
            yield (name,), f"has {len(values)} values, but there are {len(columns.id)} resources"


def _unique_resources(columns: "ResourceAwards") -> Iterator[Finding]:
    for (field, index, _), message in duplicates("id", columns.id):
        yield (field, index), message


class ResourceAwards(Checked):
    """Columns with one value per resource. Energy and movement are signed as injection."""

    id: list[Id]
    participant: list[Id | None]
    baa: list[Id]
    node: list[Id]
    kind: list[Id]
    category: list[Literal["supply", "intertie"]]
    """`intertie` is an import or export that is not dynamic: its deviation is an operational
    adjustment. A dynamic one is `supply`."""
    export: list[bool]
    energy: list[Number]
    """MW."""
    base_schedule: list[Number | None]
    """MW; null where none was submitted."""
    next_base_schedule: list[Number | None]
    """That of the next hour, as far as the run knew it."""
    min_mw: list[Number]
    """The limits of its dispatch, after outages, derates, forecasts and fixed schedules."""
    max_mw: list[Number]
    next_min_mw: list[Number | None]
    """The same in the first advisory interval; null for a unit that starts or stops."""
    next_max_mw: list[Number | None]
    fru: list[Number]
    frd: list[Number]
    forecasted_movement: list[Number]
    """First advisory less binding energy in MW, divided by 3 in RTPD."""
    uncertainty_movement: list[Number | None]
    """MWh; null in RTPD, and where no earlier RTD run scheduled the interval."""
    lmp: list[Number | None]
    frump: list[Number | None]
    """The resource's own price; null where the product was not procured."""
    frdmp: list[Number | None]
    node_frump: list[Number | None]
    node_frdmp: list[Number | None]

    checks = (_same_lengths, _unique_resources)


class ForecastTotals(Contract):
    """A BAA's forecasts for one interval, in MW."""

    demand: Number
    solar: Number
    wind: Number


class BaaAwards(Contract):
    """A BAA in the binding interval. Its load's prices are weighted by load share."""

    id: Id
    participant: Id | None = None
    passed_up: bool
    """Whether it was in the pass group for the awards that bind. In contingency it is not."""
    passed_down: bool
    in_contingency: bool = False
    fru_procured: bool
    """When false, its FRU prices are null and settle at 0."""
    frd_procured: bool
    binding: ForecastTotals
    advisory: ForecastTotals | None = None
    """The run's forecasts for the interval after the binding one."""
    solar_capacity: Number = 0
    wind_capacity: Number = 0
    net_transfer: Number = 0
    """MW; export is positive."""
    load_base_schedule: Number | None = None
    """Its resources' base schedules less its base net transfer; null if it submitted none."""
    load_forecasted_movement: Number = 0
    """As a resource's, so negative when demand rises."""
    load_uncertainty_movement: Number | None = None
    """MWh, as a resource's."""
    lmp: Number | None = None
    frump: Number | None = None
    frdmp: Number | None = None


class ScenarioShadowPrice(Contract):
    """A limit that binds when the interval's FRU or FRD awards are deployed (BRQ121)."""

    scenario: Literal["FRU", "FRD"]
    kind: Id
    id: Id
    contingency: Id | None = None
    shadow_price: Number
    """What one more MW of room would save, in $/MWh."""


def _unique_baas(broadcast: "RunBroadcast") -> Iterator[Finding]:
    yield from duplicates("baas", (baa.id for baa in broadcast.baas))


def _on_interval(broadcast: "RunBroadcast") -> Iterator[Finding]:
    start = broadcast.start
    if isinstance(start, datetime) and (why := off_timeline(broadcast.market, start)):
        yield ("start",), why


class RunBroadcast(Checked):
    """The topic `run`: what binds in one RTD or RTPD run. The highest version holds."""

    market: Literal["RTD", "RTPD"]
    run_start: Instant
    version: Version = 1
    start: Instant
    """The interval whose energy binds. The awards and ramp prices are those that settle in it."""
    design: Literal["nodal", "zonal", "ramp-2015"] = "nodal"
    standing: bool = False
    """The run failed or was late, and these are an earlier run's advisory values and forecasts."""
    resources: ResourceAwards
    baas: list[BaaAwards]
    shadow_prices: list[ScenarioShadowPrice] = Field(default_factory=list)

    checks = (_unique_baas, _on_interval)
