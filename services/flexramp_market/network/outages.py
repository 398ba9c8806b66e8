"""How the flow of the branches that a contingency takes out moves to the others.

After contingency c, branch e carries `f[e] + Σ_j factors[c, j, e] × f[out[c, j]]`. Nothing here
has an axis of nodes: a shift factor is computed only for a limit that is violated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flexramp_market.network.topology import SingularNetworkError, Topology
from flexramp_market.solver import Floats, Ints

_BLOCK_VALUES = 250_000  # small enough for the processor's cache
_KEPT_VALUES = 60_000_000  # factors beyond these are computed again at each check
_NEARLY_SINGULAR = 1e-6


@dataclass(frozen=True)
class Block:
    """Contingencies that each take out the same number of branches."""

    contingencies: Ints
    out: Ints
    factors: Floats


class Outages:
    def __init__(self, topology: Topology, contingencies: Sequence[Ints]) -> None:
        self._topology, self._contingencies = topology, contingencies
        #: The contingencies that are skipped, each with the reason.
        self.skipped: dict[int, str] = {}
        self._kept: list[Block] = []
        self._unkept: list[Ints] = []
        self._place: dict[int, Floats] = {}
        sizes = np.array([len(out) for out in contingencies], dtype=np.intp)
        values = 0
        for size in np.unique(sizes[sizes > 0]):
            alike = np.flatnonzero(sizes == size)
            step = max(1, _BLOCK_VALUES // (size * len(topology.x)))
            for first in range(0, len(alike), step):
                block = self._block(alike[first : first + step])
                values += block.factors.size
                if values <= _KEPT_VALUES:
                    self._kept.append(block)
                    self._place.update(
                        zip(block.contingencies.tolist(), block.factors, strict=True)
                    )
                elif len(block.contingencies):
                    self._unkept.append(block.contingencies)

    def blocks(self) -> Iterator[Block]:
        yield from self._kept
        for contingencies in self._unkept:
            yield self._block(contingencies)

    def factors(self, contingency: int) -> Floats:
        """One contingency's factors: the branches it takes out × all branches."""
        if contingency in self._place:
            return self._place[contingency]
        return np.asarray(self._block(np.array([contingency])).factors[0])

    def _block(self, contingencies: Ints) -> Block:
        topology = self._topology
        out = np.array([self._contingencies[c] for c in contingencies])
        count, size = out.shape
        flows = topology.flows(topology.end_to_end(out.ravel()))
        sent = np.ascontiguousarray(flows.T).reshape(count, size, -1)
        # Send across each outaged branch just what it then carries: the rest no longer sees it.
        bypassing = np.eye(size) - np.take_along_axis(sent, out[:, None, :], axis=2)
        doubtful = np.linalg.svd(bypassing, compute_uv=False)[:, -1] < _NEARLY_SINGULAR
        bypassing[doubtful] = np.eye(size)
        factors = sent / bypassing if size == 1 else np.linalg.inv(bypassing) @ sent
        usable = np.ones(count, dtype=bool)
        for index in np.flatnonzero(doubtful):
            afresh = self._afresh(int(contingencies[index]), out[index])
            if afresh is None:
                usable[index] = False
            else:
                factors[index] = afresh
        np.put_along_axis(factors, out[:, None, :], -np.eye(size)[None], axis=2)
        return Block(contingencies[usable], out[usable], factors[usable])

    def _afresh(self, contingency: int, out: Ints) -> Floats | None:
        """The factors from the network without `out`, which may be split or hold a short."""
        before = self._topology
        after = before.without(out)
        if after.islands > before.islands:
            self.skipped[contingency] = "it splits the grid"
            return None
        try:
            return after.flows(before.end_to_end(out)).T
        except SingularNetworkError:
            self.skipped[contingency] = "the reactances that it leaves cancel each other"
            return None
