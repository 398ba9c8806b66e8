"""Solve a program: the search among integers, then the linear program that gives prices."""

import numpy as np

from flexramp_market.solver.integers import Fixed, fix_integers
from flexramp_market.solver.layout import Layout
from flexramp_market.solver.linear import Floats, Ints
from flexramp_market.solver.program import Program, Separator
from flexramp_market.solver.simplex import Control, Simplex
from flexramp_market.solver.solution import Solution, SolveOptions
from flexramp_market.solver.start import remember, start
from flexramp_market.solver.warm_start import WarmStart

_TIE = 1e-3  # MW
_COLUMN_LEEWAY = 1e-5


def solve(
    program: Program, options: SolveOptions | None = None, warm_start: WarmStart | None = None
) -> Solution:
    control, separator = Control(options or SolveOptions()), program.separator
    matrices = program.matrices()
    layout = Layout.of(program, matrices)
    if matrices.integer.any():
        fixed, point = fix_integers(matrices, separator, control), None
    else:
        simplex, point = start(Simplex(matrices, control), layout, separator, warm_start)
        fixed = Fixed(simplex, "optimal", 0.0)
    simplex = fixed.simplex
    while point is None:
        point = simplex.optimise_with(separator)
    objective = simplex.highs.getObjectiveValue() if program.columns else matrices.offset
    duals, reduced = simplex.duals()
    remembered = remember(simplex, layout, point, duals, reduced)
    loosened = _loosen_columns(simplex, program.lenient_columns, reduced)
    if (separator is not None and _loosen_ties(simplex, separator, point, duals)) or loosened:
        simplex.optimise()
        duals, reduced = simplex.duals()
    excess = point[program.columns :]
    return Solution(
        program=program,
        status=fixed.status,
        objective=objective,
        gap=fixed.gap,
        point=point[: program.columns],
        row_duals=duals[: program.rows],
        column_duals=reduced[: program.columns],
        cut_keys=simplex.keys,
        cut_duals=duals[program.rows :],
        cut_excess=np.pad(excess, (0, len(simplex.keys) - len(excess))),
        highs_seconds=control.highs_seconds,
        warm_start=remembered,
    )


def _loosen_columns(simplex: Simplex, columns: Ints, reduced: Floats) -> bool:
    if not (reduced[columns] < -1e-7).any():
        return False
    lower, upper = simplex.matrices.lower[columns], simplex.matrices.upper[columns]
    simplex.highs.changeColsBounds(len(columns), columns, lower, upper + _COLUMN_LEEWAY)
    return True


def _loosen_ties(simplex: Simplex, separator: Separator, point: Floats, duals: Floats) -> bool:
    """If a priced cut binds alike with its twin, give the cuts their leeway and add the twins."""
    lenient = simplex.leeway > 0
    priced = lenient & (duals[simplex.rows :] != 0)
    if not priced.any():
        return False
    twins = separator.rows(np.unique(separator.twins(simplex.keys[lenient])))
    tight = twins.keys[twins.matrix @ point[: simplex.columns] > twins.upper - _TIE]
    if not np.isin(separator.twins(simplex.keys[priced]), tight).any():
        return False
    if len(missing := np.setdiff1d(tight, simplex.keys)):
        simplex.add(separator.rows(missing))
    simplex.loosen()
    return True
