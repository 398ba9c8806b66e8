"""The network in the market model: islands, HVDC links, phase shifters, losses and flow limits.

The other families say what they inject in each scenario, and read back prices by node.
"""

import numpy as np
from numpy.typing import ArrayLike

from flexramp_market.model.flow_limits import FlowLimits
from flexramp_market.model.flow_prices import FlowConstraint, FlowResult
from flexramp_market.model.injections import BASE, DOWN, UP, Injections
from flexramp_market.network import Network
from flexramp_market.network.grid import by_interval
from flexramp_market.network.losses import OperatingPoint
from flexramp_market.solver import Bools, Floats, Linear, Operand, Program, Solution

__all__ = ["BASE", "DOWN", "UP", "FlowConstraint", "FlowResult", "Flows"]


class Flows:
    def __init__(
        self,
        program: Program,
        network: Network,
        *,
        load: Floats,
        scenarios: Bools,
        penalty: float,
        island_penalty: float,
        point: OperatingPoint | None = None,
    ) -> None:
        """`load` (nodes × intervals) is withdrawn in the base scenario, and is the reference of
        the shift factors. `scenarios` (3 × intervals) says which exist. `point` is the AC power
        flow about which flows and losses are linearised.
        """
        self.program, self.network, self.load, self.point = program, network, load, point
        program.intervals = network.intervals
        self.scenarios = np.asarray(scenarios, dtype=bool)
        self._penalty, self._island_penalty = penalty, island_penalty
        self.limits: FlowLimits | None = None
        self.injections = Injections(network.nodes, network.intervals)
        self.injections.fixed[BASE] -= load.T
        self.reference = _reference(network, load)
        self._connected = bool(network.topologies)
        self.links = self._add_links()
        self.shifts = self._add_shifters()

    def inject(self, scenario: int, node: ArrayLike, mw: Operand) -> None:
        """Inject `mw[k]` at `node[k]`. UP and DOWN are in addition to the base scenario."""
        if self._connected:
            self.injections.inject(scenario, node, mw)

    def spread(self, scenario: int, group: ArrayLike, share: ArrayLike, mw: Linear) -> None:
        """Inject `share[n] × mw[group[n]]` at each node n. A group lies in one BAA and island."""
        if self._connected:
            self.injections.spread(scenario, group, share, mw)

    def losses(self) -> Linear:
        """What each BAA must supply beyond its demand, given the base injections so far.

        This is BRS §6.4.4: Σ ΔEN / LPF = ΔT, where 1 / LPF = 1 − loss factor.
        """
        network = self.network
        baas = len(network.case.baas)
        if self.point is None:
            return Linear(np.zeros((baas, network.intervals)))
        return self._losses(np.broadcast_to(network.baa[:, None], self.load.shape), baas)

    def close(self) -> None:
        """Add the rows that need every injection."""
        network = self.network
        if self._connected:
            self._balance_islands()
            self.injections.close(self.program.columns)
            self.limits = self.program.separator = FlowLimits(
                network, self.injections, self.shifts, self.scenarios, self._penalty, self.point
            )

    def result(self, solution: Solution) -> FlowResult:
        return FlowResult(self, solution)

    def _losses(self, label: np.ndarray, labels: int) -> Linear:
        assert self.point is not None
        marginal = self.injections.total(label, labels, self.point.loss_factor)[BASE]
        return marginal + Linear(self.point.loss_intercept).sum_by(label, labels)

    def _add_links(self) -> Linear:
        """min ≤ flow ≤ max for each HVDC link. Like a transfer, it is set anew in each scenario."""
        links, intervals = self.network.case.hvdc_links, self.network.intervals
        if not links:
            return Linear(np.zeros((3, 0, intervals)))
        lower = by_interval([link.min_mw for link in links], intervals)
        upper = by_interval([link.max_mw for link in links], intervals)
        flow = self.program.variables(
            "hvdc_flow",
            (3, len(links), intervals),
            lower=lower if self._connected else np.clip(0, lower, upper),
            upper=upper if self._connected else np.clip(0, lower, upper),
            where=self.scenarios[:, None],
        )
        source, target = self.network.ends(links)
        for scenario in (BASE, UP, DOWN):
            change = flow[scenario]
            if scenario != BASE:
                change = (change - flow[BASE]).where(self.scenarios[scenario])
            self.inject(scenario, source, -change)
            self.inject(scenario, target, change)
        return flow

    def _add_shifters(self) -> Linear:
        """How far each phase shifter is moved, in radians: scenarios × intervals × shifters."""
        network = self.network
        shape = (3, network.intervals, len(network.shifters))
        if not len(network.shifters):
            return Linear(np.zeros(shape))
        reach = np.degrees(network.shift_range[network.shifters, None])
        degrees = self.program.variables(
            "phase_shift",
            (3, len(network.shifters), network.intervals),
            lower=-reach,
            upper=reach,
            where=self.scenarios[:, None] & network.live[network.shifters],
        )
        scenario, interval, shifter = np.indices(shape)
        return degrees[scenario, shifter, interval] * (np.pi / 180)

    def _balance_islands(self) -> None:
        """Σ injections in an island = its imbalance, which its distributed load takes up.

        That makes distributed load the reference while the flow rows keep the sparser shift
        factors of one reference node. Every island but the largest must have no imbalance beyond
        its losses. The largest has none then, because the BAAs balance.
        """
        program, network = self.program, self.network
        islands = network.islands
        counts = np.array([topology.islands for topology in network.topologies])
        exists = (np.arange(islands)[:, None] < counts[network.topology_of]) & self.scenarios[
            :, None
        ]
        shape = exists.shape
        total = self.injections.total(network.island, islands)
        imbalance = program.variables("imbalance", shape, lower=-np.inf, where=exists)
        program.constrain("imbalance", total.equals(imbalance), where=exists)
        if islands > 1:
            exists[:, 0] = False
            cost = self._island_penalty
            short = program.variables("island_short", shape, cost=cost, where=exists)
            long = program.variables("island_long", shape, cost=cost, where=exists)
            balance = imbalance + short - long
            if self.point is not None:
                in_base = (np.arange(3) == BASE)[:, None, None]
                balance -= self._losses(network.island, islands).where(in_base)
            program.constrain("island_balance", balance.equals(0), where=exists)
        for scenario in (BASE, UP, DOWN):
            self.spread(scenario, network.island, self.reference, -imbalance[scenario])


def _reference(network: Network, load: Floats) -> Floats:
    """Each node's share of its island's load; equal shares in an island that has none."""

    def island_sums(values: Floats) -> Floats:
        if network.islands == 1:
            return np.asarray(values.sum(axis=0, keepdims=True))
        sums = Linear(values).sum_by(network.island, network.islands).constant
        return np.take_along_axis(sums, network.island, axis=0)

    total = island_sums(load)
    unloaded = np.abs(total) < 1e-6
    if unloaded.any():
        load = np.where(unloaded, 1.0, load)
        total = island_sums(load)
    return load / total
