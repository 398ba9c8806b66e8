"""A case's network as arrays, with the topology of each interval."""

import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flexramp.contracts.case import Case
from flexramp.errors import Fault, refuse, shown
from flexramp_market.network.outages import Outages
from flexramp_market.network.topology import ZERO_REACTANCE, SingularNetworkError, Topology
from flexramp_market.solver import Floats, Ints

# A phase shift needs a reactance to act through.
_LEAST_SHIFTER_REACTANCE = 1e-6
_cache_lock = threading.Lock()


def by_interval(values: Sequence[Any], intervals: int, absent: float = np.inf) -> Floats:
    """Items × intervals, from one value or one list for each item. None becomes `absent`."""
    if list in set(map(type, values)):
        rows = [value if isinstance(value, list) else [value] * intervals for value in values]
        table = np.array(rows, dtype=float)
    else:
        table = np.array(values, dtype=float)[:, None]
    return np.broadcast_to(np.where(np.isnan(table), absent, table), (len(values), intervals))


def field(items: Sequence[Any], name: str) -> Floats:
    return np.array(list(map(attrgetter(name), items)), dtype=float)


@lru_cache(maxsize=4)
def _factorised(
    nodes: int, ends: bytes, x: bytes, live: bytes, contingencies: tuple[tuple[int, ...], ...]
) -> tuple[Topology, Outages]:
    """Kept from run to run. It depends on the arguments alone, so it cannot change a result."""
    source, target = np.frombuffer(ends, dtype=np.intp).reshape(2, -1)
    topology = Topology(nodes, source, target, np.frombuffer(x), np.frombuffer(live, dtype=bool))
    topology.flows(np.zeros((nodes, 1)))
    return topology, Outages(topology, [np.array(out, dtype=np.intp) for out in contingencies])


def forget_factorisations() -> None:
    _factorised.cache_clear()


