"""The SQL of jobs, as their callers see them."""

from functools import cache
from typing import Any
from uuid import UUID, uuid4

from procrastinate import App, SyncPsycopgConnector
from pydantic_core import to_json
from sqlalchemy import ColumnElement, Connection, bindparam, func, insert, select, update

from flexramp import logs
from flexramp.contracts.jobs import Job
from flexramp.contracts.paging import Page, Paging
from flexramp.database.connection import driver
from flexramp.database.locks import lock
from flexramp.jobs.tasks import A, Task
from flexramp.tables.core import jobs

#: The one task that the queue itself knows: "do the job with this id".
TICKET = "flexramp.ticket"

_SHOWN = [jobs.c[name] for name in Job.model_fields if name != "url"]
_INSERT = insert(jobs).returning(*_SHOWN)
_READ = select(*_SHOWN, jobs.c.participant).where(jobs.c.id == bindparam("job"))


def _job(row: Any) -> Job:
    fields = {column.name: getattr(row, column.name) for column in _SHOWN}
    return Job(url=f"/{row.task.partition('.')[0]}/v1/jobs/{row.id}", **fields)


@cache
def _tickets() -> App:
    return App(connector=SyncPsycopgConnector())


def issue_ticket(db: Connection, job_id: UUID, queue: str, delay_seconds: float = 0) -> None:
    later = {"milliseconds": round(delay_seconds * 1000)} if delay_seconds else None
    _tickets().configure_task(
        TICKET,
        queue=queue,
        connection=driver(db),
        schedule_in=later,
    ).defer(job=str(job_id))


def enqueue(
    db: Connection,
    task: Task[A],
    arguments: A,
    *,
    study: str | None = None,
    key: str | None = None,
    participant: str | None = None,
    delay_seconds: float = 0,
) -> Job:
    """Add a job in the caller's transaction.

    While a job of the same study, task and `key` is unfinished, that one is returned instead.
    `participant` is the one participant who may see the job.
    """
    if key is not None:
        lock(db, "enqueue", study, task.name, key)
        same = select(*_SHOWN).filter_by(study=study, task=task.name, key=key, finished_at=None)
        if row := db.execute(same).first():
            return _job(row)
    return add(
        db, task.name, task.queue, to_json(arguments), study, key, participant, delay_seconds
    )


def add(
    db: Connection,
    task: str,
    queue: str,
    arguments: bytes,
    study: str | None,
    key: str | None = None,
    participant: str | None = None,
    delay_seconds: float = 0,
) -> Job:
    values = {
        "id": uuid4(),
        "task": task,
        "queue": queue,
        "study": study,
        "key": key,
        "participant": participant,
        "arguments": arguments,
        "request_id": logs.request_id.get(),
        "status": "queued",
    }
    job = _job(db.execute(_INSERT, values).one())
    issue_ticket(db, job.id, queue, delay_seconds)
    return job


def read(db: Connection, job_id: UUID) -> tuple[Job, str | None] | None:
    """The job, and the participant who may see it."""
    row = db.execute(_READ, {"job": job_id}).first()
    return (_job(row), row.participant) if row else None


def page(db: Connection, conditions: list[ColumnElement[bool]], paging: Paging) -> Page[Job]:
    query = select(*_SHOWN).where(*conditions).order_by(jobs.c.created_at.desc(), jobs.c.id)
    rows = db.execute(query.offset(paging.offset).limit(paging.fetch))
    return paging.page([_job(row) for row in rows])


def cancel(db: Connection, job_id: UUID) -> bool:
    unfinished = update(jobs).filter_by(id=job_id, finished_at=None)
    return bool(db.execute(unfinished.values(status="cancelled", finished_at=func.now())).rowcount)


def retry(db: Connection, job_id: UUID) -> bool:
    stopped = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(["failed", "cancelled"]))
    afresh = stopped.values(status="queued", failures=0, finished_at=None)
    if queue := db.scalar(afresh.returning(jobs.c.queue)):
        issue_ticket(db, job_id, queue)
    return queue is not None
