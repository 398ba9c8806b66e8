"""Reading stored statements (span `day`) and invoices (span `month`)."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from sqlalchemy import Connection, select

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.settlement import Line, LineChange, Span, Statement, StatementHeader
from flexramp.errors import NotFoundError, shown
from flexramp.statements import lines
from flexramp.tables.settlement import statements


@dataclass(frozen=True)
class StoredStatement:
    header: StatementHeader
    lines: pl.DataFrame
    #: From the previous version; empty in the first.
    changes: pl.DataFrame

    def document(self) -> Statement:
        return Statement.model_construct(
            **dict(self.header),
            lines=[Line.model_construct(**row) for row in self.lines.to_dicts()],
            changes=[LineChange.model_construct(**row) for row in self.changes.to_dicts()],
        )


def headers(
    db: Connection,
    study: str,
    span: Span,
    paging: Paging,
    participant: str | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Page[StatementHeader]:
    """Every version, by date, participant and version."""
    columns = statements.c
    query = (
        select(columns.header)
        .filter_by(study=study, span=span)
        .where(columns.trade_date.between(first or date.min, last or date.max))
        .order_by(columns.trade_date, columns.participant, columns.version)
    )
    if participant is not None:
        query = query.filter_by(participant=participant)
    found = db.scalars(query.offset(paging.offset).limit(paging.fetch))
    return paging.page([StatementHeader.model_validate(header) for header in found])


def read(
    db: Connection,
    study: str,
    span: Span,
    trade_date: date,
    participant: str,
    version: int | None = None,
) -> StoredStatement:
    """One version, by default the latest. For an invoice, `trade_date` is the month's first."""
    query = (
        select(statements.c.version, statements.c.header, statements.c.lines)
        .filter_by(study=study, span=span, trade_date=trade_date, participant=participant)
        .order_by(statements.c.version.desc())
    )
    if version is not None:
        query = query.where(statements.c.version <= version)
    rows = db.execute(query.limit(2)).all()
    if not rows or version not in (None, rows[0].version):
        what = f"statement of {trade_date}" if span == "day" else f"invoice of {trade_date:%Y-%m}"
        which = "" if version is None else f" version {version} of the"
        raise NotFoundError(f"There is no{which} {what} for {shown(participant)}.")
    tables = [lines.unpack(row.lines) for row in rows]
    header = StatementHeader.model_validate(rows[0].header)
    return StoredStatement(header, tables[0], lines.changes(tables[-1], tables[0]))
