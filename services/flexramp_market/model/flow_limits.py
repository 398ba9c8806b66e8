"""The flow limits of every element, contingency, scenario and interval (BRS §6.4.9, §6.4.11.4).

    lower[m, t] ≤ Σ_n SF[m, n] × injection[scenario, n, t] ≤ upper[m, t]

There are far too many to write down, and few bind. So each solution is put through a power flow,
every limit is checked, and rows are made only for those that it breaks.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexramp_market.model.injections import BASE, Injections
from flexramp_market.network import Network
from flexramp_market.network.losses import OperatingPoint
from flexramp_market.solver import Bools, Cuts, Floats, Ints, Linear

#: MW by which a flow may pass its limit unnoticed.
TOLERANCE = 1e-6
#: Where a limit binds alike in the base and a deployment scenario, this gives the base the price.
SCENARIO_LEEWAY = 1e-4
_ROWS_PER_ROUND = 20  # for each scenario and interval
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Keys:
    """Which limits these are. `contingency` is −1 for none; `direction` is 1 for an upper limit."""

    contingency: Ints
    element: Ints
    direction: Ints
    scenario: Ints
    interval: Ints


class FlowLimits:
    def __init__(
        self,
        network: Network,
        injections: Injections,
        shifts: Linear,
        scenarios: Bools,
        penalty: float,
        point: OperatingPoint | None,
    ) -> None:
        """`shifts` moves the phase shifters, in radians: scenarios × intervals × shifters."""
        self._network, self._injections, self._shifts = network, injections, shifts
        self._scenarios, self._penalty = scenarios, penalty
        self._branches, self._elements = len(network.x), len(network.upper)
        shape = (3, network.intervals, self._elements)
        #: The flows that no injection causes: scenarios × intervals × branches.
        self._offset: Floats | None = None
        if network.shift.any():
            self._offset = network.flows(np.zeros_like(injections.fixed), network.shift)
        upper, lower, emergency = network.upper.T, network.lower.T, network.emergency.T
        if point is not None:
            self._offset = point.flow_offset + (0.0 if self._offset is None else self._offset)
            upper, lower = (np.broadcast_to(limit, shape).copy() for limit in (upper, lower))
            upper[..., : self._branches] = point.active_limit(upper[..., : self._branches])
            lower[..., : self._branches] = -upper[..., : self._branches]
            emergency = point.active_limit(emergency)
        self._upper, self._lower = np.broadcast_to(upper, shape), np.broadcast_to(lower, shape)
        self._emergency = np.broadcast_to(emergency, (*shape[:2], self._branches))
        self._known_factors: dict[int, Floats] = {}

    def flows(self, point: Floats) -> Floats:
        """Every branch's flow: scenarios × intervals × branches."""
        network, shift = self._network, None
        if len(network.shifters):
            shift = np.zeros((3, network.intervals, self._branches))
            shift[..., network.shifters] = self._shifts.at(point)
        flows = network.flows(self._injections.at(point), shift)
        return flows if self._offset is None else flows + self._offset

    def violated(self, point: Floats, known: Ints, interval: int | None = None) -> Ints:
        flows, checked = self.flows(point), self._scenarios
        if interval is not None:
            checked = checked & (np.arange(self._network.intervals) == interval)
        found = [self._intact(flows, checked)]
        if self._network.contingencies:
            found += self._after_contingencies(flows, checked)
        keys, excess = (np.concatenate(part) for part in zip(*found, strict=True))
        new = ~np.isin(keys, known)
        return self._worst(keys[new], excess[new])

    def twins(self, keys: Ints) -> Ints:
        return keys - self.decode(keys).scenario * self._network.intervals

    def sheets(self) -> sparse.csr_array:
        return self._injections.by_state()

    def columns(self) -> Bools:
        held = self._injections.columns()
        held[self._shifts.columns] = True
        return held

    def rows(self, keys: Ints) -> Cuts:
        network = self._network
        keys = self._existing(keys)
        named = self.decode(keys)
        weights, factors, which = self.shift_factors(named)
        matrix, fixed = self._injections.weigh(factors, which, named.scenario, named.interval)
        if self._offset is not None:
            offsets = weights @ self._offset.reshape(-1, self._branches).T
            fixed += offsets[which, named.scenario * network.intervals + named.interval]
        if len(network.shifters):
            matrix = matrix + self._shifter_terms(named, weights, factors, which, matrix.shape[1])
        matrix.data *= named.direction.repeat(np.diff(matrix.indptr))
        return Cuts(
            keys=keys,
            matrix=matrix,
            upper=named.direction * (self.limit(named) - fixed),
            penalty=np.full(len(keys), self._penalty),
            leeway=np.where(named.scenario == BASE, 0.0, SCENARIO_LEEWAY),
            sheet=named.scenario * network.intervals + named.interval,
        )

    def decode(self, keys: Ints) -> Keys:
        rest, interval = np.divmod(keys, self._network.intervals)
        rest, scenario = np.divmod(rest, 3)
        rest, side = np.divmod(rest, 2)
        after, element = np.divmod(rest, self._elements)
        return Keys(after - 1, element, 1 - 2 * side, scenario, interval)

    def limit(self, keys: Keys) -> Floats:
        """The bounds, signed as the flows are."""
        place = (keys.scenario, keys.interval, keys.element)
        limit = np.where(keys.direction > 0, self._upper[place], self._lower[place])
        after = keys.contingency >= 0
        limit[after] = keys.direction[after] * self._emergency[tuple(i[after] for i in place)]
        return limit

    def shift_factors(self, keys: Keys) -> tuple[sparse.csr_array, Floats, Ints]:
        """The distinct flows that the keys limit, and which is each key's.

        Each flow is given as weights on the intact network's branch flows, and as MW per MW
        injected at each node and withdrawn at a fixed node of its island.
        """
        network = self._network
        topologies = len(network.topologies)
        flow = (keys.contingency + 1) * self._elements + keys.element
        codes, which = np.unique(
            flow * topologies + network.topology_of[keys.interval], return_inverse=True
        )
        flow, topology = np.divmod(codes, topologies)
        after, element = np.divmod(flow, self._elements)
        weights = network.elements[element]
        if after.any():
            rows, branches, values = [], [], []
            for row in np.flatnonzero(after).tolist():
                out = network.contingencies[after[row] - 1]
                rows += [row] * len(out)
                branches += out
                moved = network.outages[topology[row]].factors(int(after[row]) - 1)
                values += moved[:, element[row]].tolist()
            weights = weights + sparse.csr_array((values, (rows, branches)), shape=weights.shape)
        missing = np.array([code not in self._known_factors for code in codes.tolist()], dtype=bool)
        for number in np.unique(topology[missing]):
            needed = np.flatnonzero(missing & (topology == number))
            solved = network.topologies[number].shift_factors(weights[needed])
            solved[np.abs(solved) < _NEGLIGIBLE] = 0
            self._known_factors.update(zip(codes[needed].tolist(), solved, strict=True))
        factors = np.array([self._known_factors[code] for code in codes.tolist()])
        return weights, factors.reshape(len(codes), network.nodes), which

    def _existing(self, keys: Ints) -> Ints:
        """Keys carried over from another interval or run may name no limit here."""
        network, named = self._network, self.decode(keys)
        exists = self._scenarios[named.scenario, named.interval]
        exists &= (keys >= 0) & (named.contingency < len(network.contingencies))
        exists &= (named.contingency < 0) | (named.element < self._branches)
        for number, outages in enumerate(network.outages):
            if outages.skipped:
                here = network.topology_of[named.interval] == number
                exists &= ~(here & np.isin(named.contingency, list(outages.skipped)))
        keys = keys[exists]
        return keys[np.isfinite(self.limit(self.decode(keys)))]

    def _encode(self, contingency: Ints | int, element: Ints, lower: Bools, state: Ints) -> Ints:
        """`state` numbers the scenarios and intervals."""
        flow = (contingency + 1) * self._elements + element
        return (flow * 2 + lower) * 3 * self._network.intervals + state

    def _intact(self, flows: Floats, checked: Bools) -> tuple[Ints, Floats]:
        if self._elements > self._branches:
            groups = self._network.elements[self._branches :]
            summed = (groups @ flows.reshape(-1, self._branches).T).T
            flows = np.concatenate((flows, summed.reshape(*flows.shape[:2], -1)), axis=2)
        excess = np.maximum(flows - self._upper, self._lower - flows)
        excess[~checked] = 0
        cells = np.flatnonzero(excess > TOLERANCE)
        state, element = np.divmod(cells, self._elements)
        keys = self._encode(-1, element, flows.ravel()[cells] < 0, state)
        return keys, excess.ravel()[cells]

    def _after_contingencies(self, flows: Floats, checked: Bools) -> list[tuple[Ints, Floats]]:
        network, found = self._network, []
        for number, outages in enumerate(network.outages):
            now = checked & (network.topology_of == number)
            states = np.flatnonzero(now)
            if not len(states):
                continue
            flow, limit = flows[now].T.copy(), self._emergency[now].T.copy()
            # Bound each flow over all these states at once, and look closely only where that
            # bound passes the lowest limit.
            high, low = flow.max(axis=1), flow.min(axis=1)
            middle, reach = (high + low) / 2, (high - low) / 2
            room = limit.min(axis=1) - reach
            for block in outages.blocks():
                bound = np.abs(middle + np.einsum("cje,cj->ce", block.factors, middle[block.out]))
                bound += np.einsum("cje,cj->ce", np.abs(block.factors), reach[block.out])
                c, branch = np.nonzero(bound > room)
                moved = np.einsum("kj,kjs->ks", block.factors[c, :, branch], flow[block.out[c]])
                after = flow[branch] + moved
                excess = np.abs(after) - limit[branch]
                k, state = np.nonzero(excess > TOLERANCE)
                keys = self._encode(
                    block.contingencies[c[k]], branch[k], after[k, state] < 0, states[state]
                )
                found.append((keys, excess[k, state]))
        return found

    def _worst(self, keys: Ints, excess: Floats) -> Ints:
        """For each scenario and interval, the worst few elements, each in its worst contingency."""
        states = 3 * self._network.intervals
        keys = keys[np.argsort(-excess, kind="stable")]
        if self._network.contingencies:
            _, first = np.unique(keys % (self._elements * 2 * states), return_index=True)
            keys = keys[np.sort(first)]
        keys = keys[np.argsort(keys % states, kind="stable")]
        state = keys % states
        return keys[np.arange(len(keys)) - np.searchsorted(state, state) < _ROWS_PER_ROUND]

    def _shifter_terms(
        self, keys: Keys, weights: sparse.csr_array, factors: Floats, which: Ints, columns: int
    ) -> sparse.csr_array:
        network, shifters = self._network, self._network.shifters
        per_mw = (
            factors[:, network.source[shifters]]
            - factors[:, network.target[shifters]]
            - weights[:, shifters].toarray()
        )
        mw_per_radian = network.live[shifters].T * network.case.base_mva / network.x[shifters]
        per_radian = per_mw[which] * mw_per_radian[keys.interval]
        terms = (self._shifts[keys.scenario, keys.interval] * per_radian).sum(axis=1)
        shape = (len(which), columns)
        return sparse.csr_array((terms.coefficients, (terms.cells, terms.columns)), shape=shape)
