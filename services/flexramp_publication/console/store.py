"""The console's own SQL. All else comes through the declared reports."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, exists, func, select

from flexramp import calendar
from flexramp.errors import NotFoundError
from flexramp.tables import market, requirements
from flexramp.tables.core import studies
from flexramp.tables.simulation import simulations
from flexramp_publication.console import summaries
from flexramp_publication.reports.columns import BAA, INTERVAL, STANDING, count, key, number
from flexramp_publication.reports.report import Report
from flexramp_publication.store.market import prices

PRICES = Report(
    "console-prices",
    "The three prices",
    "The LMP, FRUMP and FRDMP at each location.",
    prices(**{name: name for name in summaries.PRICES}),
    (
        *INTERVAL,
        key("node_type", "Its kind"),
        BAA,
        count("master_version", "The master file that it is in"),
        count("position", "Its place there"),
        *(number(name, "$/MWh") for name in summaries.PRICES),
        STANDING,
    ),
)


class PublishedRun(NamedTuple):
    start: datetime
    standing: bool


def study_facts(db: Connection, ids: Sequence[str]) -> dict[str, dict[str, object]]:
    """Whether each study is `simulated`, and the `first` and `last` trade date of its results.

    The dates are RTD's where it has any, since RTPD and the tests run ahead into the next.
    """

    def edge(pick: Any) -> ColumnElement[datetime]:
        def of(table: Table, **where: str) -> ColumnElement[datetime]:
            rows = select(pick(table.c.start)).where(table.c.study == studies.c.id)
            return rows.where(*(table.c[n] == v for n, v in where.items())).scalar_subquery()

        markets = (of(market.prices, market=name) for name in ("RTD", "RTPD"))
        return func.coalesce(*markets, of(requirements.tests))

    planned = exists().where(simulations.c.study == studies.c.id)
    query = select(studies.c.id, planned, edge(func.min), edge(func.max))
    return {
        study: {
            "simulated": simulated,
            "first": first and calendar.trade_date(first),
            "last": last and calendar.trade_date(last),
        }
        for study, simulated, first, last in db.execute(query.where(studies.c.id.in_(ids)))
    }


def master_file(db: Connection, study: str, version: int) -> bytes:
    """As stored: gzip of its JSON."""
    query = select(market.master_files.c.document).filter_by(study=study, version=version)
    document: bytes | None = db.scalar(query)
    if document is None:
        raise NotFoundError(f"The study has no master file of version {version}.")
    return document


def run_of(db: Connection, study: str, name: str, start: datetime) -> PublishedRun | None:
    """The run whose prices were published for an interval."""
    query = select(market.prices.c.run_start, market.prices.c.standing)
    row = db.execute(query.filter_by(study=study, market=name, start=start)).first()
    return PublishedRun(row.run_start.astimezone(UTC), row.standing) if row else None


def participants(db: Connection, study: str) -> list[str]:
    """Those that have a resource."""
    owner = market.resources.c.participant
    query = select(owner).filter_by(study=study).where(owner.is_not(None))
    return list(db.scalars(query.distinct().order_by(owner)))
