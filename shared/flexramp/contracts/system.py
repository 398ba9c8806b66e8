"""An imported system: a master file, its time series, and what the import assumed."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
)

from flexramp.calendar import MINUTE, Market
from flexramp.contracts.base import (
    LARGEST,
    Check,
    Checked,
    Contract,
    Finding,
    Id,
    Instant,
    NonNegative,
    Number,
)
from flexramp.contracts.case import Design
from flexramp.contracts.market import MasterFile
from flexramp.errors import did_you_mean, shown

Quantity: TypeAlias = Literal[
    "demand", "forecast", "regulation_up", "regulation_down", "spin", "non_spin"
]
Stage: TypeAlias = Literal["actual", "day_ahead"]
# A constraint also makes pydantic refuse half a surrogate pair, which could not be saved.
_Text = Annotated[str, StringConstraints(max_length=100_000)]
#: The list of the master file whose items have each quantity; by default, reserve regions.
_OWNERS = {"demand": "baas", "forecast": "resources"}


def owner_of(quantity: str) -> str:
    return _OWNERS.get(quantity, "reserve_regions")


def _array(values: Any) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "fiu":
        raise ValueError("should be a list of numbers")
    if not (within := np.abs(array) <= LARGEST).all():
        raise ValueError(f"item {within.argmin()} is not a number within ±{LARGEST:g}")
    return array.astype(np.float64, copy=False)


Values = Annotated[
    NDArray[np.float64],
    PlainValidator(_array),
    PlainSerializer(lambda array: array.tolist(), return_type=list[float], when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": "number"}, "minItems": 1}),
]


class Series(Contract):
    """One field of one BAA, resource or reserve region, in MW, for equal periods from `start`."""

    quantity: Quantity
    """`demand` is a BAA's, `forecast` the output available from a resource, the rest a region's."""
    id: Id
    stage: Stage = "actual"
    start: Instant
    minutes: Annotated[int, Field(ge=1, le=1440)]
    values: Values

    @property
    def end(self) -> datetime:
        return self.start + len(self.values) * self.minutes * MINUTE

    def means(self, start: datetime, minutes: int, count: int) -> NDArray[np.float64]:
        """The mean over each of `count` intervals. Past either end, the nearest value holds."""
        offset = (start - self.start) // MINUTE
        step = int(np.gcd.reduce([offset, minutes, self.minutes]))
        periods = (offset + np.arange(0, count * minutes, step)) // self.minutes
        means: NDArray[np.float64] = self.values.take(periods, mode="clip").reshape(count, -1)
        return np.asarray(means.mean(axis=1))

    def between(self, start: datetime, end: datetime) -> "Series":
        """The periods that overlap this time, or else the one nearest to it."""
        period = self.minutes * MINUTE
        first = min(max((start - self.start) // period, 0), len(self.values) - 1)
        last = max(-((self.start - end) // period), first + 1)
        part = {"start": self.start + first * period, "values": self.values[first:last].copy()}
        return self.model_copy(update=part)


class Assumption(Contract):
    """Something that the source does not say, or that the market has no place for."""

    topic: _Text
    text: _Text
    option: _Text | None = None
    """The import option that changes it. One without is a fact about the source."""

    def __str__(self) -> str:
        flag = f" [--{self.option.replace('_', '-')}]" if self.option else ""
        return f"{self.topic}: {self.text}{flag}"


def _series_have_owners(system: "System") -> Iterator[Finding]:
    lists = {name: getattr(system.master, name) for name in (*_OWNERS.values(), owner_of(""))}
    ids = {name: {item.id: None for item in items} for name, items in lists.items()}
    first: dict[tuple[str, str, str], int] = {}
    for i, series in enumerate(system.series):
        if series.id not in ids[owner := owner_of(series.quantity)]:
            hint = did_you_mean(series.id, ids[owner]) if i < 200 else ""
            yield ("series", i, "id"), f"{shown(series.id)} is not one of the {owner}{hint}"
        if (earlier := first.setdefault((series.quantity, series.id, series.stage), i)) != i:
            yield ("series", i, "id"), f"repeats series[{earlier}]"
        if series.quantity != "demand" and np.min(series.values) < 0:
            yield ("series", i, "values"), f"item {np.argmin(series.values)} is negative"


class System(Checked):
    """A grid to clear or simulate. Where it has no series, the master file's value stands."""

    name: _Text = "system"
    master: MasterFile
    series: list[Series] = []
    fixed_cost: Number = 0.0
    """$ an hour for the units that never stop to run at `min_mw`, which no bid covers."""
    assumptions: list[Assumption] = []

    checks: ClassVar[tuple[Check, ...]] = (_series_have_owners,)

    def series_of(self, quantity: Quantity, stage: Stage = "actual") -> dict[str, Series]:
        return {s.id: s for s in self.series if (s.quantity, s.stage) == (quantity, stage)}

    def between(self, start: datetime, end: datetime) -> "System":
        """The same system with only the part of each series that overlaps this time."""
        return self.model_copy(update={"series": [s.between(start, end) for s in self.series]})

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        """The time that every actual series covers, if there is any such series."""
        actual = [series for series in self.series if series.stage == "actual"]
        return (max(s.start for s in actual), min(s.end for s in actual)) if actual else None


