"""The market's jobs."""

from sqlalchemy import func, select

from flexramp.contracts.case import Case
from flexramp.contracts.market_runs import Run, RunRequest
from flexramp.contracts.result import Result
from flexramp.database.locks import lock
from flexramp.errors import ConflictError
from flexramp.jobs import JobContext, JobStoppedError, task
from flexramp_market import clearing, runner
from flexramp_market.rolling.timeline import order
from flexramp_market.solver import CancelledError
from flexramp_market.store import queue


@task(queue.TASK)
def run(job: JobContext, request: RunRequest) -> Run:
    """A study's runs are made one at a time, in the timeline's order, whichever job comes first."""
    lock(job.db, "market", job.study, "runs")
    study = runner.Study(job.db, job.study, job.runtime.settings, job.cancelled)
    own = order(request.market, request.start)
    waiting = {
        order(other.market, other.start): other for other in queue.waiting(job.db, job.study)
    }
    for place in sorted(place for place in waiting if place < own):
        try:
            with job.db.begin_nested():
                runner.make(study, waiting[place].model_copy(update={"correct": False}))
        except ConflictError:
            continue  # Its own job will say why.
    made = runner.make(study, request)
    stored = announcement(job.study, queue.key(request.market, request.start))
    job.db.execute(select(func.pg_notify(job.runtime.finished_jobs.channel, stored)))
    return made


def announcement(study: str, key: str) -> str:
    """What is notified when a run commits."""
    return f"{study}/{key}"


@task("market.clear")
def clear(job: JobContext, case: Case) -> Result:
    try:
        return clearing.run(case, cancelled=job.cancelled).result
    except CancelledError:
        raise JobStoppedError from None


TASKS = (run, clear)
