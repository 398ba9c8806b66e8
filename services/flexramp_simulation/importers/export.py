"""A system as tables to edit, which read back as the same system."""

from collections.abc import Iterator
from math import inf

import polars as pl

from flexramp.calendar import MINUTE
from flexramp.contracts.system import System
from flexramp.errors import InputError
from flexramp_simulation.importers import layout
from flexramp_simulation.importers.draft import Item


def to_tables(system: System) -> dict[str, pl.DataFrame]:
    master = system.master.model_dump(exclude_defaults=True)
    rows = {t.name: [_row(t, item) for item in master.get(t.name, [])] for t in layout.TABLES}
    order = {table.name: [column.name for column in table.columns] for table in layout.TABLES}
    for parts in layout.PARTS:
        items = getattr(system.master, parts.table)
        rows[parts.name] = [row for item in items for row in _parts(parts, dict(item))]
        order[parts.name] = [column.name for column in parts.columns]
    tables = {name: _frame(rows[name], order[name]) for name in rows if rows[name]}
    # An empty table says that there are none, where a missing one would have them assumed.
    tables.setdefault("resources", pl.DataFrame(schema=["id", "node", "max_mw"]))
    tables.setdefault("requirements", pl.DataFrame(schema=["product", "area", "mw"]))
    tables.setdefault("transfers", pl.DataFrame(schema=["id", "from", "to", "limit"]))
    tables["system"] = pl.DataFrame(
        {"base_mva": [system.master.base_mva], "fixed_cost": [system.fixed_cost]}
    )
    for name, wanted in layout.SERIES.items():
        if group := [s for s in system.series if (s.quantity, s.stage) == wanted]:
            if len({(s.start, s.minutes, s.end) for s in group}) > 1:
                raise InputError(f"The {name} series differ in time, so no table holds them all.")
            first = group[0]
            times = pl.datetime_range(
                first.start, first.end, first.minutes * MINUTE, closed="left", eager=True
            )
            tables[name] = pl.DataFrame({"time": times, **{s.id: s.values for s in group}})
    return tables


def _row(table: layout.Table, item: Item) -> Item:
    row = {name: inf if value is None else value for name, value in item.items()}
    for heading, (owner, field) in table.nested.items():
        if field in item.get(owner, {}):
            row[heading] = item[owner][field]
    if table.name == "nodes":
        row["load_mw"] = item.get("load_share", 0.0)
    # Left empty, these would be assumed afresh.
    if "commitment" in item:
        row.setdefault("start_minutes", 0.0)
    if table.name == "resources" and "ramp_curve" not in item:
        row.setdefault("ramp_rate", inf if item["max_mw"] > item.get("min_mw", 0) else None)
    return row


def _parts(parts: layout.Parts, item: Item) -> Iterator[Item]:
    content = item[parts.field] or []
    for element in content:
        row = {parts.owner: item["id"]}
        if parts.key is None:
            yield row | dict(element)
        elif not parts.values:
            yield row | {parts.key: element}
        else:
            value = content[element]
            values = dict(value) if len(parts.values) > 1 else {parts.values[0]: value}
            yield row | {parts.key: element} | values


def _frame(rows: list[Item], order: list[str]) -> pl.DataFrame:
    columns = []
    for name in order:
        values = [row.get(name) for row in rows]
        if any(value is not None for value in values):
            column = pl.Series(name, values, strict=False)
            # A workbook has no number for infinity.
            columns.append(column.cast(pl.String) if inf in values else column)
    return pl.DataFrame(columns)
