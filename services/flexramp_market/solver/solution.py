"""What a solve takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from flexramp.errors import FlexrampError
from flexramp_market.solver.linear import Floats, Ints, Linear
from flexramp_market.solver.program import Program, Rows, Variables
from flexramp_market.solver.warm_start import WarmStart


class SolverError(FlexrampError):
    """The solver ended without a solution."""

    status = 422
    title = "Not solved"


class InfeasibleError(SolverError):
    """No point meets the program's hard rows."""


class CancelledError(SolverError):
    """The caller asked the solve to stop."""


@dataclass(frozen=True)
class SolveOptions:
    #: Seconds for the search among integers. The best solution so far is then priced.
    time_limit: float | None = None
    #: The relative gap at which that search stops.
    gap: float = 1e-3
    #: It also stops after this many times the pivots that its first relaxation took.
    effort: float | None = None
    cancelled: Callable[[], bool] | None = None
    #: Among tied optima, stay by the warm start's. It must be of a program with the same costs.
    steady: bool = False


@dataclass(frozen=True)
class Solution:
    program: Program
    status: Literal["optimal", "time_limit", "effort_limit"]
    objective: float
    gap: float
    point: Floats
    row_duals: Floats
    column_duals: Floats
    #: The separator's rows that were added: their keys, duals and the amounts they are exceeded by.
    cut_keys: Ints
    cut_duals: Floats
    cut_excess: Floats
    highs_seconds: float
    warm_start: WarmStart

    def value(self, expression: Linear | str) -> Floats:
        if isinstance(expression, str):
            expression = self.program.variable_arrays[expression]
        return expression.at(self.point)

    def dual(self, rows: Rows | str) -> Floats:
        """The objective's change for a unit more on each right-hand side."""
        if isinstance(rows, str):
            rows = self.program.row_arrays[rows]
        return rows.spread(self.row_duals)

    def reduced_cost(self, variables: Variables | str) -> Floats:
        """The objective's change for a unit more on the bound at which each variable sits."""
        if isinstance(variables, str):
            variables = self.program.variable_arrays[variables]
        return variables.at(self.column_duals)
