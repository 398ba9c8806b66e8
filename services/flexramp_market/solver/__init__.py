"""Linear and mixed-integer programs as named arrays, solved with HiGHS."""

from flexramp_market.solver.linear import Bools, Floats, Ints, Linear, Operand, Relation
from flexramp_market.solver.program import Cuts, Program, Rows, Separator, Variables
from flexramp_market.solver.solution import (
    CancelledError,
    InfeasibleError,
    Solution,
    SolveOptions,
    SolverError,
)
from flexramp_market.solver.solve import solve
from flexramp_market.solver.warm_start import WarmStart

__all__ = [
    "Bools",
    "CancelledError",
    "Cuts",
    "Floats",
    "InfeasibleError",
    "Ints",
    "Linear",
    "Operand",
    "Program",
    "Relation",
    "Rows",
    "Separator",
    "Solution",
    "SolveOptions",
    "SolverError",
    "Variables",
    "WarmStart",
    "solve",
]
