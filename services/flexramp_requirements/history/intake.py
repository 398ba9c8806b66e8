"""History as it is given, into records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from flexramp.calendar import YEARS
from flexramp.contracts.history import BaaHistory, History, Series
from flexramp.errors import Fault, refuse, shown
from flexramp_requirements.arrays import COMPONENTS, Floats, Integers
from flexramp_requirements.history.record import SERIES, SLOT, Record, Span

_FAULTS_KEPT = 100


@dataclass(frozen=True)
class Readings:
    """Values of one of a BAA's series, in any order."""

    baa: str
    #: One of a record's series, `forecast`, `actual` or `capacity`.
    series: str
    minutes: int
    #: The start of each value's interval, in seconds since 1970.
    seconds: Integers
    #: A row for each component, or for solar and wind capacity. NaN is a gap.
    values: Floats
    #: Where each came from: the number that `place` is formatted with.
    origins: Integers
    place: str


@dataclass(frozen=True)
class Intake:
    """Records over the same dates, with what was noticed on the way in."""

    records: dict[str, Record]
    duplicates: dict[str, int] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    #: The longest step of its actual values; None if it has only the values that runs used.
    measured_minutes: int | None = None


def from_document(history: History, subject: str = "The history") -> Intake:
    readings = [part for at, baa in enumerate(history.baas) for part in _readings(baa, at)]
    return assemble(readings, subject, [])


def _readings(baa: BaaHistory, position: int) -> Iterator[Readings]:
    def spaced(name: str, minutes: int, values: Floats) -> Readings:
        seconds = int(baa.start.timestamp()) + 60 * minutes * np.arange(values.shape[1])
        origins = np.full(len(seconds), position)
        return Readings(baa.id, name, minutes, seconds, values, origins, "baas[{}]")

    steps = {"forecast": baa.minutes, "actual": baa.minutes}
    for name, minutes in (steps | {name: 5 * width for name, width in SERIES.items()}).items():
        if (series := getattr(baa, name)) is not None:
            yield spaced(name, minutes, _values(series))
    outcome = baa.actual or baa.binding
    assert outcome is not None
    capacity = np.array([[baa.solar_capacity], [baa.wind_capacity]], float)
    yield spaced("capacity", baa.minutes, np.repeat(capacity, len(outcome.demand), axis=1))


def _values(series: Series) -> Floats:
    none = [0.0] * len(series.demand)
    return np.array([getattr(series, name) or none for name in COMPONENTS], float)


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def assemble(readings: Sequence[Readings], subject: str, notices: list[str]) -> Intake:
    """Put each value in its place. One given twice is counted if alike, and refused if not."""
    groups: dict[tuple[str, str], list[Readings]] = defaultdict(list)
    for part in readings:
        if len(part.seconds):
            groups[part.baa, part.series].append(part)
    if not groups:
        refuse(subject, [Fault("", "holds no values")])
    baas = sorted({baa for baa, _ in groups})
    parts = [part for group in groups.values() for part in group]
    first, last = min(p.seconds.min() for p in parts), max(p.seconds.max() for p in parts)
    if _instant(first).year <= YEARS[0] or _instant(last).year >= YEARS[-1]:
        refuse(subject, [Fault("", f"must lie within the years {YEARS[1]} to {YEARS[-2]}")])
    span = Span.covering(_instant(first), _instant(last), len(baas))
    records = {baa: Record.blank(span) for baa in baas}
    duplicates, faults = dict.fromkeys(baas, 0), list[Fault]()
    for (baa, series), group in groups.items():
        if series == "capacity":
            _place_capacity(records[baa], group)
            continue
        grid, repeats = _on_grid(span, group, faults)
        duplicates[baa] += repeats
        _place(records[baa], series, grid, group)
    refuse(subject, faults[:_FAULTS_KEPT])
    longest = max((part.minutes for part in parts if part.series == "actual"), default=None)
    if longest and longest > 15:
        notices.append(f"Each {longest}-minute value stands for every quarter hour that it covers.")
    return Intake(records, duplicates, notices, longest)


def _slots(span: Span, part: Readings) -> Integers:
    return (part.seconds - int(span.start.timestamp())) // 300


def _on_grid(span: Span, group: list[Readings], faults: list[Fault]) -> tuple[Floats, int]:
    """The values in every slot that they cover, and how many came again."""
    widths = np.concatenate([np.full(len(p.seconds), p.minutes // 5) for p in group])
    source = np.repeat(np.arange(len(widths)), widths)
    within = np.arange(len(source)) - (np.cumsum(widths) - widths)[source]
    slots = np.concatenate([_slots(span, part) for part in group])[source] + within
    values = np.concatenate([part.values for part in group], axis=1)
    origins = np.concatenate([part.origins for part in group])
    grid, repeats, sample = np.full((3, span.slots), np.nan), 0, group[0]
    for row, component in enumerate(COMPONENTS):
        given = np.flatnonzero(~np.isnan(values[row, source]))
        given = given[np.argsort(slots[given], kind="stable")]
        at, value = slots[given], values[row, source[given]]
        grid[row, at] = value
        again = np.flatnonzero(at[1:] == at[:-1]) + 1
        again = again[np.unique(source[given[again]], return_index=True)[1]]
        repeats = max(repeats, len(again))
        for index in again[value[again] != value[again - 1]][:_FAULTS_KEPT]:
            earlier, later = map(sample.place.format, origins[source[given[index - 1 : index + 1]]])
            when = (span.start + int(at[index]) * SLOT).isoformat()
            message = (
                f"gives {value[index]:g} as the {component} {sample.series} of {shown(sample.baa)} "
                f"at {when}, but {earlier} gives {value[index - 1]:g}; keep one of them"
            )
            faults.append(Fault(later, message))
    # An interval is one duplicate, however many series it has: count it in its outcome.
    return grid, repeats if sample.series in ("actual", "binding") else 0


def _place(record: Record, series: str, grid: Floats, group: list[Readings]) -> None:
    def put(name: str, values: Floats) -> None:
        np.copyto(record.series(name), values, where=~np.isnan(values))

    if series in ("forecast", "rtpd_advisory"):
        quarters = grid.reshape(3, -1, 3)
        level = (quarters == quarters[:, :, :1]).all(axis=2)
        put("rtpd_advisory", np.where(level, quarters[:, :, 0], quarters.mean(axis=2)))
    if series == "forecast":
        # Only a 5-minute forecast says anything of 5-minute errors.
        for part in group:
            if part.minutes == 5:
                slots = _slots(record.span, part)
                record.rtd_advisory[:, slots] = grid[:, slots]
    elif series != "rtpd_advisory":
        put("binding" if series == "actual" else series, grid)


def _place_capacity(record: Record, group: list[Readings]) -> None:
    """A day's capacity is the last that was given for it."""
    slots = np.concatenate([_slots(record.span, part) for part in group])
    order = np.argsort(slots, kind="stable")
    days = record.span.day_of_slot[slots[order]]
    for row, values in enumerate(np.concatenate([p.values for p in group], axis=1)[:, order]):
        given = ~np.isnan(values)
        record.capacity[row, days[given]] = values[given]
