"""A program with some columns held at a bound, made as small as that allows.

A resource whose energy is held has awards that are bounded by constants, so its rows vanish. The
awards of a BAA's held resources then differ only in their bounds, and become one column.
"""

import numpy as np

from flexramp_market.solver.linear import Bools, Floats, Statuses
from flexramp_market.solver.program import Matrices
from flexramp_market.solver.simplex import BASIC, LOWER, UPPER, Basis, Simplex


class Part:
    def __init__(self, m: Matrices, held: Bools, raised: Bools) -> None:
        """The `held` columns sit at their upper bounds if `raised`, else at their lower."""
        self._whole, self._raised = m, raised
        point = np.where(held, np.where(raised, m.upper, m.lower), 0)
        free = self._free = np.flatnonzero(~held)
        matrix = m.matrix[:, free]
        sides = np.stack((m.row_lower, m.row_upper)) - m.matrix @ point
        entries = np.diff(matrix.indptr)

        single = np.flatnonzero(m.lazy & (entries == 1))
        column, weight = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
        ends = sides[:, single] / weight
        lower, upper = self._bounds = m.lower[free], m.upper[free]
        #: For each column's lower and upper bound: the row that sets it or −1, and its weight.
        self._source, self._weight = np.full((2, len(free)), -1), np.zeros((2, len(free)))
        for end, (bound, tighter) in enumerate(((lower, np.maximum), (upper, np.minimum))):
            own = bound[column]
            # Where the held columns break a row, the whole program is left to mend it.
            limit = (np.minimum, np.maximum)[end](*ends).clip(lower[column], upper[column])
            tighter.at(bound, column, limit)
            sets = (limit == bound[column]) & (limit != own)
            self._source[end, column[sets]] = single[sets]
            self._weight[end, column[sets]] = weight[sets]

        rows = self._rows = np.flatnonzero(entries > m.lazy)
        matrix, cost = matrix[rows], m.cost[free]
        mark = np.cos(rows) @ matrix + cost
        self._order = mark.argsort(kind="stable")
        apart = ~np.isfinite(upper - lower)[self._order]
        first = (np.diff(mark[self._order], prepend=np.inf) != 0) | apart | np.roll(apart, 1)
        self._firsts = np.flatnonzero(first)
        leaders = self._order[self._firsts]
        #: Each free column's column in the part. They keep the program's order.
        self._group = np.empty(len(free), dtype=np.intp)
        self._group[self._order] = leaders.argsort().argsort()[first.cumsum() - 1]
        leaders.sort()
        lower, upper = (np.bincount(self._group, ends).astype(float) for ends in self._bounds)
        self.matrices = Matrices(
            cost[leaders], m.offset + float(m.cost @ point), lower, upper, m.integer[leaders],
            matrix[:, leaders], sides[0, rows], sides[1, rows], m.lazy[rows],
        )  # fmt: skip

    def narrowed(self, basis: Basis) -> Basis:
        """The whole program's statuses as the part's."""
        columns, rows = basis
        own = columns[self._free]
        binds = (self._source >= 0) & (rows[self._source] != BASIC) & (own == BASIC)
        own[binds[0]], own[binds[1]] = LOWER, UPPER
        merged = np.zeros(len(self.matrices.cost), dtype=np.int8)
        merged[self._group] = own
        merged[self._group[own == BASIC]] = BASIC
        return merged, rows[self._rows]

    def widened(self, simplex: Simplex) -> tuple[Basis, Floats]:
        """The part's optimum as the whole program's statuses and duals."""
        point, (part_duals, reduced) = simplex.point(), simplex.duals()
        merged, part_rows = simplex.basis(point)
        own, reduced = self._shared_out(merged, point), reduced[self._group]
        pinned = np.equal(*self._bounds) & (own != BASIC)
        own[pinned] = np.where(reduced[pinned] < 0, UPPER, LOWER)
        count = len(self._whole.lazy)
        rows, duals = np.full(count, BASIC, dtype=np.int8), np.zeros(count)
        rows[self._rows], duals[self._rows] = part_rows, part_duals
        for end, status in enumerate((LOWER, UPPER)):
            by_row = np.flatnonzero((own == status) & (self._source[end] >= 0))
            row, weight = self._source[end, by_row], self._weight[end, by_row]
            rows[row] = np.where((weight > 0) == end, UPPER, LOWER)
            duals[row], own[by_row] = reduced[by_row] / weight, BASIC
        columns = np.where(self._raised, UPPER, LOWER).astype(np.int8)
        columns[self._free] = own
        return (columns, rows), duals

    def _shared_out(self, merged: Statuses, point: Floats) -> Statuses:
        """A basic column fills its members in turn, and the first that is not full is basic."""
        order, firsts = self._order, self._firsts
        group, counts = self._group[order], np.diff(firsts, append=len(order))
        statuses: Statuses = merged[group]
        split = (statuses == BASIC) & (counts > 1).repeat(counts)
        width = np.where(split, np.subtract(*self._bounds[::-1])[order], 0)
        filled = width.cumsum()
        filled -= (filled - width)[firsts].repeat(counts)
        full = filled < (point - self.matrices.lower)[group]
        full[firsts + counts - 1] = False
        after_full = np.roll(full, 1)
        after_full[firsts] = True
        statuses[split] = np.where(full, UPPER, np.where(after_full, BASIC, LOWER))[split]
        statuses[order] = statuses.copy()
        return statuses
