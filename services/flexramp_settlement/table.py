"""The long table of determinants: read from files, uploads or data frames, and checked."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from flexramp import calendar
from flexramp.contracts.base import ID_PATTERN
from flexramp.documents import decompress, parse_json, read_bytes
from flexramp.errors import Fault, InputError, did_you_mean, refuse, shown
from flexramp.limits import enforce
from flexramp.tabular import Column, Reading, TableOptions, options_of, read_table
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.layout import FAULTS_PER_CAUSE, SCHEMA, Given, origin
from flexramp_settlement.engine.subscripts import LETTERS, Period
from flexramp_settlement.engine.timeline import Timeline

#: A file, its content, or a data frame with the table's columns.
Source: TypeAlias = str | os.PathLike[str] | bytes | pl.DataFrame

_CHOICES = {
    "resource_type": ("GEN", "LOAD", "ITIE", "ETIE"),
    "category": ("LOAD", "SUPPLY", "INTERTIE"),
}
_KEY_COLUMNS = (
    Column("name", aliases=("determinant",)),
    Column("trade_date", "date", aliases=("date",)),
    Column("hour", "integer", required=False, aliases=("hour_ending", "trade_hour")),
    Column("interval", "integer", required=False),
    *(Column(name, required=False, choices=_CHOICES.get(name, ())) for name in LETTERS),
)
_NEEDED = {"ba", "resource", "resource_type", "baa", "host_control_area", "category", "time_of_use"}
#: Far beyond any market, and small enough that their products stay within the decimals.
_LARGEST = {"MW": 10**7, "$/MWh": 10**7, "MWh": 10**9}
_LARGEST_OTHER = 10**12
#: A blank cell of the inputs becomes about this many values at a time; a day costs as many cells.
_VALUES_PER_CELL, _CELLS_PER_DAY = 10, 5000


@dataclass
class Part:
    """The rows of one trade date, or the daily and monthly rows of one month."""

    timeline: Timeline
    given: dict[str, Given]

    @classmethod
    def of(cls, timeline: Timeline, rows: Mapping[str, pl.DataFrame]) -> "Part":
        known = catalogue().determinants
        return cls(timeline, {n: Given(known[n], rows[n], timeline) for n in sorted(rows)})


@dataclass
class Table:
    """Rows by trade date and name. Each has its `file` and `row`, where it has them."""

    rows: dict[date, dict[str, pl.DataFrame]] = field(default_factory=lambda: defaultdict(dict))
    notices: list[str] = field(default_factory=list)
    _days: dict[date, Part] = field(default_factory=dict)

    def add(self, day: date, name: str, rows: pl.DataFrame) -> None:
        if name in self.rows[day]:
            rows = pl.concat([self.rows[day][name], rows], how="diagonal")
        self.rows[day][name] = rows

    def extend(self, frames: Iterable[pl.DataFrame]) -> "Table":
        """Add rows that are known to be sound."""
        for frame in frames:
            for (day, name), rows in _groups(frame).items():
                self.add(day, name, rows)
        return self

    def frames(self) -> list[pl.DataFrame]:
        return [rows for _, day in sorted(self.rows.items()) for _, rows in sorted(day.items())]

    @property
    def days(self) -> list[date]:
        return [day for day in sorted(self.rows) if self._daily(day)]

    def _daily(self, day: date) -> dict[str, pl.DataFrame]:
        known = catalogue().determinants
        return {n: rows for n, rows in self.rows[day].items() if known[n].period > Period.MONTH}

    def day(self, day: date) -> Part:
        if day not in self._days:
            rows = self._daily(day)
            hours = {hour for each in rows.values() for hour in each["hour"].unique() if hour}
            self._days[day] = Part.of(Timeline.of_day(day, hours), rows)
        return self._days[day]

    def month(self, first: date) -> Part:
        """The month's rows that are daily or monthly."""
        known, found = catalogue().determinants, defaultdict(list)
        days = [day for day in self.rows if day.replace(day=1) == first]
        for day in days:
            for name, rows in self.rows[day].items():
                if known[name].period <= Period.DAY:
                    found[name].append(rows)
        joined = {name: pl.concat(parts, how="diagonal") for name, parts in found.items()}
        return Part.of(Timeline.of_month(first, days), joined)

    def duplicates(self) -> Iterator[Fault]:
        """Lays every row out, unless that would take far more room than the rows do."""
        what = "values that the table would expand into"
        enforce("max_problem_size", len(self.rows) * _CELLS_PER_DAY * _VALUES_PER_CELL, what)
        parts, blank = [self.day(day) for day in self.days], 0
        for part in parts:
            given = part.given.values()
            entities = {entity for each in given for entity in each.entities.rows}
            cells = len(entities) * part.timeline.size(Period.RTD)
            blank += max(cells - sum(each.rows.height for each in given), 0)
            enforce("max_problem_size", blank * _VALUES_PER_CELL, what)
        for part in parts:
            for each in part.given.values():
                yield from each.duplicates()
        for first in sorted(day for day in self.rows if day.day == 1):
            for each in self.month(first).given.values():
                if each.determinant.period == Period.MONTH:
                    yield from each.duplicates()


