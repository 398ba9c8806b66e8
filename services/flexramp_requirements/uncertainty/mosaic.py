"""The mosaic quantile regression of BRQ004 and 005, and the histograms that it builds on."""

from typing import TypeVar

import numpy as np

from flexramp.contracts.case import Product
from flexramp.contracts.requirements import (
    Histograms,
    Parameters,
    Polynomial,
    Polynomials,
    RequirementRules,
)
from flexramp_requirements.arrays import COMPONENTS, Floats, Integers
from flexramp_requirements.history.errors import Errors
from flexramp_requirements.uncertainty.curves import demand_curve, demand_curve_2015
from flexramp_requirements.uncertainty.quantile import fit_polynomial

X = TypeVar("X", float, Floats)

#: The sign of a product's errors.
SIGN: dict[Product, float] = {"FRU": 1.0, "FRD": -1.0}


def value_of(polynomial: Polynomial, x: X) -> X:
    return polynomial.a * x * x + polynomial.b * x + polynomial.c


def mosaic_value(histograms: Histograms, demand: X, solar: X, wind: X) -> X:
    """M = ND_H − (D_H − S_H − W_H) + (D_P(d) − S_P(s) − W_P(w))."""
    apart = histograms.demand - histograms.solar - histograms.wind
    return histograms.net_demand - apart + (demand - solar - wind)


def fit_direction(
    errors: Errors,
    sample: Integers,
    product: Product,
    rules: RequirementRules,
    *,
    regress: bool,
    as_in_2015: bool,
) -> tuple[Parameters, dict[str, int]]:
    """One direction's parameters from the intervals `sample`, and each regression's order.

    Up pairs high demand with low solar and wind; down is the reverse.
    """
    up, sign = product == "FRU", SIGN[product]
    own = rules.quantile if up else 1 - rules.quantile
    along, against = (errors.high, errors.low) if up else (errors.low, errors.high)
    parts = [(along[0, sample], own), (against[1, sample], 1 - own), (against[2, sample], 1 - own)]
    of_net = (errors.up if up else errors.down)[sample]
    demand, solar, wind = (_percentile(*part) for part in parts)
    histograms = Histograms(
        net_demand=_percentile(of_net, own), demand=demand, solar=solar, wind=wind
    )
    polynomials, orders = None, {}
    if regress:
        fitted, predicted = {}, []
        for name, forecast, part in zip(COMPONENTS, errors.forecast[:, sample], parts, strict=True):
            fitted[name], orders[name] = fit_polynomial(forecast, *part, rules.flat_mw)
            predicted.append(value_of(fitted[name], forecast))
        mosaic = mosaic_value(histograms, predicted[0], predicted[1], predicted[2])
        fitted["mosaic"], orders["mosaic"] = fit_polynomial(mosaic, of_net, own, rules.flat_mw)
        polynomials = Polynomials(**fitted)
    curve = (demand_curve_2015 if as_in_2015 else demand_curve)(
        sign * of_net,
        sign * histograms.net_demand,
        rules.curve_steps,
        rules.shortage_price if up else rules.oversupply_price,
    )
    parameters = Parameters(
        histograms=histograms,
        polynomials=polynomials,
        nd1=_percentile(errors.down[sample], 1 - rules.threshold_quantile),
        nd99=_percentile(errors.up[sample], rules.threshold_quantile),
        curve=curve,
    )
    return parameters, orders


def _percentile(values: Floats, quantile: float) -> float:
    """As numpy's default, at a tenth of its cost on a sample of this size."""
    ordered = np.sort(values)
    below, part = divmod(quantile * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, len(ordered) - 1)]
    return float(low + part * (high - low)) + 0.0
