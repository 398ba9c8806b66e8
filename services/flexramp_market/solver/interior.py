"""Reach the optimum of a congested program through its interior, and hand HiGHS the vertex.

With many flow limits binding, the simplex method needs tens of thousands of dense pivots however
it starts. An interior-point method needs about thirty steps, and collects the cuts on its way.
It only proposes a basis: HiGHS and the separator still prove the optimum.
"""

import os
from contextlib import AbstractContextManager, nullcontext

import highspy
import numpy as np
from scipy import linalg, sparse

from flexramp_market.solver.barrier import Barrier
from flexramp_market.solver.lanes import Lanes, UnsuitableError
from flexramp_market.solver.layout import Layout
from flexramp_market.solver.linear import NO_INTS, Bools, Floats, Ints
from flexramp_market.solver.newton import Newton
from flexramp_market.solver.program import Matrices, Separator
from flexramp_market.solver.simplex import Simplex

_STEPS = 120
#: Values of the mean product of a gap (MW) and its dual ($/MWh).
_CUTS_FROM_MU = 300.0  # before this the flows say little about the optimum's
_DROPS_UNTIL_MU = 1e-4
_CUTS_UNTIL_MU = 1e-5  # after this a cut costs less in pivots than in steps
_SOLVED_MU = 1e-10  # short of this, near ties among bids can cost thousands of pivots
_FEASIBLE_MW = 1e-6


def start_inside(
    simplex: Simplex, layout: Layout, separator: Separator, seeds: Ints, bound: Bools
) -> bool:
    """Whether it could. The cuts `seeds` are likely to bind, as are the bounds of `bound`."""
    unpriced = (np.bincount(layout.columns.item, bound) == 0)[layout.columns.item]
    try:
        with _one_thread():
            return any(
                _Interior(simplex, layout, separator, loose).run(seeds)
                for loose in (unpriced, np.zeros_like(unpriced))
            )
    except UnsuitableError:
        return False


def _one_thread() -> AbstractContextManager[object]:
    """BLAS threads spin between the many small products, which stalls a busy machine."""
    if "OPENBLAS_NUM_THREADS" in os.environ:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limit: AbstractContextManager[object] = threadpool_limits(1, user_api="blas")
    return limit