def read(
    sources: Source | Sequence[Source],
    reading: Reading = None,
    name: str = "The table",
    *,
    inputs_only: bool = False,
) -> Table:
    """One table from all the sources, or one InputError with all its faults."""
    several = list(sources) if isinstance(sources, list | tuple) else [sources]
    table, faults, ids = Table(), list[Fault](), defaultdict[str, set[str]](set)
    for source in several:
        label = str(source) if isinstance(source, str | os.PathLike) else name
        frame = _frame(source, label, options_of(reading), table.notices, faults)
        if len(several) > 1 and label != name:
            frame = frame.with_columns(file=pl.lit(label, pl.Categorical))
        name = label if len(several) == 1 else name
        faults += check(frame, table)
        for column in LETTERS.keys() & frame.columns:
            ids[column].update(frame[column].unique().drop_nulls().cast(pl.String))
    if inputs_only:
        faults += _results_in(table)
    refuse(name, [*faults, *table.duplicates()])
    if not table.rows:
        raise InputError(f"{name} has no rows.")
    table.notices += islice(_look_alikes(ids), FAULTS_PER_CAUSE)
    return table


def _look_alikes(ids: Mapping[str, set[str]]) -> Iterator[str]:
    """A flag under another spelling of its id exempts nobody, and nothing else would say so."""
    for column, texts in sorted(ids.items()):
        first: dict[str, str] = {}
        for text in sorted(texts):
            plain = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
            if (other := first.setdefault(plain, text)) != text:
                both = f"{other!a} and {text!a}"
                yield f"The column {column} has both {both}, which count as different ids."


def _results_in(table: Table) -> Iterator[Fault]:
    for rows in table.frames():
        name = rows["name"][0]
        # The rescission quantities are computed, but also inputs of the guide's.
        if name in catalogue().computed and not catalogue().determinants[name].source:
            yield Fault(origin(rows, 0), f"{name} is computed; post the inputs behind it")


def too_large(table: Table) -> Iterator[Fault]:
    """Of rows that were not read from a table, and so not checked."""
    for rows in table.frames():
        determinant = catalogue().determinants[rows["name"][0]]
        cause, test = _beyond_any_market(determinant)
        for row in rows.filter(test).head(FAULTS_PER_CAUSE).iter_rows(named=True):
            where = [f"{c} {shown(row[c])}" for c in (*LETTERS, "hour", "interval") if row.get(c)]
            yield Fault(", ".join(where), f"{determinant.name} {cause}")


def _frame(
    source: Any, label: str, options: TableOptions, notes: list[str], faults: list[Fault]
) -> pl.DataFrame:
    is_framed = isinstance(source, pl.DataFrame)
    if is_framed and _is_typed(source):
        return _compact(source.with_row_index("row", 1))
    if is_framed:
        data = source.write_csv().encode()
    else:
        data = decompress(source, label) if isinstance(source, bytes) else read_bytes(Path(source))
    if data[:64].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"[{", b"[]", b"{")):
        data, options, is_framed = _json_as_csv(data, label), TableOptions(), True
    try:
        columns = [*_KEY_COLUMNS, Column("value", "decimal", aliases=("amount",))]
        frame = read_table(data, label, columns, options, notes=notes)
    except InputError as error:
        # When only values are wrong, go on, so that one message has the other faults too.
        frame = pl.DataFrame()
        with suppress(InputError):
            columns = [*_KEY_COLUMNS, Column("value", aliases=("amount",), blank=True)]
            frame = read_table(data, label, columns, options)
        if frame.is_empty() or not error.faults:
            raise
        faults += error.faults
        frame = frame.with_columns(value=pl.lit(0, SCHEMA["value"]))
    return _compact(frame)


def _is_typed(frame: pl.DataFrame) -> bool:
    """Whether a data frame already has the columns and types that reading would give it."""
    kinds = dict.fromkeys(LETTERS, pl.Categorical()) | dict(SCHEMA)
    always = ("name", "trade_date", "value")
    return (
        all(kinds.get(column) == kind for column, kind in frame.schema.items())
        and all(column in frame for column in (*always, "hour", "interval"))
        and not any(frame[column].has_nulls() for column in always)
    )


def _json_as_csv(data: bytes, label: str) -> bytes:
    """A list of objects, or the `determinants` of an earlier result. The header is row 1."""
    rows = parse_json(data, label)
    rows = rows.get("determinants") if isinstance(rows, dict) else rows
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{label} should be a table, or in JSON a list with an object per row.")
    names = list(dict.fromkeys([*SCHEMA, *(name for row in rows for name in row)]))
    enforce("max_problem_size", len(names) * len(rows), f"cells in {label}")
    try:
        cells = {n: [None if (v := row.get(n)) is None else str(v) for row in rows] for n in names}
        return pl.DataFrame(cells, dict.fromkeys(names, pl.String)).write_csv().encode()
    except (UnicodeError, TypeError):
        raise InputError(f"{label} holds text that is not Unicode.") from None


