"""Exact linear quantile regression.

The pinball loss is least at a vertex, where the fit passes through as many points as it has
coefficients. This walks from vertex to vertex, going along each edge as far as the loss falls
(the method of Barrodale and Roberts). A day's refit needs some ten thousand regressions, for
which a general LP solver is too slow.
"""

from functools import lru_cache

import numpy as np

from flexramp.contracts.base import LARGEST
from flexramp.contracts.requirements import Polynomial
from flexramp_requirements.arrays import Floats

_MOST_STEPS = 1000


@lru_cache(maxsize=64)
def _tie_breakers(count: int) -> Floats:
    return np.random.default_rng(0).permutation(np.arange(count) * (1e-7 / count)).astype(float)


def regress(regressors: Floats, values: Floats, quantile: float) -> Floats:
    """The coefficients with the least pinball loss. `regressors` has a row for each: they must
    be independent and of like size, and the first must be all ones."""
    size, count = regressors.shape
    # Ties, such as solar's zeros, would let the walk circle among vertices of equal loss.
    nudged = values + _tie_breakers(count) * (np.abs(values).max() or 1.0)
    rank = int(quantile * count)
    residual = nudged - np.partition(nudged, rank)[rank]
    # Column j of `edges` moves the fit at point basis[j] and leaves it at the others.
    edges, basis = np.eye(size), list[int]()
    for step in range(_MOST_STEPS):
        pull = quantile - (residual < 0)
        pull[basis] = 0
        gain = (regressors @ pull) @ edges
        if step < size:
            leaving, fall = step, abs(gain[step])
        else:
            falls = np.maximum(gain - (1 - quantile), -gain - quantile)
            leaving = int(falls.argmax())
            if (fall := falls[leaving]) <= 1e-9:
                return np.asarray(edges @ values[basis])
        move = edges[:, leaving] @ regressors
        move[basis] = 0
        entering = _end_of_edge(residual, move if gain[leaving] > 0 else -move, fall)
        distance = residual[entering] / move[entering]
        residual -= distance * move
        if step < size:
            basis.append(entering)
        else:
            residual[basis[leaving]], basis[leaving] = -distance, entering
        row = regressors[:, entering] @ edges
        column = edges[:, leaving] / row[leaving]
        edges -= column[:, None] * row
        edges[:, leaving] = column
    raise ArithmeticError("the quantile regression did not converge")


def _end_of_edge(residual: Floats, move: Floats, fall: float) -> int:
    """The point past which the loss rises: each that the fit crosses takes |move| off `fall`."""
    weight = np.abs(move)
    moving = weight > 1e-10
    ahead = (moving & ((residual < 0) == (move < 0))).nonzero()[0]
    if not len(ahead):  # The loss is level along this edge, so the other way serves as well.
        ahead = moving.nonzero()[0]
    ahead = ahead[np.abs(residual[ahead] / move[ahead]).argsort()]
    return int(ahead[min(weight[ahead].cumsum().searchsorted(fall), len(ahead) - 1)])


def fit_polynomial(
    x: Floats, values: Floats, quantile: float, flat: float
) -> tuple[Polynomial, int]:
    """The quadratic quantile regression of `values` on `x`, and its order.

    The order is lower where `x` has fewer than three values that are more than `flat` apart.
    """
    low, high = float(x.min()), float(x.max())
    middle, half = (high + low) / 2, (high - low) / 2
    flat = max(flat, 1e-6 * max(half, abs(middle), 1e-3))
    highest = 0 if 2 * half <= flat else 2 if (np.abs(x - middle) < half - flat).any() else 1
    for order in range(highest, 0, -1):
        z = (x - middle) / half
        found = regress(np.array([np.ones(len(z)), z, z * z][: order + 1]), values, quantile)
        level, slope, curve = (*found.tolist(), 0.0)[:3]
        a = curve / half**2
        b, c = slope / half - 2 * a * middle, level - slope * middle / half + a * middle**2
        # A regressor that barely varies can need coefficients too large to state in MW.
        if max(abs(a), abs(b), abs(c)) <= LARGEST:
            return Polynomial(a=a, b=b, c=c), order
    return Polynomial(c=float(np.quantile(values, quantile))), 0
