"""Forecast history from a table."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
import polars as pl

from flexramp.contracts.base import LARGEST
from flexramp.contracts.case import EIM_AREA, PASS_GROUP
from flexramp.errors import Fault, refuse, shown
from flexramp.tabular import Column, TableOptions, read_table
from flexramp_requirements.arrays import COMPONENTS, Floats, Integers
from flexramp_requirements.history.intake import Intake, Readings, assemble
from flexramp_requirements.history.record import SERIES

_STEPS = (5, 15, 30, 60)
_KINDS = ("forecast", "actual", *SERIES)
_PREFIX = {"demand": "load", "solar": "solar", "wind": "wind"}
_TIMES = (
    "timestamp",
    "datetime",
    "date_time",
    "start",
    "interval_start",
    "interval_start_time",
    "start_time",
    "period",
    "period_start",
    "local_time",
    "time_local",
)
_UTC_TIMES = tuple(f"{name}_{zone}" for name in ("time", *_TIMES) for zone in ("utc", "gmt"))


def _name(component: str, kind: str) -> str:
    return f"{_PREFIX[component]}_{kind}"


def _megawatts(name: str, alias: str, least: float = -LARGEST) -> Column:
    aliases = (alias, f"{name}_mw", f"{alias}_mw")
    return Column(name, "number", required=False, aliases=aliases, minimum=least, maximum=LARGEST)


COLUMNS = (
    Column("time", "instant", aliases=(*_TIMES, *_UTC_TIMES, "utc_time", "utc_timestamp", "utc")),
    Column("baa", required=False, aliases=("baa_id", "area")),
    *(_megawatts(_name(c, kind), f"{c}_{kind}") for kind in _KINDS for c in COMPONENTS),
    *(_megawatts(f"{c}_capacity", f"{c}_installed", 0) for c in COMPONENTS[1:]),
)


def from_table(data: bytes, name: str, options: TableOptions, baa: str | None) -> Intake:
    """`baa` is the BAA of a table that has no such column."""
    notices: list[str] = []
    table = read_table(data, name, COLUMNS, options, others="note", notes=notices)
    if table.is_empty():
        refuse(name, [Fault("", "has no rows")])
    filled = {column.name for column in table if column.null_count() < len(column)}
    kinds = [kind for kind in _KINDS if any(_name(c, kind) in filled for c in COMPONENTS)]
    if "baa" not in filled:
        table = table.with_columns(baa=pl.lit(baa, pl.String))
    refuse(name, [*_column_faults(filled, kinds), *_baa_faults(table)])
    readings, faults = list[Readings](), list[Fault]()
    for (id_,), rows in table.group_by("baa", maintain_order=True):
        readings += _readings(str(id_), rows, kinds, faults, notices)
    refuse(name, faults)
    return assemble(readings, name, notices)


def _column_faults(filled: set[str], kinds: list[str]) -> Iterator[Fault]:
    advised = [kind for kind in kinds if kind in SERIES]
    if advised and advised != kinds:
        yield Fault("", "mixes two forms; give forecast and actual, or binding and advisory values")
        return
    needed = (
        ["binding", *(advised[advised[0] == "binding" :] or ["rtd_advisory"])] if advised else []
    )
    for component in COMPONENTS:
        if component == "demand" or any(_name(component, kind) in filled for kind in kinds):
            for kind in needed or ("forecast", "actual"):
                if (name := _name(component, kind)) not in filled:
                    yield Fault(f"column {name!r}", "is missing or empty")


def _baa_faults(table: pl.DataFrame) -> Iterator[Fault]:
    if table["baa"].null_count() == len(table):
        yield Fault("column 'baa'", "is missing; add it, or name the BAA with the parameter baa")
        return
    for baa, row in table.group_by("baa").agg(pl.min("row")).sort("row").iter_rows():
        place = f"row {row}, column 'baa'"
        if baa is None:
            yield Fault(place, "is empty")
        elif baa in (PASS_GROUP, EIM_AREA):
            yield Fault(place, f"{baa} is a group of BAAs, whose history is the sum of theirs")
        elif len(baa) > 200 or any(c < " " or c == "\x7f" for c in baa):
            yield Fault(place, f"{shown(baa)} should be at most 200 printable characters")


def _step(baa: str, seconds: Integers, lines: Integers, faults: list[Fault]) -> int:
    """The commonest step between rows, in minutes. Every row must fall on it."""
    steps, counts = np.unique(np.diff(np.unique(seconds)), return_counts=True)
    minutes = steps[counts.argmax()] / 60 if len(steps) else 5
    if minutes not in _STEPS:
        message = f"the rows of {shown(baa)} are {minutes:g} minutes apart, not 5, 15, 30 or 60"
        faults.append(Fault("column 'time'", message))
        return 5
    for index in np.flatnonzero(seconds % (60 * minutes))[:50]:
        when = datetime.fromtimestamp(int(seconds[index]), UTC).isoformat()
        message = f"{when} is not the start of a {minutes:g}-minute interval, as other rows are"
        faults.append(Fault(f"row {lines[index]}, column 'time'", message))
    return int(minutes)


def _readings(
    baa: str, rows: pl.DataFrame, kinds: list[str], faults: list[Fault], notices: list[str]
) -> Iterator[Readings]:
    seconds, lines = rows["time"].dt.epoch("s").to_numpy(), rows["row"].to_numpy()
    minutes = _step(baa, seconds, lines, faults)
    if "binding" in kinds and minutes != 5:
        faults.append(Fault("column 'time'", "binding values need a row every 5 minutes"))
    absent = [
        component
        for component in COMPONENTS[1:]
        if all(rows[_name(component, kind)].null_count() == len(rows) for kind in kinds)
    ]
    if absent:
        notices.append(
            f"{baa} has no {' or '.join(absent)} in the table, and is taken to have none."
        )

    def column(name: str) -> Floats:
        return rows[name].cast(pl.Float64).to_numpy()

    for kind in kinds:
        values = np.array(
            [np.zeros(len(rows)) if c in absent else column(_name(c, kind)) for c in COMPONENTS]
        )
        if kind == "rtpd_advisory":
            # It may stand in any or all of its quarter's three rows.
            values[:, np.isnan(values[0])] = np.nan
            yield Readings(baa, kind, 15, seconds - seconds % 900, values, lines, "row {}")
        else:
            yield Readings(baa, kind, minutes, seconds, values, lines, "row {}")
    capacity = np.array([column("solar_capacity"), column("wind_capacity")])
    yield Readings(baa, "capacity", minutes, seconds, capacity, lines, "row {}")
