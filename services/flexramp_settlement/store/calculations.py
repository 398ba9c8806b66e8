"""Calculations of days and months, and the statements and invoices that come of them."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import polars as pl
from sqlalchemy import Connection, Row, Select, insert, select
from sqlalchemy.dialects.postgresql import distinct_on

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.settlement import (
    Settlement,
    SettlementSettings,
    Span,
    StatementHeader,
    Trace,
    TraceQuery,
)
from flexramp.errors import InputError, NotFoundError
from flexramp.statements.lines import SCHEMA, pack, unpack
from flexramp.tables.settlement import calculations, statements
from flexramp_settlement import tracing
from flexramp_settlement.calculation import evaluation
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.subscripts import Period
from flexramp_settlement.statements import Settled, changed, header_of
from flexramp_settlement.table import Table

_C = calculations.c


def save(db: Connection, study: str, settled: Settled) -> Settlement:
    """Store a new version, unless nothing has changed. The caller holds the month's lock."""
    key = {"study": study, "span": settled.summary.span, "trade_date": settled.summary.trade_date}
    query = select(_C.version, _C.summary, _C.digests).filter_by(**key).order_by(_C.version)
    earlier = db.execute(query).all()
    if earlier and earlier[-1].digests == settled.digests:
        same = settled.summary.model_copy(update={"version": earlier[-1].version})
        if same == Settlement.model_validate(earlier[-1].summary):
            return same
    summary = settled.summary.model_copy(update={"version": len(earlier) + 1})
    values = {
        "version": summary.version,
        "summary": summary.model_dump(mode="json"),
        "settings": settled.settings.model_dump(mode="json"),
        "digests": settled.digests,
        "inputs": settled.packed_inputs(),
        "carried": settled.packed_sums(),
    }
    db.execute(insert(calculations), key | values)

    latest = (
        select(statements.c.participant, statements.c.header, statements.c.lines)
        .filter_by(**key)
        .order_by(statements.c.participant, statements.c.version.desc())
        .ext(distinct_on(statements.c.participant))
    )
    before = {row.participant: row for row in db.execute(latest)}

    def issue(participant: str, lines: pl.DataFrame, old: Any) -> None:
        if old and unpack(old.lines).equals(lines):
            return
        previous = StatementHeader.model_validate(old.header) if old else None
        digests = earlier[previous.settlement_version - 1].digests if previous else settled.digests
        header = header_of(summary, participant, previous, changed(digests, settled.digests))
        row = {"participant": participant, "version": header.version, "lines": pack(lines)}
        db.execute(insert(statements), key | row | {"header": header.model_dump(mode="json")})

    for participant, lines in settled.statements():
        issue(participant, lines, before.pop(participant, None))
    for participant, old in before.items():
        issue(participant, pl.DataFrame(schema=SCHEMA), old)
    return summary


def _between(
    query: Select[Any], study: str, span: Span, first: date | None, last: date | None
) -> Select[Any]:
    within = _C.trade_date.between(first or date.min, last or date.max)
    return query.filter_by(study=study, span=span).where(within)


def _latest(
    db: Connection, column: str, study: str, first: date | None, last: date | None
) -> list[Any]:
    query = _between(select(_C[column]), study, "day", first, last)
    newest = query.order_by(_C.trade_date, _C.version.desc()).ext(distinct_on(_C.trade_date))
    return list(db.scalars(newest))


def latest_days(
    db: Connection, study: str, first: date | None, last: date | None
) -> list[Settlement]:
    return [Settlement.model_validate(row) for row in _latest(db, "summary", study, first, last)]


def latest_sums(db: Connection, study: str, first: date, last: date) -> list[pl.DataFrame]:
    return [unpack(row) for row in _latest(db, "carried", study, first, last)]


def page(
    db: Connection, study: str, span: Span, paging: Paging, first: date | None, last: date | None
) -> Page[Settlement]:
    query = _between(select(_C.summary), study, span, first, last).order_by(
        _C.trade_date, _C.version
    )
    found = db.scalars(query.offset(paging.offset).limit(paging.fetch))
    return paging.page([Settlement.model_validate(summary) for summary in found])


def _one(
    db: Connection, columns: Iterable[str], study: str, span: Span, day: date, version: int | None
) -> Row[Any]:
    query = _between(select(*(_C[name] for name in columns)), study, span, day, day)
    if version is not None:
        query = query.filter_by(version=version)
    if row := db.execute(query.order_by(_C.version.desc()).limit(1)).first():
        return row
    when, route = (day, "settlements") if span == "day" else (f"{day:%Y-%m}", "invoices")
    which = "" if version is None else f" version {version} of the"
    raise NotFoundError(f"There is no{which} settlement of {when}. POST …/{route} makes one.")


def summary(db: Connection, study: str, day: date, version: int | None) -> Settlement:
    return Settlement.model_validate(_one(db, ["summary"], study, "day", day, version).summary)


def reopen(db: Connection, study: str, span: Span, day: date, version: int | None) -> Evaluation:
    """A stored calculation on its own inputs and settings, to be computed as far as is asked."""
    row = _one(db, ["inputs", "settings"], study, span, day, version)
    table = Table().extend([unpack(row.inputs)])
    part = table.day(day) if span == "day" else table.month(day)
    return evaluation(part, SettlementSettings.model_validate(row.settings))


def trace(
    db: Connection,
    study: str,
    query: TraceQuery,
    version: int | None,
    participant: str | None = None,
) -> Trace:
    determinant = tracing.find(query.name)
    if (day := tracing.date_of(query, determinant)) is None:
        raise InputError("Give the trade date.")
    span: Span = "month" if determinant.period == Period.MONTH else "day"
    return tracing.trace_in(reopen(db, study, span, day, version), query, participant)
