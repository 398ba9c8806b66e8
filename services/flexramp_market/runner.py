"""Making one stored run, or letting the last advisory solution stand in its place."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.market_runs import Run, RunReference, RunRequest, RunStatus
from flexramp.errors import ConflictError, FlexrampError, UnavailableError
from flexramp.jobs import JobStoppedError, broadcast
from flexramp.settings import Settings
from flexramp_market import clearing
from flexramp_market.rolling import awards, iso_contingency, published
from flexramp_market.rolling.awards import Binding
from flexramp_market.rolling.case import Prepared, prepare
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.outcome import Outcome
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.timeline import PERIOD, Horizon
from flexramp_market.solver import CancelledError, WarmStart
from flexramp_market.store import blobs, inputs, masters, received, runs, settings
from flexramp_market.store import published as published_store


@dataclass(frozen=True)
class Study:
    """Where runs are stored. The caller holds the study's lock, and commits."""

    db: Connection
    id: str
    process: Settings
    cancelled: Callable[[], bool]


def make(study: Study, request: RunRequest) -> Run:
    """The stored run, made now unless it is there already."""
    stored = runs.find(study.db, study.id, request.market, request.start)
    # One that left nothing behind can be tried again without changing anything.
    if stored and not request.correct and (stored.status == "solved" or stored.standing):
        return stored
    if stored is None:
        for start in skipped(study.db, study.id, request.market, request.start):
            _Attempt(study, request.market, start, None).give_way(
                "missed", "A later run came first."
            )
    return _Attempt(study, request.market, request.start, stored).solve(request.deadline)


def skipped(db: Connection, study: str, market: Market, start: datetime) -> list[datetime]:
    """The runs that `start` would leave out. After a long gap the market simply starts afresh."""
    last, period = runs.latest_before(db, study, market, start), PERIOD[market]
    if last is None or last + period == start:
        return []
    hold = settings.read(db, study).timeline.hold_minutes * calendar.MINUTE
    count = (start - last) // period - 1
    return [last + k * period for k in range(1, count + 1)] if count * period <= hold else []


