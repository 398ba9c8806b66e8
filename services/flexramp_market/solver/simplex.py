"""One HiGHS model, to which cuts are added as they are found."""

import time
from dataclasses import dataclass
from typing import Any, TypeAlias

import highspy
import numpy as np

from flexramp_market.solver.linear import NO_FLOATS, NO_INTS, Floats, Statuses
from flexramp_market.solver.program import Cuts, Matrices, Separator
from flexramp_market.solver.solution import (
    CancelledError,
    InfeasibleError,
    SolveOptions,
    SolverError,
)

LOWER, BASIC, UPPER, FREE = range(4)
#: The statuses of the columns and of the rows.
Basis: TypeAlias = tuple[Statuses, Statuses]

_STATUS = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)
_DUAL, _PRIMAL = 1, 4
_MODEL = highspy.HighsModelStatus
#: The program is in MW and $/MWh, which need no scaling, and presolve finds little in it.
_FAST = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_CAREFUL = {
    "presolve": "on",
    "simplex_scale_strategy": 2,
    "simplex_dual_edge_weight_strategy": -1,
    "simplex_strategy": _DUAL,
}


@dataclass
class Control:
    """What all the steps of one solve share."""

    options: SolveOptions
    highs_seconds: float = 0.0

    def check(self) -> None:
        if self.options.cancelled and self.options.cancelled():
            raise CancelledError("The solve was cancelled.")


