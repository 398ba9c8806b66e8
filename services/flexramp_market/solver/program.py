"""A linear or mixed-integer program, built from named arrays of variables and rows.

The last axis of every array that has one cell per interval is the interval.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flexramp_market.solver.linear import (
    NO_FLOATS,
    NO_INTS,
    Bools,
    Floats,
    Ints,
    Linear,
    Relation,
    stretched,
)


class Variables(Linear):
    """A named array of variables. A cell that its mask leaves out is the constant zero."""

    __slots__ = ("name",)
    name: str


@dataclass(frozen=True)
class Rows:
    """A named array of constraints: the cells that have a row, and the number of the first."""

    name: str
    shape: tuple[int, ...]
    cells: Ints
    first: int

    def spread(self, by_row: Floats) -> Floats:
        """Values given for all the program's rows, in this array's shape; zero where no row is."""
        values = np.zeros(self.shape)
        values.ravel()[self.cells] = by_row[self.first : self.first + len(self.cells)]
        return values


@dataclass(frozen=True)
class Cuts:
    """Soft rows `matrix · x ≤ upper`. Each may be exceeded at `penalty` a unit.

    Duals are those with each row loosened by its `leeway`, so that of two rows that bind alike
    the one with less leeway takes the price. Values and the objective obey the true bounds.
    """

    keys: Ints
    matrix: sparse.csr_array
    upper: Floats
    penalty: Floats
    leeway: Floats
    #: Which of the separator's sheets each row is drawn on.
    sheet: Ints


class Separator(Protocol):
    """A family of rows too large to write out, which names its rows by integer keys.

    The remainder of a key divided by the number of intervals is the row's interval.
    """

    def violated(self, point: Floats, known: Ints, interval: int | None = None) -> Ints:
        """Keys of rows worth adding, none of them `known`. Empty only if no other is violated."""

    def twins(self, keys: Ints) -> Ints:
        """For each row with leeway, the row without it that would take its price in a tie."""

    def sheets(self) -> sparse.csr_array:
        """Patterns on the columns. Within one resource, a row is a multiple of its sheet."""

    def columns(self) -> Bools:
        """The columns that its rows can hold."""

    def rows(self, keys: Ints) -> Cuts:
        """The rows of those keys. Keys that name no row of this program are left out."""


@dataclass(frozen=True)
class Matrices:
    """Minimise `cost · x + offset` with `row_lower ≤ matrix · x ≤ row_upper` and bounds on x."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lazy: Bools


class Program:
    def __init__(self) -> None:
        self.variable_arrays: dict[str, Variables] = {}
        self.row_arrays: dict[str, Rows] = {}
        self.separator: Separator | None = None
        #: The length of the axis of intervals, if it is known. It only guides the search.
        self.intervals = 1
        #: Columns whose upper bound is a little higher for the duals, so that it takes a price
        #: only if more of the column would be used.
        self.lenient_columns: Ints = NO_INTS
        self.columns = 0
        self.rows = 0
        self._bounds: list[tuple[Floats, Floats]] = [(NO_FLOATS, NO_FLOATS)]
        self._integer: list[Bools] = [np.zeros(0, dtype=bool)]
        self._costs: list[tuple[Ints, Floats]] = [(NO_INTS, NO_FLOATS)]
        self._offset = 0.0
        self._terms: list[tuple[Ints, Ints, Floats]] = [(NO_INTS, NO_INTS, NO_FLOATS)]
        self._row_bounds: list[tuple[Floats, Floats]] = [(NO_FLOATS, NO_FLOATS)]
        self._lazy: list[Bools] = [np.zeros(0, dtype=bool)]

    def variables(
        self,
        name: str,
        shape: tuple[int, ...],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        where: ArrayLike = True,
        integer: ArrayLike = False,
    ) -> Variables:
        """Add an array of variables. Every other argument broadcasts to `shape`."""
        if name in self.variable_arrays:
            raise ValueError(f"The variables {name!r} exist already.")
        cells = stretched(where, shape, bool).ravel().nonzero()[0]
        columns = np.arange(self.columns, self.columns + len(cells))
        array = Variables(np.zeros(shape), cells, columns, np.ones(len(cells)))
        array.name = name
        self.variable_arrays[name] = array
        if len(cells):
            self.columns += len(cells)
            low, high, price = (stretched(v, shape).ravel()[cells] for v in (lower, upper, cost))
            self._bounds.append((low, high))
            self._costs.append((columns, price))
            self._integer.append(stretched(integer, shape, bool).ravel()[cells])
        return array

    def minimise(self, cost: Linear) -> None:
        """Add every cell of `cost` to the objective."""
        self._costs.append((cost.columns, cost.coefficients))
        self._offset += float(cost.constant.sum())

    def constrain(
        self, name: str, relation: Relation, *, where: ArrayLike = True, lazy: bool = False
    ) -> Rows:
        """Add an array of rows. A cell with no finite bound has no row.

        `lazy` is a hint that few of these rows bind. It never changes the optimum.
        """
        if name in self.row_arrays:
            raise ValueError(f"The rows {name!r} exist already.")
        expression = relation.expression
        shape = expression.shape
        with np.errstate(invalid="ignore"):  # ∞ − ∞ is a side without a bound
            lower = np.fmax(np.subtract(relation.lower, expression.constant), -np.inf).ravel()
            upper = np.fmin(np.subtract(relation.upper, expression.constant), np.inf).ravel()
        exists = stretched(where, shape, bool).ravel() & ((lower > -np.inf) | (upper < np.inf))
        cells = exists.nonzero()[0]
        rows = self.row_arrays[name] = Rows(name, shape, cells, self.rows)
        if len(cells):
            number = exists.cumsum() + (self.rows - 1)
            keep = exists[expression.cells] & (expression.coefficients != 0)
            self._terms.append(
                (
                    number[expression.cells[keep]],
                    expression.columns[keep],
                    expression.coefficients[keep],
                )
            )
            self._row_bounds.append((lower[cells], upper[cells]))
            self._lazy.append(np.full(len(cells), lazy))
            self.rows += len(cells)
        return rows

    def matrices(self) -> Matrices:
        lower, upper = (np.concatenate(part) for part in zip(*self._bounds, strict=True))
        priced, prices = (np.concatenate(part) for part in zip(*self._costs, strict=True))
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        row_lower, row_upper = (np.concatenate(p) for p in zip(*self._row_bounds, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self.rows, self.columns))
        matrix.eliminate_zeros()
        return Matrices(
            cost=np.bincount(priced, prices, self.columns).astype(float),
            offset=self._offset,
            lower=lower,
            upper=upper,
            integer=np.concatenate(self._integer),
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lazy=np.concatenate(self._lazy),
        )