class _Interior:
    """The program as the barrier sees it: without fixed columns, and without *loose* ones.

    A loose column is a transfer, say, that costs nothing and is not expected to reach a limit.
    Leaving it out merges the balances that it joins, which makes the dense system far smaller.
    """

    def __init__(
        self, simplex: Simplex, layout: Layout, separator: Separator, unpriced: Bools
    ) -> None:
        self._simplex, self._separator = simplex, separator
        m = simplex.matrices
        movable = m.lower < m.upper
        self._point = np.where(movable, 0.0, m.lower)
        used = (abs(m.matrix) @ movable) > 0
        self._local = np.flatnonzero(m.lazy & used)
        self._shared = np.flatnonzero(~m.lazy & used)
        loose = unpriced & movable & (m.cost == 0) & ~separator.columns()
        loose[m.matrix[np.flatnonzero(m.lazy | (m.row_lower < m.row_upper))].indices] = False
        self._loose = np.flatnonzero(loose)

        columns = self._columns = np.flatnonzero(movable & ~loose)
        shared, sheets = m.matrix[self._shared], separator.sheets()[:, columns]
        self._merge = _merger(shared[:, self._loose], layout.rows.interval[self._shared])
        merged = self._merge @ shared[:, columns]
        merged.data[np.abs(merged.data) < 1e-10] = 0
        merged.eliminate_zeros()
        lanes = Lanes(
            m.matrix[self._local][:, columns],
            sparse.vstack((merged, sheets), format="csr"),
            layout.columns.item[columns],
            layout.columns.interval[columns],
        )
        self._newton = Newton(lanes, merged, sheets)
        sides = np.stack((m.row_lower, m.row_upper)) - m.matrix @ self._point
        self._barrier = Barrier(
            self._newton,
            m.cost[columns],
            np.stack((m.lower[columns], m.upper[columns])),
            np.c_[sides[:, self._local], (self._merge @ sides[:, self._shared].T).T],
        )
        self._keys = self._dropped = NO_INTS

    def run(self, seeds: Ints) -> bool:
        """False if the loose columns reach their limits after all."""
        barrier = self._barrier
        self._add(seeds)
        for _ in range(_STEPS):
            self._simplex.control.check()
            try:
                aimed = barrier.step()
            except UnsuitableError:
                break
            if barrier.mu < _SOLVED_MU and barrier.infeasibility < _FEASIBLE_MW:
                break
            if _CUTS_UNTIL_MU < barrier.mu < _CUTS_FROM_MU:
                # Looking all the way ahead finds many cuts that will never bind.
                self._point[self._columns] = (barrier.x + aimed) / 2
                new = self._separator.violated(self._point, self._keys)
                if barrier.mu > _DROPS_UNTIL_MU:
                    self._drop_slack_cuts()
                if len(new):
                    self._add(new)
        if not barrier.mu < _DROPS_UNTIL_MU:
            raise UnsuitableError  # too far for the simplex method to gain by it
        return self._hand_over()

    def _drop_slack_cuts(self) -> None:
        """A cut is dropped once at most, so that none can come and go for ever."""
        barrier = self._barrier
        keep = barrier.cut_room() < 1 + 10 * np.sqrt(barrier.mu)
        keep |= np.isin(self._keys, self._dropped)
        if keep.sum() < 0.9 * len(keep):
            barrier.keep_cuts(keep)
            self._dropped = np.concatenate((self._dropped, self._keys[~keep]))
            self._keys = self._keys[keep]

    def _add(self, keys: Ints) -> None:
        cuts = self._separator.rows(keys)
        self._point[self._columns] = 0
        rows = self._newton.describe(cuts.matrix[:, self._columns], cuts.sheet)
        self._barrier.add_cuts(rows, cuts.upper - cuts.matrix @ self._point, cuts.penalty)
        self._keys = np.concatenate((self._keys, cuts.keys))

    def _hand_over(self) -> bool:
        barrier, simplex, point = self._barrier, self._simplex, self._point
        m, local = simplex.matrices, len(self._local)
        point[self._columns] = barrier.x
        if len(self._loose) and not self._place_loose():
            return False
        duals = np.zeros(simplex.rows)
        duals[self._local] = barrier.y[:local]
        duals[self._shared] = self._merge.T @ barrier.y[local : barrier.rows]
        cuts, prices = self._separator.rows(self._keys), barrier.y[barrier.rows :]
        excess = barrier.values[len(barrier.values) - barrier.cuts :]
        none, endless = np.zeros(barrier.cuts), np.full(barrier.cuts, np.inf)
        reduced = m.cost - m.matrix.T @ duals - cuts.matrix.T @ prices
        values = np.r_[point, excess, m.matrix @ point, cuts.matrix @ point - excess]
        slopes = np.r_[reduced, cuts.penalty + prices, duals, prices]
        lower = np.r_[m.lower, none, m.row_lower, -endless]
        upper = np.r_[m.upper, endless, m.row_upper, cuts.upper]
        low, high = values - lower < slopes, upper - values < -slopes
        values = np.where(low, lower, np.where(high, upper, values.clip(lower, upper)))
        simplex.add(cuts)
        simplex.cross_over(values, np.where(low | high | (lower == upper), slopes, 0.0))
        return True

    def _place_loose(self) -> bool:
        m, loose = self._simplex.matrices, self._loose
        matrix = m.matrix[:, loose]
        rows = np.flatnonzero(np.diff(matrix.indptr))
        left = (m.row_lower - m.matrix @ self._point)[rows]
        part = Matrices(
            m.cost[loose], 0.0, m.lower[loose], m.upper[loose], m.integer[loose],
            matrix[rows], left, left, m.lazy[rows],
        )  # fmt: skip
        simplex = Simplex(part, self._simplex.control)
        simplex.configure(primal_feasibility_tolerance=1e-5)
        if simplex.attempt() != highspy.HighsModelStatus.kOptimal:
            return False
        self._point[loose] = simplex.point()
        return True


def _merger(loose: sparse.csr_array, interval: Ints) -> sparse.csr_array:
    """Sums of rows, as many as are independent, in which the loose columns cancel."""
    touched = np.diff(loose.indptr) > 0
    plain = np.flatnonzero(~touched)
    sums, members, weights = [np.arange(len(plain))], [plain], [np.ones(len(plain))]
    count = len(plain)
    known: dict[bytes, Floats] = {}
    for number in np.unique(interval[touched]):
        rows = np.flatnonzero(touched & (interval == number))
        block = loose[rows]
        dense = block[:, np.unique(block.indices)].toarray()
        if (key := dense.tobytes()) not in known:
            known[key] = _left_null_space(dense)
        null = known[key]
        total, member = null.nonzero()
        sums.append(count + total)
        members.append(rows[member])
        weights.append(null[total, member])
        count += len(null)
    places = (np.concatenate(sums), np.concatenate(members))
    return sparse.csr_array((np.concatenate(weights), places), shape=(count, len(interval)))


def _left_null_space(matrix: Floats) -> Floats:
    """One vector for each dependent row, so that rows which share no column stay apart."""
    triangle, order = linalg.qr(matrix.T, mode="r", pivoting=True)
    rank = int((np.abs(triangle.diagonal()) > 1e-9).sum())
    null = np.zeros((len(matrix) - rank, len(matrix)))
    null[:, order[rank:]] = np.eye(len(null))
    null[:, order[:rank]] = -linalg.solve_triangular(
        triangle[:rank, :rank], triangle[:rank, rank:]
    ).T
    return null.round(10)