class Simplex:
    """Each cut adds a row after the program's own, and a column for its excess."""

    def __init__(self, matrices: Matrices, control: Control) -> None:
        m = self.matrices = matrices
        self.control = control
        self.rows, self.columns = m.matrix.shape
        self.keys, self.upper, self.leeway = NO_INTS, NO_FLOATS, NO_FLOATS
        self.pivots_among_cuts = 0
        self.highs: Any = highspy._Highs()  # type: ignore[attr-defined]
        self.configure(output_flag=False, **_FAST)
        a = m.matrix
        passed = self.highs.passModel(
            self.columns, self.rows, a.nnz, int(highspy.MatrixFormat.kRowwise), 1, m.offset,
            m.cost, m.lower, m.upper, m.row_lower, m.row_upper, a.indptr, a.indices, a.data,
            np.zeros(self.columns, dtype=np.int32),
        )  # fmt: skip
        require(passed)

    def configure(self, **settings: object) -> None:
        for name, value in settings.items():
            self.highs.setOptionValue(name, value)

    def add(self, cuts: Cuts) -> None:
        count, a = len(cuts.keys), cuts.matrix
        if not count:
            return
        own, endless = np.arange(count), np.full(count, np.inf)
        upper = cuts.upper
        require(self.highs.addRows(count, -endless, upper, a.nnz, a.indptr[:-1], a.indices, a.data))
        rows = self.rows + len(self.keys) + own
        self.highs.addCols(
            count, cuts.penalty, np.zeros(count), endless, count, own, rows, -np.ones(count)
        )
        self.keys = np.concatenate((self.keys, cuts.keys))
        self.upper = np.concatenate((self.upper, cuts.upper))
        self.leeway = np.concatenate((self.leeway, cuts.leeway))

    def loosen(self) -> None:
        """Move every cut out by its leeway."""
        count = len(self.keys)
        rows = self.rows + np.arange(count)
        self.highs.changeRowsBounds(count, rows, np.full(count, -np.inf), self.upper + self.leeway)

    def attempt(self) -> Any:
        """Run HiGHS, and return how it ended."""
        self.control.check()
        began = time.perf_counter()
        self.highs.run()
        self.control.highs_seconds += time.perf_counter() - began
        if len(self.keys):
            self.pivots_among_cuts += self.highs.getInfo().simplex_iteration_count
        return self.highs.getModelStatus()

    def optimise(self) -> Floats:
        """The optimum of the rows so far: the program's columns, then the cuts' excesses."""
        if not self.columns + len(self.keys):
            m = self.matrices
            if (m.row_lower > 1e-7).any() or (m.row_upper < -1e-7).any():
                raise self.failure(_MODEL.kInfeasible)
        elif self.attempt() != _MODEL.kOptimal:
            # Believe no failure until HiGHS has had it from scratch, with its own precautions.
            self.highs.clearSolver()
            self.configure(**_CAREFUL)
            if (status := self.attempt()) != _MODEL.kOptimal:
                raise self.failure(status)
        return self.point()

    def optimise_with(self, separator: Separator | None, patience: float = np.inf) -> Floats | None:
        """The optimum that breaks none of the separator's rows without paying for it.

        None if rows are still broken after `patience` pivots among cuts.
        """
        while True:
            point = self.optimise()
            if separator is None:
                return point
            new = separator.violated(point[: self.columns], self.keys)
            if not len(new):
                return point
            if self.pivots_among_cuts > patience:
                return None
            self.add(separator.rows(new))

    def failure(self, status: Any) -> SolverError:
        if status in (_MODEL.kInfeasible, _MODEL.kUnboundedOrInfeasible):
            return InfeasibleError("No dispatch meets the case's hard limits.")
        return SolverError(f"HiGHS ended with: {self.highs.modelStatusToString(status)}.")

    def point(self) -> Floats:
        return floats(self.highs.getSolution().col_value)

    def duals(self) -> tuple[Floats, Floats]:
        """The rows' duals and the columns' reduced costs."""
        solution = self.highs.getSolution()
        return floats(solution.row_dual), floats(solution.col_dual)

    def basis(self, point: Floats) -> Basis:
        """The status of each column and row at the optimum `point`."""
        m, cuts = self.matrices, len(self.keys)
        columns = np.zeros(self.columns + cuts, dtype=np.int8)
        rows = np.full(self.rows + cuts, UPPER, dtype=np.int8)
        own = point[: self.columns]
        columns[: self.columns] = nearer(own, m.lower, m.upper)
        rows[: self.rows] = nearer(m.matrix @ own, m.row_lower, m.row_upper)
        if m.matrix.nnz:
            basic = self.highs.getBasicVariables()[1]
            columns[basic[basic >= 0]] = BASIC
            rows[-1 - basic[basic < 0]] = BASIC
        return columns, rows

    def start_from(self, columns: Statuses, rows: Statuses) -> None:
        """Any statuses will do: HiGHS completes them to a basis. A cut with none binds."""
        columns = np.r_[columns, np.full(self.columns + len(self.keys) - len(columns), LOWER)]
        rows = np.r_[rows, np.full(self.rows + len(self.keys) - len(rows), UPPER)]
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _STATUS[columns].tolist(), _STATUS[rows].tolist()
        basis.valid = basis.alien = True
        began = time.perf_counter()
        self.highs.setBasis(basis)
        self.control.highs_seconds += time.perf_counter() - began

    def cross_over(self, values: Floats, duals: Floats) -> None:
        """Start from the vertex nearest to an optimum given for the columns and then the rows."""
        count = self.columns + len(self.keys)
        solution = highspy.HighsSolution()
        solution.col_value, solution.row_value = values[:count].tolist(), values[count:].tolist()
        solution.col_dual, solution.row_dual = duals[:count].tolist(), duals[count:].tolist()
        solution.value_valid = solution.dual_valid = True
        began = time.perf_counter()
        self.highs.ensureColwise()  # the crossover reads the matrix as columns without checking
        self.highs.crossover(solution)
        self.control.highs_seconds += time.perf_counter() - began
        if self.highs.getInfo().num_primal_infeasibilities == 0:
            # The dual simplex method would give up this vertex to mend the least error in a dual.
            self.configure(simplex_strategy=_PRIMAL)
            self.attempt()
            self.configure(simplex_strategy=_DUAL)


def floats(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


def nearer(values: Floats, lower: Floats, upper: Floats) -> Statuses:
    status = np.where(upper - values < values - lower, UPPER, LOWER).astype(np.int8)
    status[np.isinf(lower) & np.isinf(upper)] = FREE
    return status


def require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("The case holds numbers that are too large or too far apart to solve.")
