"""`losses: "ac"`: clear, run AC power flows, linearise there, and clear again (BRS §6.4.4).

Loss factors steer supply away from where it was, and so can make two dispatches take turns for
ever. Once the schedules stop closing in, the loss factors are therefore held at the mean of the
last two, and the commitment is held too. Flows and losses are still corrected until they settle.
"""

from collections.abc import Callable
from typing import TypeVar

from flexramp_market.model.flow_prices import FlowResult
from flexramp_market.network import Network
from flexramp_market.network.ac import NotConvergedError
from flexramp_market.network.losses import OperatingPoint, linearise

T = TypeVar("T")

_SETTLED_MW = 0.01
#: Schedules are closing in while each move is at most this part of the one before.
_CLOSING_IN = 0.5
#: The clears in a row that may come no nearer than an earlier one.
_PATIENCE = 4


def with_losses(
    network: Network, once: Callable[[OperatingPoint | None], tuple[T, FlowResult]]
) -> tuple[T, list[str]]:
    """The last outcome of `once`, which clears the market at an operating point, and notices."""
    lossless, flows = once(None)
    if network.case.losses != "ac":
        return lossless, []
    if not network.topologies:
        return lossless, ["The case has no branches, so it has no losses."]
    moves: list[float] = []
    held = None
    for _ in range(network.case.solver.loss_iterations):
        try:
            point = linearise(
                network,
                flows.injections + flows.imbalance,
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
        if held is None and len(moves) > 1 and moves[-1] > _CLOSING_IN * moves[-2]:
            held = (flows.loss_factor + point.loss_factor) / 2
        outcome, flows = once(point if held is None else point.holding(held))
        moves.append(flows.ac_mismatch_mw)
        if moves[-1] < _SETTLED_MW:
            return outcome, []
        if len(moves) > _PATIENCE + 1 and min(moves[-_PATIENCE:]) >= min(moves[:-_PATIENCE]):
            break
    return outcome, [
        f"After {len(moves)} AC power flows an injection or a flow still moved by "
        f"{moves[-1]:.2f} MW. Flows and losses are linearised at the last of them."
    ]
