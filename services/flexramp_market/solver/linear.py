"""Arrays of linear expressions, which index, broadcast and sum as numpy arrays do."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
#: Where each column or row stands in a basis.
Statuses: TypeAlias = NDArray[np.int8]

NO_INTS: Ints = np.zeros(0, dtype=np.intp)
NO_FLOATS: Floats = np.zeros(0)


def stretched(values: ArrayLike, shape: tuple[int, ...], dtype: type = float) -> NDArray[Any]:
    """`values` broadcast to `shape`, as a new array. Faster than numpy's view on small arrays."""
    full: NDArray[Any] = np.empty(shape, dtype=dtype)
    full[...] = values
    return full


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges `start .. start + count`, one after the other."""
    ends = counts.cumsum()
    total = int(ends[-1]) if len(ends) else 0
    return np.asarray(np.arange(total) + (starts - ends + counts).repeat(counts))


class Linear:
    """`constant + Σ coefficient × variable` in each cell of an array.

    A term is an entry of the three flat arrays `cells`, `columns` and `coefficients`.
    """

    __slots__ = ("cells", "coefficients", "columns", "constant")
    __array_ufunc__ = None  # so that `array * linear` comes here instead of looping in numpy

    def __init__(
        self,
        constant: ArrayLike,
        cells: Ints = NO_INTS,
        columns: Ints = NO_INTS,
        coefficients: Floats = NO_FLOATS,
    ) -> None:
        self.constant: Floats = np.asarray(constant, dtype=float)
        self.cells = cells
        self.columns = columns
        self.coefficients = coefficients

    @staticmethod
    def of(value: "Operand") -> "Linear":
        return value if isinstance(value, Linear) else Linear(value)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def at(self, point: Floats) -> Floats:
        """The value of each cell when the program's columns have the values `point`."""
        terms = self.coefficients * point[self.columns]
        return self.constant + np.bincount(self.cells, terms, self.constant.size).reshape(
            self.shape
        )

    def broadcast(self, shape: tuple[int, ...]) -> "Linear":
        if shape == self.shape:
            return self
        if not len(self.cells):
            return Linear(stretched(self.constant, shape))
        return self._gather(stretched(self._numbers(), shape, np.intp))

    def where(self, mask: ArrayLike) -> "Linear":
        """This expression where `mask` holds and zero elsewhere, even if it is infinite there."""
        constant = np.where(mask, self.constant, 0.0)
        full = self.broadcast(constant.shape)
        keep = stretched(mask, constant.shape, bool).ravel()[full.cells]
        return Linear(constant, full.cells[keep], full.columns[keep], full.coefficients[keep])

    def sum(self, axis: int | None = None) -> "Linear":
        total = self.constant.sum(axis)
        numbers = np.arange(np.size(total)).reshape(np.shape(total))
        target = numbers if axis is None else np.expand_dims(numbers, axis)
        cells = stretched(target, self.shape, np.intp).ravel()[self.cells]
        return Linear(total, cells, self.columns, self.coefficients)

    def sum_by(self, group: ArrayLike, groups: int) -> "Linear":
        """Sum the first axis into `groups` rows: row i joins row `group[i]`, or none if that is -1.

        `group` has one entry per row, or one per cell.
        """
        index = np.asarray(group, dtype=np.intp)
        shape = (groups, *self.shape[1:])
        width = int(np.prod(shape[1:]))
        rows = index.reshape(len(index), width if index.ndim > 1 else 1)
        target = (rows * width + np.arange(width)).ravel()
        joins = target >= 0
        constant = np.bincount(target[joins], self.constant.ravel()[joins], groups * width)
        keep = joins[self.cells]
        return Linear(
            constant.reshape(shape),
            target[self.cells[keep]],
            self.columns[keep],
            self.coefficients[keep],
        )

    def previous(self, first: ArrayLike = 0.0) -> "Linear":
        """Each cell's value one step earlier on the last axis; `first` precedes the first step."""
        constant = np.empty(self.shape)
        constant[..., 1:] = self.constant[..., :-1]
        constant[..., 0] = first
        keep = self.cells % self.shape[-1] != self.shape[-1] - 1
        return Linear(constant, self.cells[keep] + 1, self.columns[keep], self.coefficients[keep])

    def following(self, last: ArrayLike = 0.0) -> "Linear":
        """Each cell's value one step later on the last axis; `last` follows the last step."""
        constant = np.empty(self.shape)
        constant[..., :-1] = self.constant[..., 1:]
        constant[..., -1] = last
        keep = self.cells % self.shape[-1] != 0
        return Linear(constant, self.cells[keep] - 1, self.columns[keep], self.coefficients[keep])

    def __getitem__(self, key: Any) -> "Linear":
        return self._gather(np.asarray(self._numbers()[key]))

    def __add__(self, other: "Operand") -> "Linear":
        if not isinstance(other, Linear):
            constant = self.constant + np.asarray(other, dtype=float)
            full = self.broadcast(constant.shape)
            return Linear(constant, full.cells, full.columns, full.coefficients)
        constant = self.constant + other.constant
        left, right = self.broadcast(constant.shape), other.broadcast(constant.shape)
        if not len(right.cells) or not len(left.cells):
            only = left if len(left.cells) else right
            return Linear(constant, only.cells, only.columns, only.coefficients)
        return Linear(
            constant,
            np.concatenate((left.cells, right.cells)),
            np.concatenate((left.columns, right.columns)),
            np.concatenate((left.coefficients, right.coefficients)),
        )

    __radd__ = __add__

    def __neg__(self) -> "Linear":
        return Linear(-self.constant, self.cells, self.columns, -self.coefficients)

    def __sub__(self, other: "Operand") -> "Linear":
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    def __mul__(self, factor: ArrayLike) -> "Linear":
        scale = np.asarray(factor, dtype=float)
        # Zero times an infinite factor is zero here: a cell without a constant gains none.
        constant = np.where(self.constant == 0, 0.0, scale) * self.constant
        full = self.broadcast(constant.shape)
        if not len(full.cells):
            return Linear(constant)
        if scale.ndim:
            scale = stretched(scale, constant.shape).ravel()[full.cells]
        return Linear(constant, full.cells, full.columns, full.coefficients * scale)

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> "Linear":
        return self * np.asarray(1.0 / np.asarray(divisor, dtype=float))

    def __le__(self, other: "Operand") -> "Relation":
        return Relation(self - other, -np.inf, 0.0)

    def __ge__(self, other: "Operand") -> "Relation":
        return Relation(self - other, 0.0, np.inf)

    def equals(self, other: "Operand") -> "Relation":
        return Relation(self - other, 0.0, 0.0)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> "Relation":
        return Relation(self, lower, upper)

    def _numbers(self) -> Ints:
        return np.arange(self.constant.size).reshape(self.shape)

    def _gather(self, source: Ints) -> "Linear":
        """The array whose cells are copies of the cells numbered in `source`."""
        constant = self.constant.ravel()[source]
        if not len(self.cells):
            return Linear(constant)
        flat = source.ravel()
        held = np.bincount(self.cells, minlength=self.constant.size)
        counts = held[flat]
        terms = self.cells.argsort(kind="stable")[spans((held.cumsum() - held)[flat], counts)]
        cells = np.arange(len(flat)).repeat(counts)
        return Linear(constant, cells, self.columns[terms], self.coefficients[terms])


Operand: TypeAlias = Linear | ArrayLike


@dataclass(frozen=True)
class Relation:
    """`lower ≤ expression ≤ upper`, cell by cell."""

    expression: Linear
    lower: ArrayLike
    upper: ArrayLike
