"""Which units are online or pumping, and what that costs (BRS §6.4.3, §6.4.14).

STUC and RTPD decide each status that the case leaves open. RTD keeps the one before.
"""

from dataclasses import dataclass

import numpy as np

from flexramp.calendar import MINUTE, RUN_LEAD
from flexramp.limits import enforce
from flexramp_market.model.arrays import NEGLIGIBLE, before, column, first_given
from flexramp_market.model.market import Firmness, Model
from flexramp_market.solver import Bools, Floats, Linear


@dataclass(frozen=True)
class Status:
    """u, y and v of the BRS, and z: 1 in the first interval offline."""

    online: Linear
    start: Linear
    stop: Linear
    pumping: Linear
    #: `online` where it is known before the run, and NaN where the run decides it.
    known: Floats
    #: Resources × 1: the status and output before the first interval. The output may be NaN.
    was_online: Bools
    was_mw: Floats

    @property
    def may_run(self) -> Bools:
        return np.asarray(self.known != 0)

    @property
    def may_rest(self) -> Bools:
        return np.asarray(self.known != 1)

    @property
    def idle(self) -> Linear:
        return 1 - self.online - self.pumping


def add(model: Model) -> None:
    fleet = model.fleet
    was_online, was_mw = _initial_state(model)
    known, pumps = _known_modes(model, was_online)
    if model.fmm and np.isnan(known).any():
        known = _held_from_before(model, known, was_online, was_mw)
    free = np.isnan(known)
    online, pumping = Linear(np.nan_to_num(known)), Linear(np.nan_to_num(pumps))
    change = np.nan_to_num(known - before(known, was_online))
    start, stop = Linear(np.maximum(change, 0)), Linear(np.maximum(-change, 0))
    if free.any():
        online += model.binary("online", free)
        may_change = free | before(free, False)
        start += model.program.variables("start", fleet.shape, upper=1, where=may_change)
        stop += model.program.variables("stop", fleet.shape, upper=1, where=may_change)
        change_of_status = online - online.previous(was_online[:, 0])
        model.program.constrain(
            "status", change_of_status.equals(start - stop), where=may_change, lazy=True
        )
        _minimum_time(model, "min_up", start, online, _up_minutes(model), free)
        _minimum_time(model, "min_down", stop, 1 - online, _down_minutes(model), free)
    if np.isnan(pumps).any():
        pumping += model.binary("pumping", np.isnan(pumps))
        model.program.constrain("one_mode", online + pumping <= 1, where=np.isnan(pumps), lazy=True)
    model.status = Status(online, start, stop, pumping, known, was_online, was_mw)
    if model.fmm and (fleet.commits | fleet.pumps).any():
        model.pay(start * (fleet.of("commitment", "startup_cost") / model.hours))
        model.pay(online * fleet.of("commitment", "min_load_cost"))
        model.pay(pumping * fleet.of("pump", "cost"))


def _initial_state(model: Model) -> tuple[Bools, Floats]:
    fleet = model.fleet
    mw, stated = fleet.initial_mw, column(fleet.resources, "initial_online")
    usual = np.where(fleet.commits, mw > 0, ~(fleet.pumps & (mw < 0)))
    online = first_given(stated, usual) > 0
    return online, np.where(online | (np.isnan(stated) & np.isnan(mw)), mw, 0.0)


