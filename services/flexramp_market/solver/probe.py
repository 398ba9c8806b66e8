"""Solve a few intervals alone, as if nothing changed from one interval to the next.

Most resources sit at the same limits all through a run. A probe finds which at a small part of
the cost, and shows how congested the network is.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from flexramp_market.solver import margin
from flexramp_market.solver.layout import Layout
from flexramp_market.solver.linear import NO_INTS, Floats, Ints, Statuses
from flexramp_market.solver.program import Matrices, Separator
from flexramp_market.solver.simplex import BASIC, LOWER, Control, Simplex

#: A probe looks for no more cuts after this many rounds, or pivots for each interval of the run.
_ROUNDS, _PIVOTS = 12, 1200
#: With fewer columns than this in an interval, its whole is as quickly solved as a part.
_MANY_COLUMNS = 1500
PRICED = 1e-6


@dataclass(frozen=True)
class Probe:
    interval: int
    #: Each item's status, and each column item's reduced cost and `margin.losses`.
    columns: Statuses
    rows: Statuses
    reduced_cost: Floats
    loss: Floats
    #: The keys of the cuts that bind, and of those among them that have a price.
    tight: Ints
    priced: Ints


def probe(
    matrices: Matrices,
    layout: Layout,
    separator: Separator | None,
    control: Control,
    interval: int,
    start: Probe | None = None,
) -> Probe | None:
    """None if the interval has no steady state."""
    m = matrices
    columns = np.flatnonzero(layout.columns.interval == interval)
    rows = np.flatnonzero(layout.rows.interval == interval)
    column_item, row_item = layout.columns.item[columns], layout.rows.item[rows]
    place = np.full(layout.columns.items, -1)
    place[column_item] = np.arange(len(columns))
    place = place[layout.columns.item]
    kept = place >= 0
    fold = sparse.csr_array(
        (np.ones(kept.sum()), place[kept], np.r_[0, kept.cumsum()]), (len(place), len(columns))
    )
    folded = Matrices(
        m.cost[columns], 0.0, m.lower[columns], m.upper[columns], m.integer[columns],
        m.matrix[rows] @ fold, m.row_lower[rows], m.row_upper[rows], m.lazy[rows],
    )  # fmt: skip
    simplex = Simplex(folded, control)

    def add(keys: Ints) -> None:
        assert separator is not None
        cuts = separator.rows(keys)
        simplex.add(replace(cuts, matrix=cuts.matrix @ fold))

    basis = None if start is None else (start.columns[column_item], start.rows[row_item])
    if start is not None and len(start.tight):
        add(start.tight - start.interval + interval)
    elif len(columns) > _MANY_COLUMNS:
        guess = start.loss[column_item] if start else margin.merit_order(folded, control)
        if guess is not None:
            basis = margin.improved(folded, control, guess[None], basis)
    if basis is not None:
        simplex.start_from(*basis)
    for round_ in range(_ROUNDS):
        if simplex.attempt() != highspy.HighsModelStatus.kOptimal:
            return None
        point = simplex.point()
        new = NO_INTS
        patient = round_ < _ROUNDS - 1 and simplex.pivots_among_cuts < _PIVOTS * layout.intervals
        if separator is not None and patient:
            new = separator.violated(fold @ point[: len(columns)], simplex.keys, interval)
        if not len(new):
            break
        add(new)

    column_status, row_status = simplex.basis(point)
    duals, reduced = simplex.duals()
    result = Probe(
        interval,
        np.full(layout.columns.items, LOWER, dtype=np.int8),
        np.full(layout.rows.items, BASIC, dtype=np.int8),
        np.zeros(layout.columns.items),
        np.zeros(layout.columns.items),
        simplex.keys[row_status[len(rows) :] != BASIC],
        simplex.keys[duals[len(rows) :] < -PRICED],
    )
    result.columns[column_item] = column_status[: len(columns)]
    result.rows[row_item] = row_status[: len(rows)]
    result.reduced_cost[column_item] = reduced[: len(columns)]
    result.loss[column_item] = margin.losses(folded, duals[: len(rows)])
    return result
