"""The part of a program that belongs to single resources, laid out for whole-array arithmetic.

A *local* row holds the columns of one resource, its *lane*. Each lane gets the same number of
*slots* in every interval, so that one numpy operation serves all lanes. Columns that differ only
in cost and bounds, such as the steps of a bid, share a slot.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from flexramp_market.solver.linear import Floats, Ints, spans

#: The most numbers in one dense array of the interior-point method.
MOST_VALUES = 1.2e8


class UnsuitableError(ArithmeticError):
    """The program lacks the structure, or the factors broke down. The simplex method takes over."""


class Lanes:
    """Places are numbered by lane, interval and slot. The columns in no lane, *singles*, follow."""

    def __init__(
        self, local: sparse.csr_array, others: sparse.csr_array, item: Ints, interval: Ints
    ) -> None:
        """`others` are the remaining rows, which tell the columns that are not alike."""
        lane = _lanes(local, item)
        self.count, self.intervals = int(lane.max()) + 1, int(interval.max()) + 1
        if not self.count:
            raise UnsuitableError
        inside, singles = np.flatnonzero(lane >= 0), np.flatnonzero(lane < 0)
        mark = np.add(*(np.cos(np.arange(rows.shape[0])) @ rows for rows in (local, others)))
        cell = lane * self.intervals + interval
        inside = inside[np.lexsort((mark[inside], cell[inside]))]
        cell = cell[inside]
        first = (np.diff(cell, prepend=-1) != 0) | (np.diff(mark[inside], prepend=np.inf) != 0)
        leaders, cell = inside[first], cell[first]
        # Slots in the program's own order keep the band narrow.
        order = np.lexsort((leaders, cell))
        slot = np.empty_like(order)
        slot[order] = np.arange(len(cell)) - np.searchsorted(cell, cell)
        self.slots = int(slot.max()) + 1
        self.length = self.intervals * self.slots
        self.banded = self.count * self.length
        if self.banded * self.length > MOST_VALUES:
            raise UnsuitableError
        self.size = self.banded + len(singles)
        #: Each column's place.
        self.place = np.empty(len(item), dtype=np.intp)
        self.place[inside] = (cell * self.slots + slot)[first.cumsum() - 1]
        self.place[singles] = self.banded + np.arange(len(singles))
        self._leads = np.zeros(len(item), dtype=bool)
        self._leads[leaders] = self._leads[singles] = True
        self.single_item = np.unique(item[singles], return_inverse=True)[1]
        self.single_interval = interval[singles]
        self.local = self.placed(local)
        self._to_band = self._band_maker()

    def placed(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Rows on the program's columns as rows on the places."""
        keep = self._leads[rows.indices]
        starts = np.r_[0, keep.cumsum()][rows.indptr]
        entries = (rows.data[keep], self.place[rows.indices[keep]], starts)
        return sparse.csr_array(entries, shape=(rows.shape[0], self.size))

    def factorise(self, freedom: Floats, weights: Floats) -> None:
        """Factorise M = 1 / freedom + Aᵀ weights A, where A is the local rows."""
        band = (self._to_band @ weights).reshape(self.banded, -1)
        band[:, 0] += 1 / freedom[: self.banded]
        self._band, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise UnsuitableError
        self.single_freedom = freedom[self.banded :]

    def solve(self, force: Floats) -> Floats:
        banded = lapack.dpbtrs(self._band, force[: self.banded], lower=1)[0]
        return np.concatenate((banded, force[self.banded :] * self.single_freedom))

    def inverse(self) -> Floats:
        """M⁻¹ as places × places × lanes, from the band below its diagonal upward (Takahashi)."""
        length = self.length
        factor = self._band.T.reshape(self.count, length, -1).transpose(1, 2, 0)
        pivots = 1 / factor[:, 0]
        ratios = np.ascontiguousarray(factor[:, 1:] * -pivots[:, None])
        inverse = np.empty((length, length, self.count))
        for j in range(length - 1, -1, -1):
            reach = min(ratios.shape[1], length - 1 - j)
            near, own = slice(j + 1, j + 1 + reach), ratios[j, :reach]
            np.einsum("kr,kir->ir", own, inverse[near, j + 1 :], out=inverse[j, j + 1 :])
            inverse[near, j] = inverse[j, near]
            inverse[j, j] = pivots[j] ** 2 + (own * inverse[j, near]).sum(axis=0)
        return inverse

    def _band_maker(self) -> sparse.csc_array:
        """The matrix that turns the local rows' weights into the band of M."""
        local = self.local.sorted_indices()
        row = np.arange(local.shape[0]).repeat(np.diff(local.indptr))
        entry = np.arange(local.nnz)
        partners = local.indptr[row + 1] - entry
        left, right = entry.repeat(partners), spans(entry, partners)
        below = local.indices[right] - local.indices[left]
        width = max(int(below.max(initial=0)) + 1, self.slots)
        cells = local.indices[left].astype(np.intp) * width + below
        starts = np.r_[0, partners.cumsum()][local.indptr]
        entries = (local.data[left] * local.data[right], cells, starts)
        return sparse.csc_array(entries, shape=(self.banded * width, local.shape[0]))


def _lanes(local: sparse.csr_array, item: Ints) -> Ints:
    """Each column's lane, or −1. Items that local rows join, in any interval, share one."""
    items = int(item.max()) + 1
    members = item[local.indices]
    leaders = members[local.indptr[:-1].repeat(np.diff(local.indptr))]
    graph = sparse.coo_array((np.ones(len(members)), (leaders, members)), shape=(items, items))
    label = connected_components(graph, directed=False)[1]
    used = np.zeros(items, dtype=bool)
    used[label[members]] = True
    return np.where(used, used.cumsum() - 1, -1)[label[item]]
