"""Flows and losses linearised at AC power flows (BRS §6.4.4, §6.4.9)."""

from dataclasses import dataclass, replace

import numpy as np

from flexramp_market.network.ac import AcNetwork, NotConvergedError
from flexramp_market.network.grid import Network
from flexramp_market.solver import Bools, Floats

_SCENARIOS = ("base", "FRU deployment", "FRD deployment")
_LEVEL = 1e-5


@dataclass(frozen=True)
class OperatingPoint:
    #: Scenarios × nodes × intervals: where it is linearised.
    injections: Floats
    #: Nodes × intervals. What must be supplied beyond demand is Σ (factor × injection + intercept).
    loss_factor: Floats
    loss_intercept: Floats
    #: The base scenario's losses, placed at the nodes.
    nodal_losses: Floats
    #: Scenarios × intervals × branches: the AC flow, that less the DC flow, and the reactive flow.
    flow: Floats
    flow_offset: Floats
    mvar: Floats
    #: If the loss factors are not this power flow's own, the most that one differs from them.
    held_apart: float | None = None

    def holding(self, loss_factor: Floats) -> "OperatingPoint":
        """The same losses at these injections, with other loss factors."""
        change = loss_factor - self.loss_factor
        return replace(
            self,
            loss_factor=loss_factor,
            loss_intercept=self.loss_intercept - change * self.injections[0],
            held_apart=float(np.abs(change).max()),
        )

    def active_limit(self, mva: Floats) -> Floats:
        """The MW that a limit in MVA leaves beside the reactive flow."""
        return np.asarray(np.sqrt(np.maximum(mva**2 - self.mvar**2, 0)))


def linearise(
    network: Network,
    injections: Floats,
    shifter_degrees: Floats,
    load: Floats,
    reference: Floats,
    scenarios: Bools,
) -> OperatingPoint:
    """`injections` (scenarios × nodes × intervals) are the market's, before any losses.

    A branch's flow is taken at the end where its MVA is greater. Between two equal voltages the
    ends are level, and the one with more MW counts.
    """
    ac, intervals = AcNetwork(network), network.intervals
    shift = np.tile(network.shift, (3, intervals, 1))
    shift[..., network.shifters] = np.radians(shifter_degrees).transpose(0, 2, 1)
    power = np.zeros(shift.shape, dtype=complex)
    loss_factor, losses = np.zeros(load.shape), np.zeros(load.shape)
    balanced = injections.transpose(0, 2, 1).copy()
    for interval in range(intervals):
        start, island = None, network.island[:, interval]
        for scenario in np.flatnonzero(scenarios[:, interval]):
            state = (scenario, interval)
            injection, shares = injections[scenario, :, interval], reference[:, interval]
            try:
                flow = ac.solve(interval, injection, load[:, interval], shares, shift[state], start)
            except NotConvergedError:
                place = f"interval {interval + 1}, {_SCENARIOS[scenario]} scenario"
                raise NotConvergedError(place) from None
            ends = np.array([flow.at_source, flow.at_target])
            level = np.isclose(np.abs(ends[0]), np.abs(ends[1]), rtol=_LEVEL, atol=0)
            sending = np.greater_equal(*np.abs(np.where(level, ends.real, ends)))
            power[state] = np.where(sending, flow.at_source, -flow.at_target)
            balanced[state] -= shares * np.bincount(island, injection)[island]
            if start is None:
                start = flow.voltage
                loss_factor[:, interval], losses[:, interval] = flow.loss_factor, flow.nodal_losses
    intercept = -loss_factor * injections[0]
    if not network.case.rules.demand_includes_losses:
        intercept += losses
    offset = np.where(scenarios[..., None], power.real - network.flows(balanced, shift), 0)
    return OperatingPoint(
        injections, loss_factor, intercept, losses, power.real, offset, power.imag
    )
