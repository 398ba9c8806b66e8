"""Awards in the 2015 design (Technical Appendix §6).

An award in interval t is room to move from t to t + 1. It includes the forecast movement, so it
does not share the energy ramp, and it must fit the limits of t + 1.
"""

import numpy as np

from flexramp.contracts.case import Product
from flexramp_market.model.arrays import after, present, varies
from flexramp_market.model.awards import eligible
from flexramp_market.model.capacity import contingency_reserve
from flexramp_market.model.market import PRODUCTS, SIGN, Firmness, Model
from flexramp_market.solver import Floats, Linear


def _next(values: np.ndarray) -> np.ndarray:
    """The value in t + 1. The last interval stands in for the one after it."""
    return after(values, values[:, -1:])


def add_awards(model: Model) -> None:
    """A resource has an award where it is online in both intervals, and has room in the second."""
    fleet = model.fleet
    movable = model.status.may_run & ~fleet.pinned
    room = {"FRU": fleet.lower <= _next(fleet.upper), "FRD": _next(fleet.lower) <= fleet.upper}
    for product in PRODUCTS:
        where = eligible(model, product) & movable & _next(movable) & room[product]
        model.awards[product] = model.program.variables(product.lower(), fleet.shape, where=where)


def add_limits(model: Model) -> None:
    fleet, reserves = model.fleet, model.reserves
    spinning, ru, rd = (
        contingency_reserve(model),
        reserves["regulation_up"],
        reserves["regulation_down"],
    )
    _capacity(model, "FRU", "next_capacity_up", model.nothing, fleet.upper)
    _capacity(model, "FRD", "next_capacity_down", model.nothing, fleet.lower)
    _capacity(model, "FRU", "next_operating_up", ru + spinning, fleet.upper_operating)
    _capacity(model, "FRD", "next_operating_down", rd, fleet.lower_operating)
    _ramp(model, "FRU", "award_ramp_up", model.reach_up)
    _ramp(model, "FRD", "award_ramp_down", model.reach_down)
    _stay_online(model)


def _capacity(model: Model, product: Product, name: str, held: Linear, limit: Floats) -> None:
    """§6.1, and its mirror for FRD:

    EN[t] + AF FRU[t] ≤ UEL[t+1]
    EN[t] + AF FRU[t] + RU[t+1] + SR[t+1] + NR[t+1] ≤ UOL[t+1]
    """
    award, where = model.awards[product], varies(model.awards[product])
    if held is not model.nothing:
        held = held[:, np.minimum(np.arange(model.intervals) + 1, model.intervals - 1)]
        where &= present(held)
    if where.any():
        room = SIGN[product] * (model.status.online * _next(limit) - model.output)
        gives = model.give(name, where, Firmness.AWARD / 2)
        model.limit(name, model.gaf * award + held <= room + gives, where)


def _ramp(model: Model, product: Product, name: str, reach: Linear) -> None:
    """§6.2: AF FRU[t] ≤ RRU(EN[t], T), and its mirror."""
    award = model.awards[product]
    model.limit(name, model.gaf * award <= reach, varies(award) & model.fleet.rates.limited)


def _stay_online(model: Model) -> None:
    """A unit that the run stops after t has no award in t."""
    fleet, status = model.fleet, model.status
    awards = model.awards["FRU"] + model.awards["FRD"]
    if (where := varies(awards) & varies(status.online + status.stop.following())).any():
        span = np.maximum(fleet.upper, _next(fleet.upper)) - np.minimum(
            fleet.lower, _next(fleet.lower)
        )
        stays = status.online - status.stop.following()
        model.limit("stays_online", model.gaf * awards <= stays * span, where)
