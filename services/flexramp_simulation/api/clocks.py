"""Giving a study a simulation, playing it, and following the wall clock."""

from contextlib import suppress

from flexramp import studies
from flexramp.client import borrow
from flexramp.contracts.base import StudyId
from flexramp.contracts.comparison import Outcome
from flexramp.contracts.jobs import Job
from flexramp.contracts.simulation import (
    Advance,
    Clock,
    Plan,
    Simulation,
    WallClock,
    WallClockRequest,
)
from flexramp.contracts.studies import StudyDetails
from flexramp.database.locks import lock
from flexramp.errors import ConflictError, NotFoundError, refuse, shown
from flexramp.jobs import enqueue
from flexramp.web import STAFF, Call, Routes
from flexramp_simulation import clock, outcomes, store, wall_clock
from flexramp_simulation.inputs import changes
from flexramp_simulation.inputs.actuals import trimmed
from flexramp_simulation.inputs.script import Script

routes = Routes("/studies/{study}")

_EXAMPLE = {
    "plan": {"start": "2020-07-15T17:00-07:00", "end": "2020-07-15T18:00-07:00"},
    "system": {
        "master": {
            "baas": [{"id": "WEST", "demand": 100}],
            "nodes": [{"id": "CITY", "baa": "WEST", "load_share": 1}],
            "resources": [
                {"id": "GAS", "node": "CITY", "max_mw": 200, "bid": [{"mw": 200, "price": 30}]}
            ],
        }
    },
}


@routes.put("/simulation", allow=STAFF, any_study=True, example=_EXAMPLE)
def put_simulation(call: Call, study: StudyId, body: Simulation) -> Clock:
    """Give a new or empty study a system and a plan.

    The same again changes nothing, and the same with a later `end` extends it. Anything else is
    refused, since what has been played would no longer follow from it.
    """
    refuse("The plan", changes.faults(body.system, body.plan))
    asked = Simulation(plan=body.plan, system=trimmed(body.system, body.plan))
    # Made here as well, so that one that is too large or cannot be played is never stored.
    Script(asked.system, asked.plan)
    lock(call.db, "simulation", study)
    found = store.find_plan(call.db, study)
    if found is None:
        _claim(call, study)
    else:
        stored = Simulation(plan=found[0], system=store.read_system(call.db, study))
        if differing := clock.differences(stored, asked):
            raise ConflictError(
                f"The study {shown(study)} holds a simulation with another "
                f"{', '.join(differing)}. Delete it, or use another study."
            )
    if found is None or found[0].end != asked.plan.end:
        store.save_simulation(call.db, study, asked)
    return clock.position(asked.plan, found[1] if found else 0)


def _claim(call: Call, study: str) -> None:
    if study == studies.LIVE:
        raise ConflictError("The study 'live' is real operation; simulate in another.")
    if studies.find(call.db, study) is None:
        studies.put(call.db, study, StudyDetails())
        return
    with suppress(NotFoundError):
        call.runtime.peers.get(f"/market/v1/studies/{study}/master-file")
        raise ConflictError(
            f"The study {shown(study)} holds inputs that no simulation posted; use another study."
        )
    if store.read_wall_clock(call.db, study).following:
        raise ConflictError(f"The study {shown(study)} follows the wall clock; use another study.")


@routes.get("/plan", allow=STAFF)
def get_plan(call: Call, study: StudyId) -> Plan:
    """The plan of the study's simulation."""
    return store.require_plan(call.db, study)[0]


@routes.get("/clock", allow=STAFF)
def get_clock(call: Call, study: StudyId) -> Clock:
    """How far the simulation has been played."""
    return clock.position(*store.require_plan(call.db, study))


@routes.post("/clock", allow=STAFF, status=202, example={"until": "2020-07-15T17:30-07:00"})
def advance_clock(call: Call, study: StudyId, body: Advance | None = None) -> Job:
    """Play the simulation from where it stands. Cancelling the job stops it; this resumes it."""
    store.require_plan(call.db, study)
    request = body or Advance()
    return enqueue(call.db, clock.advance, request, study=study, key=str(request.until))


@routes.get("/outcome", allow=STAFF)
def get_outcome(call: Call, study: StudyId) -> Outcome:
    """Cost, ramp, shortage, price spikes and curtailment in the hours played so far."""
    store.require_plan(call.db, study)
    return outcomes.outcome(borrow(call.runtime.peers, study), store.read_hours(call.db, study))


@routes.put("/wall-clock", allow=STAFF, example={"following": False})
def put_wall_clock(call: Call, study: StudyId, body: WallClockRequest) -> WallClock:
    """Start or stop making each test and run at its time, from the inputs posted to the study."""
    return wall_clock.change(call.db, study, body)


@routes.get("/wall-clock", allow=STAFF)
def get_wall_clock(call: Call, study: StudyId) -> WallClock:
    """Whether the study follows the wall clock, what is next, and which steps have failed."""
    return wall_clock.state(call.db, study)
