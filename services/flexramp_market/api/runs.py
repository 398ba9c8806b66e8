"""Asking for runs, the broadcasts that start them, and what they stored."""

import time
from datetime import datetime
from typing import Annotated

from fastapi import Query, Response

from flexramp.calendar import Market
from flexramp.contracts.base import Instant, StudyId
from flexramp.contracts.case import Case
from flexramp.contracts.jobs import Job
from flexramp.contracts.market import Receipt
from flexramp.contracts.market_runs import Run, RunBroadcast, RunRequest, RunStatus
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.requirements import RunRequirements
from flexramp.contracts.result import Result
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.errors import ConflictError
from flexramp.jobs import enqueue
from flexramp.tables.market import runs as table
from flexramp.validation import validate
from flexramp.web import ANY_KEY, STAFF, Call, Routes
from flexramp_market import jobs, runner
from flexramp_market.api import examples
from flexramp_market.api.parameters import Between, Version, stored_json
from flexramp_market.rolling.awards import of_participant
from flexramp_market.store import masters, queue, received, runs, settings
from flexramp_market.store.published import within

routes = Routes()

Wait = Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the run to be stored.")]
AllVersions = Annotated[bool, Query(description="Also list the versions that were corrected.")]
_JSON = "application/json"


@routes.post("/runs", allow=STAFF, status=202, example=examples.RUN)
def post_run(call: Call, study: StudyId, body: RunRequest) -> Job:
    """Make a run, from the state that the runs before it left. The job's result is its record."""
    masters.in_effect(call.db, study, body.start)
    # A correction that is under way may have read the inputs already, so none is joined.
    key = None if body.correct else queue.key(body.market, body.start)
    return enqueue(call.db, jobs.run, body, study=study, key=key)


@routes.post("/broadcasts/requirements", allow=STAFF, example=examples.REQUIREMENTS)
def receive_requirements(call: Call, study: StudyId, body: RunRequirements) -> Receipt:
    """Take a run's requirements, and make the run. A later version corrects it."""
    asked = {"market": body.market, "start": body.start, "correct": body.version > 1}
    request = validate(RunRequest, asked, "The request")
    if created := received.add_requirements(call.db, study, body):
        key = queue.key(body.market, body.start) + (f"/{body.version}" if request.correct else "")
        delay = 0.0
        if gap := runner.skipped(call.db, study, body.market, body.start):
            waiting = {(other.market, other.start) for other in queue.waiting(call.db, study)}
            if any((body.market, start) not in waiting for start in gap):
                delay = settings.read(call.db, study).timeline.grace_seconds
        enqueue(call.db, jobs.run, request, study=study, key=key, delay_seconds=delay)
    return Receipt(version=body.version, created=created)


@routes.post("/broadcasts/pass-groups", allow=STAFF, example=examples.PASS_GROUPS)
def receive_pass_groups(call: Call, study: StudyId, body: PassGroups) -> Receipt:
    """Take the results of a trade hour's sufficiency tests."""
    return Receipt(version=body.version, created=received.add_pass_groups(call.db, study, body))


@routes.get("/runs", allow=STAFF)
def list_runs(
    call: Call,
    study: StudyId,
    between: Between,
    paging: Paging,
    market: Market | None = None,
    status: RunStatus | None = None,
    all_versions: AllVersions = False,
) -> Page[Run]:
    """The runs that start in the given time, in the order of the timeline."""
    conditions = within(table.c.start, *between.bounds)
    wanted = {"market": market, "status": status, "current": not all_versions}
    conditions += [table.c[name] == value for name, value in wanted.items() if value]
    return paging.page(runs.listed(call.db, study, conditions, paging))


@routes.get("/runs/{market}/{start}", allow=STAFF)
def get_run(
    call: Call,
    study: StudyId,
    market: Market,
    start: Instant,
    version: Version = None,
    wait: Wait = 0,
) -> Run:
    """A run's record: whether it was solved, what stands if not, and the fallbacks it used."""
    found = _awaited(call, study, market, start, version, wait) if wait else None
    return found or runs.require(call.db, study, market, start, version)


def _awaited(
    call: Call, study: str, market: Market, start: datetime, version: int | None, seconds: float
) -> Run | None:
    runtime, until = call.runtime, time.monotonic() + seconds
    with runtime.finished_jobs.of(jobs.announcement(study, queue.key(market, start))) as stored:
        while not (found := runs.find(call.db, study, market, start, version)):
            call.close()  # A waiting caller holds no connection.
            if (left := until - time.monotonic()) <= 0 or runtime.stopping.is_set():
                return None
            if stored.wait(min(left, 0.5)):
                stored.clear()
            elif why := queue.stopped(call.db, study, market, start):
                raise ConflictError(f"The run's job has stopped. {why}")
    return found


@routes.get("/runs/{market}/{start}/case", allow=STAFF, produces={_JSON: Case})
def get_run_case(
    call: Call, study: StudyId, market: Market, start: Instant, version: Version = None
) -> Response:
    """The exact case that the run was given, which can be cleared again."""
    run = runs.require(call.db, study, market, start, version)
    return stored_json(runs.case_json(call.db, study, run))


@routes.get("/runs/{market}/{start}/result", allow=STAFF, produces={_JSON: Result})
def get_run_result(
    call: Call, study: StudyId, market: Market, start: Instant, version: Version = None
) -> Response:
    """The run's awards and prices in every interval, binding and advisory."""
    run = runs.require(call.db, study, market, start, version)
    return stored_json(runs.json_of(call.db, study, run, "result"))


@routes.get("/runs/{market}/{start}/awards", allow=ANY_KEY)
def get_run_awards(
    call: Call, study: StudyId, market: Market, start: Instant, version: Version = None
) -> RunBroadcast:
    """What binds for the run, as it was broadcast. A participant sees its own part."""
    run = runs.require(call.db, study, market, start, version)
    awards = RunBroadcast.model_validate_json(runs.json_of(call.db, study, run, "awards"))
    return of_participant(awards, call.caller.participant)
