"""Ramp surplus: the part of a requirement that costs more than it is worth (BRQ072–075)."""

from dataclasses import dataclass

import numpy as np

from flexramp.contracts.case import Product, Step
from flexramp.contracts.resource import is_per_interval
from flexramp.limits import enforce
from flexramp_market.model.arrays import ratio, sum_by
from flexramp_market.model.market import Model
from flexramp_market.solver import Floats, Ints, Linear

#: Demand curves are made for this bid cap, and doubled under a higher one (BRQ073A).
SOFT_BID_CAP = 1000


@dataclass(frozen=True)
class Surplus:
    """One product's surplus in each zone, or in each part of one that spans islands."""

    names: list[str]
    baa: Ints
    #: Numbers the zones in their order. The parts of one have the same number.
    zone: Ints
    #: The requirement distributed to each: zones × intervals.
    requirement: Floats
    #: Zones × steps × intervals, from zero surplus up.
    width: Floats
    price: Floats
    steps: Linear
    total: Linear


def add(
    model: Model, product: Product, names: list[str], baa: Ints, by_zone: Floats, by_baa: Floats
) -> Surplus:
    """0 ≤ surplus ≤ each step's width. The widths of a BAA add up to its requirement (BRQ066)."""
    width, price = curves(model, product, by_baa)
    enforce("max_problem_size", len(baa) * width[0].size, "zones × curve steps × intervals")
    # A zone has the same share of its BAA's curve however the islands cut it.
    number: dict[tuple[int, str], int] = {}
    zone = np.array([number.setdefault(key, len(number)) for key in zip(baa, names, strict=True)])
    whole = _shares(sum_by(by_zone, zone, len(number)), np.array([b for b, _ in number]))
    share = whole[zone] * _shares(by_zone, zone)
    width, price = width[baa] * share[:, None], price[baa]
    steps = model.program.variables(
        f"{product.lower()}_surplus", width.shape, upper=width, where=width > 0
    )
    model.pay(steps * price)
    # When all of a requirement is surplus, any price from the last step's up would clear it.
    # Leeway on that step makes its price the one that is chosen.
    last = np.cumsum(width[:, ::-1] > 0, axis=1)[:, ::-1] == 1
    program = model.program
    program.lenient_columns = np.r_[program.lenient_columns, steps.where(last).columns]
    return Surplus(names, baa, zone, by_zone, width, price, steps, steps.sum(axis=1))


def _shares(mw: Floats, group: Ints) -> Floats:
    """Each one's part of its group. A negative load share can make `mw` negative."""
    positive = np.maximum(mw, 0)
    return ratio(positive, sum_by(positive, group, int(group.max()) + 1)[group])


def penalty(model: Model, product: Product) -> float:
    return model.case.penalties.fru if product == "FRU" else model.case.penalties.frd


def curves(model: Model, product: Product, requirement: Floats) -> tuple[Floats, Floats]:
    """The widths and prices of each BAA's surplus curve: BAAs × steps × intervals."""
    mw, price = _demand_curves(model, product)
    reach = np.minimum(mw, requirement[:, None])
    width = np.diff(reach, axis=1, prepend=0)[:, ::-1]
    price = np.maximum.accumulate(price[:, ::-1], axis=1)
    if model.case.rules.bid_cap > SOFT_BID_CAP:
        price = price * 2
    price = np.minimum(price, penalty(model, product))
    if model.attempt.surplus_cap is not None:
        price = np.minimum(price, model.attempt.surplus_cap[:, None])
    return width, price


def _demand_curves(model: Model, product: Product) -> tuple[Floats, Floats]:
    """Points in order of MW, the last one unbounded. A short curve repeats its last point."""
    given = [baa.fru_curve if product == "FRU" else baa.frd_curve for baa in model.case.baas]
    each: list[list[list[Step]]] = [
        curve if is_per_interval(curve) else [curve]  # type: ignore[list-item,misc]
        for curve in given
    ]
    longest = max(1, *(len(curve) for own in each for curve in own))
    shape = (len(each), longest, model.intervals)
    enforce("max_problem_size", int(np.prod(shape)), "BAAs × curve steps × intervals")
    mw, price = np.full(shape, np.inf), np.full(shape, np.inf)
    for b, own in enumerate(each):
        for t, curve in enumerate(own):
            if curve:
                when = slice(t, t + 1) if len(own) > 1 else slice(None)
                points = np.array(sorted(((abs(p.mw), p.price) for p in curve), key=lambda p: p[0]))
                last = len(points) - 1
                mw[b, :last, when], price[b, :last, when] = points[:last, :1], points[:last, 1:]
                price[b, last:, when] = points[last, 1]
    return mw, price
