"""The market clock: makes a simulation's steps one after another, through the other services.

Each step can be made twice to the same effect, and is recorded only once it is complete. So a
clock that is stopped or killed anywhere resumes to the same result.
"""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from flexramp import calendar
from flexramp.calendar import HOUR
from flexramp.client import Client, borrow
from flexramp.contracts.comparison import HourMeasures
from flexramp.contracts.simulation import Advance, Clock, Plan, Simulation
from flexramp.contracts.system import Series, System
from flexramp.jobs import JobContext, task
from flexramp_simulation import store, timeline
from flexramp_simulation.inputs.actuals import INTERVAL
from flexramp_simulation.inputs.script import Script
from flexramp_simulation.measures import PlayedHour, Reports
from flexramp_simulation.timeline import Step


def position(plan: Plan, done: int) -> Clock:
    steps = timeline.simulated(plan.start, plan.end)
    return Clock(
        start=plan.start,
        end=plan.end,
        time=steps[done - 1].time if done else None,
        steps_done=done,
        steps=len(steps),
        finished=done >= len(steps),
    )


@task("simulation.advance", queue="clock")
def advance(job: JobContext, request: Advance) -> Clock:
    engine, client = job.runtime.engine, borrow(job.runtime.peers, job.study)
    while True:
        # Read again at the end, since the plan may have been extended meanwhile.
        with engine.connect() as db:
            plan, done = store.require_plan(db, job.study)
            steps = timeline.simulated(plan.start, plan.end)
            due = [s for s in steps[done:] if request.until is None or s.time <= request.until]
            if not due:
                return position(plan, done)
            system = store.read_system(db, job.study)
        script = Script(system, plan)
        for index, step in enumerate(due, done):
            job.progress(index / len(steps), str(step))
            hour = _make(client, script, step)
            with engine.begin() as db:
                if hour:
                    store.save_hour(db, job.study, hour)
                store.record_steps(db, job.study, index + 1)


def make_market_step(client: Client, step: Step) -> None:
    match step.kind:
        case "T-75" | "T-55" | "T-40":
            client.run_tests(step.start, step.kind)
        case "STUC" | "RTPD" | "RTD":
            client.run_market(step.kind, step.start)


def _make(client: Client, script: Script, step: Step) -> HourMeasures | None:
    if step.kind == "close":
        return _close(client, script, step.start)
    if step.kind != "open":
        make_market_step(client, step)
        return None
    if step.start == script.opening:
        client.configure("market", script.plan.market)
        client.configure("requirements", script.requirements_settings)
        client.configure("settlement", script.plan.settlement)
    for kind, body in script.postings(step.start):
        client.post(kind, body)
    return None


def _close(client: Client, script: Script, start: datetime) -> HourMeasures:
    end = start + HOUR
    reports = Reports(
        client.cmri("schedules", market="RTD", start=start - INTERVAL, end=end),
        *(
            client.report(name, market="RTD", start=start, end=end)
            for name in ("lmps", "ramp-constraints", "shadow-prices")
        ),
    )
    hour = PlayedHour(script, start, reports)
    client.post("meter-data", hour.meters())
    day = calendar.trade_date(start)
    if end in (script.plan.end, calendar.day_end(day)):
        client.settle(day)
    return hour.measures()


def differences(stored: Simulation, asked: Simulation) -> list[str]:
    """What keeps `asked` from being `stored`, or the same with a later end."""
    old, new = stored.plan.model_dump(), asked.plan.model_dump()
    found = [name for name in old if name != "end" and old[name] != new[name]]
    if asked.plan.end < stored.plan.end:
        found.append("end")
    if not found and not _continues(stored.system, asked.system):
        found.append("system")
    return found


def _continues(old: System, new: System) -> bool:
    def heads(series: Iterable[Series]) -> list[object]:
        return [(s.quantity, s.id, s.stage, s.start, s.minutes) for s in series]

    return (
        (old.master.model_dump(), old.fixed_cost) == (new.master.model_dump(), new.fixed_cost)
        and heads(old.series) == heads(new.series)
        and all(
            np.array_equal(a.values, b.values[: len(a.values)])
            for a, b in zip(old.series, new.series, strict=True)
        )
    )
