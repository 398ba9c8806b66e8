"""The runs that have been asked for and are not yet stored."""

from datetime import datetime

from sqlalchemy import Connection, bindparam, select

from flexramp.calendar import Market
from flexramp.contracts.market_runs import RunRequest
from flexramp.contracts.problems import Problem
from flexramp.tables.core import jobs

TASK = "market.run"

_OF_STUDY = (jobs.c.task == TASK, jobs.c.study == bindparam("study"))
_WAITING = select(jobs.c.arguments).where(*_OF_STUDY, jobs.c.finished_at.is_(None))


def key(market: Market, start: datetime) -> str:
    return f"{market}/{start:%Y-%m-%dT%H:%MZ}"


def waiting(db: Connection, study: str) -> list[RunRequest]:
    return [RunRequest.model_validate_json(a) for a in db.scalars(_WAITING, {"study": study})]


def stopped(db: Connection, study: str, market: Market, start: datetime) -> str | None:
    """Why the last job for a run will not store it; None if it will, or if there was no job."""
    query = select(jobs.c.status, jobs.c.error).where(*_OF_STUDY)
    query = query.where(jobs.c.key.startswith(key(market, start)))
    row = db.execute(query.order_by(jobs.c.created_at.desc()), {"study": study}).first()
    if row is None or row.status not in ("failed", "cancelled"):
        return None
    return Problem.model_validate(row.error).detail if row.error else "It was cancelled."