def _compact(frame: pl.DataFrame) -> pl.DataFrame:
    used = [column for column in LETTERS if column in frame and frame[column].count()]
    if "subtype" in used and frame["subtype"].dtype == pl.String:
        frame = frame.with_columns(pl.col("subtype").str.to_uppercase())
    texts = pl.col("name", *used).cast(pl.Categorical)
    return frame.select(
        pl.col("row").cast(pl.UInt32), "trade_date", "hour", "interval", texts, "value"
    )


def _groups(frame: pl.DataFrame) -> dict[tuple[Any, ...], pl.DataFrame]:
    keys = frame.select("trade_date", "name")
    if frame.height and all((column == column[0]).all() for column in keys):
        return {keys.row(0): frame}
    return frame.partition_by("trade_date", "name", as_dict=True)


def check(frame: pl.DataFrame, table: Table) -> list[Fault]:
    """The faults of single rows. The sound rows are added to `table`."""
    known = {name.casefold(): each for name, each in catalogue().determinants.items()}
    names = frame["name"].unique().cast(pl.String)
    unknown = pl.col("name").is_in([name for name in names if name.casefold() not in known])
    faults = []
    if (strange := frame.filter(unknown)).height:
        for index in strange["name"].is_first_distinct().arg_true().head(FAULTS_PER_CAUSE):
            name = strange["name"][index]
            hint = did_you_mean(name, catalogue().determinants)
            faults.append(
                Fault(origin(strange, index), f"{shown(name)} is not a known determinant{hint}")
            )
        frame = frame.filter(~unknown)
    days = frame["trade_date"].n_unique()
    enforce(
        "max_problem_size",
        days * _CELLS_PER_DAY * _VALUES_PER_CELL,
        "values in so many trade dates",
    )
    for (day, name), rows in _groups(frame).items():
        determinant = known[name.casefold()]
        causes = dict(_causes(determinant, day, rows))
        wrong = rows.select(
            pl.col("row").is_not_null().and_(test).fill_null(False).alias(cause)
            for cause, test in causes.items()
        )
        for column in filter(pl.Series.any, wrong):
            for index in column.arg_true().head(FAULTS_PER_CAUSE):
                message = column.name.format_map(rows.row(index, named=True))
                faults.append(Fault(origin(rows, index), f"{determinant.name} {message}"))
        if (unsound := wrong.select(pl.any_horizontal(pl.all())).to_series()).any():
            rows = rows.filter(~unsound)
        if name != determinant.name:
            rows = rows.with_columns(name=pl.lit(determinant.name, pl.Categorical))
        if rows.height:
            table.add(day, determinant.name, rows.cast({"hour": pl.Int8, "interval": pl.Int8}))
    return faults


def _causes(
    determinant: Determinant, day: date, rows: pl.DataFrame
) -> Iterator[tuple[str, pl.Expr]]:
    """What can be wrong with a row, each with the words that follow its determinant's name."""
    period, subscripts, value = determinant.period, determinant.subscripts, pl.col("value")
    if day.year not in calendar.YEARS:
        yield "has a trade date outside 1970 to 2199", pl.lit(True)
        return
    if period == Period.MONTH and day.day != 1:
        yield "is monthly, so its trade date should be the first of the month", pl.lit(True)
    hours = calendar.hours_in(day) if period >= Period.HOUR else 0
    intervals = period.per_hour if period >= Period.FMM else 0
    for column, most, scope in (("hour", hours, f" on {day}"), ("interval", intervals, "")):
        given = pl.col(column)
        if most:
            yield f"is {period.words} and needs an {column}", given.is_null()
            cause = f"has {column} {{{column}}}, which is out of range: 1 to {most}{scope}"
            yield cause, ~given.is_between(1, most)
        else:
            yield f"is {period.words}, so its {column} should be empty", given.is_not_null()

    def empty(column: str) -> pl.Expr:
        return pl.col(column).is_null() if column in rows else pl.lit(True)

    for column in LETTERS:
        if column in subscripts and column in _NEEDED:
            yield f"needs a value in the column {column}", empty(column)
        if column in rows and column not in subscripts:
            yield f"has no subscript {column}, so that column should be empty", ~empty(column)
        elif column in rows:
            texts = rows[column].unique().drop_nulls().cast(pl.String)
            odd = texts.filter(~texts.str.contains(ID_PATTERN) | (texts.str.len_chars() > 200))
            if len(odd):
                cause = f"has a {column} that is not up to 200 printable characters"
                yield cause, pl.col(column).is_in(odd.to_list())
    if "pnode" in subscripts:
        yield (
            "needs a pnode, an apnode or an intertie",
            empty("pnode") & empty("apnode") & empty("intertie"),
        )
    if determinant.unit == "flag":
        yield "is a flag, and should be 0 or 1", (value != 0) & (value != 1)
    yield _beyond_any_market(determinant)


def _beyond_any_market(determinant: Determinant) -> tuple[str, pl.Expr]:
    largest = _LARGEST.get(determinant.unit, _LARGEST_OTHER)
    return f"is beyond ±{largest:,} {determinant.unit}", pl.col("value").abs() > largest