class _Attempt:
    def __init__(self, study: Study, market: Market, start: datetime, stored: Run | None) -> None:
        self.study, self.stored = study, stored
        self.where = study.db, study.id
        self.version = stored.version + 1 if stored else 1
        self.settings = settings.read(*self.where)
        timeline = self.settings.timeline
        self.horizon = Horizon.of(market, start, timeline)
        self.master = masters.in_effect(*self.where, start)
        self.history = runs.history(*self.where, self.master, self.horizon, timeline)
        self._posted: Inputs | None = None

    def solve(self, deadline: datetime | None) -> Run:
        horizon, limit = self.horizon, self.settings.timeline.run_seconds
        began = time.monotonic()

        def late() -> str | None:
            if deadline and datetime.now(UTC) > deadline:
                return "It was not solved by its deadline."
            if time.monotonic() - began > limit:
                return f"It was not solved within {limit:g} seconds."
            return None

        case = None
        try:
            prepared = self._prepare()
            case = runs.pack_case(prepared.case, self.master)
            if self.stored and self._unchanged(self.stored, case):
                return self.stored
            if late():
                raise CancelledError("It is late.")
            cleared = clearing.run(
                prepared.case,
                cancelled=lambda: bool(late()) or self.study.cancelled(),
                warm_start=self._warm_start(),
            )
        except UnavailableError:
            raise
        except CancelledError:
            if self.study.cancelled():
                raise JobStoppedError from None
            return self.give_way("late", late() or "It was stopped.", case)
        except FlexrampError as error:
            return self.give_way("failed", str(error), case)
        if reason := late():
            return self.give_way("late", reason, case)

        result = cleared.result
        outcome = Outcome(self.master, prepared.case, result)
        plan = outcome.plan(prepared.carried, self.version)
        run = self._record(
            "solved",
            objective=result.objective,
            gap=result.gap,
            clear_seconds=result.timing.clear_seconds,
            notices=[*prepared.notices, *result.notices],
        )
        documents = {
            "case": case,
            "result": blobs.pack(result.model_dump_json().encode()),
            "state": plan.dumps(),
            "warm_start": cleared.warm_start.dumps().encode(),
        }
        outcome = self._with_advisory_payload(outcome, plan)
        movement = outcome.uncertainty_movement(self.history.latest("RTD"))
        self._store(run, Binding(horizon, outcome, *movement), documents)
        return run

    def give_way(self, status: RunStatus, reason: str, case: bytes | None = None) -> Run:
        """Record the run as not solved, and publish the last advisory solution if there is one."""
        horizon, stored = self.horizon, self.stored
        if stored and (stored.status == "solved" or stored.standing):
            raise ConflictError(
                f"The correction is not solved, so the run stays as it was. {reason}"
            )
        plan = self.history.advisory(horizon.market, horizon.starts[horizon.binding])
        if plan is None and stored and stored.reason == reason:
            return stored
        binding, standing = None, None
        if plan:
            standing = _reference(plan)
            binding = Binding.in_place_of(horizon, self._outcome(standing, plan))
        run = self._record(status, reason=reason, standing=standing)
        self._store(run, binding if horizon.market != "STUC" else None, {"case": case})
        return run

    def _prepare(self) -> Prepared:
        horizon, hold = self.horizon, self.settings.timeline.hold_minutes
        self._posted = posted = inputs.load(*self.where, self.master, horizon, horizon.as_of, hold)
        return prepare(
            posted, self.history, received.load(*self.where, horizon, hold), self.settings
        )

    def _unchanged(self, stored: Run, case: bytes) -> bool:
        same = stored.status == "solved" and stored.master_version == self.master.version
        before = runs.document(*self.where, stored, "case") if same else None
        return before is not None and blobs.unpack(before) == blobs.unpack(case)

    def _warm_start(self) -> WarmStart | None:
        """That of the market's last run, as stored: it can change which tied optimum is found."""
        plan = self.history.latest(self.horizon.market)
        stored = runs.document(*self.where, _reference(plan), "warm_start") if plan else None
        return WarmStart.loads(stored.decode()) if stored else None

    def _outcome(self, run: RunReference, plan: Plan) -> Outcome:
        record = runs.require(*self.where, run.market, run.start, run.version)
        master = masters.read(*self.where, record.master_version)
        case, result = runs.solved(*self.where, run.market, run.start, run.version)
        return self._with_advisory_payload(Outcome(master, case, result), plan)

    def _with_advisory_payload(self, outcome: Outcome, plan: Plan) -> Outcome:
        if plan.before_contingency is None:
            return outcome
        _, before = runs.solved(*self.where, "RTD", *plan.before_contingency)
        result = iso_contingency.with_advisory_payload(
            outcome.master, outcome.case, outcome.result, before
        )
        return replace(outcome, result=result)

    def _record(self, status: RunStatus, **fields: Any) -> Run:
        horizon = self.horizon
        return Run(
            market=horizon.market,
            start=horizon.start,
            version=self.version,
            trade_date=calendar.trade_date(horizon.start),
            as_of=horizon.as_of,
            intervals=horizon.intervals,
            status=status,
            design=self.settings.design,
            master_version=self.master.version,
            **fields,
        )

    def _store(self, run: Run, binding: Binding | None, documents: dict[str, Any]) -> None:
        if self.stored:
            published_store.remove(*self.where, self.horizon)
        if binding:
            published_store.add(*self.where, published.rows(binding))
        if binding and run.market != "STUC":
            needed, posted = awards.schedule_horizon(self.horizon), self._posted
            if posted is None or needed.end > self.horizon.end:
                posted = inputs.load(
                    *self.where, self.master, needed, run.as_of, kinds=["base-schedules"]
                )
            sent = awards.broadcast(binding, run.version, posted)
            documents["awards"] = blobs.pack(to_json(sent))
            broadcast(self.study.db, self.study.process, self.study.id, "run", sent)
        runs.add(*self.where, run, **documents)


def _reference(plan: Plan) -> RunReference:
    return RunReference(market=plan.horizon.market, start=plan.horizon.start, version=plan.version)
