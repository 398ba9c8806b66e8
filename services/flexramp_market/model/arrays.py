"""From the lists of a case to arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flexramp_market.network import Network
from flexramp_market.network.grid import by_interval
from flexramp_market.solver import Bools, Floats, Ints, Linear

#: MW below which an amount is the solver's noise.
NEGLIGIBLE = 1e-6


def table(items: Sequence[Any], name: str, intervals: int, absent: float = np.nan) -> Floats:
    """A field that takes one value or one per interval, as items × intervals."""
    values = list(map(attrgetter(name), items))
    if values.count(None) == len(values):
        return np.full((len(values), intervals), absent)
    return by_interval(values, intervals, absent)


def column(items: Sequence[Any], name: str, absent: float = np.nan) -> Floats:
    """A field with one value, as items × 1. An item may itself be None."""
    values = np.array([item and getattr(item, name) for item in items], dtype=float)
    return np.where(np.isnan(values), absent, values)[:, None]


def numbers(items: Sequence[Any]) -> dict[str, int]:
    """Each item's position, by its id."""
    return {item.id: number for number, item in enumerate(items)}


def before(values: np.ndarray, first: ArrayLike) -> np.ndarray:
    """Each interval's value in the one before it. `first` is items × 1, or one value."""
    shifted = np.empty_like(values)
    shifted[:, 1:], shifted[:, :1] = values[:, :-1], first
    return shifted


def after(values: np.ndarray, last: ArrayLike) -> np.ndarray:
    """Each interval's value in the one after it."""
    return before(values[:, ::-1], last)[:, ::-1]


def first_given(*choices: ArrayLike) -> Floats:
    """In each cell, the first of the choices that is not NaN."""
    chosen = np.asarray(choices[0], dtype=float)
    for choice in choices[1:]:
        chosen = np.where(np.isnan(chosen), choice, chosen)
    return chosen


def sum_by(values: ArrayLike, group: ArrayLike, groups: int) -> Floats:
    return Linear(values).sum_by(group, groups).constant


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """`part / whole`, and zero where there is no whole."""
    some = np.abs(whole) > 1e-12
    return np.asarray(np.where(some, part, 0.0) / np.where(some, whole, 1.0))


def varies(expression: Linear) -> Bools:
    """The cells that hold a variable."""
    cells = np.zeros(expression.shape, dtype=bool)
    cells.ravel()[expression.cells] = True
    return cells


def present(expression: Linear) -> Bools:
    """The cells that can be other than zero."""
    return np.asarray(varies(expression) | (expression.constant != 0))


@dataclass(frozen=True)
class Pockets:
    """Groups of nodes, such as BAAs or zones, cut where they span islands."""

    #: Each node's pocket in each interval.
    of_node: Ints
    #: Each pocket's group.
    group: Ints
    exists: Bools
    #: The pockets that stand for a group with no nodes.
    empty: Bools

    @staticmethod
    def cut(network: Network, group: Ints, groups: int) -> "Pockets":
        of_node, owner, exists = network.split(group, groups)
        missing = np.setdiff1d(np.arange(groups), owner) if network.islands > 1 else owner[:0]
        owner = np.concatenate((owner, missing))
        exists = np.concatenate((exists, np.ones((len(missing), network.intervals), dtype=bool)))
        return Pockets(of_node, owner, exists, (np.bincount(group, minlength=groups) == 0)[owner])

    def total(self, nodal: Floats) -> Floats:
        return sum_by(nodal, self.of_node, len(self.group))

    def at_nodes(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self.of_node, axis=0)
