"""How a report is declared, and the one way in which every report is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Protocol, TypeAlias

import polars as pl
from sqlalchemy import Connection

from flexramp import calendar
from flexramp.calendar import MINUTE
from flexramp.contracts.publication import ColumnType

Connect: TypeAlias = Callable[[], AbstractContextManager[Connection]]

BATCH_ROWS = 30_000
_RUNS_GUESSED = 4
_LONGEST_WINDOW = timedelta(hours=25)
_TYPES: dict[ColumnType, pl.DataType] = {
    "text": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "boolean": pl.Boolean(),
    "time": pl.Datetime("us", "UTC"),
}


@dataclass(frozen=True)
class Selection:
    """The rows of a study whose `start` is in [start, end) and that pass every filter."""

    study: str
    start: datetime
    end: datetime
    #: The values to keep, by column.
    filters: Mapping[str, Sequence[str]] = field(default_factory=dict)


class Source(Protocol):
    """Where a report's rows come from. It may leave any filter but the times to the reader."""

    def width(self, connection: Connection, selection: Selection) -> int | None:
        """The most nodes or resources that an interval has rows for, if it has a row for each."""

    def first(self, connection: Connection, selection: Selection) -> datetime | None:
        """A time in the selection with no row before it, or None when it has no more rows."""

    def rows(self, connection: Connection, selection: Selection) -> pl.DataFrame: ...


@dataclass(frozen=True)
class Column:
    name: str
    kind: ColumnType
    meaning: str
    #: A key column orders the rows, and one of text can be filtered on.
    key: bool = False
    #: For a filter: its only values, and those that apply when none is given.
    choices: tuple[str, ...] = ()
    default: tuple[str, ...] = ()

    @property
    def type(self) -> pl.DataType:
        return _TYPES[self.kind]

    @property
    def is_filter(self) -> bool:
        return self.key and self.kind == "text"


@dataclass(frozen=True)
class Report:
    name: str
    title: str
    #: What a row is, and the rule that asks for the report.
    description: str
    source: Source
    columns: tuple[Column, ...]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.type for column in self.columns})

    @property
    def filters(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns if column.is_filter}


def read(report: Report, selection: Selection, connect: Connect) -> pl.DataFrame:
    """All the selected rows at once."""
    return pl.concat([report.schema.to_frame(), *batches(report, selection, connect)])


def batches(
    report: Report,
    selection: Selection,
    connect: Connect,
    *,
    size: int = BATCH_ROWS,
    step: timedelta = 5 * MINUTE,
) -> Iterator[pl.DataFrame]:
    """The selected rows in order, about `size` at a time, never splitting a `step` of time."""
    held: list[pl.DataFrame] = []
    for rows in _windows(report, selection, connect, size, step):
        held.append(rows)
        if 2 * sum(map(len, held)) >= size:
            yield pl.concat(held, rechunk=True)
            held = []
    if held:
        yield pl.concat(held, rechunk=True)


def _windows(
    report: Report, selection: Selection, connect: Connect, size: int, step: timedelta
) -> Iterator[pl.DataFrame]:
    """Read one window of time after another, each sized by the rows that the last one had.

    A connection is held for one window only, so a slow reader keeps none from other requests.
    """
    defaults = {name: column.default for name, column in report.filters.items() if column.default}
    rest = replace(selection, filters={**defaults, **selection.filters})
    with connect() as connection:
        width = report.source.width(connection, rest)
    if width == 0:
        return
    most = min(_LONGEST_WINDOW // step, size // (width or 1))
    # An interval can be in several runs, so the first window is a guess on the safe side.
    steps = size // (width * _RUNS_GUESSED) if width else 1
    while rest.start < rest.end:
        steps = max(1, min(steps, most))
        with connect() as connection:
            first = report.source.first(connection, rest)
            if first is None:
                return
            end = min(calendar.floor(first, step // MINUTE) + steps * step, rest.end)
            found = report.source.rows(connection, replace(rest, start=first, end=end))
        rest = replace(rest, start=end)
        steps = steps * size // len(found) if len(found) else steps * 2
        if len(found) and len(rows := _as_declared(report, found, rest)):
            yield rows


def _as_declared(report: Report, found: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """Only the declared columns and the selected rows get out, whatever the source gave."""
    rows = found.select(pl.col(column.name).cast(column.type) for column in report.columns)
    for name, values in selection.filters.items():
        rows = rows.filter(pl.col(name).is_in(list(values)))
    numbers = pl.col(pl.Float64)
    rows = rows.with_columns(pl.when(numbers.is_finite()).then(numbers))
    return rows.sort([column.name for column in report.columns if column.key], maintain_order=True)
