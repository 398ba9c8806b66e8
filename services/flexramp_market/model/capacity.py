"""Capacity constraints (BRS §6.4.12)."""

import numpy as np

from flexramp_market.model.arrays import NEGLIGIBLE, column, present, varies
from flexramp_market.model.market import Model
from flexramp_market.model.reserves import offered
from flexramp_market.solver import Bools, Linear


def add(model: Model) -> None:
    _online(model)
    _offline(model)


def _online(model: Model) -> None:
    """
    EN + SR + NR + FRU ≤ UEL′            LEL′ ≤ EN − FRD
    EN + RU + SR + NR + FRU ≤ UCL        LCL ≤ EN − RD − FRD

    The steps of the bid keep EN itself within LEL′ and UEL′, so only awards need a row. Where
    the economic and the capacity limit are the same, the second row implies the first, and takes
    its name.
    """
    fleet, online, en = model.fleet, model.status.online, model.output
    ru, rd = model.reserves["regulation_up"], model.reserves["regulation_down"]
    up, down = contingency_reserve(model) + model.shared["FRU"], model.shared["FRD"]
    uel = online * fleet.upper + model.above_schedule
    lel = online * fleet.lower - model.below_schedule
    regulates = present(ru) | present(rd)
    if (needed := regulates | (present(up) & fleet.pinned)).any():
        ucl, lcl, narrows = _capacity_limits(model, regulates)
        same_top = (fleet.upper == fleet.upper_operating) & ~narrows & ~fleet.pinned
        same_bottom = (fleet.lower == fleet.lower_operating) & ~narrows
        model.limit("operating_up", en + ru + up <= ucl, needed & ~same_top)
        model.limit("operating_down", en - rd - down >= lcl, regulates & ~same_bottom)
        up, down = up + ru.where(same_top), down + rd.where(same_bottom)
    model.limit("capacity_up", en + up <= uel, present(up) & ~fleet.pinned)
    model.limit("capacity_down", en - down >= lel, present(down))


def contingency_reserve(model: Model) -> Linear:
    """SR + NR of an online resource."""
    return model.reserves["spin"] + model.reserves["non_spin"] - model.offline_non_spin


def _capacity_limits(model: Model, regulates: Bools) -> tuple[Linear, Linear, Bools]:
    """UCL and LCL: the operating limits, narrowed to any regulating ones while it regulates."""
    fleet, online = model.fleet, model.status.online
    uol, lol = fleet.upper_operating, fleet.lower_operating
    off_top = np.fmax(uol - column(fleet.resources, "regulating_max_mw"), 0)
    off_bottom = np.fmax(column(fleet.resources, "regulating_min_mw") - lol, 0)
    narrows = regulates & (off_top + off_bottom > 0)
    regulation = model.reserves["regulation_up"] + model.reserves["regulation_down"]
    open_ = narrows & varies(regulation)
    if not model.attempt.seeking:
        open_ &= regulation.constant <= NEGLIGIBLE
    regulating = Linear(narrows & ~open_ & (regulation.constant > NEGLIGIBLE))
    if open_.any():
        regulating += model.binary("regulating", open_)
        bid = offered(model, "regulation_up", "mw") + offered(model, "regulation_down", "mw")
        most = np.minimum(regulation.constant + bid, uol - lol)
        model.limit("regulating", regulation <= regulating * most, open_)
    return (
        online * uol - regulating * off_top + model.above_schedule * (uol < 0),
        online * lol + regulating * off_bottom - model.below_schedule * (lol > 0),
        narrows,
    )


def _offline(model: Model) -> None:
    """NR + FRU ≤ UEL′ for an offline unit that can start in time."""
    fleet, held = model.fleet, model.offline_non_spin + model.offline_fru
    if len(held.cells):
        room = np.maximum(np.where(fleet.pinned, fleet.upper_operating, fleet.upper), 0)
        model.limit("offline_capacity", held <= model.status.idle * room, varies(held))
