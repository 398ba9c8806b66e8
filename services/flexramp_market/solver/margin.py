"""Solve first for the bids near the margin, with the others held at their bounds.

A pivot costs in proportion to the whole program, though it moves only marginal resources. So the
pivots are made on a part, and the whole program mostly has only to confirm the basis that results.
"""

import highspy
import numpy as np

from flexramp_market.solver.linear import Bools, Floats
from flexramp_market.solver.part import Part
from flexramp_market.solver.program import Matrices
from flexramp_market.solver.simplex import Basis, Control, Simplex

#: The share of all MW bid that is first left free on each side of the margin. It then doubles.
_NEAR = 0.06
_ROUNDS = 3
#: The share of the held columns that may be left for the whole program to move.
_FEW = 0.01


def losses(m: Matrices, duals: Floats) -> Floats:
    """Each column's cost, less what the rows that resources share pay for it."""
    return np.asarray(m.cost - np.where(m.lazy, 0, duals) @ m.matrix)


def merit_order(m: Matrices, control: Control) -> Floats | None:
    """The losses if resources had no rows of their own."""
    rows = np.flatnonzero(~m.lazy)
    shared = Matrices(
        m.cost, 0.0, m.lower, m.upper, m.integer,
        m.matrix[rows], m.row_lower[rows], m.row_upper[rows], m.lazy[rows],
    )  # fmt: skip
    simplex = Simplex(shared, control)
    if simplex.attempt() != highspy.HighsModelStatus.kOptimal:
        return None
    return simplex.duals()[1]


def improved(m: Matrices, control: Control, guesses: Floats, basis: Basis | None) -> Basis | None:
    """A basis nearer the optimum, or else `basis`. Each row of `guesses` is a guess of `losses`."""
    bid = np.zeros(len(m.cost), dtype=bool)
    bid[m.matrix.indices[m.lazy.repeat(np.diff(m.matrix.indptr))]] = True
    bid &= np.isfinite(m.upper - m.lower)
    least, most = guesses.min(axis=0), guesses.max(axis=0)
    raised = most < 0
    # Prices may range further than the guesses do.
    distance = np.where(raised, -most, least) - (most - least) / 2
    width, order = np.where(bid, m.upper - m.lower, 0), distance.argsort()

    def nearest(among: Bools, mw: float) -> Bools:
        ranked = order[among[order]]
        beyond = ranked[width[ranked].cumsum() >= mw]
        return among & (distance <= distance[beyond[0]]) if len(beyond) else among

    held, mw = bid & (distance > 0), _NEAR * width.sum()
    wrong = held.copy()
    for _ in range(_ROUNDS):
        for side in raised, ~raised:
            if (wrong & side).any():
                held &= ~nearest(held & side, mw)
        if 3 * held.sum() <= bid.sum():
            break
        part = Part(m, held, raised)
        simplex = Simplex(part.matrices, control)
        if basis is not None:
            simplex.start_from(*part.narrowed(basis))
        if simplex.attempt() != highspy.HighsModelStatus.kOptimal:
            break
        found, duals = part.widened(simplex)
        wrong = held & ((m.cost - duals @ m.matrix) * np.where(raised, -1, 1) < -1e-6)
        if wrong.sum() <= _FEW * held.sum():
            return found
        mw *= 2
    return basis