def _pairs(value: object) -> object:
    """`coal=1,gas=5` as a mapping. A value with no name is for all the rest, under `*`."""
    if isinstance(value, int | float):
        return {"*": value}
    if not isinstance(value, str):
        return value
    parts = (part.rpartition("=") for part in value.split(","))
    return {name.strip() or "*": text.strip() for name, _, text in parts}


_Name = Annotated[str, StringConstraints(to_lower=True)]
ByType = Annotated[dict[_Name, NonNegative], BeforeValidator(_pairs)]
Percent = Annotated[float, Field(ge=0, le=100)]


class ImportOptions(Contract):
    """What to assume where a source is silent."""

    ramp_percent: ByType = {}
    """Ramp rates that the source lacks, in % of capacity a minute: 2, or coal=1,gas=5."""
    ramp_scale: Annotated[float, Field(gt=0, le=1e6)] = 1.0
    """A factor on every ramp rate."""
    bid_steps: Annotated[int, Field(ge=1, le=1000)] = 10
    """The steps into which a curved cost is cut."""
    default_price: Number = 0.0
    """The bid, in $/MWh, of a unit with no cost."""
    storage_price: NonNegative = 25.0
    """The price, in $/MWh, above which storage with no bid discharges."""
    baas: Literal["areas", "zones", "single"] = "areas"
    """What makes a BAA."""
    baa_names: Annotated[dict[str, Id], BeforeValidator(_pairs)] = {}
    """Other names for BAAs: AREA1=CISO,AREA2=PACE."""
    transfer_percent: Percent = 100.0
    """The limit on transfers between two BAAs, in % of the ratings of their ties."""
    requirement_percent: Percent | None = None
    """FRU and FRD, each in % of demand: 2 where the source has none. 0 is energy only."""
    participants: Literal["kind", "baa", "resource"] = "kind"
    """Who owns resources: a utility and a merchant in each BAA, the utility, or each itself."""
    contingencies: Literal["none", "ties", "all"] = "none"
    """The branches whose loss, one at a time, is guarded against."""
    susceptance: Literal["matpower", "pglib"] = "matpower"
    """1/(x·tap), or PGLib's x/(r²+x²) with no taps and no phase shifts."""
    zero_rating: Literal["unlimited", "zero"] | None = None
    """What a branch rating of 0 means: by default unlimited, but zero in tables and PyPSA."""
    angle_limits: Literal["flow", "ignore"] = "flow"
    """Whether a limit on the angle across a branch limits its flow."""
    shunts: Literal["load", "ignore"] = "load"
    """Whether shunt conductance counts as load."""
    negative_loads: Literal["auto", "share", "injection"] = "auto"
    """A negative share of demand, or a fixed injection; auto is the first where it is small."""
    out_of_service: Literal["keep", "restore"] = "keep"
    """Whether units and branches that are out of service stay so."""
    start_minutes: ByType = {}
    """The time that a unit takes to start: 30, or ct=10,cc=120."""
    start_state: Literal["hot", "warm", "cold"] = "hot"
    """Which of RTS-GMLC's start costs applies."""
    must_run: str = "nuclear"
    """The types of unit that never stop, with commas between them; or all, or none."""
    commitment: Literal["source", "all"] = "source"
    """Whether only units that the source marks can stop, or also MATPOWER's with a minimum."""
    fixed_output: Literal["keep", "curtailable"] = "keep"
    """Whether RTS-GMLC's hydro and rooftop solar must follow their series."""
    reserves: Literal["keep", "none"] = "keep"
    """Whether ancillary services are bought."""
    reserve_price: NonNegative = 0.0
    """The price, in $/MWh, at which RTS-GMLC's units offer ancillary services."""
    snapshot: Annotated[int, Field(ge=1)] = 1
    """The PyPSA snapshot, from 1, that gives load shares and other values that cannot vary."""
    utc_offset: Annotated[int, Field(ge=-12, le=14)] | None = None
    """Hours from UTC of series that name no zone: −8 for RTS-GMLC, 0 for PyPSA."""


class CaseOptions(Contract):
    """Which run of a system to clear."""

    market: Market | None = None
    """By default RTPD if a unit can start or stop, else RTD."""
    start: Instant | None = None
    """By default the start of the series."""
    intervals: Annotated[int, Field(ge=1)] = 1
    design: Design = "nodal"
    penalty_scale: Annotated[float, Field(gt=0, le=600)] = 1.0
    """A factor on the penalties for shortage, oversupply and overloads."""
