"""The `calibrated` method, which is this project's own.

    requirement = centre + multiplier × spread

The centre is the error to be expected, given the last known errors and the forecasts. The spread
is the usual size of the surprise around it, given recent volatility. Both are linear. The
multiplier is an adaptive conformal correction: each miss raises it and each covered interval
lowers it, so that misses keep to their intended rate whatever the errors' distribution.

For a target interval it reads that interval's forecast, and otherwise nothing later than `lead`
intervals before it.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import nnls

from flexramp.contracts.case import Product
from flexramp.contracts.requirements import Calibration, RequirementRules
from flexramp_requirements.arrays import COMPONENTS, Flags, Floats, Integers, net
from flexramp_requirements.history.errors import Errors

#: How far back the regressors look.
LOOKBACK_DAYS = 14
#: Less history than this cannot tell one hour or weather from another.
LEAST_DAYS = 7
#: How far a day of nothing but misses moves the multiplier, in multiples of its base.
_DAILY_STEP = 3.0
_ADAPTATION_DAYS = 45
_BLOCKS = 12
_RIDGE = 1e-4
_HALF_LIFE_DAYS = 60


def _trailing(values: Floats, length: int) -> Floats:
    """The mean of the known values among each one and the `length` − 1 before it."""
    known = ~np.isnan(values)
    total, count = np.cumsum(np.where(known, values, 0), axis=0), np.cumsum(known, axis=0)
    total[length:], count[length:] = (
        total[length:] - total[:-length],
        count[length:] - count[:-length],
    )
    return np.asarray(np.divide(total, count, out=np.full(values.shape, np.nan), where=count > 0))


def _before(values: Floats, steps: int) -> Floats:
    """Each interval's value `steps` intervals earlier."""
    moved = np.full(values.shape, np.nan)
    moved[..., steps:] = values[..., : max(values.shape[-1] - steps, 0)]
    return moved


