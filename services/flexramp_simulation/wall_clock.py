"""Following the wall clock: each test and run at its time, from the inputs that were posted.

One job makes the steps that are due and leaves its successor on the queue for the next. After a
stop that job finds more of them due, and makes them in order.
"""

import logging
from datetime import UTC, datetime, timedelta
from itertools import groupby
from uuid import UUID

from sqlalchemy import Connection

from flexramp.calendar import HOUR
from flexramp.client import Client, borrow
from flexramp.contracts.base import Contract
from flexramp.contracts.problems import Problem
from flexramp.contracts.simulation import StepFailure, WallClock, WallClockRequest
from flexramp.database.locks import lock
from flexramp.errors import ConflictError, Fault, FlexrampError, UnavailableError, refuse
from flexramp.jobs import JobContext, enqueue, task
from flexramp_simulation import store, timeline
from flexramp_simulation.clock import make_market_step
from flexramp_simulation.timeline import Step

log = logging.getLogger(__name__)

LONGEST_CATCH_UP = timedelta(days=31)
_FAILURES_KEPT = 20


class Tick(Contract):
    pass


def _next(after: datetime) -> Step:
    return timeline.due(after, after + HOUR)[0]


def state(db: Connection, study: str) -> WallClock:
    clock = store.read_wall_clock(db, study)
    if not clock.following or clock.time is None:
        return clock
    step = _next(clock.time)
    return clock.model_copy(update={"next_step": str(step), "next_time": step.time})


def change(db: Connection, study: str, request: WallClockRequest) -> WallClock:
    if store.find_plan(db, study):
        raise ConflictError("This study is a simulation, which has a clock of its own.")
    lock(db, "wall clock", study)
    clock, now = store.read_wall_clock(db, study), datetime.now(UTC)
    time = request.since or clock.time or now
    if request.following and time < now - LONGEST_CATCH_UP:
        why = f"must be given, and within the last {LONGEST_CATCH_UP.days} days"
        refuse("The request", [Fault("since", why)])
    store.save_wall_clock(db, study, request.following, time, clock.failures)
    if request.following:
        _wake(db, study, time)
    return state(db, study)


def _wake(db: Connection, study: str, time: datetime, waker: UUID | None = None) -> None:
    due = _next(time).time
    delay = max((due - datetime.now(UTC)).total_seconds(), 0)
    # One job for each time, however often the clock is stopped and started.
    job = enqueue(db, tick, Tick(), study=study, key=due.isoformat(), delay_seconds=delay)
    if job.id == waker:
        # It woke early, since the database's clock is ahead of this machine's.
        enqueue(db, tick, Tick(), study=study, delay_seconds=delay)


@task("simulation.tick", queue="clock")
def tick(job: JobContext, arguments: Tick) -> None:
    client = borrow(job.runtime.peers, job.study)
    began = store.read_wall_clock(job.db, job.study)
    job.db.rollback()
    if not began.following or began.time is None:
        return
    time = began.time
    until = datetime.now(UTC)
    for due, steps in groupby(timeline.due(time, until), lambda step: step.time):
        job.progress((due - began.time) / (until - began.time), f"the steps due at {due:%H:%M:%S}")
        failures = [failure for step in steps if (failure := _attempt(client, step))]
        with job.runtime.engine.begin() as db:
            lock(db, "wall clock", job.study)
            clock = store.read_wall_clock(db, job.study)
            if clock.time != time:
                # It was set to another time, and has another job.
                return
            kept = [*clock.failures, *failures][-_FAILURES_KEPT:]
            store.save_wall_clock(db, job.study, clock.following, due, kept)
            if not clock.following:
                return
        time = due
    _wake(job.db, job.study, time, job.id)


def _attempt(client: Client, step: Step) -> StepFailure | None:
    """A step that its inputs do not allow must not hold up those after it."""
    try:
        make_market_step(client, step)
    except UnavailableError:
        raise
    except FlexrampError as error:
        message = Problem.of(error).detail
        log.warning("%s failed: %s", step, message, extra={"fields": {"study": client.study}})
        return StepFailure(time=step.time, step=str(step), message=message)
    return None
