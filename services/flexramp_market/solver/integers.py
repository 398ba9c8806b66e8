"""The search among integers."""

import numpy as np

from flexramp_market.solver.linear import Floats
from flexramp_market.solver.program import Separator
from flexramp_market.solver.simplex import Simplex


def fix_integers(
    simplex: Simplex, separator: Separator | None, relaxed: Floats
) -> tuple[float, bool]:
    whole = np.flatnonzero(simplex.matrices.integer)
    highs = simplex.highs
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    simplex.configure(mip_rel_gap=simplex.control.options.gap, presolve="on")
    point = simplex.optimise_with(separator)
    gap = highs.getInfo().mip_gap
    fixed = point[whole].round()
    highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
    highs.changeColsBounds(len(whole), whole, fixed, fixed)
    return gap, False
