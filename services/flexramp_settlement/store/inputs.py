"""What settlement receives: settings, broadcasts, meter data and posted determinants."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, Row, Select, Table, select
from sqlalchemy.dialects.postgresql import distinct_on, insert

from flexramp import calendar
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.settlement import SettlementSettings, Stored
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.database.locks import lock
from flexramp.statements.lines import pack, unpack
from flexramp.tables import settlement as tables
from flexramp_settlement.derivation import without_superseded
from flexramp_settlement.engine.layout import SCHEMA, long_table
from flexramp_settlement.meters import Readings
from flexramp_settlement.received import Received, Run, RunHeading
from flexramp_settlement.table import Table as TableOfDeterminants


def _latest(table: Table, study: str, *by: str) -> Select[Any]:
    """The highest version for each value of the columns `by`."""
    key = [table.c[name] for name in by]
    query = select(table).filter_by(study=study).order_by(*key, table.c.version.desc())
    return query.ext(distinct_on(*key)) if key else query.limit(1)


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


def add_run(db: Connection, study: str, broadcast: RunBroadcast) -> None:
    run = Run.of(broadcast)
    values = {
        "study": study,
        "interval_start": broadcast.start,
        "market": broadcast.market,
        "version": broadcast.version,
        "heading": run.heading.model_dump(mode="json"),
        "awards": pack(run.awards),
    }
    db.execute(insert(tables.runs).on_conflict_do_nothing(), values)


def add_balancing_tests(db: Connection, study: str, groups: PassGroups) -> None:
    tested = [baa for baa in groups.baas if baa.passed_balancing is not None]
    values = groups.model_dump(exclude={"baas"}) | {
        "study": study,
        "baas": [baa.id for baa in tested],
        "passed": [baa.passed_balancing for baa in tested],
    }
    db.execute(insert(tables.balancing_tests).on_conflict_do_nothing(), values)


def _balancing_tests(db: Connection, study: str, day: date) -> dict[datetime, dict[str, bool]]:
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


def _posted(db: Connection, study: str, day: date) -> tuple[int, pl.DataFrame]:
    """A day's posted determinants, and their version."""
    row = db.execute(_latest(tables.determinants, study).filter_by(trade_date=day)).first()
    return (row.version, unpack(row.rows)) if row else (0, pl.DataFrame(schema=SCHEMA))


def _replace_posted(
    db: Connection, study: str, day: date, version: int, rows: pl.DataFrame
) -> None:
    values = {"study": study, "trade_date": day, "version": version + 1, "rows": pack(rows)}
    db.execute(insert(tables.determinants), values)


def add_determinants(db: Connection, study: str, table: TableOfDeterminants) -> Stored:
    lock(db, "settlement", study, "determinants")
    count = changed = 0
    for day, by_name in table.rows.items():
        version, old = _posted(db, study, day)
        new = long_table(by_name.values())
        both = pl.concat([old, new], how="diagonal")
        differing = both.n_unique() - old.height
        count, changed = count + new.height, changed + differing
        if differing:
            _replace_posted(db, study, day, version, without_superseded(old, new))
    return Stored(received=count, changed=changed)


def withdraw_determinants(db: Connection, study: str, day: date) -> None:
    lock(db, "settlement", study, "determinants")
    version, old = _posted(db, study, day)
    if old.height:
        _replace_posted(db, study, day, version, old.clear())


def run_headings(db: Connection, study: str, day: date) -> list[RunHeading]:
    query = _of_day(tables.runs, study, day, "interval_start", "market")
    return list(
        map(RunHeading.model_validate, db.scalars(query.with_only_columns(tables.runs.c.heading)))
    )


def received(db: Connection, study: str, day: date) -> Received:
    runs = [
        Run(RunHeading.model_validate(row.heading), unpack(row.awards))
        for row in db.execute(_of_day(tables.runs, study, day, "interval_start", "market"))
    ]
    tests, readings = _balancing_tests(db, study, day), meter_data(db, study, day)
    return Received(runs, tests, readings, _posted(db, study, day)[1])
