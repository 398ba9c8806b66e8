"""The two shapes in which rows are stored: a row each, or an array for all nodes or resources.

A source's query has the columns `study` and `start`. Where no index leads to `start`, it also has
an indexed `anchor`, such as the start of the run, less than an hour before.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    FromClause,
    Integer,
    Result,
    Select,
    Table,
    case,
    func,
    literal,
    null,
    select,
)
from sqlalchemy.dialects.postgresql import ARRAY

from flexramp.calendar import HOUR, MINUTE
from flexramp_publication.reports.report import Selection

# Postgres sends an array as a header of 20 bytes, then each element after its length.
_ARRAY_HEADER = 20
_ELEMENT = np.dtype([("length", ">i4"), ("value", ">f8")])


def length(table: FromClause) -> ColumnElement[timedelta]:
    return case((table.c.market == "RTD", 5 * MINUTE), else_=15 * MINUTE)


def interval(table: FromClause, start: ColumnElement[Any]) -> list[ColumnElement[Any]]:
    """The columns that say which study, market and interval a row of `table` is for."""
    end = start + length(table)
    return [table.c.study, table.c.market, start.label("start"), end.label("end")]


def published(table: Table, *columns: ColumnElement[Any]) -> Select[Any]:
    """`columns` of one of the market's tables of published values, with their interval and run."""
    return select(*interval(table, table.c.start), table.c.run_start, table.c.standing, *columns)


def named(table: FromClause, /, *names: str, **renamed: str) -> list[ColumnElement[Any]]:
    """Columns of `table` under their own `names`, and others as `new_name="stored_name"`."""
    return [table.c[old].label(new) for new, old in ({n: n for n in names} | renamed).items()]


def _frame(result: Result[Any]) -> pl.DataFrame:
    return pl.DataFrame(result.all(), list(result.keys()), orient="row", infer_schema_length=None)


def _joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    filled = [part for part in parts if len(part)]
    return pl.concat(filled, how="diagonal_relaxed") if filled else pl.DataFrame()


def _passing(rows: FromClause, selection: Selection) -> list[ColumnElement[bool]]:
    filters = selection.filters.items()
    tests = [rows.c[name].in_(values) for name, values in filters if name in rows.c]
    return [rows.c.study == selection.study, *tests]


def _selected(rows: FromClause, selection: Selection) -> list[ColumnElement[bool]]:
    times = [rows.c.start >= selection.start, rows.c.start < selection.end]
    if "anchor" in rows.c:
        times += [rows.c.anchor > selection.start - HOUR, rows.c.anchor < selection.end]
    return [*_passing(rows, selection), *times]


class Rows:
    """The rows of some queries. `expand` reshapes each, where SQL would be clumsy."""

    def __init__(
        self,
        *queries: Select[Any],
        expand: Callable[[Any], Iterable[Mapping[str, object]]] | None = None,
    ) -> None:
        self._queries = [query.subquery() for query in queries]
        self._expand = expand

    def width(self, connection: Connection, selection: Selection) -> int | None:
        return None

    def first(self, connection: Connection, selection: Selection) -> datetime | None:
        # Query by query and market by market, each is one step in an index.
        each = []
        for rows in self._queries:
            time = rows.c.get("anchor", rows.c.start)
            earliest = select(time).where(*_selected(rows, selection)).order_by(time).limit(1)
            markets = selection.filters.get("market", ())
            each += [earliest.where(rows.c.market == market) for market in markets] or [earliest]
        least = func.least(*(earliest.scalar_subquery() for earliest in each))
        first: datetime | None = connection.scalar(select(least))
        return first and max(first, selection.start)

    def rows(self, connection: Connection, selection: Selection) -> pl.DataFrame:
        return _joined(self._rows(connection, query, selection) for query in self._queries)

    def _rows(
        self, connection: Connection, query: FromClause, selection: Selection
    ) -> pl.DataFrame:
        result = connection.execute(select(query).where(*_selected(query, selection)))
        if self._expand is None:
            return _frame(result)
        expanded = [row for stored in result for row in self._expand(stored)]
        return pl.DataFrame(expanded, infer_schema_length=None)


class Arrays(Rows):
    """A row for each interval of the queries and each of the `members` that `arrays` run over."""

    def __init__(self, *queries: Select[Any], members: Select[Any], arrays: Sequence[str]) -> None:
        super().__init__(*queries)
        self._members = members.subquery()
        self._arrays = arrays

    def width(self, connection: Connection, selection: Selection) -> int:
        counts = select(func.count()).where(*_passing(self._members, selection))
        return max(connection.scalars(counts.group_by(self._members.c.master_version)), default=0)

    def _rows(
        self, connection: Connection, query: FromClause, selection: Selection
    ) -> pl.DataFrame:
        versions = select(query.c.master_version).where(*_selected(query, selection)).distinct()
        return _joined(
            self._spread(connection, query, selection, version)
            for version in connection.scalars(versions).all()
        )

    def _spread(
        self, connection: Connection, query: FromClause, selection: Selection, version: int
    ) -> pl.DataFrame:
        wanted = select(self._members).where(
            *_passing(self._members, selection), self._members.c.master_version == version
        )
        members = _frame(connection.execute(wanted.order_by(self._members.c.position)))
        if members.is_empty():
            return members
        labels = [column.name for column in query.c if column.name not in self._arrays]
        intervals = select(*(query.c[name] for name in labels)).where(
            *_selected(query, selection), query.c.master_version == version
        )
        arrays = {name: query.c[name] for name in self._arrays}
        stored = connection.execute(_picked(intervals, arrays, members["position"].to_list())).all()
        heads = pl.DataFrame([row[: len(labels)] for row in stored], labels, orient="row")
        return heads.join(members, how="cross", maintain_order="left_right").with_columns(
            pl.Series(name, _numbers([row[at] for row in stored], len(members)), nan_to_null=True)
            for at, name in enumerate(self._arrays, len(labels))
        )


def _picked(
    intervals: Select[Any], arrays: Mapping[str, ColumnElement[Any]], positions: list[int]
) -> Select[Any]:
    """`intervals` with the elements at `positions` of each array, in binary, and NaN for null."""
    low, high = positions[0], positions[-1]
    nan = literal(np.nan, Double)
    slices = {
        name: func.array_replace(array[low:high], null(), nan, type_=ARRAY(Double))
        for name, array in arrays.items()
    }
    if len(positions) > high - low:
        return intervals.add_columns(*map(func.array_send, slices.values()))
    # A slice unpacks a stored array once, and OFFSET keeps that from being redone per element.
    sliced = (
        intervals.add_columns(*(a.label(name) for name, a in slices.items())).offset(0).subquery()
    )
    places = literal([position - low + 1 for position in positions], ARRAY(Integer))
    place = func.unnest(places).column_valued("place")
    elements = (
        select(func.coalesce(sliced.c[name][place], nan)).order_by(place) for name in arrays
    )
    picked = (func.array(each.correlate(sliced).scalar_subquery()) for each in elements)
    return select(*named(sliced, *intervals.selected_columns.keys()), *map(func.array_send, picked))


def _numbers(arrays: Sequence[bytes | None], width: int) -> NDArray[np.float64]:
    absent = np.full(width, np.array((8, np.nan), _ELEMENT)).tobytes()
    elements = b"".join((array or b"")[_ARRAY_HEADER:] or absent for array in arrays)
    return np.frombuffer(elements, _ELEMENT)["value"].astype(np.float64)
