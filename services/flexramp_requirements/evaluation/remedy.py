"""The fewest extra MW of bid range that pass a BAA's tests in one direction.

    minimise   Σ x[r]
    subject to Σ gain[r, k] ≥ shortfall[k]     for each failing test and interval k
               gain[r, k] = clip(x[r] − dead[r, k], 0, room[r, k])

A bid is widened by the same x[r] all hour. `room` is what the resource's other limits leave, and
`dead` is what the bid must grow before it matters, such as where it ends below the base schedule.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from flexramp.contracts.sufficiency_result import BaaResult, Remedy
from flexramp.errors import TooLargeError
from flexramp_requirements.arrays import Floats
from flexramp_requirements.evaluation.fleet import Fleet
from flexramp_requirements.evaluation.totals import DIRECTIONS

Direction = Literal["up", "down"]

_TIME_LIMIT_SECONDS = 10


@dataclass(frozen=True)
class Reach:
    """For each resource, with four columns for the capacity test and four for the ramp test."""

    dead: Floats
    room: Floats

    @classmethod
    def of(cls, fleet: Fleet, direction: Direction) -> "Reach":
        sign, measures = DIRECTIONS[direction], (fleet.offered, fleet.reachable)
        now = np.hstack([measure(direction).mw for measure in measures])
        most = np.hstack([measure(direction, unlimited_bid=True).mw for measure in measures])
        end = np.tile(fleet.bid_end(direction), 2)
        room = np.maximum(sign * (most - now), 0)
        return cls(np.where(room > 0, np.maximum(sign * (now - end), 0), 0), room)


def remedy(
    baa: str, result: BaaResult, direction: Direction, reach: Reach, rows: dict[str, int]
) -> Remedy:
    """`rows` are the resources whose bids may be widened, with their rows in `reach`."""
    capacity = result.capacity_under if direction == "up" else result.capacity_over
    ramp = result.ramp_up if direction == "up" else result.ramp_down
    margins = [test.margin_mw if test else [0.0] * 4 for test in (capacity, ramp)]
    shortfall = np.maximum(-np.concatenate(margins), 0)
    dead, room = reach.dead[list(rows.values())], reach.room[list(rows.values())]
    left = np.maximum(shortfall - room.sum(axis=0), 0).round(8)
    possible, widened = not left.any(), {}
    if possible and shortfall.any():
        extra = _fewest(np.minimum(shortfall, room.sum(axis=0)), dead, room)
        widened = {id_: mw for id_, mw in zip(rows, extra.tolist(), strict=True) if mw > 0}
    return Remedy(
        baa=baa,
        direction=direction,
        possible=possible,
        extra_mw=round(sum(widened.values()), 6) if possible else None,
        resources=widened,
        shortfall_mw=left.reshape(2, 4).max(axis=0).tolist(),
    )


def _fewest(shortfall: Floats, dead: Floats, room: Floats) -> Floats:
    """The columns are x, then a gain and a switch for each pair that can help.

    gain ≤ room × switch and gain ≤ x − dead × switch, where only a dead zone needs a whole switch.
    """
    resource, test = np.nonzero((room > 0) & (shortfall > 0))
    count, pairs = len(room), len(resource)
    pair, ones = np.arange(pairs), np.ones(pairs)
    gaps, caps = dead[resource, test], np.minimum(room[resource, test], shortfall[test])
    of_resource = sparse.csr_array((ones, (pair, resource)), (pairs, count))
    of_test = sparse.csr_array((ones, (test, pair)), (len(shortfall), pairs))
    one = sparse.eye_array(pairs)
    blocks: list[list[Any]] = [
        [None, of_test, None],
        [of_resource, -one, sparse.diags_array(-gaps)],
        [None, -one, sparse.diags_array(caps)],
    ]
    matrix = sparse.block_array(blocks)
    # Among equal answers, those named first are preferred.
    cost = np.concatenate([1 + 1e-6 * np.arange(count) / count, np.zeros(2 * pairs)])
    solution = milp(
        cost,
        constraints=LinearConstraint(matrix, np.append(shortfall, np.zeros(2 * pairs)), np.inf),
        integrality=np.concatenate([np.zeros(count + pairs, int), gaps > 0]),
        bounds=Bounds(0, np.concatenate([np.full(count + pairs, np.inf), ones])),
        options={"mip_rel_gap": 0, "time_limit": _TIME_LIMIT_SECONDS},
    )
    if solution.status != 0 or solution.x is None:
        raise TooLargeError("The fewest extra MW was not found in time; name fewer resources.")
    # Rounded up to a watt, so that the answer passes when it is applied.
    return np.asarray(np.ceil(np.round(solution.x[:count] * 1e6, 3)) / 1e6 + 0.0)