def _known_modes(model: Model, was_online: Bools) -> tuple[Floats, Floats]:
    """Whether each resource is online and whether it pumps: 1, 0, or NaN for the run to decide."""
    fleet = model.fleet
    online, switches = fleet.table("online"), fleet.commits | fleet.pumps
    if not switches.any():
        return np.where(fleet.outage, 0.0, first_given(online, 1.0)), np.zeros(fleet.shape)

    def implied(mw: Floats) -> Floats:
        off = (mw < 0) | ((mw == 0) & (fleet.lower_operating > 0))
        return np.where(switches & (mw > 0), 1.0, np.where(switches & off, 0.0, np.nan))

    def draws(mw: Floats) -> Floats:
        return np.where(np.isnan(mw), np.nan, mw < 0)

    own = np.where(fleet.self_schedule == 0, np.nan, fleet.self_schedule)
    schedule = first_given(fleet.ordered, own)
    pumping = first_given(
        draws(fleet.manual), fleet.table("pumping"), np.where(online == 1, 0.0, draws(schedule))
    )
    pumping = np.where(fleet.pumps & ~fleet.outage, pumping, 0.0)
    online = first_given(
        implied(fleet.manual), online, implied(schedule), np.where(switches, np.nan, 1.0)
    )
    online = np.where(fleet.outage | (pumping == 1), 0.0, online)
    pumping = np.where(online == 1, 0.0, pumping)
    if not model.fmm:
        ran, pumped = was_online[:, 0] * 1.0, (fleet.pumps & (fleet.initial_mw < 0))[:, 0] * 1.0
        for t in range(model.intervals):
            pumped = pumping[:, t] = first_given(pumping[:, t], pumped)
            kept = np.where(fleet.commits[:, 0], ran, 1.0) * (1 - pumped)
            ran = online[:, t] = first_given(online[:, t], kept)
    return online, pumping


def _up_minutes(model: Model) -> Floats:
    return model.fleet.of("commitment", "min_up_minutes")


def _down_minutes(model: Model) -> Floats:
    """A unit that stops is away for at least the time that it takes to start."""
    fleet = model.fleet
    return np.maximum(*(fleet.of("commitment", f"{k}_minutes") for k in ("min_down", "start")))


def _held_from_before(model: Model, known: Floats, was_online: Bools, was_mw: Floats) -> Floats:
    """Keep the initial status for what is left of a minimum time, or until a start can be made."""
    case, fleet = model.case, model.fleet
    lead = case.rules.lead_minutes
    lead = RUN_LEAD[case.market] / MINUTE if lead is None else lead
    spent = column(fleet.resources, "initial_minutes", np.inf)
    to_start = np.maximum(
        _down_minutes(model) - spent, fleet.of("commitment", "start_minutes") - lead
    )
    too_high = fleet.rates.limited & (was_mw > fleet.start_level[:, :1] + NEGLIGIBLE)
    to_stop = np.maximum(_up_minutes(model) - spent, too_high)
    held = model.minutes * np.arange(model.intervals) < np.where(was_online, to_stop, to_start)
    overruled = np.logical_or.accumulate(known == ~was_online, axis=1)
    return np.where(held & ~overruled, was_online, known)


def _minimum_time(
    model: Model, name: str, entered: Linear, state: Linear, minutes: Floats, free: Bools
) -> None:
    """Σ entered[t − minimum time + 1 … t] ≤ state[t]: a unit stays in a state that it enters."""
    length = np.clip(np.ceil(minutes / model.minutes - 1e-9), 1, model.intervals)
    terms = int((length * free).sum())
    enforce("max_problem_size", terms, "open statuses × intervals of their minimum times")
    recent, step, open_ = entered, entered, free | before(free, False)
    # Once the case itself has ended a state, nothing is left of its minimum time.
    touched, ended = open_, ~free & (state.constant == 0)
    for lag in range(1, int(length[free.any(axis=1)].max())):
        lasts = (length > lag) & ~before(ended, False)
        step, open_ = step.previous().where(lasts), before(open_, False) & lasts
        recent, touched = recent + step, touched | open_
    # Statuses that the case gives may break the minimum time; the run's own may not.
    give = model.give(name, touched & ~free & (length > 1), Firmness.STATUS)
    model.program.constrain(name, recent <= state + give, where=touched, lazy=True)
    if model.attempt.seeking or give.constant.any():
        model.program.constrain(f"{name}_entry", entered <= state, where=touched, lazy=True)
