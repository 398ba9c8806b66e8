"""The search among binaries: a dive, then branch and bound, then HiGHS's own search.

A commitment problem's relaxation leaves only a few units part-way on, so a dive finds a good
commitment for about what the relaxation cost. HiGHS's presolve and cuts take twenty times longer,
and are left for a proof that a short search cannot give.
"""

import heapq
import time
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

import numpy as np

from flexramp_market.solver.linear import Floats, Ints
from flexramp_market.solver.program import Matrices, Separator
from flexramp_market.solver.relaxation import Relaxation, Vertex
from flexramp_market.solver.simplex import Control, Simplex
from flexramp_market.solver.solution import InfeasibleError

#: The MW that a binary may leak and still count as 0 or 1.
_WHOLE = 1e-6
#: Too much capacity costs less than too little, so a value above this is first tried at 1.
_ROUND_UP = 0.2
#: A rounding that costs more than this part of the objective is compared with its opposite.
_COSTLY = 5e-4
#: The pivots within which the search asks for no gap at all, so a small case is solved exactly.
_LEAST_WORK = 2000
#: The effort after which HiGHS takes over a search that has no limit.
_OWN_EFFORT = 30


@dataclass(frozen=True)
class Fixed:
    """The program with its integers fixed at the best values found, started at its optimum."""

    simplex: Simplex
    status: Literal["optimal", "time_limit", "effort_limit"]
    gap: float


def fix_integers(matrices: Matrices, separator: Separator | None, control: Control) -> Fixed:
    search = _Search(Relaxation(matrices, separator, control), control)
    bound, best = search.run(), search.best
    if best is None:
        raise InfeasibleError("No dispatch meets the case's hard limits.")
    lower, upper, whole = matrices.lower.copy(), matrices.upper.copy(), matrices.integer
    lower[whole] = upper[whole] = best.point[: len(whole)][whole].round()
    simplex = Simplex(replace(matrices, lower=lower, upper=upper), control)
    if separator is not None and len(best.keys):
        simplex.add(separator.rows(best.keys))
    simplex.start_from(*best.statuses(simplex.matrices))
    gap = max(best.objective - bound, 0) / max(abs(best.objective), 1)
    if gap <= control.options.gap + 1e-6:
        return Fixed(simplex, "optimal", round(gap, 8))
    return Fixed(simplex, "time_limit" if search.late else "effort_limit", gap)


