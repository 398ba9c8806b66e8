"""What the network adds to prices (BRS §6.4.15), and the flow limits that bind or give way."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from flexramp_market.model.flow_limits import TOLERANCE
from flexramp_market.model.injections import BASE, DOWN, UP
from flexramp_market.solver import Floats, Ints, Linear, Solution

if TYPE_CHECKING:
    from flexramp_market.model.flows import Flows

_LEAST_PRICE = 1e-7


@dataclass(frozen=True, slots=True)
class FlowConstraint:
    """A limit that has a price or is exceeded. An island is named by its first node."""

    kind: Literal["branch", "branch_group", "hvdc_link", "island"]
    id: str
    contingency: str | None
    scenario: int
    interval: int
    flow: float
    limit: float
    direction: Literal[1, -1]
    shadow_price: float
    relaxed_mw: float


class FlowResult:
    """Arrays are scenarios × nodes (or branches, links, shifters) × intervals.

    An MW injected in the base scenario flows in all three, so the LMP takes the sum over the
    scenarios of `congestion` and `island`; an award takes only those of its own scenario.
    """

    def __init__(self, flows: "Flows", solution: Solution) -> None:
        self._flows, self._solution = flows, solution
        network = self._network = flows.network
        self.load, self.reference, self.scenarios = flows.load, flows.reference, flows.scenarios
        shape = (3, network.nodes, network.intervals)
        self.loss_factor = flows.point.loss_factor if flows.point else np.zeros(shape[1:])
        self.link_flows = solution.value(flows.links)
        moved = solution.value(flows.shifts).transpose(0, 2, 1)
        self.shifter_degrees = np.degrees(moved + network.shift[network.shifters, None])
        self.island = np.zeros(shape)
        self.congestion = np.zeros(shape)
        #: The limits on branches and groups come first.
        self.constraints: list[FlowConstraint] = []
        self._prices = np.zeros(0)
        if flows.limits is not None:
            self._read_limits()
            if network.case.hvdc_links:
                self._read_links()
            if network.islands > 1:
                self._read_islands()

    @cached_property
    def injections(self) -> Floats:
        """Net injections, after the distributed load has taken up any imbalance."""
        if self._flows.limits is None:
            return np.zeros_like(self.congestion)
        return self._flows.injections.at(self._solution.point).transpose(0, 2, 1)

    @cached_property
    def imbalance(self) -> Floats:
        """What the distributed load takes up at each node."""
        by_island = self._solution.value("imbalance")
        by_island[1:] += by_island[BASE]
        return self._flows.reference * np.take_along_axis(by_island, self._network.island[None], 1)

    @cached_property
    def ac_mismatch_mw(self) -> float:
        """How far an injection or a flow is from the AC power flow that it is linearised at."""
        point = self._flows.point
        assert point is not None
        moved = np.abs(self.injections + self.imbalance - point.injections).max(axis=1)
        flowed = np.abs(self.branch_flows() - point.flow.transpose(0, 2, 1)).max(axis=1)
        return float(np.maximum(moved, flowed)[self.scenarios].max())

    @cached_property
    def shift_factors(self) -> Floats:
        """Constraint k adds `−shadow_price × shift_factors[k]` to its scenario's congestion."""
        factors = np.zeros((len(self.constraints), self._network.nodes))
        if count := len(self._prices):
            own = self._factors[self._which]
            for interval in np.unique(self._keys.interval):
                now = self._keys.interval == interval
                own[now] = self._from_load(own[now].T, np.full(now.sum(), interval)).T
            factors[:count] = own * self._keys.direction[:, None]
        return factors

    def branch_flows(self) -> Floats:
        if self._flows.limits is None:
            return np.zeros((3, 0, self._network.intervals))
        return self._flows.limits.flows(self._solution.point).transpose(0, 2, 1)

    def congestion_by_baa(self) -> Floats:
        """`congestion` split among the BAAs of the elements that bind, on a new first axis."""
        parts = np.zeros((len(self._network.case.baas), *self.congestion.shape))
        if len(self._prices):
            elements, which = np.unique(self._keys.element, return_inverse=True)
            shares = np.array([self._network.congestion_shares(e) for e in elements])[which]
            for baa in np.flatnonzero(shares.any(axis=0)):
                parts[baa] = self._congestion(self._prices * shares[:, baa])
        return parts

    def _read_limits(self) -> None:
        solution, limits, case = self._solution, self._flows.limits, self._network.case
        assert limits is not None
        matters = np.flatnonzero(
            (solution.cut_duals < -_LEAST_PRICE) | (solution.cut_excess > TOLERANCE)
        )
        if not len(matters):
            return
        named = limits.decode(solution.cut_keys[matters])
        matters = matters[
            np.lexsort((named.contingency, named.element, named.scenario, named.interval))
        ]
        keys = self._keys = limits.decode(solution.cut_keys[matters])
        self._prices = np.maximum(-solution.cut_duals[matters], 0)
        _, self._factors, self._which = limits.shift_factors(keys)
        self.congestion = self._congestion(self._prices)
        excess = solution.cut_excess[matters]
        columns = (keys.element, keys.contingency, keys.scenario, keys.interval, keys.direction)
        values = (limits.limit(keys), self._prices, np.where(excess > TOLERANCE, excess, 0.0))
        branches = len(case.branches)
        self.constraints = [
            FlowConstraint(
                "branch" if element < branches else "branch_group",
                (
                    case.branches[element]
                    if element < branches
                    else case.branch_groups[element - branches]
                ).id,
                case.contingencies[after].id if after >= 0 else None,
                scenario,
                interval,
                limit + direction * relaxed,
                limit,
                direction,
                price,
                relaxed,
            )
            for element, after, scenario, interval, direction, limit, price, relaxed in zip(
                *(column.tolist() for column in (*columns, *values)), strict=True
            )
        ]

    def _congestion(self, prices: Floats) -> Floats:
        """−Σ_m SF × μ for these prices of the binding limits."""
        keys, intervals = self._keys, self._network.intervals
        by_flow = np.zeros((len(self._factors), 3 * intervals))
        state = keys.scenario * intervals + keys.interval
        np.subtract.at(by_flow, (self._which, state), keys.direction * prices)
        nodal = (self._factors.T @ by_flow).reshape(-1, 3, intervals)
        return np.stack([self._from_load(nodal[:, s], np.arange(intervals)) for s in range(3)])

    def _from_load(self, values: Floats, interval: Ints) -> Floats:
        """Nodal values, one column for each of `interval`, less their load-weighted island mean."""
        network = self._network
        weighted = values * self._flows.reference[:, interval]
        if network.islands == 1:
            return np.asarray(values - weighted.sum(axis=0))
        island = network.island[:, interval]
        means = Linear(weighted).sum_by(island, network.islands).constant
        return values - np.take_along_axis(means, island, axis=0)

    def _read_links(self) -> None:
        costs = self._solution.reduced_cost("hvdc_flow")
        for scenario, link, interval in np.argwhere(np.abs(costs) > _LEAST_PRICE).tolist():
            flow = float(self.link_flows[scenario, link, interval])
            cost = float(costs[scenario, link, interval])
            id_ = self._network.case.hvdc_links[link].id
            direction: Literal[1, -1] = 1 if cost < 0 else -1
            self.constraints.append(
                FlowConstraint(
                    "hvdc_link", id_, None, scenario, interval, flow, flow, direction, abs(cost), 0
                )
            )

    def _read_islands(self) -> None:
        solution, network = self._solution, self._network
        prices = solution.dual("island_balance")
        self.island = np.take_along_axis(prices, network.island[None], axis=1)
        # A deployment scenario's balance holds only its own changes, so it is no part of the LMP.
        self.island[BASE] *= 1 - self.loss_factor
        self.island[BASE] -= self.island[UP] + self.island[DOWN]
        excess = solution.value("island_long") - solution.value("island_short")
        for scenario, island, interval in np.argwhere(np.abs(excess) > TOLERANCE).tolist():
            mw = float(excess[scenario, island, interval])
            price = abs(float(prices[scenario, island, interval]))
            id_ = network.case.nodes[int((network.island[:, interval] == island).argmax())].id
            direction: Literal[1, -1] = 1 if mw > 0 else -1
            self.constraints.append(
                FlowConstraint(
                    "island", id_, None, scenario, interval, mw, 0, direction, price, abs(mw)
                )
            )
