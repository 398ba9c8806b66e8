"""A study's sufficiency tests, and what-if questions on its inputs."""

from flexramp.calendar import Snapshot
from flexramp.contracts.base import Instant, StudyId
from flexramp.contracts.sufficiency import SufficiencyCase
from flexramp.contracts.sufficiency_result import (
    SufficiencyReceipt,
    SufficiencyRequest,
    SufficiencyTest,
    Version,
    WhatIfRequest,
    WhatIfResult,
)
from flexramp.errors import NotFoundError, shown
from flexramp.web import ANY_KEY, STAFF, Call, Routes
from flexramp_requirements.api import examples
from flexramp_requirements.evaluation.what_if import answer
from flexramp_requirements.operations import Study
from flexramp_requirements.store import models, sufficiency

routes = Routes("/studies/{study}")


@routes.post(
    "/sufficiency-tests", allow=STAFF, example={"start": examples.START, "snapshot": "T-40"}
)
def run_tests(call: Call, study: StudyId, body: SufficiencyRequest) -> SufficiencyReceipt:
    """Test every BAA for a trade hour, store the results and broadcast the pass groups."""
    return Study(call.runtime, call.db, study).run_tests(body)


def _stored(
    call: Call, study: str, start: Instant, snapshot: Snapshot | None, version: int | None
) -> sufficiency.StoredTest:
    if found := sufficiency.read(call.db, study, start, snapshot, version):
        return found
    raise NotFoundError(f"The hour at {start.isoformat()} has no such test.")


@routes.get("/sufficiency-tests/{start}", allow=ANY_KEY)
def get_test(
    call: Call,
    study: StudyId,
    start: Instant,
    snapshot: Snapshot | None = None,
    version: Version | None = None,
) -> SufficiencyTest:
    """A trade hour's results, by default its latest. A participant gets its own BAAs'."""
    stored = _stored(call, study, start, snapshot, version)
    own = [baa.id for baa in stored.totals if call.caller.acts_for(baa.participant)]
    notices = _about(own, stored.test.notices, call)
    results = {baa: stored.test.baas[baa] for baa in own}
    return stored.test.model_copy(update={"baas": results, "notices": notices})


def _about(baas: list[str], notices: list[str], call: Call) -> list[str]:
    """A participant is told only of its own BAAs."""
    if call.caller.role != "participant":
        return notices
    signs = (", RTPD:", " has no base schedules", " has no demand forecast", " has no forecast for")
    openings = tuple(baa + sign for baa in baas for sign in signs)
    return [notice for notice in notices if notice.startswith(openings)]


@routes.get("/sufficiency-tests/{start}/case", allow=STAFF)
def get_test_case(
    call: Call,
    study: StudyId,
    start: Instant,
    snapshot: Snapshot | None = None,
    version: Version | None = None,
) -> SufficiencyCase:
    """The exact input of a test, which `flexramp sufficiency` runs again."""
    return SufficiencyCase.model_validate(_stored(call, study, start, snapshot, version).inputs)


@routes.post(
    "/what-if",
    allow=ANY_KEY,
    stateless=True,
    example={"baa": "WEST", "start": examples.START, **examples.PROPOSAL},
)
def ask_what_if(call: Call, study: StudyId, body: WhatIfRequest) -> WhatIfResult:
    """A BAA's margins on the inputs submitted so far, each resource's part, the same after a
    proposed change, and the fewest extra MW of bid range that would pass. Nothing is stored.

    A participant can ask about its own BAA, and sees and changes only its own resources.
    """
    caller, service = call.caller, Study(call.runtime, call.db, study)
    totals = service.hour_totals(body.start, body.snapshot)
    owners = {baa.id: baa.participant for baa in totals.baas if caller.acts_for(baa.participant)}
    if body.baa not in owners:
        raise NotFoundError(f"There is no BAA {shown(body.baa)} that this key may ask about.")
    hour = service.hour(totals, body.snapshot, body.baa)
    models.remember(hour.estimator.fitter.used)
    hidden = {
        r.id for r in hour.plans.resources if not caller.acts_for(r.participant or owners[body.baa])
    }
    result = answer(hour.case, body, only=body.baa, hidden=hidden)
    return result.model_copy(update={"notices": _about([body.baa], hour.notices, call)})
