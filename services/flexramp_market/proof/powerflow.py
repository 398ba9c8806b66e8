"""A DC power flow with the branch flows and the angles both as unknowns.

    x·tap·flow − (θ_from − θ_to) = −shift     on each branch in service
    flow out − flow in = injection            at each node

In this form a branch with no impedance is no special case, and an outage is the phase shift
that brings the branch's flow to zero.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from flexramp.errors import InputError
from flexramp_market.proof.run import Array

#: Shares the flow around a loop of branches that have no impedance.
_LEAST_REACTANCE = 1e-10
#: Below this flow for each unit of shift, the graph is asked whether an outage splits the grid.
_SUSPECT = 1e-4
_BLOCK = 128


class PowerFlow:
    """One topology. Flows and injections are in MW, shifts in radians × the base MVA."""

    def __init__(self, nodes: int, ends: Array, reactance: Array, closed: Array) -> None:
        self._nodes, self._ends, self._closed = nodes, ends, closed
        self._branches = count = len(reactance)
        self.islands, self.island = self._components(closed)
        # One node of each island has its angle fixed, and takes what the others leave.
        self._free = np.ones(nodes, dtype=bool)
        self._free[np.unique(self.island, return_index=True)[1]] = False
        signs = np.r_[closed * 1.0, closed * -1.0]
        places = np.tile(np.arange(count), 2), ends.T.ravel()
        incidence = sparse.csc_array((signs, places), shape=(count, nodes))[:, self._free]
        drop = np.where(closed, np.where(reactance == 0, _LEAST_REACTANCE, reactance), 1.0)
        blocks: list[list[Any]] = [[sparse.diags_array(-drop), incidence], [incidence.T, None]]
        try:
            self._factors = splu(sparse.block_array(blocks, format="csc"))
        except RuntimeError:
            raise InputError("The reactances around a loop cancel, so no flow exists.") from None

    def _components(self, closed: Array) -> tuple[int, Array]:
        links = np.ones(closed.sum()), tuple(self._ends[closed].T)
        graph = sparse.coo_array(links, shape=(self._nodes, self._nodes))
        count, labels = connected_components(graph, directed=False)
        return int(count), labels

    def flows(self, injections: Array, shifts: Array) -> Array:
        """Of injections that balance in each island."""
        return self._solve(injections, shifts)[: self._branches]

    def angles(self, injections: Array, shifts: Array) -> Array:
        """In radians × the base MVA."""
        angles = np.zeros(self._nodes)
        angles[self._free] = self._solve(injections, shifts)[self._branches :]
        return angles

    def _solve(self, injections: Array, shifts: Array) -> Array:
        known = np.concatenate([shifts * self._closed, injections[self._free]])
        return np.asarray(self._factors.solve(known))

    def sensitivities(self, weights: Array) -> tuple[Array, Array]:
        """How a weighted sum of flows moves with each injection, and with each shift."""
        # The system is symmetric, so one more solve gives a whole row of its inverse.
        row = self._factors.solve(np.concatenate([weights, np.zeros(self._free.sum())]))
        by_node = np.zeros(self._nodes)
        by_node[self._free] = row[self._branches :]
        return by_node, row[: self._branches] * self._closed

    def _circulation(self, branches: Array) -> Array:
        """The flows that a unit shift in each of `branches` drives."""
        known = np.zeros((self._factors.shape[0], len(branches)), order="F")
        known[branches, np.arange(len(branches))] = 1
        return np.asarray(self._factors.solve(known)[: self._branches])

    def outages(self, contingencies: Sequence[Array]) -> Iterator[tuple[Array, Array | None]]:
        """For each, its branches in service, and the part of their flows that each branch takes.

        That is None where it splits the grid.
        """
        for first in range(0, len(contingencies), _BLOCK):
            block = [out[self._closed[out]] for out in contingencies[first : first + _BLOCK]]
            driven = self._circulation(np.concatenate(block))
            edges = np.cumsum([len(out) for out in block])[:-1]
            for out, part in zip(block, np.split(driven, edges, axis=1), strict=True):
                yield out, self._taken(out, part)

    def _taken(self, out: Array, driven: Array) -> Array | None:
        own = driven[out]
        if not len(out):
            return driven
        if len(out) == 1 and abs(own[0, 0]) > _SUSPECT:
            return np.asarray(driven / -own[0, 0])
        remaining = self._closed.copy()
        remaining[out] = False
        if self._components(remaining)[0] > self.islands:
            return None
        return np.asarray(-driven @ np.linalg.pinv(own))
