"""A system while it is being read, with the record of what was assumed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from flexramp.contracts.system import Assumption, ImportOptions
from flexramp.errors import InputError, did_you_mean, shown

#: An item of a master file, not yet validated.
Item: TypeAlias = dict[str, Any]
_NAMED = 5


@dataclass
class Draft:
    """A node's `load_share` is its load in MW here, and its `baa` the source's area."""

    name: str
    options: ImportOptions
    base_mva: float = 100.0
    nodes: list[Item] = field(default_factory=list)
    resources: list[Item] = field(default_factory=list)
    branches: list[Item] = field(default_factory=list)
    hvdc_links: list[Item] = field(default_factory=list)
    #: The master file's other lists, where the source has them.
    lists: dict[str, list[Item]] = field(default_factory=dict)
    series: list[Item] = field(default_factory=list)
    #: Each resource's fuel or technology, in lower case, by which options name it.
    types: dict[str, str] = field(default_factory=dict)
    #: Each node's zone in the source, which `baas: zones` makes its BAA.
    zones: dict[str, str] = field(default_factory=dict)
    fixed_cost: float = 0.0
    #: What a rating of 0 means in the source's format.
    zero_rating: str = "unlimited"
    #: Where items stand in the source, by their `id()`, for messages.
    origins: dict[int, str] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)

    def assume(self, topic: str, text: str, option: str | None = None) -> None:
        self.assumptions.append(Assumption(topic=topic, text=text, option=option))

    def report(self, topic: str, ids: Sequence[str], text: str, option: str | None = None) -> None:
        """Record what holds for these items, if there are any."""
        if ids:
            self.assume(topic, f"{text}: {some(ids)}.", option)

    def note(self, notes: Iterable[str]) -> None:
        for text in notes:
            self.assume("Files", text)

    def known_types(self, option: str, names: Iterable[str]) -> None:
        """Refuse an option that names a type of unit which the source does not have."""
        types = sorted(set(self.types.values()))
        for name in names:
            if name not in (*types, "*"):
                hint = did_you_mean(name, types) or f"; the types are {', '.join(types[:30])}."
                flag = option.replace("_", "-")
                raise InputError(f"--{flag}: {self.name} has no unit of type {shown(name)}{hint}")


def by_type(kind: str, given: Mapping[str, float], usual: Mapping[str, float]) -> float:
    """The user's value for a type of unit, else theirs for all, else the usual one."""
    return given.get(kind, given.get("*", usual.get(kind, usual["*"])))


def some(ids: Sequence[str]) -> str:
    """The first few ids, and how many there are."""
    named = ", ".join(printable(id_) for id_ in ids[:_NAMED])
    return named if len(ids) <= _NAMED else f"{named} … ({len(ids):,} in all)"


def printable(text: str) -> str:
    return text if text.isprintable() and len(text) < 80 else shown(text)


def present(item: Mapping[str, Any]) -> Item:
    return {name: value for name, value in item.items() if value is not None}
