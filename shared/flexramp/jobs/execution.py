"""One attempt at a job, and the recovery of jobs whose worker is gone.

A worker holds a Postgres lock on its job, which goes when the worker or its connection does.
The job's completion is conditional on the attempt's number, in the transaction of its writes, so
two workers never both complete it.
"""

import logging
import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row, bindparam, delete, func, text, update

from flexramp import logs
from flexramp.contracts.problems import Problem
from flexramp.database.connection import meaning
from flexramp.errors import FlexrampError, UnavailableError
from flexramp.jobs import broadcasts, store
from flexramp.jobs.context import JobContext, JobStoppedError
from flexramp.jobs.tasks import Task
from flexramp.runtime import Runtime
from flexramp.tables.core import idempotent_replies, jobs

log = logging.getLogger(__name__)

_LONGEST_PAUSE_SECONDS = 15
_NAME = "hashtextextended('job/' || {}, 0)"
_TAKE = text(f"SELECT pg_try_advisory_lock({_NAME.format(':job')})")
_RELEASE = text(f"SELECT pg_advisory_unlock({_NAME.format(':job')})")
# An attempt counts as a failure until it ends otherwise, in case it takes its worker with it.
_START = (
    update(jobs)
    .where(jobs.c.id == bindparam("job"), jobs.c.finished_at.is_(None))
    .values(
        status="running",
        attempts=jobs.c.attempts + 1,
        failures=jobs.c.failures + 1,
        started_at=func.now(),
    )
    .returning(jobs)
)
_ABANDONED = text(f"""
    WITH unticketed AS MATERIALIZED (
        SELECT id, queue FROM jobs
        WHERE finished_at IS NULL AND id::text NOT IN (
            SELECT args->>'job' FROM procrastinate_jobs
            WHERE status = 'todo' AND task_name = '{store.TICKET}'))
    SELECT id, queue FROM unticketed WHERE pg_try_advisory_xact_lock({_NAME.format("id")})
""")


def execute(runtime: Runtime, tasks: Mapping[str, Task[Any]], job_id: UUID) -> None:
    """Make one attempt, unless the job is finished or another worker has it."""
    with runtime.engine.connect() as db:
        if not db.scalar(_TAKE, {"job": str(job_id)}):
            return
        try:
            row = db.execute(_START, {"job": job_id}).first()
            db.commit()
            if row:
                logs.request_id.set(row.request_id)
                _attempt(JobContext(runtime, db, job_id, row.attempts, row.study or ""), row, tasks)
            db.execute(_RELEASE, {"job": str(job_id)})
        except BaseException:
            db.invalidate()
            raise


def _attempt(job: JobContext, row: Row[Any], tasks: Mapping[str, Task[Any]]) -> None:
    began = time.perf_counter()
    try:
        if row.failures > job.runtime.settings.job_attempts:
            raise FlexrampError("Its worker died at each attempt, perhaps for lack of memory.")
        if row.queue == "broadcast":
            broadcasts.deliver(job, row.key, row.arguments)
            result = None
        else:
            task = tasks[row.task]
            result = task.function(job, task.arguments.model_validate_json(row.arguments))
        done = {"progress": 1, "result": result, "error": None, "arguments": None}
        outcome = _finish(job, "succeeded", **done)
    except Exception as fault:
        job.db.rollback()
        outcome = _fail(job, row, fault)
    seconds = round(time.perf_counter() - began, 4)
    fields = {"job": row.id, "task": row.task, "study": row.study, "seconds": seconds}
    log.info("job %s", outcome, extra={"fields": fields})


def _finish(job: JobContext, status: str, **values: Any) -> str:
    mine = update(jobs).where(job.is_mine())
    announce = func.pg_notify(job.runtime.finished_jobs.channel, str(job.id))
    finish = mine.values(status=status, finished_at=func.clock_timestamp(), **values)
    if job.db.execute(finish.returning(announce)).first() is None:
        job.db.rollback()
        return "given up"
    job.db.commit()
    return status


def _fail(job: JobContext, row: Row[Any], fault: Exception) -> str:
    if isinstance(fault, JobStoppedError) or job.cancelled():
        return _requeue(job, row, 0, failures=row.failures - 1)
    error = fault if isinstance(fault, FlexrampError) else meaning(fault)
    if error is None:
        log.error("job raised an error", exc_info=fault, extra={"fields": {"job": row.id}})
        error = FlexrampError(f"{type(fault).__name__}: {fault}".partition("\n")[0])
        error.status, error.title = 500, "Internal error"
    problem = Problem.of(error, row.request_id)
    if isinstance(error, UnavailableError):
        # A job that had got somewhere starts again promptly, however often it was interrupted.
        pause = 1 if row.progress else 0.1 * 2 ** min(row.attempts, 10)
        return _requeue(job, row, pause, error=problem, failures=row.failures - 1)
    if error.status >= 500 and row.failures < job.runtime.settings.job_attempts:
        return _requeue(job, row, 0.1 * 2**row.failures, error=problem)
    return _finish(job, "failed", error=problem)


def _requeue(job: JobContext, row: Row[Any], pause: float, **values: Any) -> str:
    if job.db.execute(update(jobs).where(job.is_mine()).values(status="queued", **values)).rowcount:
        store.issue_ticket(job.db, job.id, row.queue, min(pause, _LONGEST_PAUSE_SECONDS))
    job.db.commit()
    return "interrupted"


def recover(db: Connection) -> None:
    """Issue a ticket for each unfinished job that has neither a worker nor a ticket."""
    for job_id, queue in db.execute(_ABANDONED).all():
        store.issue_ticket(db, job_id, queue)


def forget(db: Connection, days: int) -> None:
    before = func.now() - timedelta(days=days)
    db.execute(delete(jobs).where(jobs.c.status == "succeeded", jobs.c.finished_at < before))
    db.execute(delete(idempotent_replies).where(idempotent_replies.c.created_at < before))