class _Search:
    def __init__(self, relaxation: Relaxation, control: Control) -> None:
        self._lp, self._options = relaxation, control.options
        m, whole = relaxation.matrices, relaxation.whole
        self._lower, self._upper = m.lower[whole], m.upper[whole]
        # A binary's largest coefficient is the MW that it switches.
        size = np.ones(len(m.cost))
        np.maximum.at(size, m.matrix.indices, np.abs(m.matrix.data))
        self._size = size[whole]
        self._deadline = time.perf_counter() + (self._options.time_limit or np.inf)
        self.best: Vertex | None = None

    def run(self) -> float:
        """Find `best`, and return an objective that no solution is below."""
        lp, effort = self._lp, self._options.effort
        bound = lp.solve(self._lower, self._upper)
        if np.isinf(bound):
            return bound
        budget = lp.work + max(lp.work, _LEAST_WORK) * (_OWN_EFFORT if effort is None else effort)
        self._dive(bound)
        bound, finished = self._branch(bound, budget)
        if not finished and (self.best is None or (effort is None and not self.late)):
            bound = max(bound, self._hand_over())
        return bound

    @property
    def late(self) -> bool:
        return time.perf_counter() > self._deadline

    @property
    def _cutoff(self) -> float:
        """The objective that a solution must beat to be worth finding."""
        if self.best is None:
            return np.inf
        gap = self._options.gap if self._lp.work > _LEAST_WORK else 0.0
        return self.best.objective - max(gap, 1e-9) * max(abs(self.best.objective), 1)

    def _fractional(self) -> tuple[Floats, Ints]:
        values, (lower, upper) = self._lp.point[self._lp.whole], self._lp.bounds
        mw = np.abs(values - values.round()) * self._size
        return values, np.flatnonzero((mw > _WHOLE) & (lower < upper))

    def _keep(self, objective: float) -> None:
        if self.best is None or objective < self.best.objective:
            self.best = self._lp.vertex(objective)

    def _dive(self, objective: float) -> None:
        """Round the largest quarter of what is fractional, solve again, and so on."""
        lp, lower, upper = self._lp, self._lower, self._upper
        while True:
            values, open_ = self._fractional()
            if not len(open_):
                return self._keep(objective)
            ranked = open_[np.argsort(-values[open_] * self._size[open_], kind="stable")]
            chosen = ranked if self.late else ranked[: 1 + len(ranked) // 4]
            raised = values[chosen] > (0 if self.late else _ROUND_UP)
            if raised.any():
                chosen = chosen[raised]
            side = float(raised.any())
            bounds = _fixing(lower, upper, chosen, side)
            reached = lp.solve(*bounds)
            if np.isinf(reached) and len(chosen) > 1:
                chosen = chosen[:1]
                reached = lp.solve(*(bounds := _fixing(lower, upper, chosen, side)))
            if len(chosen) == 1 and reached - objective > _COSTLY * abs(objective):
                opposite = _fixing(lower, upper, chosen, 1 - side)
                if np.isfinite(other := lp.solve(*opposite, reached)):
                    bounds, reached = opposite, other
                elif np.isfinite(reached):
                    reached = lp.solve(*bounds)
            if np.isinf(reached):
                return None
            (lower, upper), objective = bounds, reached

    def _branch(self, bound: float, budget: float) -> tuple[float, bool]:
        """Plunge from the most promising node. Returns the bound, and whether the tree is done."""
        lp, order = self._lp, count()
        waiting = [(bound, next(order), self._lower, self._upper)]
        node, pruned = None, np.inf
        while node or (waiting and waiting[0][0] < self._cutoff):
            bound, _, lower, upper = node or heapq.heappop(waiting)
            if lp.work >= budget or (self.late and self.best):
                return min(bound, pruned, *(other[0] for other in waiting[:1])), False
            node, cutoff = None, self._cutoff
            if np.isinf(bound := lp.solve(lower, upper, cutoff)):
                pruned = min(pruned, cutoff)
                continue
            values, open_ = self._fractional()
            if not len(open_):
                self._keep(bound)
                continue
            doubt = np.minimum(values[open_], 1 - values[open_]) * self._size[open_]
            chosen = open_[[doubt.argmax()]]
            side = float(values[chosen[0]] > _ROUND_UP)
            node = (bound, next(order), *_fixing(lower, upper, chosen, side))
            heapq.heappush(waiting, (bound, next(order), *_fixing(lower, upper, chosen, 1 - side)))
        return min([pruned, *(other[0] for other in waiting[:1])]), True

    def _hand_over(self) -> float:
        """Let HiGHS search from the best so far. Its answer may break cuts that it has not seen."""
        lp, bound = self._lp, -np.inf
        while True:
            seconds = np.inf if self.best is None else self._deadline - time.perf_counter()
            if seconds <= 0:
                return bound
            cuts = len(lp.keys)
            values, proved = lp.search(self._lower, self._upper, self.best, seconds)
            bound = max(bound, proved)
            if values is not None and np.isfinite(objective := lp.solve(values, values)):
                self._keep(objective)
            if len(lp.keys) == cuts or bound >= self._cutoff:
                return bound


def _fixing(lower: Floats, upper: Floats, which: Ints, value: float) -> tuple[Floats, Floats]:
    lower, upper = lower.copy(), upper.copy()
    lower[which] = upper[which] = value
    return lower, upper