def _or(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


class Signals:
    """What is known, `lead` intervals before each interval, of how its forecast will err."""

    def __init__(self, errors: Errors, lead: int) -> None:
        self.errors, self.lead = errors, lead
        self.per_day = 288 // errors.width

    def _usual(self, values: Floats) -> Floats:
        """The mean at this time of day over the days before."""
        days = -(-self.lead // self.per_day)
        padded = np.append(values, np.full(-len(values) % self.per_day, np.nan))
        means = _trailing(padded.reshape(-1, self.per_day), LOOKBACK_DAYS).ravel()
        return _before(means[: len(values)], days * self.per_day)

    @cached_property
    def _history(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        errors, lead, hour = self.errors, self.lead, self.per_day // 24
        parts = np.where(errors.known, (errors.high + errors.low) / 2, np.nan)
        total = net(parts)
        centre = {}
        for name, error in zip(COMPONENTS, parts, strict=True):
            centre[f"last_{name}_error"] = error
            centre[f"previous_{name}_error"] = _or(_before(error, 1), error)
            centre[f"recent_{name}_error"] = _trailing(error, 2 * hour)
        centre["daily_error"] = _trailing(total, self.per_day)
        centre["last_range"] = errors.up - errors.down
        change = np.abs(total - _before(total, lead))
        jitter = np.abs(total - _before(total, 1))
        spread = {
            "last_error": np.abs(total),
            "recent_jitter": _or(_trailing(jitter, 2 * hour), np.abs(total)),
            "daily_change": _or(_trailing(change, self.per_day), np.abs(total)),
        }
        usual = _or(self._usual(total), centre["daily_error"])
        centre["last_usual_error"] = usual
        centre, spread = ({k: _before(v, lead) for k, v in d.items()} for d in (centre, spread))
        centre["usual_error"] = _or(self._usual(total), centre["daily_error"])
        centre["usual_range"] = _or(self._usual(errors.up - errors.down), centre["last_range"])
        spread["usual_change"] = _or(self._usual(change), spread["daily_change"])
        return centre, spread

    def at(self, index: Integers, forecast: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The regressors of the centre and of the spread, for intervals with these forecasts."""
        centre, spread = ({k: v[index] for k, v in known.items()} for known in self._history)
        earlier = _before(self.errors.forecast, self.lead)[:, index]
        centre["constant"] = spread["constant"] = np.ones(len(index))
        for name, now, then in zip(COMPONENTS, forecast, earlier, strict=True):
            centre[f"{name}_forecast"], centre[f"{name}_ramp"] = now, now - then
            spread[f"{name}_ramp"] = np.abs(now - then)
            if name != "demand":
                spread[f"{name}_forecast"] = np.abs(now)
                spread[f"root_{name}_forecast"] = np.sqrt(np.abs(now))
                # An error in output tends to grow and shrink with the output.
                growth = (now - then) / (np.abs(now) + np.abs(then) + 1)
                centre[f"scaled_{name}_error"] = centre[f"last_{name}_error"] * growth
        return centre, spread


def _outcomes(errors: Errors, product: Product) -> Floats:
    return errors.up if product == "FRU" else -errors.down


def _combine(coefficients: Mapping[str, float], regressors: Mapping[str, Floats]) -> Floats:
    return np.asarray(sum(coefficients[name] * values for name, values in regressors.items()))


def _scores(outcome: Floats, centre: Floats, spread: Floats, least: float) -> Floats:
    """The multiplier that would just have covered each outcome. MIN covers some by itself."""
    return np.where(outcome <= least, -np.inf, (outcome - centre) / spread)


def _adapt(
    scores: Floats, usable: Flags, start: float, step: float, miss_rate: float, lead: int
) -> Floats:
    """The multiplier of each interval, which learns of each outcome `lead` intervals later."""
    multipliers, current = list[float](), start
    seen, counted = scores.tolist(), usable.tolist()
    for index in range(len(seen)):
        if index >= lead and counted[index - lead]:
            missed = seen[index - lead] > multipliers[index - lead]
            current = max(current + step * (missed - miss_rate), 0.0)
        multipliers.append(current)
    return np.array(multipliers)


def _least_squares(gram: Floats, moment: Floats, positive: bool) -> Floats:
    if not positive:
        return np.asarray(np.linalg.solve(gram, moment), float)
    lower = np.linalg.cholesky(gram)
    return np.asarray(nnls(lower.T, np.linalg.solve(lower, moment), maxiter=500)[0])


class _Design:
    """Regressors as a matrix whose rows are of like size, cut into blocks of consecutive days."""

    def __init__(self, regressors: Mapping[str, Floats], sample: Integers, blocks: int) -> None:
        self.names = list(regressors)
        matrix = np.array([values[sample] for values in regressors.values()])
        size = np.sqrt((matrix**2).mean(axis=1))
        self.scale = np.where(size > 1e-9, size, np.inf)
        self.matrix = matrix / self.scale[:, None]
        edges = np.linspace(0, len(sample), blocks + 1).astype(int)
        self.blocks = [slice(begin, end) for begin, end in pairwise(edges)]

    def solve(self, values: Floats, weights: Floats, *, positive: bool) -> tuple[Floats, Floats]:
        """Weighted least squares, and each block's values as a fit without that block gives them.

        A fit flatters the errors that it has seen, and a band sized on those covers too little.
        """
        weighted = self.matrix * (weights / weights.sum())
        grams = np.array([weighted[:, b] @ self.matrix[:, b].T for b in self.blocks])
        moments = np.array([weighted[:, b] @ values[b] for b in self.blocks])
        # A little ridge, for regressors that say the same thing.
        gram, moment = grams.sum(axis=0) + _RIDGE * np.eye(len(self.names)), moments.sum(axis=0)
        unseen = [
            _least_squares(gram - own, moment - part, positive) @ self.matrix[:, block]
            for block, own, part in zip(self.blocks, grams, moments, strict=True)
        ]
        return _least_squares(gram, moment, positive), np.concatenate(unseen)

    def named(self, coefficients: Floats) -> dict[str, float]:
        return dict(zip(self.names, (coefficients / self.scale + 0.0).tolist(), strict=True))


def fit(
    errors: Errors, lead: int, rules: RequirementRules
) -> tuple[Calibration, Calibration, Integers] | None:
    """The up and down models and the intervals that they learnt from; None with too few."""
    signals, count = Signals(errors, lead), len(errors.up)
    regressors = signals.at(np.arange(count), errors.forecast)
    usable = errors.known & ~np.isnan(sum(sum(known.values()) for known in regressors))
    # The day's first requirement is set before the window's last errors are known.
    sample = np.flatnonzero(usable[: max(count - lead + 1, 0)])
    if len(sample) < max(LEAST_DAYS * signals.per_day, rules.min_regression_samples):
        return None
    of_centre, of_spread = (_Design(known, sample, _BLOCKS) for known in regressors)
    recency = 0.5 ** ((count - sample) / signals.per_day / _HALF_LIFE_DAYS)
    recent = slice(-_ADAPTATION_DAYS * signals.per_day, None)

    def direction(product: Product) -> Calibration:
        outcome, weights = _outcomes(errors, product)[sample], recency
        # The second pass trusts calm intervals more than wild ones.
        for _ in range(2):
            centre_fit, centre = of_centre.solve(outcome, weights, positive=False)
            surprise = np.abs(outcome - centre)
            spread_fit, spread = of_spread.solve(surprise, weights, positive=True)
            least = max(0.2 * float(surprise.mean()), 1e-6)
            spread = np.maximum(spread, least)
            weights = recency / spread
        scores = _scores(outcome, centre, spread, rules.min_mw)
        base = float(np.quantile(np.maximum(scores, 0), rules.quantile))
        step = _DAILY_STEP * max(base, 1.0) / signals.per_day
        every = np.ones(len(sample), bool)
        path = _adapt(scores[recent], every[recent], base, step, 1 - rules.quantile, lead)
        return Calibration(
            centre=of_centre.named(centre_fit),
            spread=of_spread.named(spread_fit),
            least_spread=least,
            multiplier=float(path[-1]),
            step=step,
            largest_mw=float(np.abs(outcome).max()),
        )

    return direction("FRU"), direction("FRD"), sample


def predict(
    model: Calibration,
    product: Product,
    signals: Signals,
    today: int,
    targets: Integers,
    forecast: Floats,
    rules: RequirementRules,
) -> Floats:
    """The raw requirement, as a magnitude, of the intervals `targets` with these forecasts.

    `today` is the first interval after the model's window. NaN where the last error is missing.
    """

    def centre_and_spread(index: Integers, forecasts: Floats) -> tuple[Floats, Floats]:
        centre, spread = signals.at(index, forecasts)
        least = model.least_spread
        return _combine(model.centre, centre), np.maximum(_combine(model.spread, spread), least)

    # Go on from the first outcome that the model's multiplier has not learnt of.
    first = max(today - 2 * signals.lead + 1, 0)
    since = np.arange(first, max(int(targets.max()), first) + 1)
    outcome = _outcomes(signals.errors, product)[since]
    centre, spread = centre_and_spread(since, signals.errors.forecast[:, since])
    scores, usable = _scores(outcome, centre, spread, rules.min_mw), ~np.isnan(outcome + centre)
    path = _adapt(scores, usable, model.multiplier, model.step, 1 - rules.quantile, signals.lead)
    centre, spread = centre_and_spread(targets, forecast)
    return np.asarray(centre + path[np.maximum(targets - first, 0)] * spread)
