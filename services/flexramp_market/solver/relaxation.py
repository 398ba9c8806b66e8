"""The linear relaxation that the search among integers solves again and again.

It holds only the lazy rows and the cuts that some solution has broken, which is about a third.
"""

import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexramp_market.solver.linear import NO_FLOATS, NO_INTS, Bools, Floats, Ints, Statuses
from flexramp_market.solver.program import Matrices, Separator
from flexramp_market.solver.simplex import BASIC, UPPER, Control, floats, nearer, require
from flexramp_market.solver.solution import SolverError

_MODEL = highspy.HighsModelStatus
_BROKEN = 1e-6
#: What a call to HiGHS costs apart from its pivots, in pivots.
_OVERHEAD = 25


@dataclass(frozen=True)
class Vertex:
    """An optimum of the relaxation, with enough of its basis to start from it elsewhere."""

    objective: float
    #: The program's columns, then the excess of each cut in `keys`.
    point: Floats
    keys: Ints
    #: The relaxation's rows, and its basic variables as HiGHS numbers them.
    rows: Ints
    basic: Ints

    def statuses(self, m: Matrices) -> tuple[Statuses, Statuses]:
        """The basis among all the program's columns and rows, each followed by the cuts'."""
        own, count = self.point[: len(m.cost)], len(m.lazy)
        columns = np.zeros(len(self.point), dtype=np.int8)
        columns[: len(own)] = nearer(own, m.lower, m.upper)
        columns[self.basic[self.basic >= 0]] = BASIC
        sides = np.r_[nearer(m.matrix @ own, m.row_lower, m.row_upper), [UPPER] * len(self.keys)]
        place = self.rows.copy()
        place[place < 0] = count + np.arange(len(self.keys))
        binding = np.delete(place, -1 - self.basic[self.basic < 0])
        rows = np.full(len(sides), BASIC, dtype=np.int8)
        rows[binding] = sides[binding]
        return columns, rows


