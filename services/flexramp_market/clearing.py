"""Clear one case: build, solve, mitigate and price."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexramp.contracts.case import Case
from flexramp.contracts.result import PathAssessment, Result, Timing
from flexramp.validation import Document, read_document
from flexramp_market import mitigation
from flexramp_market.model import designs, excess
from flexramp_market.model.flows import FlowResult
from flexramp_market.model.losses import with_losses
from flexramp_market.model.market import Attempt, Inputs
from flexramp_market.network.losses import OperatingPoint
from flexramp_market.pricing import areas, constraints, locations, new_entity, resources, schedules
from flexramp_market.pricing.prices import Pricing
from flexramp_market.pricing.solved import Solved
from flexramp_market.solver import Bools, InfeasibleError, SolveOptions, WarmStart, solve


def clear(case: Document) -> Result:
    """Clear one market run. `case` is a Case, a dict in its format, or the path of a JSON file.

    Raises flexramp.errors.InputError, which names every fault, if the document is not valid.
    """
    return run(read_document(Case, case, "The case")).result


@dataclass(frozen=True)
class Cleared:
    """A result with what is behind it, for the next run and for explaining this one."""

    result: Result
    #: The model and solution that gave the schedules.
    solved: Solved
    #: The prices. Their `solved` is another only under the pricing rule for a new entity.
    pricing: Pricing

    @property
    def warm_start(self) -> WarmStart:
        return self.solved.solution.warm_start


@contextmanager
def _no_collection() -> Iterator[None]:
    """A large result is a million lists and no cycles. Looking for them doubles its cost."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_no_collection()
def run(
    case: Case,
    *,
    warm_start: WarmStart | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Cleared:
    began = time.perf_counter()
    options = SolveOptions(
        time_limit=case.solver.time_limit,
        gap=case.solver.gap,
        effort=case.solver.effort,
        cancelled=cancelled,
    )
    search = _Search(Inputs(case), options, warm_start)
    solved, notices = search.dispatch(Attempt())
    assessments: list[PathAssessment] = []
    unmitigated = {}
    if case.rules.mitigation:
        first = Pricing(solved)
        assessments, bids = mitigation.mitigate(first)
        if bids is not None:
            unmitigated = mitigation.unmitigated(first)
            solved, notices = search.dispatch(replace(solved.model.attempt, bids=bids))
    priced = solved
    if (protected := new_entity.protected(solved)).any():
        priced = search.reprice(solved, np.where(protected, case.rules.new_entity_price, np.inf))
        notices = notices + new_entity.notices(case, protected)

    pricing_began = time.perf_counter()
    model, solution, pricing = solved.model, solved.solution, Pricing(priced)
    parts: dict[str, Any] = {
        "resources": resources.resources(solved, pricing),
        **locations.locations(pricing),
        "baas": areas.baas(solved, pricing),
        "requirements": areas.requirements(solved, pricing),
        "reserve_regions": areas.regions(solved, pricing),
        "transfers": schedules.transfers(solved, pricing),
        **schedules.network(solved),
        "constraints": constraints.binding(priced),
        "relaxations": constraints.relaxations(solved),
    }
    ended = time.perf_counter()
    result = Result.model_construct(
        status=solution.status,
        objective=solution.objective * model.hours + 0.0,
        gap=solution.gap,
        market=case.market,
        start=case.start,
        intervals=case.intervals,
        design=case.design,
        timing=Timing(
            clear_seconds=ended - began,
            build_seconds=pricing_began - began - search.solver_seconds,
            solver_seconds=search.solver_seconds,
            pricing_seconds=ended - pricing_began,
            highs_seconds=search.highs_seconds,
        ),
        assessments=assessments,
        unmitigated=unmitigated,
        ac_mismatch=schedules.ac_mismatch(solved),
        notices=[*model.network.notices, *model.notices, *notices],
        **parts,
    )
    return Cleared(result, solved, pricing)


def _decided(solved: Solved) -> Attempt:
    decided = {name: solved.value(name) for name in solved.model.binaries}
    return replace(solved.model.attempt, decided=decided)


def _more_binaries(solved: Solved) -> Bools | None:
    """The resources that need their on-demand binaries, if the model lacked any of them."""
    exact = needed = solved.model.exact[:, 0]
    for watch in solved.model.watches:
        needed = needed | watch(solved.solution)
    return None if (needed == exact).all() else needed


class _Search:
    """Builds and solves models of one case until one stands."""

    def __init__(self, inputs: Inputs, options: SolveOptions, warm_start: WarmStart | None) -> None:
        self._inputs, self._options, self._warm_start = inputs, options, warm_start
        self.solver_seconds = self.highs_seconds = 0.0

    def dispatch(self, attempt: Attempt) -> tuple[Solved, list[str]]:
        last: Solved | None = None

        def once(point: OperatingPoint | None) -> tuple[Solved, FlowResult]:
            nonlocal last
            kept = self._corrected(last, point) if last and point else None
            latest = last.model.attempt if last else attempt
            last = kept or self._settle(replace(latest, point=point, decided={}))
            return last, last.flows

        return with_losses(self._inputs.network, once)

    def reprice(self, solved: Solved, surplus_cap: np.ndarray) -> Solved:
        """The same model with its integers fixed, and cheaper ramp surplus."""
        return self._solve(replace(_decided(solved), surplus_cap=surplus_cap), self._options)

    def _corrected(self, last: Solved, point: OperatingPoint) -> Solved | None:
        """Once the loss factors are held, the last solution's integers are too, if they can be."""
        if point.held_apart is None:
            return None
        steady = np.array_equal(last.flows.loss_factor, point.loss_factor)
        options = replace(self._options, steady=steady)
        solved = self._solve(replace(_decided(last), point=point), options)
        if _more_binaries(solved) is not None:
            return None
        status, gap = last.solution.status, last.solution.gap
        return Solved(solved.model, replace(solved.solution, status=status, gap=gap))

    def _settle(self, attempt: Attempt) -> Solved:
        """Let hard limits give way if they conflict, and add the binaries that prove needed."""
        while True:
            try:
                solved = self._solve(attempt, self._options)
            except InfeasibleError:
                if attempt.given:
                    raise
                exactly = replace(self._options, gap=0.0)
                least = self._solve(replace(attempt, seeking=True), exactly)
                given = {
                    name: least.value(g.amount).clip(0) for name, g in least.model.gives.items()
                }
                attempt = replace(attempt, given=given)
                continue
            if (needed := _more_binaries(solved)) is None:
                return solved
            attempt = replace(attempt, exact=needed)

    def _solve(self, attempt: Attempt, options: SolveOptions) -> Solved:
        model = designs.build(self._inputs, attempt)
        began = time.perf_counter()
        solution = solve(model.program, options, None if attempt.seeking else self._warm_start)
        self.solver_seconds += time.perf_counter() - began
        self.highs_seconds += solution.highs_seconds
        if not attempt.seeking:
            self._warm_start = solution.warm_start
            solution = excess.trimmed(model, solution)
        return Solved(model, solution)
