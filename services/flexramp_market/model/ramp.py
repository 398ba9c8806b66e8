"""Ramp capability constraints, in the order of BRS §6.4.13.

The BRS states each constraint for one commitment status. Here the status is a variable, so each
row has further terms in u (online), y (start) and z (stop) that release it in the other cases.
"""

import numpy as np

from flexramp_market.model import reach
from flexramp_market.model.arrays import after, before, present, varies
from flexramp_market.model.awards import FRU_START_MINUTES
from flexramp_market.model.capacity import contingency_reserve
from flexramp_market.model.market import Firmness, Model
from flexramp_market.solver import Floats, Linear

T5, T10 = 5, 10


def add(model: Model) -> None:
    if model.fmm:
        _ancillary_services(model)
    _offline(model)
    shortfall = reach.shortfall(model)
    up, down = _reserved_ramp(model)
    stop_gives = _shut_down(model, down, shortfall.stop)
    _between_intervals(model, up, down, shortfall, stop_gives)


def _ancillary_services(model: Model) -> None:
    """
    RU + SR + NR ≤ RRU(T10)
    RD ≤ RRD(T10)

    with the lowest ten-minute capability in the operating range.
    """
    fleet, rates = model.fleet, model.fleet.rates
    up = model.reserves["regulation_up"] + contingency_reserve(model)
    down = model.reserves["regulation_down"]
    for name, held, sign in (("reserve_ramp_up", up, 1), ("reserve_ramp_down", down, -1)):
        if (where := present(held) & rates.limited).any():
            least = rates.least(fleet.lower_operating, fleet.upper_operating, T10, sign)
            model.limit(name, held <= model.status.online * least, where)


def _offline(model: Model) -> None:
    """
    NR ≤ LOL + RRU(LOL, T10 − SUT)             for offline units in S10
    NR / 2 + FRU ≤ LOL + RRU(LOL, T5 − SUT)    for offline units in S5
    """
    fleet, rates = model.fleet, model.fleet.rates
    nr, fru = model.offline_non_spin, model.offline_fru
    if not len(nr.cells) + len(fru.cells):
        return

    def reached(minutes: int) -> Linear:
        lol = np.maximum(fleet.lower_operating, 0)
        left = np.maximum(minutes - fleet.start_minutes, 0)
        return model.status.idle * (lol + rates.up(lol, left))

    procured = varies(nr) & model.fmm
    in_s5 = varies(fru) | (procured & (fleet.start_minutes <= FRU_START_MINUTES))
    model.limit("offline_non_spin_ramp", nr <= reached(T10), procured & rates.limited)
    model.limit("offline_fru_ramp", nr / 2 + fru <= reached(T5), in_s5 & rates.limited)


def _reserved_ramp(model: Model) -> tuple[Linear, Linear]:
    """
    up:    ASF (α RU + β SR + γ NR) + GAF δ FRU
    down:  ASF α RD + GAF δ FRD
    """
    rules, reserves = model.case.rules, model.reserves
    asf, gaf = (1 if model.fmm else 1 / 2), model.gaf
    alpha, beta = rules.regulation_ramp_share, rules.spin_ramp_share
    gamma, delta = rules.non_spin_ramp_share, rules.flexible_ramp_share
    ru, rd, sr = reserves["regulation_up"], reserves["regulation_down"], reserves["spin"]
    nr = reserves["non_spin"] - model.offline_non_spin
    fru, frd = model.shared["FRU"], model.shared["FRD"]
    return (
        asf * (alpha * ru + beta * sr + gamma * nr) + gaf * delta * fru,
        asf * alpha * rd + gaf * delta * frd,
    )


def _between_intervals(
    model: Model, up: Linear, down: Linear, shortfall: reach.Shortfall, stop_gives: Linear
) -> None:
    """For a resource that remains online,

        EN[t] − EN[t−1] ≤ RRU(EN[t−1], ΔT) − up
        EN[t] − EN[t−1] ≥ −RRD(EN[t−1], ΔT) + down

    and for one that starts up, which the first row becomes when y = 1,

        EN[t] ≤ LOL + RRU(LOL, ΔT/2) − up

    With no initial output there is no change into the first interval, but its awards must fit.
    """
    fleet, status, rates = model.fleet, model.status, model.fleet.rates
    was_mw = np.nan_to_num(status.was_mw)
    moves = before(np.ones(fleet.shape, dtype=bool), ~np.isnan(status.was_mw))

    def from_before(capability: Linear, initial: Floats) -> Linear:
        earlier = capability.previous((initial * status.was_online)[:, 0])
        return earlier if moves.all() else earlier.where(moves) + capability.where(~moves)

    change = (model.output - model.output.previous(was_mw[:, 0])).where(moves)
    rru = from_before(model.reach_up, rates.up(was_mw, fleet.ramp_minutes))
    rrd = from_before(model.reach_down, rates.down(was_mw, fleet.ramp_minutes))
    slowest = rates.slowest * fleet.ramp_minutes
    low_before, high_before = before(fleet.lower, was_mw), before(fleet.upper, was_mw)
    y, z = status.start.where(moves), status.stop.where(moves)
    switches = present(y) | present(z)
    if switches.any():
        level, lol = fleet.start_level, fleet.lower_operating
        rru += y * level - z * (slowest + low_before)
        rrd += y * (_most_reserved(model) - fleet.upper).clip(-lol)
        rrd += z * (before(level, level[:, :1]) - slowest) + stop_gives

    # A row is left out where the operating range is too narrow for it to bind.
    applies = rates.limited & status.may_run
    special = switches | fleet.stores
    span = fleet.upper_operating - fleet.lower_operating
    most_up = fleet.upper_operating - low_before + present(up) * span * model.gaf
    most_down = high_before - fleet.lower_operating + present(down) * span * model.gaf
    rises = applies & (special | (most_up >= slowest) | ~moves)
    falls = applies & (special | (most_down >= slowest) | ~moves)

    rru += model.give("ramp_up", rises, Firmness.RAMP, known=shortfall.up)
    rrd += model.give("ramp_down", falls, Firmness.RAMP, known=shortfall.down)
    model.limit("ramp_up", change <= rru - up, rises)
    model.limit("ramp_down", change >= -rrd + down, falls)


def _shut_down(model: Model, down: Linear, shortfall: Floats) -> Linear:
    """EN[t] ≤ LOL + RRU(LOL, ΔT/2) − down, for a resource that is offline in interval t + 1.

    An outage needs no ramp. Returns what gives way, in the first interval offline.
    """
    fleet, status = model.fleet, model.status
    stops = present(status.stop) & fleet.rates.limited & ~fleet.outage
    if not stops.any():
        return model.nothing
    gives = model.give("shut_down", stops, Firmness.STOP, known=shortfall)
    z = status.stop.following()
    otherwise = fleet.upper + present(down) * _most_reserved(model)
    ceiling = z * fleet.start_level + (status.online - z) * otherwise + gives.following()
    model.limit("shut_down", model.output <= ceiling - down, after(stops, False))
    return gives


def _most_reserved(model: Model) -> Floats:
    """The most downward ramp that a resource's awards can reserve."""
    return np.asarray(model.gaf * (model.fleet.upper - model.fleet.lower_operating))
