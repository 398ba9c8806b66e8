"""A case and its result as arrays, with a row for each item and a column for each interval."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flexramp import calendar
from flexramp.contracts.case import Case, Product
from flexramp.contracts.result import Result, Scenario
from flexramp.errors import Fault, refuse, shown

Array: TypeAlias = NDArray[Any]

PRODUCTS: tuple[Product, ...] = ("FRU", "FRD")
SCENARIOS: tuple[Scenario, ...] = ("base", "FRU", "FRD")
#: The way in which deploying an award moves an injection.
SIGN: dict[Product, int] = {"FRU": 1, "FRD": -1}
#: MW that count as none. The market itself leaves 1e-4 MW of play in deployment scenarios.
MW = 1e-3


def totals(groups: Array, values: Array, count: int) -> Array:
    """The sum of the rows of `values` in each of `count` groups."""
    sums = np.zeros((count, *values.shape[1:]))
    np.add.at(sums, groups, values)
    return sums


def ratio(part: Array, whole: Array) -> Array:
    """0 where `whole` is."""
    return np.where(whole != 0, part / np.where(whole != 0, whole, 1), 0.0)


def positions(items: Iterable[Any]) -> dict[str, int]:
    return {item.id: k for k, item in enumerate(items)}


class Run:
    def __init__(self, case: Case, result: Result) -> None:
        self.case, self.result, self.intervals = case, result, case.intervals
        self.minutes = calendar.INTERVAL_MINUTES[case.market]
        self.hours = self.minutes / 60
        #: False too where the AC power flow failed, and the run fell back on DC.
        self.has_losses = result.ac_mismatch is not None
        self.node, self.baa = positions(case.nodes), positions(case.baas)
        self.resource = positions(case.resources)
        self.node_baa = np.array([self.baa[node.baa] for node in case.nodes])
        self.resource_node = self.nodes_of(case.resources, "node")
        self.resource_baa = self.node_baa[self.resource_node]
        self.outcomes = [result.resources[id_] for id_ in self.resource]
        self.areas = [result.baas[id_] for id_ in self.baa]

    def nodes_of(self, items: Sequence[Any], field: str) -> Array:
        return np.array([self.node[getattr(item, field)] for item in items], dtype=int)

    def series(self, values: Sequence[Any], absent: float = np.nan) -> Array:
        """Each value is one number, a list with one for each interval, or null."""
        table = np.empty((len(values), self.intervals))
        for row, value in zip(table, values, strict=True):
            row[:] = value
        return np.where(np.isnan(table), absent, table)

    def field(self, items: Iterable[Any], name: str, absent: float = np.nan) -> Array:
        return self.series(list(map(attrgetter(name), items)), absent)

    def given(self, name: str, absent: float = np.nan) -> Array:
        """A field of the case's resources."""
        return self.field(self.case.resources, name, absent)

    def in_scenario(self, kind: str, items: Iterable[Any], scenario: Scenario) -> Array:
        """The result's flows over `items`: those of the base where the scenario does not exist."""
        flows = [getattr(self.result, kind)[item.id] for item in items]
        values = self.field(flows, scenario.lower())
        return np.where(np.isnan(values), self.field(flows, "base"), values)

    def at_nodes(self, by_resource: Array) -> Array:
        return totals(self.resource_node, by_resource, len(self.node))

    def in_baas(self, by_resource: Array) -> Array:
        return totals(self.resource_baa, by_resource, len(self.baa))

    def over_baas(self, by_node: Array) -> Array:
        return totals(self.node_baa, by_node, len(self.baa))

    @cached_property
    def energy(self) -> Array:
        return self.field(self.outcomes, "energy")

    @cached_property
    def awards(self) -> dict[Product, Array]:
        return {product: self.field(self.outcomes, product.lower()) for product in PRODUCTS}

    @cached_property
    def load_share(self) -> Array:
        """Each node's part of its BAA's demand, as one column; alike, in a BAA with no load."""
        weights = np.array([[node.load_share] for node in self.case.nodes])
        weights = np.where(self.over_baas(weights)[self.node_baa] > 0, weights, 1.0)
        return ratio(weights, self.over_baas(weights)[self.node_baa])

    @cached_property
    def demand(self) -> Array:
        return self.field(self.case.baas, "demand")

    @cached_property
    def load(self) -> Array:
        return np.asarray(self.load_share * self.demand[self.node_baa])

    @cached_property
    def in_contingency(self) -> Array:
        return self.field(self.case.baas, "in_contingency") > 0

    def passed(self, product: Product) -> Array:
        name = "passed_up" if product == "FRU" else "passed_down"
        return np.asarray((self.field(self.case.baas, name) > 0) & ~self.in_contingency)


def require_match(case: Case, result: Result) -> None:
    """Refuse a result that is not shaped like one of this case."""
    refuse("The result", _mismatches(case, result))


def _mismatches(case: Case, result: Result) -> Iterator[Fault]:
    for name in ("market", "start", "intervals", "design"):
        if (found := getattr(result, name)) != (wanted := getattr(case, name)):
            yield Fault(name, f"is {found}, but the case's is {wanted}")
    listed = ("resources", "nodes", "baas", "transfers", "hvdc_links", "aggregates", "interties")
    ids = {name: set(positions(getattr(case, name))) for name in (*listed, "reserve_regions")}
    ids["phase_shifts"] = {branch.id for branch in case.branches if branch.shift_range_degrees}
    if result.branches:
        ids["branches"] = set(positions(case.branches))
    if result.unmitigated:
        ids["unmitigated"] = ids["resources"]
    for name, known in ids.items():
        reported = getattr(result, name)
        for id_ in sorted(known ^ set(reported)):
            why = "is missing" if id_ in known else "is not in the case"
            yield Fault(name, f"{shown(id_)} {why}")
        if result.intervals == case.intervals:
            yield from _lengths(name, reported, case.intervals)
    known_ids = {"branch": positions(case.branches), "branch_group": positions(case.branch_groups)}
    outages = {None, *positions(case.contingencies)}
    for name, kind in (
        ("constraints", "kind"),
        ("assessments", "kind"),
        ("relaxations", "constraint"),
    ):
        for k, row in enumerate(getattr(result, name)):
            if (
                row.id not in known_ids.get(getattr(row, kind), [row.id])
                or row.contingency not in outages
                or row.interval not in (None, *range(1, case.intervals + 1))
            ):
                yield Fault(f"{name}[{k}]", "names a limit or interval that is not in the case")
    for k, procurement in enumerate(result.requirements):
        yield from _lengths(f"requirements[{k}]", procurement, result.intervals)


def _lengths(place: str, value: Any, intervals: int) -> Iterator[Fault]:
    fields = value if isinstance(value, Mapping) else vars(value)
    for name, inner in fields.items():
        if isinstance(inner, list):
            if len(inner) != intervals and name != "constraints":
                yield Fault(f"{place}.{name}", f"has {len(inner)} values for {intervals} intervals")
        elif isinstance(inner, Mapping) or hasattr(inner, "model_fields_set"):
            yield from _lengths(f"{place}.{name}", inner, intervals)