class Relaxation:
    def __init__(self, matrices: Matrices, separator: Separator | None, control: Control) -> None:
        m = self.matrices = matrices
        self._separator, self._control = separator, control
        self.whole: Ints = np.flatnonzero(m.integer)
        self.columns = len(m.cost)
        #: The keys of the cuts so far, each of which has a column for its excess.
        self.keys: Ints = NO_INTS
        #: For each row of the HiGHS model, the program's row, or −1 for a cut.
        self.rows: Ints = NO_INTS
        #: Pivots so far. Unlike time, this is the same on every machine.
        self.work = 0
        self.point: Floats = NO_FLOATS
        self.highs: Any = highspy._Highs()  # type: ignore[attr-defined]
        # Steepest edge takes a third of the pivots that devex does on a commitment problem.
        self.configure(output_flag=False, presolve="off", simplex_dual_edge_weight_strategy=2)
        self.highs.addCols(self.columns, m.cost, m.lower, m.upper, 0, NO_INTS, NO_INTS, NO_FLOATS)
        self.highs.changeObjectiveOffset(m.offset)
        self.bounds = m.lower[self.whole], m.upper[self.whole]
        self._waiting = np.ones(len(m.lazy), dtype=bool)
        self._add_rows(~m.lazy | (m.row_lower == m.row_upper) | _first_limits(m))

    def configure(self, **settings: object) -> None:
        for name, value in settings.items():
            self.highs.setOptionValue(name, value)

    def _bound(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of the integers."""
        changed = (lower != self.bounds[0]) | (upper != self.bounds[1])
        self.highs.changeColsBounds(
            changed.sum(), self.whole[changed], lower[changed], upper[changed]
        )
        self.bounds = lower.copy(), upper.copy()

    def solve(self, lower: Floats, upper: Floats, cutoff: float = np.inf) -> float:
        """The least objective within these bounds; infinite if none is below `cutoff`."""
        self._bound(lower, upper)
        self.configure(objective_bound=cutoff)
        while True:
            status = self._run()
            if status not in (_MODEL.kOptimal, _MODEL.kInfeasible, _MODEL.kObjectiveBound):
                self.highs.clearSolver()
                status = self._run()
            if status in (
                _MODEL.kInfeasible,
                _MODEL.kObjectiveBound,
                _MODEL.kUnboundedOrInfeasible,
            ):
                return np.inf
            if status != _MODEL.kOptimal:
                raise SolverError(f"HiGHS ended with: {self.highs.modelStatusToString(status)}.")
            objective = float(self.highs.getObjectiveValue())
            if objective >= cutoff:
                return np.inf
            if not self._tighten():
                return objective

    def _run(self) -> Any:
        self._control.check()
        began = time.perf_counter()
        self.highs.run()
        self._control.highs_seconds += time.perf_counter() - began
        self.work += self.highs.getInfo().simplex_iteration_count + _OVERHEAD
        return self.highs.getModelStatus()

    def _tighten(self) -> bool:
        """Read HiGHS's solution, and add the rows and cuts that it breaks, if there are any."""
        m, self.point = self.matrices, floats(self.highs.getSolution().col_value)
        own = self.point[: self.columns]
        activity = m.matrix @ own
        broken = (activity > m.row_upper + _BROKEN) | (activity < m.row_lower - _BROKEN)
        added = self._add_rows(broken)
        if self._separator is not None and len(keys := self._separator.violated(own, self.keys)):
            self._add_cuts(self._separator, keys)
            return True
        return added

    def vertex(self, objective: float) -> Vertex:
        """The optimum that `solve` has just found."""
        # With no coefficients HiGHS makes no basis, and every row is then basic.
        basic = -1 - np.arange(len(self.rows))
        if self.highs.getNumNz():
            basic = np.array(self.highs.getBasicVariables()[1])
        return Vertex(objective, self.point, self.keys, self.rows, basic)

    def search(
        self, lower: Floats, upper: Floats, start: Vertex | None, seconds: float
    ) -> tuple[Floats | None, float]:
        """HiGHS's own search, with every row and the cuts so far: the integers, and its bound."""
        self._add_rows(self._waiting)
        self._bound(lower, upper)
        options, whole = self._control.options, self.whole
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", options.gap)
        highs.setOptionValue("time_limit", float(seconds))
        highs.passModel(self.highs.getLp())
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        if start is not None:
            highs.setSolution(len(whole), whole, start.point[whole].round())
        if (cancelled := options.cancelled) is not None:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(cancelled()))
        began = time.perf_counter()
        highs.run()
        self._control.highs_seconds += time.perf_counter() - began
        self._control.check()
        if highs.getModelStatus() == _MODEL.kInfeasible:
            return None, np.inf
        solution = highs.getSolution()
        values = floats(solution.col_value)[whole].round() if solution.value_valid else None
        return values, float(highs.getInfo().mip_dual_bound)

    def _add_rows(self, wanted: Bools) -> bool:
        m, rows = self.matrices, np.flatnonzero(wanted & self._waiting)
        if len(rows):
            self._append(m.matrix[rows], m.row_lower[rows], m.row_upper[rows])
            self._waiting[rows] = False
            self.rows = np.concatenate((self.rows, rows))
        return len(rows) > 0

    def _add_cuts(self, separator: Separator, keys: Ints) -> None:
        cuts = separator.rows(keys)
        count = len(cuts.keys)
        own, endless = np.arange(count), np.full(count, np.inf)
        self._append(cuts.matrix, -endless, cuts.upper)
        rows = len(self.rows) + own
        self.highs.addCols(
            count, cuts.penalty, np.zeros(count), endless, count, own, rows, -np.ones(count)
        )
        self.rows = np.concatenate((self.rows, np.full(count, -1)))
        self.keys = np.concatenate((self.keys, cuts.keys))

    def _append(self, a: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        require(
            self.highs.addRows(len(lower), lower, upper, a.nnz, a.indptr[:-1], a.indices, a.data)
        )


def _first_limits(m: Matrices) -> Bools:
    """For each column with no upper bound, the first lazy row that it is in."""
    rows = np.arange(len(m.lazy)).repeat(np.diff(m.matrix.indptr))
    counts = m.lazy[rows] & np.isinf(m.upper)[m.matrix.indices]
    first = np.zeros(len(m.lazy), dtype=bool)
    first[rows[counts][np.unique(m.matrix.indices[counts], return_index=True)[1]]] = True
    return first
