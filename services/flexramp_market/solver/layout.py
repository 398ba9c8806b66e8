"""Where each column and row of a program stands: which item it is about, and in which interval."""

from dataclasses import dataclass

import numpy as np

from flexramp_market.solver.linear import Ints
from flexramp_market.solver.program import Matrices, Program


@dataclass(frozen=True)
class Places:
    """An *item* is a cell of a named array less its interval, such as one resource's FRU."""

    item: Ints
    interval: Ints
    #: The number of items in each named array, in order.
    sizes: dict[str, int]

    @property
    def items(self) -> int:
        return sum(self.sizes.values())


@dataclass(frozen=True)
class Layout:
    intervals: int
    columns: Places
    rows: Places

    @staticmethod
    def of(program: Program, matrices: Matrices) -> "Layout":
        """An array without an axis of intervals stands in the last one, and so does a row that
        reaches there."""
        variables = [(v.name, v.shape, v.cells) for v in program.variable_arrays.values()]
        intervals = program.intervals
        columns = _places(variables, intervals)
        rows = _places([(r.name, r.shape, r.cells) for r in program.row_arrays.values()], intervals)
        matrix = matrices.matrix
        filled = np.flatnonzero(np.diff(matrix.indptr))
        if len(filled):
            latest = np.maximum.reduceat(columns.interval[matrix.indices], matrix.indptr[filled])
            rows.interval[filled] = latest
        return Layout(intervals, columns, rows)


def _places(arrays: list[tuple[str, tuple[int, ...], Ints]], intervals: int) -> Places:
    items, times = [np.zeros(0, dtype=np.intp)], [np.zeros(0, dtype=np.intp)]
    sizes: dict[str, int] = {}
    first = 0
    for name, shape, cells in arrays:
        if not len(cells):
            continue
        steps = intervals if shape[-1:] == (intervals,) else 1
        item, interval = np.divmod(cells, steps)
        items.append(item + first)
        times.append(interval + (intervals - steps))
        sizes[name] = int(np.prod(shape)) // steps
        first += sizes[name]
    return Places(np.concatenate(items), np.concatenate(times), sizes)
