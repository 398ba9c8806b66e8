"""The Newton equations of the interior-point method, solved by their structure.

The local rows give a narrow band, M. The other rows and the cuts, G, each *couple* the lanes within
one interval, and give a small dense system, S = G M⁻¹ Gᵀ + a diagonal.

A coupling row sees each lane through one pattern, such as "energy plus FRU in interval 3", times
a weight, such as a shift factor. A *sheet* holds that pattern for all lanes and serves many rows.
So M⁻¹ is needed only between sheets, lane by lane, and S costs one product of weights.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from flexramp_market.solver.lanes import MOST_VALUES, Lanes, UnsuitableError
from flexramp_market.solver.linear import Floats, Ints


@dataclass(frozen=True)
class Coupling:
    """Coupling rows: in full, and as weights on the lanes and on the items of the singles."""

    matrix: sparse.csr_array
    sheet: Ints
    on_lanes: Floats
    on_singles: Floats

    def take(self, rows: Ints) -> "Coupling":
        return Coupling(
            self.matrix[rows], self.sheet[rows], self.on_lanes[rows], self.on_singles[rows]
        )

    def join(self, other: "Coupling") -> "Coupling":
        return Coupling(
            sparse.vstack((self.matrix, other.matrix), format="csr"),
            np.concatenate((self.sheet, other.sheet)),
            np.concatenate((self.on_lanes, other.on_lanes)),
            np.concatenate((self.on_singles, other.on_singles)),
        )


class Newton:
    """Its rows are the local ones and then the coupling ones."""

    def __init__(self, lanes: Lanes, shared: sparse.csr_array, sheets: sparse.csr_array) -> None:
        """`shared` are the program's own coupling rows, and `sheets` those of its cuts."""
        self.lanes, self._local_t = lanes, lanes.local.T.tocsr()
        self.local_rows = lanes.local.shape[0]
        self._singles = int(lanes.single_item.max(initial=-1)) + 1
        self._sheet_interval, self._sheets, _ = self._dense(lanes.placed(sheets))
        shared = lanes.placed(shared)
        interval, patterns, _ = self._dense(shared)
        self.use(self._describe(shared, self._find_sheets(interval, patterns)))

    def describe(self, rows: sparse.csr_array, sheet: Ints) -> Coupling:
        return self._describe(self.lanes.placed(rows), sheet)

    def use(self, coupling: Coupling) -> None:
        if len(coupling.sheet) ** 2 > MOST_VALUES:
            raise UnsuitableError
        self.coupling, self._coupling_t = coupling, coupling.matrix.T
        interval = self._sheet_interval[coupling.sheet]
        order = self._order = np.lexsort((coupling.sheet, interval))
        self._on_lanes, self._on_singles = coupling.on_lanes[order], coupling.on_singles[order]
        first = np.diff(coupling.sheet[order], prepend=-1) != 0
        used = coupling.sheet[order][first]
        #: The sheets in use, in order of interval; each row's among them; and where each begins.
        self._used, self._used_interval = self._sheets[used], self._sheet_interval[used]
        self._sheet = first.cumsum() - 1
        self._starts = [*np.flatnonzero(first).tolist(), len(order)]

    def times(self, columns: Floats) -> Floats:
        places = np.bincount(self.lanes.place, columns, self.lanes.size)
        return np.concatenate((self.lanes.local @ places, self.coupling.matrix @ places))

    def transposed(self, rows: Floats) -> Floats:
        count = self.local_rows
        places: Floats = self._local_t @ rows[:count] + self._coupling_t @ rows[count:]
        return places[self.lanes.place]

    def factorise(self, columns: Floats, rows: Floats) -> None:
        """Prepare `solve` for these positive diagonals."""
        lanes, count = self.lanes, self.local_rows
        freedom = np.bincount(lanes.place, columns, lanes.size).astype(float, copy=False)
        freedom[freedom == 0] = 1  # a slot that its lane does not fill
        self._columns, self._share = columns, columns / freedom[lanes.place]
        self._weights = 1 / rows[:count]
        lanes.factorise(freedom, self._weights)
        schur = self._between_rows()
        diagonal = schur.ravel()[:: len(schur) + 1]
        diagonal *= 1 + 1e-13
        diagonal += rows[count:][self._order]
        self._schur, failed = lapack.dpotrf(schur.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise UnsuitableError

    def solve(self, dual: Floats, primal: Floats) -> tuple[Floats, Floats]:
        """x and y with `x / columns − Aᵀy = dual` and `A x + rows × y = primal`."""
        lanes, count = self.lanes, self.local_rows
        mean = np.bincount(lanes.place, self._share * dual, lanes.size)
        force = mean + self._local_t @ (self._weights * primal[:count])
        left = primal[count:] - self.coupling.matrix @ lanes.solve(force)
        coupled = np.empty(len(left))
        coupled[self._order] = lapack.dpotrs(self._schur, left[self._order], lower=1)[0]
        places = lanes.solve(force + self._coupling_t @ coupled)
        x = self._share * places[lanes.place] + self._columns * (dual - mean[lanes.place])
        return x, np.concatenate((self._weights * (primal[:count] - lanes.local @ places), coupled))

    def _between_rows(self) -> Floats:
        """The upper triangle of G M⁻¹ Gᵀ."""
        lanes, weights, starts = self.lanes, self._on_lanes, self._starts
        inverse = lanes.inverse().reshape(*(lanes.intervals, lanes.slots) * 2, lanes.count)
        freedom = np.zeros((lanes.intervals, self._singles))
        freedom[lanes.single_interval, lanes.single_item] = lanes.single_freedom
        schur = np.zeros((len(weights), len(weights)))
        bounds = np.searchsorted(self._used_interval, np.arange(lanes.intervals + 1)).tolist()
        for t, (low, high) in enumerate(pairwise(bounds)):
            reached = np.einsum("sjr,jukr->sukr", self._used[low:high], inverse[t, :, t:])
            for s in range(low, high):
                first, end = starts[s], starts[s + 1]
                later = reached[s - low].take(self._used_interval[s:] - t, axis=0)
                between = np.einsum("skr,skr->sr", later, self._used[s:])
                scaled = between.take(self._sheet[first:] - s, axis=0)
                scaled *= weights[first:]
                np.matmul(weights[first:end], scaled.T, out=schur[first:end, first:])
            rows = slice(starts[low], starts[high])
            schur[rows, rows] += (self._on_singles[rows] * freedom[t]) @ self._on_singles[rows].T
        return schur

    def _dense(self, rows: sparse.csr_array) -> tuple[Ints, Floats, Floats]:
        """Each row's interval, and its entries as slots × lanes and by the singles' items."""
        lanes, count = self.lanes, rows.shape[0]
        if count * lanes.slots * lanes.count > MOST_VALUES:
            raise UnsuitableError
        row = np.arange(count).repeat(np.diff(rows.indptr))
        inside = rows.indices < lanes.banded
        cell, slot = np.divmod(rows.indices[inside], lanes.slots)
        lane, when = np.divmod(cell, lanes.intervals)
        single = rows.indices[~inside] - lanes.banded
        interval = np.zeros(count, dtype=np.intp)
        own, others = row[inside], row[~inside]
        interval[own], interval[others] = when, lanes.single_interval[single]
        if (interval[own] != when).any() or (
            interval[others] != lanes.single_interval[single]
        ).any():
            raise UnsuitableError
        patterns = np.zeros((count, lanes.slots, lanes.count))
        patterns[own, slot, lane] = rows.data[inside]
        on_singles = np.zeros((count, self._singles))
        on_singles[others, lanes.single_item[single]] = rows.data[~inside]
        return interval, patterns, on_singles

    def _describe(self, rows: sparse.csr_array, sheet: Ints) -> Coupling:
        _, patterns, on_singles = self._dense(rows)
        on_lanes, fits = _weights(patterns, self._sheets[sheet])
        if not fits.all():
            raise UnsuitableError
        return Coupling(rows, sheet, on_lanes, on_singles)

    def _find_sheets(self, interval: Ints, patterns: Floats) -> Ints:
        """A sheet for each row: one that fits or can be extended to, else a new one."""
        sheets, times = list(self._sheets), self._sheet_interval.tolist()
        found = np.zeros(len(interval), dtype=np.intp)
        for t in np.unique(interval).tolist():
            rows = np.flatnonzero(interval == t)
            candidates = [number for number, when in enumerate(times) if when == t]
            while len(rows):
                if candidates:
                    number = candidates.pop(0)
                else:
                    number, sheet = len(sheets), np.zeros(patterns.shape[1:])
                    # Rows that meet no lane in common fit their sum.
                    for pattern in patterns[rows]:
                        if not (pattern.any(axis=0) & sheet.any(axis=0)).any():
                            sheet += pattern
                    sheets.append(sheet)
                    times.append(t)
                fits = _weights(patterns[rows], sheets[number][None])[1]
                found[rows[fits]], rows = number, rows[~fits]
        self._sheets, self._sheet_interval = np.array(sheets), np.array(times)
        return found


def _weights(patterns: Floats, sheets: Floats) -> tuple[Floats, np.ndarray]:
    """The multiple of its sheet that each row is in each lane, and whether it is one."""
    norms = (sheets**2).sum(axis=1)
    weights = (patterns * sheets).sum(axis=1) / np.where(norms > 0, norms, 1)
    return weights, np.abs(patterns - weights[:, None] * sheets).max(axis=(1, 2), initial=0) < 1e-8
