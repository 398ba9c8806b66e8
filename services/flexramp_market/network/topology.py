"""The lossless (DC) power flow of one set of branches in service, factorised once."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from flexramp_market.solver import Bools, Floats, Ints

#: A reactance smaller than this, per unit, joins its two nodes at one angle.
ZERO_REACTANCE = 1e-9
_WORST_RESIDUAL = 1e-6


class SingularNetworkError(ValueError):
    """Negative reactances cancel positive ones exactly, so the flows have no value."""


def components(nodes: int, source: Ints, target: Ints) -> Ints:
    """A label for each node, shared by the nodes that these branches join."""
    if not len(source):
        return np.arange(nodes)
    graph = sparse.coo_array((np.ones(len(source)), (source, target)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def _leaders(label: Ints, rank: Ints) -> Ints:
    """The node of highest rank under each label."""
    order = np.lexsort((-rank, label))
    return order[np.flatnonzero(np.diff(label[order], prepend=-1))]


class Topology:
    """Flows are exact for injections that sum to zero in each island.

    Nodes joined by zero reactance share one angle, held by one of them. Each of the others holds
    instead a potential that drives the flow on the zero-reactance branches, so that those flows
    are known too, and parallel ones share equally.
    """

    def __init__(self, nodes: int, source: Ints, target: Ints, x: Floats, live: Bools) -> None:
        self.nodes, self.source, self.target, self.x, self.live = nodes, source, target, x, live
        label = components(nodes, source[live], target[live])
        sizes = np.bincount(label)
        #: Each node's island. Island 0 is the largest.
        self.island: Ints = (-sizes).argsort(kind="stable").argsort()[label]
        self.islands = len(sizes)

    def without(self, branches: Ints) -> "Topology":
        live = self.live.copy()
        live[branches] = False
        return Topology(self.nodes, self.source, self.target, self.x, live)

    def flows(self, injections: Floats) -> Floats:
        """Branch flows (branches × cases) from nodal injections (nodes × cases)."""
        drive, factors, grounded, _ = self._solved
        states = factors.solve(injections)
        states[grounded] = 0
        return np.asarray(drive @ states)

    def angles(self, injection: Floats) -> Floats:
        """Each node's angle in radians, from injections in per unit."""
        _, factors, grounded, holder = self._solved
        states = factors.solve(injection)
        states[grounded] = 0
        return np.asarray(states[holder])

    def shift_factors(self, weights: sparse.csr_array) -> Floats:
        """For each row of weights on branch flows, its change per MW injected at each node.

        The MW is withdrawn at one fixed node of the same island.
        """
        drive, factors, grounded, _ = self._solved
        solved = factors.solve((weights @ drive).toarray().T, trans="T")  # type: ignore[call-overload]
        solved[grounded] = 0
        return np.asarray(solved.T)

    def end_to_end(self, branches: Ints) -> Floats:
        """The injections (nodes × `branches`) that send 1 MW from end to end of each."""
        injections = np.zeros((self.nodes, len(branches)), order="F")
        each = np.arange(len(branches))
        injections[self.source[branches], each] += self.live[branches]
        injections[self.target[branches], each] -= self.live[branches]
        return injections

    @cached_property
    def _solved(self) -> tuple[sparse.csr_array, SuperLU, Ints, Ints]:
        """The matrix from nodal states to flows, the factors of Kirchhoff's law, each island's
        grounded node, and the node that holds each node's angle."""
        nodes, source, target = self.nodes, self.source, self.target
        shorted = self.live & (np.abs(self.x) < ZERO_REACTANCE)
        degree = np.bincount(np.r_[source[self.live], target[self.live]], minlength=nodes)
        # A ground in the meshed core leaves the shift factors of radial branches sparse.
        grounded = _leaders(self.island, degree)
        degree[grounded] = len(source) * 2 + 1
        cluster = components(nodes, source[shorted], target[shorted])
        holder = _leaders(cluster, degree)[cluster]

        ends = np.stack((source, target), axis=1)
        states = np.where(shorted[:, None], ends, holder[ends])
        signed = (self.live / np.where(self.live & ~shorted, self.x, 1.0))[:, None] * [1.0, -1.0]
        is_ground = np.zeros(nodes, dtype=bool)
        is_ground[grounded] = True
        signed[is_ground[states] | (shorted[:, None] & (holder[ends] == ends))] = 0
        starts = np.arange(0, signed.size + 1, 2)
        drive = sparse.csr_array((signed.ravel(), states.ravel(), starts), (len(source), nodes))

        leaving = np.where(is_ground[ends], 0.0, [1.0, -1.0])
        values = np.r_[(leaving[:, :, None] * signed[:, None, :]).ravel(), np.ones(len(grounded))]
        rows = np.r_[ends.repeat(2, axis=1).ravel(), grounded]
        columns = np.r_[np.tile(states, 2).ravel(), grounded]
        kirchhoff = sparse.csc_array((values, (rows, columns)), shape=(nodes, nodes))
        kirchhoff.eliminate_zeros()
        try:
            factors = splu(
                kirchhoff,
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.01,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise SingularNetworkError from error
        if (self.x[self.live] < 0).any():
            trial = np.cos(np.arange(nodes))
            if not np.abs(kirchhoff @ factors.solve(trial) - trial).max() < _WORST_RESIDUAL:
                raise SingularNetworkError
        return drive, factors, grounded, holder
