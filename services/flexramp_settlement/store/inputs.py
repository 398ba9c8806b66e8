"""What settlement receives: settings, broadcasts, meter data and posted determinants."""

import zlib
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

import polars as pl
from pydantic_core import to_json
from sqlalchemy import Connection, Row, Select, Table, select
from sqlalchemy.dialects.postgresql import insert

from flexramp import calendar
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.settlement import SettlementSettings, Stored
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.database.locks import lock
from flexramp.statements.lines import pack, unpack
from flexramp.tables import settlement as tables
from flexramp_settlement.meters import Readings


def _latest(table: Table, study: str, *by: str) -> Select[Any]:
    """The highest version for each value of the columns `by`."""
    key = [table.c[name] for name in by]
    query = select(table).filter_by(study=study).order_by(*key, table.c.version.desc())
    return query.distinct(*key) if key else query.limit(1)


def _of_day(table: Table, study: str, day: date, time: str, *by: str) -> Select[Any]:
    within = (table.c[time] >= calendar.day_start(day)) & (table.c[time] < calendar.day_end(day))
    return _latest(table, study, time, *by).where(within)


def settings(db: Connection, study: str) -> SettlementSettings:
    row = db.execute(_latest(tables.settings, study)).first()
    return SettlementSettings.model_validate(row.document if row else {})


def put_settings(db: Connection, study: str, new: SettlementSettings) -> None:
    lock(db, "settlement", study, "settings")
    row, document = db.execute(_latest(tables.settings, study)).first(), new.model_dump(mode="json")
    if row is None or row.document != document:
        values = {"study": study, "version": row.version + 1 if row else 1, "document": document}
        db.execute(insert(tables.settings), values)


def add_run(db: Connection, study: str, run: RunBroadcast) -> None:
    key = {"study": study, "interval_start": run.start, "market": run.market}
    values = key | {"version": run.version, "document": zlib.compress(to_json(run), 1)}
    db.execute(insert(tables.runs).on_conflict_do_nothing(), values)


def runs(db: Connection, study: str, day: date) -> Iterator[RunBroadcast]:
    for row in db.execute(_of_day(tables.runs, study, day, "interval_start", "market")).all():
        yield RunBroadcast.model_validate_json(zlib.decompress(row.document))


def add_balancing_tests(db: Connection, study: str, groups: PassGroups) -> None:
    tested = [baa for baa in groups.baas if baa.passed_balancing is not None]
    values = groups.model_dump(exclude={"baas"}) | {
        "study": study,
        "baas": [baa.id for baa in tested],
        "passed": [baa.passed_balancing for baa in tested],
    }
    db.execute(insert(tables.balancing_tests).on_conflict_do_nothing(), values)


def balancing_tests(db: Connection, study: str, day: date) -> dict[datetime, dict[str, bool]]:
    """For each hour, who passed its last test."""
    rows = db.execute(_of_day(tables.balancing_tests, study, day, "start", "snapshot")).all()
    # T-75, T-55 and T-40 run in the reverse of their names' order.
    in_order = sorted(rows, key=lambda row: row.snapshot, reverse=True)
    return {row.start: dict(zip(row.baas, row.passed, strict=True)) for row in in_order}


def _readings(row: Row[Any]) -> Readings:
    return Readings(
        dict(zip(row.resources, row.resource_mwh, strict=True)),
        dict(zip(row.baas, row.demand_mwh, strict=True)),
    )


def add_meter_data(db: Connection, study: str, posted: Mapping[datetime, Readings]) -> Stored:
    lock(db, "settlement", study, "meter data")
    table = tables.meter_data
    query = _latest(table, study, "start").where(table.c.start.between(min(posted), max(posted)))
    stored = {row.start: row for row in db.execute(query)}
    rows, changed = [], 0
    for start, new in posted.items():
        row = stored.get(start)
        old = _readings(row) if row else Readings()
        if count := new.count_changes(old):
            changed += count
            resources, demand = old.resources | new.resources, old.demand | new.demand
            rows.append(
                {
                    "study": study,
                    "start": start,
                    "version": row.version + 1 if row else 1,
                    "resources": list(resources),
                    "resource_mwh": list(resources.values()),
                    "baas": list(demand),
                    "demand_mwh": list(demand.values()),
                }
            )
    if rows:
        db.execute(insert(table), rows)
    return Stored(received=sum(map(len, posted.values())), changed=changed)


def meter_data(db: Connection, study: str, day: date) -> dict[datetime, Readings]:
    rows = db.execute(_of_day(tables.meter_data, study, day, "start"))
    return {row.start: _readings(row) for row in rows}


def determinants(db: Connection, study: str, day: date) -> tuple[int, pl.DataFrame | None]:
    """A day's posted determinants, and their version."""
    row = db.execute(_latest(tables.determinants, study).filter_by(trade_date=day)).first()
    return (row.version, unpack(row.rows)) if row else (0, None)


def add_determinants(
    db: Connection, study: str, day: date, version: int, rows: pl.DataFrame
) -> None:
    values = {"study": study, "trade_date": day, "version": version, "rows": pack(rows)}
    db.execute(insert(tables.determinants), values)
