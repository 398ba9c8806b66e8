"""A determinant's values: one decimal column, laid out as entities × time slots.

The entities are few and the values many, so joins are worked out on the entities alone and then
applied to the column as one gather. A null is a row that does not exist.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any, ClassVar, TypeAlias, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import polars as pl
from numpy.typing import NDArray

from flexramp.limits import enforce
from flexramp_settlement.engine.subscripts import Key, Period, Subscripts, ordered

#: Working precision. Results are shown to SHOWN_DECIMALS, which hides the residue of a twelfth.
DECIMAL = pl.Decimal(38, 18)
SHOWN_DECIMALS = 12
ZERO = pl.lit(0, DECIMAL)

T = TypeVar("T")
Entity: TypeAlias = tuple[str, ...]
Indices: TypeAlias = NDArray[np.int64]


def shown(values: pl.Expr) -> pl.Expr:
    return values.round(SHOWN_DECIMALS, mode="half_away_from_zero")


def cents(values: pl.Expr) -> pl.Expr:
    """Half away from zero. Rounded twice, so that 0.06 × 1/12 counts as the half cent it is."""
    return shown(values).round(2, mode="half_away_from_zero")


def picker(subscripts: Subscripts, wanted: Sequence[str]) -> Callable[[Entity], Entity]:
    """A function that cuts an entity with `subscripts` down to the `wanted` ones."""
    places = [subscripts.index(column) for column in wanted]
    if len(places) > 1:
        return itemgetter(*places)
    return lambda entity: tuple(entity[place] for place in places)


class Entities:
    """Distinct combinations of subscripts, sorted, so that no result depends on row order.

    Hundreds of formulas have the same few sets of entities. So equal sets are one object, which
    remembers what was worked out on it.
    """

    subscripts: Subscripts
    rows: tuple[Entity, ...]
    _known: dict[Hashable, Any]
    _living: ClassVar[WeakValueDictionary[Hashable, "Entities"]] = WeakValueDictionary()

    def __new__(cls, subscripts: Subscripts, rows: Iterable[Entity]) -> "Entities":
        new = super().__new__(cls)
        new.subscripts, new.rows, new._known = subscripts, tuple(rows), {}
        return cls._living.setdefault((subscripts, new.rows), new)

    def once(self, what: Hashable, work: Callable[[], T]) -> T:
        if what not in self._known:
            self._known[what] = work()
        result: T = self._known[what]
        return result

    @cached_property
    def positions(self) -> dict[Entity, int]:
        return {entity: position for position, entity in enumerate(self.rows)}

    @cached_property
    def keys(self) -> list[Key]:
        return [dict(zip(self.subscripts, entity, strict=True)) for entity in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def position(self, key: Key) -> int | None:
        return self.positions.get(tuple(key[column] for column in self.subscripts))

    def grouped(self, by: Subscripts) -> dict[Entity, list[int]]:
        """The positions of the entities that share each combination of the subscripts `by`."""

        def work() -> dict[Entity, list[int]]:
            groups = defaultdict(list)
            for position, group in enumerate(map(picker(self.subscripts, by), self.rows)):
                groups[group].append(position)
            return dict(groups)

        return self.once(("grouped", by), work)

    def find(self, wider: "Entities") -> Indices:
        """For each of the `wider` entities, the position here of its own, or −1."""
        own = map(picker(wider.subscripts, self.subscripts), wider.rows)
        found = (self.positions.get(entity, -1) for entity in own)
        return self.once(("find", wider), lambda: np.fromiter(found, np.int64, len(wider)))

    def cut(self, by: Subscripts) -> "Entities":
        return self.once(("cut", by), lambda: Entities(by, sorted(self.grouped(by))))

    def union(self, other: "Entities") -> "Entities":
        return self.once(
            ("union", other), lambda: Entities(self.subscripts, sorted({*self.rows, *other.rows}))
        )

    def join(self, other: "Entities") -> "Entities":
        """The combinations that agree on the subscripts that both have."""

        def work() -> "Entities":
            shared = ordered(set(self.subscripts) & set(other.subscripts))
            subscripts = ordered(self.subscripts + other.subscripts)
            arrange = picker(self.subscripts + other.subscripts, subscripts)
            groups, project = other.grouped(shared), picker(self.subscripts, shared)
            matches = [groups.get(project(entity), ()) for entity in self.rows]
            enforce("max_nodes", sum(map(len, matches)), "combinations of subscripts in a formula")
            rows = (
                arrange(entity + other.rows[position])
                for entity, positions in zip(self.rows, matches, strict=True)
                for position in positions
            )
            return Entities(subscripts, sorted(rows))

        return self.once(("join", other), work)

    @cached_property
    def frame(self) -> pl.DataFrame:
        """The subscripts that any entity fills, as columns, with null for an empty one."""
        columns = zip(self.subscripts, zip(*self.rows, strict=True), strict=False)
        return pl.DataFrame(
            [
                pl.Series(name, [value or None for value in values], pl.Categorical)
                for name, values in columns
                if any(values)
            ]
        )


@dataclass(frozen=True)
class Grid:
    entities: Entities
    period: Period
    #: The slots of `period`. The value of entity e in slot s is `values[e * size + s]`.
    size: int
    values: pl.Series

    @classmethod
    def empty(cls, subscripts: Subscripts, period: Period, size: int) -> "Grid":
        return cls(Entities(subscripts, []), period, size, pl.Series(dtype=DECIMAL))

    @property
    def is_empty(self) -> bool:
        return self.values.null_count() == len(self.values)

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        """Which rows exist, as entities × slots."""
        exists = self.values.is_not_null().to_numpy()
        return exists.reshape(len(self.entities), self.size)

    def only(self, test: Callable[[Key], bool]) -> "Grid":
        """The entities that pass a test."""
        entities = self.entities
        kept = Entities(entities.subscripts, compress(entities.rows, map(test, entities.keys)))
        return Grid(kept, self.period, self.size, self.spread(kept, self.size))

    def spread(self, entities: Entities, size: int) -> pl.Series:
        """The values for other entities, with as many subscripts or more, and finer slots."""
        positions = self.entities.find(entities)
        if size == self.size and np.array_equal(positions, np.arange(len(self.entities))):
            return self.values
        return take(self.values, cells(positions, self.size, size))


def cells(positions: Indices, size: int, finer: int) -> Indices:
    """For each of the entities at `positions` and each finer slot, the cell that holds it."""
    starts = np.where(positions < 0, -size - 1, positions * size)
    return (starts[:, None] + np.arange(finer) // (finer // size)).ravel()


def take(values: pl.Series, indices: Indices) -> pl.Series:
    """`values[indices]`, with null for a negative index."""
    if values.is_empty():
        return values.clear(len(indices))
    positions = pl.Series(indices.astype(np.uint32))
    if (absent := indices < 0).any():
        positions = positions.set(pl.Series(absent), None)
    return values.gather(positions)


def place(values: pl.Series, at: Indices, length: int) -> pl.Series:
    """A column of `length` with `values` at the given indices and null elsewhere."""
    indices = np.full(length, -1)
    indices[at] = np.arange(len(at))
    return take(values, indices)


def union(all_entities: Iterable[Entities]) -> Entities:
    first, *others = all_entities
    for other in others:
        first = first.union(other)
    return first
