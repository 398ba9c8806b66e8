"""What the service does for a study: each step reads, applies the rules, stores and broadcasts."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial

from sqlalchemy import Connection

from flexramp import calendar
from flexramp.calendar import Market, Snapshot
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.market_views import ResourcePlans, Totals
from flexramp.contracts.requirements import (
    RequirementsReceipt,
    RequirementsRequest,
    RequirementsSettings,
    RunRequirements,
)
from flexramp.contracts.sufficiency import SufficiencyCase
from flexramp.contracts.sufficiency_result import (
    PassGroups,
    SufficiencyReceipt,
    SufficiencyRequest,
    SufficiencyTest,
)
from flexramp.database.locks import lock
from flexramp.errors import NotFoundError
from flexramp.jobs import broadcast
from flexramp.runtime import Runtime
from flexramp_requirements.arrays import Floats
from flexramp_requirements.evaluation.evaluate import evaluate
from flexramp_requirements.evaluation.plans import case_of, passes_of
from flexramp_requirements.history.intake import Intake
from flexramp_requirements.history.record import Span
from flexramp_requirements.store import history, models, runs, sufficiency
from flexramp_requirements.store.history import Observation
from flexramp_requirements.uncertainty import horizon
from flexramp_requirements.uncertainty.estimator import Estimator
from flexramp_requirements.uncertainty.fitter import Fitter, Recipe
from flexramp_requirements.uncertainty.posted import Posted

#: STUC has pass groups in this many trade hours, and the EIM area after them (BRQ024–029).
_STUC_TESTED_HOURS = 2


@dataclass(frozen=True)
class Hour:
    """A trade hour as a sufficiency test sees it."""

    case: SufficiencyCase
    plans: ResourcePlans
    estimator: Estimator
    notices: list[str]


@dataclass
class Study:
    runtime: Runtime
    db: Connection
    id: str

    @cached_property
    def settings(self) -> RequirementsSettings:
        return models.read_settings(self.db, self.id)

    def _market(self, view: str, **query: object) -> bytes:
        given = {n: v.isoformat() if isinstance(v, datetime) else v for n, v in query.items()}
        return self.runtime.peers.get(f"/market/v1/studies/{self.id}/{view}", **given).content

    def totals(self, market: Market, start: datetime, **query: object) -> Totals:
        return Totals.model_validate_json(
            self._market("totals", market=market, start=start, **query)
        )

    def whole_history(self, first: date | None = None, last: date | None = None) -> Intake:
        """All of it, or that between two trade dates."""
        dates = history.extent(self.db, self.id)
        if dates is None:
            raise NotFoundError("The study has no forecast history; post some first.")
        first, last = max(first or dates[0], dates[0]), min(last or dates[1], dates[1])
        if first > last:
            raise NotFoundError(f"The study's history runs from {dates[0]} to {dates[1]}.")
        baas = history.count_baas(self.db, self.id)
        span = Span.covering(calendar.day_start(first), calendar.day_start(last), baas)
        return Intake(history.read(self.db, self.id, span))

    def fitter(self, recipe: Recipe, today: date, capacities: Mapping[str, Floats]) -> Fitter:
        window = history.window(self.db, self.id, recipe.window(today))
        return Fitter(recipe, window, capacities, partial(models.recall, self.db, self.id))

    def _estimator(self, totals: Totals, intervals: int) -> Estimator:
        today = calendar.trade_date(totals.as_of)
        recipe = Recipe.of(self.settings, totals.design)
        fitter = self.fitter(recipe, today, horizon.capacities_of(totals))
        starts = calendar.interval_starts(totals.market, totals.start, intervals)
        hours = [(calendar.trade_date(start), calendar.hour(start)) for start in starts]
        market = "RTD" if totals.market == "RTD" else "RTPD"
        posted = Posted(models.posted_for(self.db, self.id, market, hours))
        # A run just before midnight already knows the next day's first forecasts.
        recent = partial(history.read, self.db, self.id, Span(today, 2))
        return horizon.estimator_for(totals, intervals, fitter, posted, recent)

    def _keep_fits(self, estimator: Estimator) -> None:
        models.keep(self.db, self.id, estimator.fitter.used | estimator.posted.used)

    def set_requirements(self, request: RequirementsRequest) -> RequirementsReceipt:
        db, market, start = self.db, request.market, request.start
        lock(db, "requirements-run", self.id, market, start)
        receipt = partial(RequirementsReceipt, market=market, start=start)
        stored = runs.latest(db, self.id, market, start)
        if stored is None or request.correct:
            run = self._requirements(market, start)
            run = run.model_copy(update={"version": stored.version if stored else 1})
            if stored is None or run != runs.read(db, self.id, market, start):
                run = run.model_copy(update={"version": stored.version + 1 if stored else 1})
                runs.add(db, self.id, run)
                bare = [line.model_copy(update={"working": None}) for line in run.requirements]
                payload = run.model_copy(update={"requirements": bare})
                jobs = broadcast(db, self.runtime.settings, self.id, "requirements", payload)
                ids = [str(job.id) for job in jobs]
                return receipt(version=run.version, notices=run.notices, jobs=ids)
        ids = runs.undelivered(db, self.id, "requirements")
        return receipt(version=stored.version, notices=stored.notices, jobs=ids)

    def _requirements(self, market: Market, start: datetime) -> RunRequirements:
        totals = self.totals(market, start)
        intervals = totals.intervals
        # Recorded here, so that no later requirement depends on when this run's broadcast comes.
        history.observe(self.db, self.id, _forecasts_used(totals), "totals")
        if totals.design == "ramp-2015":
            totals = self.totals(market, start, intervals=intervals + 1)
        estimator = self._estimator(totals, intervals)
        passed, notices = self._passed(totals, intervals)
        run = horizon.run_requirements(totals, passed, estimator)
        self._keep_fits(estimator)
        return run.model_copy(update={"notices": run.notices + notices})

    def _passed(self, totals: Totals, intervals: int) -> tuple[horizon.Passed, list[str]]:
        starts = calendar.interval_starts(totals.market, totals.start, intervals)
        hours = sorted({calendar.floor(start, 60) for start in starts})
        hours = hours[:_STUC_TESTED_HOURS] if totals.market == "STUC" else hours
        tests = sufficiency.passes(self.db, self.id, hours, totals.as_of)

        def passed(baa: str, start: datetime, direction: str) -> bool:
            row = tests.get(calendar.floor(start, 60), {}).get(baa)
            return row is None or bool(getattr(row, f"passed_{direction}")[start.minute // 15])

        flags = {
            product: {baa.id: [passed(baa.id, t, way) for t in starts] for baa in totals.baas}
            for product, way in zip(horizon.PRODUCTS, ("up", "down"), strict=True)
        }
        untested = (hour.isoformat() for hour in hours if hour not in tests)
        return flags, [f"The hour at {hour} has no test, so every BAA passes." for hour in untested]

    def hour_totals(self, start: datetime, snapshot: Snapshot) -> Totals:
        """The forecasts of a test. Those of T−55 are held for T−40."""
        held = start - calendar.SNAPSHOT_LEAD["T-55" if snapshot == "T-40" else snapshot]
        return self.totals("RTPD", start, intervals=4, as_of=held)

    def hour(self, totals: Totals, snapshot: Snapshot, baa: str | None = None) -> Hour:
        """With `baa`, the others count only in the diversity benefit."""
        as_of = totals.start - calendar.SNAPSHOT_LEAD[snapshot]
        times = {"start": totals.start, "as_of": as_of, "forecasts_as_of": totals.as_of}
        plans = ResourcePlans.model_validate_json(self._market("resource-plans", **times, baa=baa))
        estimator = self._estimator(totals, 4)
        own, area = {}, {}
        for product, way in zip(horizon.PRODUCTS, ("up", "down"), strict=True):
            area[way] = [each.uncertainty for each in estimator.of_eim_area(product)]
            own[way] = {
                one.id: [each.uncertainty for each in estimator.of_baa(one.id, product)]
                for one in totals.baas
            }
        estimator.require_history()
        case, notices = case_of(plans, snapshot, own, area, self.settings)
        return Hour(case, plans, estimator, list(dict.fromkeys(notices + estimator.notices)))

    def run_tests(self, request: SufficiencyRequest) -> SufficiencyReceipt:
        db, start, snapshot = self.db, request.start, request.snapshot
        lock(db, "requirements-test", self.id, start, snapshot)
        stored = sufficiency.read(db, self.id, start, snapshot)
        if stored is None or request.correct:
            hour = self.hour(self.hour_totals(start, snapshot), snapshot)
            evaluation = evaluate(hour.case)
            if stored is None or stored.inputs != sufficiency.inputs_of(evaluation):
                version = stored.test.version + 1 if stored else 1
                passes = passes_of(evaluation.totals, evaluation.results)
                groups = PassGroups(start=start, snapshot=snapshot, version=version, baas=passes)
                test = SufficiencyTest(
                    **vars(groups) | {"baas": evaluation.results},
                    as_of=hour.plans.as_of,
                    forecasts_as_of=hour.plans.forecasts_as_of,
                    notices=hour.notices,
                )
                self._keep_fits(hour.estimator)
                sufficiency.add(db, self.id, test, evaluation, groups)
                jobs = broadcast(db, self.runtime.settings, self.id, "pass-groups", groups)
                ids = [str(job.id) for job in jobs]
                return SufficiencyReceipt(**vars(groups), notices=test.notices, jobs=ids)
        return SufficiencyReceipt(
            start=start,
            snapshot=snapshot,
            version=stored.test.version,
            baas=passes_of(stored.totals, stored.test.baas),
            notices=stored.test.notices,
            jobs=runs.undelivered(db, self.id, "pass-groups"),
        )

    def learn(self, run: RunBroadcast) -> None:
        """Take a run's forecasts as history. A standing run has none of its own."""
        if run.standing:
            return
        following = run.start + calendar.INTERVAL_MINUTES[run.market] * calendar.MINUTE
        parts = [(f"{run.market.lower()}_advisory", following, "advisory")]
        parts += [("binding", run.start, "binding")] if run.market == "RTD" else []
        seen = []
        for series, start, field in parts:
            values = {
                baa.id: (mw.demand, mw.solar, mw.wind, baa.solar_capacity, baa.wind_capacity)
                for baa in run.baas
                if (mw := getattr(baa, field)) is not None
            }
            seen += [Observation(series, start, values)] if values else []
        history.observe(self.db, self.id, seen, "run", run.version)


def _forecasts_used(totals: Totals) -> list[Observation]:
    """A run's binding and first advisory forecasts, of which errors are made."""
    positions = {"RTD": {"binding": 0, "rtd_advisory": 1}, "RTPD": {"rtpd_advisory": 2}, "STUC": {}}
    starts = calendar.interval_starts(totals.market, totals.start, totals.intervals)
    return [
        Observation(
            series,
            starts[t],
            {
                baa.id: (
                    baa.demand[t],
                    baa.solar[t],
                    baa.wind[t],
                    baa.solar_capacity,
                    baa.wind_capacity,
                )
                for baa in totals.baas
            },
        )
        for series, t in positions[totals.market].items()
    ]
