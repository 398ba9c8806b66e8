"""The flow limits of a case, and the flows that a result puts on them (BRS §6.4.9)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from flexramp.contracts.result import Scenario
from flexramp_market.proof.powerflow import PowerFlow
from flexramp_market.proof.run import SIGN, Array, Run, positions, ratio, totals
from flexramp_market.proof.uncertainty import Uncertainty

#: The most outage factors that are kept for the next interval.
_KEPT_FACTORS = 20_000_000
#: How much more a group's total weighs than an island's balance.
_FIRST = 1e3
_NO_LOAD = 1e-6


class Limit(NamedTuple):
    kind: Literal["branch", "branch_group"]
    id: str
    contingency: str | None = None


@dataclass(frozen=True)
class Loading:
    """The flows over all branches or all groups, with a column for each set of injections."""

    kind: Literal["branch", "branch_group"]
    ids: list[str]
    contingency: str | None
    flows: Array
    lower: Array
    upper: Array

    def limit(self, row: int) -> Limit:
        return Limit(self.kind, self.ids[row], self.contingency)


class Grid:
    def __init__(self, run: Run) -> None:
        self.run, case = run, run.case
        branches, groups = case.branches, case.branch_groups
        self.branch, self.group = positions(branches), positions(groups)
        self.contingency = positions(case.contingencies)
        self.ends = np.column_stack([run.nodes_of(branches, end) for end in ("from_", "to")])
        self.closed = run.field(branches, "in_service") > 0
        self._normal = run.field(branches, "limit", np.inf)
        self._emergency = run.field(branches, "post_contingency_limit", np.inf)
        self._forward = run.field(groups, "limit", np.inf)
        self._reverse = run.field(groups, "reverse_limit", np.inf)
        self._outages = [
            np.unique([self.branch[id_] for id_ in one.branches]) for one in case.contingencies
        ]
        self.shifters = [branch for branch in branches if branch.shift_range_degrees]
        self.shifter_rows = np.array([self.branch[one.id] for one in self.shifters], dtype=int)
        self.per_degree = np.pi / 180 * case.base_mva
        self.link_ends = [run.nodes_of(case.hvdc_links, end) for end in ("from_", "to")]
        self.guessed: set[int] = set()
        self._deployed: dict[str, tuple[Array, Array]] = {}
        self._solvers: dict[bytes, PowerFlow] = {}
        self._factors: tuple[PowerFlow | None, list[tuple[Array, Array | None]]] = None, []

    @cached_property
    def _members(self) -> sparse.csr_array:
        members = sparse.dok_array((len(self.group), len(self.branch)))
        for row, group in enumerate(self.run.case.branch_groups):
            for id_, weight in group.branches.items():
                members[row, self.branch[id_]] = weight
        return members.tocsr()

    def solver(self, t: int) -> PowerFlow:
        closed = self.closed[:, t]
        if (key := closed.tobytes()) not in self._solvers:
            reactance = np.array([branch.x * branch.tap for branch in self.run.case.branches])
            self._solvers[key] = PowerFlow(len(self.run.node), self.ends, reactance, closed)
        return self._solvers[key]

    def island(self, t: int) -> Array:
        """Each node's island. A case with no branches is one."""
        return self.solver(t).island if self.branch else np.zeros(len(self.run.node), dtype=int)

    def reference(self, t: int) -> Array:
        """The distributed load of each island; its nodes alike, where it has none."""
        island = self.island(t)
        load = self.run.load[:, t]
        load = np.where(np.abs(np.bincount(island, load))[island] > _NO_LOAD, load, 1.0)
        return ratio(load, np.bincount(island, load)[island])

    def imbalance(self, t: int) -> float:
        """The MW by which the result says that islands do not balance."""
        relaxed = self.run.result.relaxations
        return sum(abs(r.mw) for r in relaxed if (r.constraint, r.interval) == ("island", t + 1))

    def link_injections(self, flows: Array) -> Array:
        start, end = (totals(nodes, flows, len(self.run.node)) for nodes in self.link_ends)
        return np.asarray(end - start)

    def injections(self, scenario: Scenario) -> Array:
        """Before any award is deployed, but with the links as they are in the scenario."""
        run = self.run
        links = run.in_scenario("hvdc_links", run.case.hvdc_links, scenario)
        return np.asarray(self._scheduled + self.link_injections(links))

    @cached_property
    def _scheduled(self) -> Array:
        run = self.run
        shortage, oversupply = (run.field(run.areas, name) for name in ("shortage", "oversupply"))
        net = run.at_nodes(run.energy) - run.load
        links = self.link_injections(run.in_scenario("hvdc_links", run.case.hvdc_links, "base"))
        weights = np.broadcast_to(run.load_share, net.shape)
        placed = self._spread(
            [shortage, -oversupply], run.node_baa, weights, net + links, run.has_losses
        )
        return np.asarray(net + placed)

    def deployed(self, need: Uncertainty) -> Array:
        """The injections of a deployment scenario, in which surplus lessens the uncertainty."""
        return self._deployment(need)[0]

    def surplus(self, need: Uncertainty) -> Array:
        """At each node."""
        return self._deployment(need)[1]

    def _deployment(self, need: Uncertainty) -> tuple[Array, Array]:
        if need.product not in self._deployed:
            self._deployed[need.product] = self._deploy(need)
        return self._deployed[need.product]

    def _deploy(self, need: Uncertainty) -> tuple[Array, Array]:
        run, sign = self.run, SIGN[need.product]
        change = run.at_nodes(run.awards[need.product]) - need.at_nodes
        net = self.injections(need.product) + sign * change
        surplus = sign * need.of_zones("surplus")
        moved = net - self.injections("base")
        placed = self._spread([surplus], need.zones[1], need.at_nodes, moved)
        return net + placed, sign * placed

    def _spread(
        self, amounts: list[Array], group: Array, weights: Array, net: Array, lossy: bool = False
    ) -> Array:
        """Each group's amounts at its nodes, in proportion to `weights`.

        A result does not say in which island of a group an amount lies. It is taken to be
        where it best cancels the injections `net`; `guessed` gets the intervals where that
        does not settle it, as when `net` is `lossy`.
        """
        placed = np.zeros_like(net)
        for t in np.flatnonzero(np.abs(amounts).sum((0, 1))).tolist():
            pieces, piece = np.unique([group, self.island(t)], axis=1, return_inverse=True)
            weighed = np.abs(np.bincount(piece, weights[:, t]))[piece] > _NO_LOAD
            weight = np.where(weighed, weights[:, t], 1.0)
            left = -np.bincount(self.island(t), net[:, t])
            stated = np.array([amount[:, t] for amount in amounts])
            balanced = not self.imbalance(t) and not lossy
            mw, choices = _fit(stated, pieces[0], pieces[1], left, balanced)
            if choices:
                self.guessed.add(t)
            placed[:, t] = mw[piece] * ratio(weight, np.bincount(piece, weight)[piece])
        return placed

    def shifts(self, scenario: Scenario) -> Array:
        """Every branch's phase shift, in degrees."""
        degrees = self._fixed_shifts.copy()
        degrees[self.shifter_rows] = self.run.in_scenario("phase_shifts", self.shifters, scenario)
        return degrees

    @cached_property
    def _fixed_shifts(self) -> Array:
        return self.run.field(self.run.case.branches, "shift_degrees")

    def flows(self, t: int, injections: Array, degrees: Array) -> Array:
        if not self.branch:
            return np.zeros(0)
        return self.solver(t).flows(self._balanced(t, injections), degrees * self.per_degree)

    def angles(self, t: int, injections: Array, degrees: Array) -> Array:
        scaled = self.solver(t).angles(self._balanced(t, injections), degrees * self.per_degree)
        return scaled / self.run.case.base_mva

    def _balanced(self, t: int, injections: Array) -> Array:
        """What an island's injections leave over, such as its losses, goes to its load."""
        island = self.island(t)
        return np.asarray(injections - self.reference(t) * np.bincount(island, injections)[island])

    def outages(self, t: int) -> Iterable[tuple[Array, Array | None]]:
        solver = self.solver(t)
        if len(self.branch) * sum(map(len, self._outages)) > _KEPT_FACTORS:
            return solver.outages(self._outages)
        if self._factors[0] is not solver:
            self._factors = solver, list(solver.outages(self._outages))
        return self._factors[1]

    def loadings(self, t: int, flows: Array, mvar: Array | None = None) -> Iterator[Loading]:
        """Every limit, before and after each contingency that leaves the grid whole.

        With `mvar`, a branch's limits are in MVA.
        """
        if not self.branch:
            return
        ids, normal, emergency = list(self.branch), self._normal[:, [t]], self._emergency[:, [t]]
        if mvar is not None:
            normal, emergency = (np.sqrt((mva**2 - mvar**2).clip(0)) for mva in (normal, emergency))
        yield Loading("branch", ids, None, flows, -normal, normal)
        if self.group:
            bounds = -self._reverse[:, [t]], self._forward[:, [t]]
            yield Loading("branch_group", list(self.group), None, self._members @ flows, *bounds)
        reverse = -emergency
        for name, (out, taken) in zip(self.contingency, self.outages(t), strict=True):
            if taken is not None and len(out):
                yield Loading("branch", ids, name, flows + taken @ flows[out], reverse, emergency)

    def weights(self, t: int, limit: Limit) -> Array:
        """The limited flow as a weighted sum of the flows before any contingency."""
        if limit.kind == "branch_group":
            return np.asarray(self._members[[self.group[limit.id]]].toarray()[0])
        weights, row = np.zeros(len(self.branch)), self.branch[limit.id]
        weights[row] = 1
        if limit.contingency is not None:
            outage = self._outages[self.contingency[limit.contingency]]
            out, taken = next(self.solver(t).outages([outage]))
            if taken is not None:
                weights[out] += taken[row]
        return weights

    def shift_factors(self, t: int, limit: Limit) -> tuple[Array, Array]:
        """For a MW at each node that goes to the distributed load, and a degree of each shifter."""
        by_node, by_shift = self.solver(t).sensitivities(self.weights(t, limit))
        island = self.island(t)
        to_load = np.bincount(island, by_node * self.reference(t))[island]
        return by_node - to_load, by_shift[self.shifter_rows] * self.per_degree


def _fit(
    stated: Array, group: Array, island: Array, left: Array, balanced: bool
) -> tuple[Array, int]:
    """MW in each piece, which add up to its group's amounts and to what its island has `left`.

    Also the choices that those sums leave open. The islands' count only if they are `balanced`.
    """
    kind, piece = np.nonzero(stated[:, group])
    if len(set(zip(kind, group[piece], strict=True))) == len(piece):
        return np.asarray(stated.sum(0)[group]), 0
    sign = np.sign(stated[kind, group[piece]])
    of_group = (kind * stated.shape[1] + group[piece] == np.arange(stated.size)[:, None]) * sign
    of_island = (island[piece] == np.arange(len(left))[:, None]) * sign
    mw = nnls(np.r_[_FIRST * of_group, of_island], np.r_[_FIRST * stated.ravel(), left])[0]
    known = np.linalg.matrix_rank(np.r_[of_group, of_island * balanced])
    return np.bincount(piece, sign * mw, len(group)), len(piece) - int(known)
