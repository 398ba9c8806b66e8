"""`losses: "ac"`: clear, run AC power flows, linearise there, and clear again (BRS §6.4.4)."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from flexramp_market.model.flow_prices import FlowResult
from flexramp_market.network import Network
from flexramp_market.network.ac import NotConvergedError
from flexramp_market.network.losses import OperatingPoint, linearise

T = TypeVar("T")

_SETTLED_MW = 0.01


def with_losses(
    network: Network, once: Callable[[OperatingPoint | None], tuple[T, FlowResult]]
) -> tuple[T, list[str]]:
    """The last outcome of `once`, which clears the market at an operating point, and notices."""
    lossless, flows = once(None)
    if network.case.losses != "ac":
        return lossless, []
    if not network.topologies:
        return lossless, ["The case has no branches, so it has no losses."]
    outcome, moved, rounds = lossless, np.inf, network.case.solver.loss_iterations
    for _ in range(rounds):
        scheduled = flows.injections + flows.imbalance
        try:
            point = linearise(
                network,
                scheduled,
                flows.shifter_degrees,
                flows.load,
                flows.reference,
                flows.scenarios,
            )
        except NotConvergedError as place:
            return lossless, [
                f"The AC power flow did not converge ({place}), so this result is that of the "
                "lossless DC network."
            ]
        outcome, flows = once(point)
        change = np.abs(flows.injections + flows.imbalance - scheduled)
        moved = change.max(axis=1)[flows.scenarios].max()
        if moved < _SETTLED_MW:
            return outcome, []
    return outcome, [
        f"After {rounds} AC power flows an injection still moved by {moved:.2f} MW. Flows and "
        "losses are linearised at the last of them."
    ]
