"""The tables of published values, which hold the current version of each run."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Table, delete, select

from flexramp.contracts.paging import Paging
from flexramp.tables import market as tables
from flexramp.validation import M
from flexramp_market.rolling.published import Row
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.store.copy import copy_rows

_NAMES = (
    *("prices", "schedules", "baa_results", "ramp_results", "surplus_curves"),
    *("constraints", "transfers", "reserve_prices", "mitigated_bids"),
)


def add(db: Connection, study: str, rows: Mapping[str, list[Row]]) -> None:
    for name in _NAMES:
        if rows.get(name):
            copy_rows(db, getattr(tables, name), rows[name], study=study)


def remove(db: Connection, study: str, run: Horizon) -> None:
    markets = [run.market, "HASP"] if run.is_hasp else [run.market]
    for name in _NAMES:
        table: Table = getattr(tables, name)
        of_run = delete(table).filter_by(study=study, run_start=run.start)
        db.execute(of_run.where(table.c.market.in_(markets), table.c.start >= run.start))


def listed(
    db: Connection,
    study: str,
    table: Table,
    model: type[M],
    market: str,
    between: tuple[datetime | None, datetime | None],
    paging: Paging,
) -> Sequence[M]:
    query = select(*(table.c[name] for name in model.model_fields))
    query = query.filter_by(study=study, market=market).where(*within(table.c.start, *between))
    query = query.order_by(*table.primary_key.columns).offset(paging.offset).limit(paging.fetch)
    return [model.model_construct(**row) for row in db.execute(query).mappings()]


def within(column: Any, since: datetime | None, until: datetime | None) -> list[Any]:
    return ([column >= since] if since else []) + ([column < until] if until else [])
