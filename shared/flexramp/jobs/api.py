"""The routes by which each service shows its jobs."""

import time
from typing import Annotated
from uuid import UUID

from fastapi import Query
from sqlalchemy import Connection

from flexramp.contracts.base import StudyId
from flexramp.contracts.jobs import Job, JobStatus
from flexramp.contracts.paging import Page, Paging
from flexramp.errors import ConflictError, NotFoundError
from flexramp.jobs import store
from flexramp.tables.core import jobs
from flexramp.web import ANY_KEY, Call, Routes

Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the job to finish.")]


def job_routes(service: str) -> Routes:
    routes = Routes(f"/{service}/v1/jobs")

    def visible(call: Call, db: Connection, job_id: UUID) -> Job:
        found = store.read(db, job_id)
        if found and found[0].task.startswith(f"{service}.") and call.caller.acts_for(found[1]):
            return found[0]
        raise NotFoundError("There is no such job.")

    @routes.get("", allow=ANY_KEY)
    def list_jobs(
        call: Call,
        paging: Paging,
        study: StudyId | None = None,
        status: JobStatus | None = None,
        finished: bool | None = None,
    ) -> Page[Job]:
        """This service's jobs and broadcasts, the newest first. A participant sees its own."""
        wanted = {"study": study, "status": status, "participant": call.caller.participant}
        conditions = [jobs.c[name] == value for name, value in wanted.items() if value]
        if finished is not None:
            end = jobs.c.finished_at
            conditions.append(end.is_not(None) if finished else end.is_(None))
        return store.page(call.db, [jobs.c.task.startswith(f"{service}."), *conditions], paging)

    @routes.get("/{job}", allow=ANY_KEY)
    def get_job(call: Call, job: UUID, wait: Wait = 0) -> Job:
        """A job's progress, and its result or error."""
        deadline = time.monotonic() + wait
        with call.runtime.finished_jobs.of(str(job)) as finished:
            while True:
                finished.clear()
                # A waiting caller holds no connection.
                with call.runtime.engine.connect() as db:
                    found = visible(call, db, job)
                left = deadline - time.monotonic()
                if found.finished_at or left <= 0 or call.runtime.stopping.is_set():
                    return found
                finished.wait(min(left, 0.5))

    @routes.post("/{job}/cancel", allow=ANY_KEY)
    def cancel_job(call: Call, job: UUID) -> Job:
        """Stop a job. Nothing of an unfinished calculation is stored."""
        status = visible(call, call.db, job).status
        if not store.cancel(call.db, job) and status != "cancelled":
            raise ConflictError("The job has finished already.")
        return visible(call, call.db, job)

    @routes.post("/{job}/retry", allow=ANY_KEY, status=202)
    def retry_job(call: Call, job: UUID) -> Job:
        """Put a failed or cancelled job back on the queue."""
        status = visible(call, call.db, job).status
        if not store.retry(call.db, job):
            raise ConflictError(f"Only a failed or cancelled job is retried; this one is {status}.")
        return visible(call, call.db, job)

    return routes
