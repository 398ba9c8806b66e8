"""Meter readings, from a document or a table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain

import numpy as np
import polars as pl

from flexramp import calendar
from flexramp.contracts.base import ID_PATTERN, LARGEST
from flexramp.contracts.settlement import MeterData
from flexramp.errors import Fault, InputError, refuse
from flexramp.limits import enforce
from flexramp.tabular import Column, TableOptions, read_table

STEP = 5 * calendar.MINUTE
COLUMNS = (
    Column("start", "instant", aliases=("time", "interval_start")),
    Column("resource", required=False, aliases=("resource_id",)),
    Column("baa", required=False),
    Column("mwh", "number", aliases=("value", "energy"), minimum=-LARGEST, maximum=LARGEST),
)
_FAULTS_PER_CAUSE = 50
#: Storing an interval takes as long as this many readings do.
_VALUES_PER_INTERVAL = 100


@dataclass
class Readings:
    """One interval's MWh: by resource as injection, and by BAA as demand."""

    resources: dict[str, float] = field(default_factory=dict)
    demand: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.resources) + len(self.demand)

    def count_changes(self, old: "Readings") -> int:
        resources = self.resources.items() - old.resources.items()
        return len(resources) + len(self.demand.items() - old.demand.items())


def from_document(data: MeterData) -> dict[datetime, Readings]:
    readings: dict[datetime, Readings] = defaultdict(Readings)
    for kind in ("resources", "demand"):
        for name, values in getattr(data, kind).items():
            for index, value in enumerate(values):
                if value is not None:
                    getattr(readings[data.start + index * STEP], kind)[name] = value
    return _some(readings)


def from_table(data: bytes, name: str, options: TableOptions) -> dict[datetime, Readings]:
    """A row with a resource is its reading, and one with only a BAA is that BAA's demand."""
    table = read_table(data, name, COLUMNS, options).with_columns(
        meter=pl.coalesce("resource", "baa"), is_demand=pl.col("resource").is_null()
    )
    refuse(name, _faults(table))
    readings: dict[datetime, Readings] = defaultdict(Readings)
    for (start, is_demand), rows in table.group_by("start", "is_demand", maintain_order=True):
        meters = readings[start].demand if is_demand else readings[start].resources
        meters.update(zip(rows["meter"], rows["mwh"], strict=True))
    return _some(readings)


def _some(readings: Mapping[datetime, Readings]) -> dict[datetime, Readings]:
    if not readings:
        raise InputError("The meter data holds no reading.")
    enforce("max_problem_size", len(readings) * _VALUES_PER_INTERVAL, "values in so many intervals")
    return dict(readings)


def _faults(table: pl.DataFrame) -> Iterator[Fault]:
    start, meter = pl.col("start"), pl.col("meter")
    table = table.with_columns(first=pl.col("row").min().over(start, meter, "is_demand"))
    causes = {
        "has neither a resource nor a baa": meter.is_null(),
        "the meter's name should be up to 200 printable characters": (
            ~meter.str.contains(ID_PATTERN) | (meter.str.len_chars() > 200)
        ),
        "is not at the start of a five-minute interval": start != start.dt.truncate("5m"),
        "repeats the meter and interval of row {}": meter.is_not_null()
        & (pl.col("row") != pl.col("first")),
    }
    for cause, wrong in causes.items():
        for row, first in table.filter(wrong).select("row", "first").head(_FAULTS_PER_CAUSE).rows():
            yield Fault(f"row {row}", cause.format(first))


def as_table(readings: Mapping[datetime, Readings]) -> pl.DataFrame:
    """The table that `from_table` reads."""
    starts = pl.Series("start", sorted(readings), pl.Datetime("us", "UTC"))
    parts = []
    for column, kind in (("resource", "resources"), ("baa", "demand")):
        meters = [getattr(readings[start], kind) for start in sorted(readings)]
        names = pl.Series(column, list(chain.from_iterable(meters)), pl.String)
        values = np.fromiter(chain.from_iterable(map(dict.values, meters)), float, len(names))
        intervals = np.repeat(np.arange(len(meters)), [len(each) for each in meters] or 0)
        parts.append(pl.DataFrame([starts[intervals], names, pl.Series("mwh", values)]))
    return pl.concat(parts, how="diagonal").select("start", "resource", "baa", "mwh")
