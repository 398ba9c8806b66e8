"""Energy limit constraints: daily limits and the state of charge (BRS §6.4.14)."""

import numpy as np

from flexramp_market.model.arrays import NEGLIGIBLE, column
from flexramp_market.model.market import Firmness, Model
from flexramp_market.solver import Bools, Floats, Solution

#: The hours for which an award must be sustained. A ramp award's is one interval.
_UPWARD_HOURS, _REGULATION_DOWN_HOURS = 30 / 60, 15 / 60


def add(model: Model) -> None:
    _daily_limits(model)
    if model.fleet.stores.any():
        _state_of_charge(model)


def _daily_limits(model: Model) -> None:
    """least ≤ Σ (u + η v) EN ΔT ≤ most, over the horizon."""
    fleet = model.fleet
    for name, sign in (("energy_max", 1), ("energy_min", -1)):
        limit = column(fleet.resources, f"{name}_mwh")
        if (where := ~np.isnan(limit)).any():
            stored = fleet.of("pump", "mw") * fleet.of("pump", "efficiency")
            mwh = (model.output - model.status.pumping * stored).sum(axis=1)[:, None] * model.hours
            gives = model.give(name, where, Firmness.LIMIT / model.hours, whole_run=True)
            model.limit(name, sign * (mwh - np.nan_to_num(limit)) <= gives, where)


def state_of_charge(model: Model, energy: Floats) -> Floats:
    """The MWh in each store at the end of each interval, on this schedule."""
    fleet = model.fleet
    drawn = np.where(energy < 0, fleet.of("storage", "efficiency", 1.0), 1.0) * energy
    return np.asarray(column(fleet.resources, "initial_mwh") - drawn.cumsum(axis=1) * model.hours)


def _state_of_charge(model: Model) -> None:
    """
    SOC[t] = SOC[t−1] − (EN⁺ + η EN⁻) ΔT
    SOC ≥ least + (RU + SR + NR) × 30 min + FRU ΔT
    SOC ≤ most − η (RD × 15 min + FRD ΔT)

    A store could shed energy by charging and discharging at once. The binary that forbids it is
    made an integer only for a store that is seen to gain by that.
    """
    fleet, program, reserves, hours = model.fleet, model.program, model.reserves, model.hours
    stores = np.broadcast_to(fleet.stores, fleet.shape)
    eta = fleet.of("storage", "efficiency", 1.0)
    least, most = fleet.of("storage", "min_mwh"), fleet.of("storage", "max_mwh")
    initial = column(fleet.resources, "initial_mwh", 0.0)

    lossy = stores & (eta < 1) & (fleet.lower < 0)
    charge = program.variables("charge", fleet.shape, where=lossy)
    discharge = model.energy + charge
    discharging = model.binary("discharging", lossy, model.exact)
    program.constrain("discharge", discharge >= 0, where=lossy, lazy=True)
    program.constrain(
        "discharging", discharge <= discharging * fleet.upper.clip(0), where=lossy, lazy=True
    )
    program.constrain("charging", charge <= (discharging - 1) * fleet.lower, where=lossy, lazy=True)

    soc = program.variables("state_of_charge", fleet.shape, lower=-np.inf, where=stores)
    balance = soc.equals(soc.previous(initial[:, 0]) - (discharge - eta * charge) * hours)
    program.constrain("state_of_charge", balance, where=stores, lazy=True)

    upward = reserves["regulation_up"] + reserves["spin"] + reserves["non_spin"]
    floor = least + upward * _UPWARD_HOURS + model.awards["FRU"] * hours
    downward = reserves["regulation_down"] * _REGULATION_DOWN_HOURS + model.awards["FRD"] * hours
    ceiling = most - eta * downward
    # A store that starts below its floor recovers as quickly as it can.
    firmness, low = Firmness.LIMIT / hours, stores & (initial < least)
    floor -= model.give("charge_floor", low, firmness, most=least - initial)
    model.limit("charge_floor", soc >= floor, stores)
    model.limit("charge_ceiling", soc <= ceiling, stores)

    final = column(fleet.resources, "final_mwh")
    if (where := ~np.isnan(final)).any():
        gives = model.give("final_charge", where, firmness, whole_run=True)
        model.limit("final_charge", soc[:, -1:] >= np.nan_to_num(final) - gives, where)

    def sheds(solution: Solution) -> Bools:
        true = state_of_charge(model, solution.value(model.energy))
        return np.asarray((true > solution.value(ceiling) + NEGLIGIBLE).any(axis=1))

    model.watches.append(sheds)