class Network:
    """Its *elements*, whose flows have limits, are the branches and then the branch groups."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.nodes, self.intervals = len(case.nodes), case.intervals
        self._node = {node.id: n for n, node in enumerate(case.nodes)}
        branches = case.branches
        self.source, self.target = self.ends(branches)
        self.notices: list[str] = []
        #: The ids of the contingencies that are not enforced in one interval or more.
        self.skipped: list[str] = []

        self.shift = np.radians(field(branches, "shift_degrees"))
        self.shift_range = np.radians(field(branches, "shift_range_degrees"))
        #: The branches whose phase shift the market may move.
        self.shifters: Ints = np.flatnonzero(self.shift_range)
        self.x = field(branches, "x") * field(branches, "tap")
        shifts = (self.shift != 0) | (self.shift_range != 0)
        self.x[shifts & (np.abs(self.x) < ZERO_REACTANCE)] = _LEAST_SHIFTER_REACTANCE
        self.live = self._table(branches, "in_service") > 0

        limit, groups = self._table(branches, "limit"), case.branch_groups
        self.upper, self.lower = limit, -limit
        if groups:
            self.upper = np.concatenate((limit, self._table(groups, "limit")))
            self.lower = -np.concatenate((limit, self._table(groups, "reverse_limit")))
        self.emergency = limit
        self.contingencies: list[tuple[int, ...]] = []
        if case.contingencies:
            self.emergency = self._table(branches, "post_contingency_limit")
            self.contingencies = [
                tuple(sorted({self._branch[id_] for id_ in contingency.branches}))
                for contingency in case.contingencies
            ]

        #: Each distinct set of branches in service, and which of them each interval has.
        self.topologies: list[Topology] = []
        self.outages: list[Outages] = []
        self.topology_of: Ints = np.zeros(self.intervals, dtype=np.intp)
        #: Each node's island in each interval. Island 0 is the largest.
        self.island: Ints = np.zeros((self.nodes, self.intervals), dtype=np.intp)
        if branches:
            self._find_topologies()
        self.islands = max((topology.islands for topology in self.topologies), default=1)

    @classmethod
    def of(cls, case: Case) -> "Network":
        return cls(case)

    def ends(self, items: Sequence[Any]) -> tuple[Ints, Ints]:
        """The numbers of the `from` and `to` nodes of branches or links."""
        source, target = (
            np.fromiter(map(self._node.__getitem__, map(attrgetter(end), items)), np.intp)
            for end in ("from_", "to")
        )
        return source, target

    def split(self, group: ArrayLike, groups: int) -> tuple[Ints, Ints, np.ndarray]:
        """Cut groups of nodes, such as BAAs or zones, into the pockets that share an island.

        Returns each node's pocket in each interval, each pocket's group, and the intervals in
        which it has nodes.
        """
        member = np.asarray(group, dtype=np.intp)[:, None]
        if self.islands == 1:
            pocket = np.broadcast_to(member, self.island.shape)
            return pocket, np.arange(groups), np.ones((groups, self.intervals), dtype=bool)
        codes, numbers = np.unique(member * self.islands + self.island, return_inverse=True)
        pocket = numbers.reshape(self.island.shape)
        exists = np.zeros((len(codes), self.intervals), dtype=bool)
        exists[pocket, np.arange(self.intervals)] = True
        return pocket, codes // self.islands, exists

    @cached_property
    def baa(self) -> Ints:
        """Each node's BAA."""
        number = {baa.id: b for b, baa in enumerate(self.case.baas)}
        return np.array([number[node.baa] for node in self.case.nodes], dtype=np.intp)

    @cached_property
    def elements(self) -> sparse.csr_array:
        """Each element's weights on the branch flows."""
        count = len(self.x)
        members = [group.branches for group in self.case.branch_groups]
        starts = np.r_[np.arange(count), count + np.cumsum([0, *map(len, members)])]
        branches = [self._branch[id_] for weights in members for id_ in weights]
        weights = [weight for group in members for weight in group.values()]
        return sparse.csr_array(
            (np.r_[np.ones(count), weights], np.r_[np.arange(count), branches].astype(int), starts),
            shape=(count + len(members), count),
        )

    def flows(self, injections: Floats, shift: Floats | None = None) -> Floats:
        """Branch flows (cases × intervals × branches) from injections (cases × intervals × nodes).

        `shift` is the phase shifts in radians, and broadcasts to the flows.
        """
        cases = len(injections)
        flows = np.empty((cases, self.intervals, len(self.x)))
        if shift is not None:
            # A phase shift drives MW round its own branch: in at one end and out at the other.
            used = np.flatnonzero((self.shift != 0) | (self.shift_range != 0))
            angles = np.broadcast_to(shift, flows.shape)[..., used]
            driven = angles * self.live[used].T * self.case.base_mva / self.x[used]
            injections = injections.copy()
            np.add.at(injections.T, self.source[used], driven.T)
            np.subtract.at(injections.T, self.target[used], driven.T)
        for number, topology in enumerate(self.topologies):
            during = self.topology_of == number if len(self.topologies) > 1 else slice(None)
            solved = topology.flows(injections[:, during].reshape(-1, self.nodes).T)
            flows[:, during] = solved.T.reshape(cases, -1, len(self.x))
        if shift is not None:
            flows[..., used] -= driven
        return flows

    def congestion_shares(self, element: int) -> Floats:
        """Each BAA's part in an element's congestion."""
        case = self.case
        branches = len(case.branches)
        item = case.branches[element] if element < branches else None
        given = (item or case.branch_groups[element - branches]).congestion_shares or {}
        shares = np.array([given.get(baa.id, 0.0) for baa in case.baas], dtype=float)
        if not shares.any():
            if item:
                np.add.at(shares, self.baa[[self.source[element], self.target[element]]], 1)
            else:
                for id_, weight in case.branch_groups[element - branches].branches.items():
                    shares += (abs(weight) or 1e-12) * self.congestion_shares(self._branch[id_])
        return np.asarray(shares / shares.sum())

    @cached_property
    def _branch(self) -> dict[str, int]:
        return {branch.id: b for b, branch in enumerate(self.case.branches)}

    def _table(self, items: Sequence[Any], name: str) -> Floats:
        return by_interval(list(map(attrgetter(name), items)), self.intervals)

    def _find_topologies(self) -> None:
        ends = np.r_[self.source, self.target].tobytes()
        seen: dict[bytes, int] = {}
        for interval in range(self.intervals):
            live = self.live[:, interval].tobytes()
            self.topology_of[interval] = seen.setdefault(live, len(seen))
        for live in seen:
            try:
                with _cache_lock:
                    topology, outages = _factorised(
                        self.nodes, ends, self.x.tobytes(), live, tuple(self.contingencies)
                    )
            except SingularNetworkError:
                self._refuse_reactances()
                raise
            if topology.islands > 1:
                self.island[:, self.topology_of == len(self.topologies)] = topology.island[:, None]
            self.topologies.append(topology)
            self.outages.append(outages)
        reasons: dict[tuple[int, str], list[int]] = {}
        for interval, number in enumerate(self.topology_of):
            for skip in self.outages[number].skipped.items():
                reasons.setdefault(skip, []).append(interval + 1)
        for (contingency, reason), intervals in sorted(reasons.items()):
            id_ = self.case.contingencies[contingency].id
            when = ""
            if len(intervals) < self.intervals:
                when = f" in interval{'s' * (len(intervals) > 1)} {', '.join(map(str, intervals))}"
            self.notices.append(f"Contingency {shown(id_)} is skipped{when}: {reason}.")
            self.skipped.append(id_)
        self.skipped = list(dict.fromkeys(self.skipped))

    def _refuse_reactances(self) -> None:
        message = (
            "the negative reactances cancel the positive ones round a loop exactly, so the flows "
            "have no value; check this one"
        )
        negative = np.flatnonzero(self.x < 0)
        faults = [Fault(f"branches[{b}].x", message) for b in negative]
        refuse("The case", faults or [Fault("branches", "the reactances differ too much in size")])
