"""Flows and losses linearised at AC power flows (BRS §6.4.4, §6.4.9)."""

from dataclasses import dataclass

import numpy as np

from flexramp_market.network.ac import AcNetwork, NotConvergedError
from flexramp_market.network.grid import Network
from flexramp_market.solver import Bools, Floats

_SCENARIOS = ("base", "FRU deployment", "FRD deployment")


@dataclass(frozen=True)
class OperatingPoint:
    #: Nodes × intervals. What must be supplied beyond demand is Σ (factor × injection + intercept).
    loss_factor: Floats
    loss_intercept: Floats
    #: The base scenario's losses, placed at the nodes.
    nodal_losses: Floats
    #: Scenarios × intervals × branches: the AC flow less the DC flow, and the reactive flow.
    flow_offset: Floats
    mvar: Floats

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

    A branch's flow is taken at the end where its MVA is greater.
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
            sending = np.abs(flow.at_source) >= np.abs(flow.at_target)
            power[state] = np.where(sending, flow.at_source, -flow.at_target)
            balanced[state] -= shares * np.bincount(island, injection)[island]
            if start is None:
                start = flow.voltage
                loss_factor[:, interval], losses[:, interval] = flow.loss_factor, flow.nodal_losses
    intercept = -loss_factor * injections[0]
    if not network.case.rules.demand_includes_losses:
        intercept += losses
    offset = np.where(scenarios[..., None], power.real - network.flows(balanced, shift), 0)
    return OperatingPoint(loss_factor, intercept, losses, offset, power.imag)
