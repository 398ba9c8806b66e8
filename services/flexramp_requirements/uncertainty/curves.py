"""Demand curves: what each further MW of ramp is worth."""

from collections.abc import Sequence

import numpy as np

from flexramp.contracts.base import LARGEST
from flexramp.contracts.case import Step
from flexramp_requirements.arrays import Floats

# Where errors in a direction are too rare to reach its percentile, the curve still needs a width.
_LEAST_WIDTH_MW = 0.1


def demand_curve(errors: Floats, up_to: float, steps: int, penalty: float) -> list[Step]:
    """price(q) = P(error > q) × penalty. `errors` are positive in the product's direction."""
    edges, beyond = _exceedance(errors, up_to, steps)
    return _steps(edges[1:], beyond[1:] * penalty)


def demand_curve_2015(errors: Floats, up_to: float, steps: int, penalty: float) -> list[Step]:
    """price = P(error in the bin) × penalty, as in the 2015 appendix's §5.3.2.

    The appendix builds it from the outer edge inwards, and lets no price fall on the way.
    """
    edges, beyond = _exceedance(errors, up_to, steps)
    prices = -np.diff(beyond) * penalty
    return _steps(edges[1:], np.maximum.accumulate(prices[::-1])[::-1])


def shifted(curve: Sequence[Step], movement: float) -> list[Step]:
    """The curve of a requirement that includes `movement`, to which its first price extends."""
    moved = ((min(step.mw + movement, LARGEST), step.price) for step in curve)
    return [Step(mw=mw, price=price) for mw, price in moved if mw > 0]


def _exceedance(errors: Floats, up_to: float, steps: int) -> tuple[Floats, Floats]:
    edges = np.arange(steps + 1) / steps * max(up_to, _LEAST_WIDTH_MW)
    return edges, 1 - np.sort(errors).searchsorted(edges, side="right") / len(errors)


def _steps(edges: Floats, prices: Floats) -> list[Step]:
    pairs = zip(edges.tolist(), (prices.round(9) + 0.0).tolist(), strict=True)
    return [Step(mw=mw, price=price) for mw, price in pairs]
