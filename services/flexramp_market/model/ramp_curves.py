"""Ramp capability as a function of output: RRU(EN, ΔT) and RRD(EN, ΔT).

With one rate it is a constant. With a curve it is piecewise linear and seldom concave, so the
pieces must fill in order, which takes binaries. They are made integers only for the resources
that are seen to gain by filling out of order.
"""

import numpy as np

from flexramp.limits import enforce
from flexramp_market.model.arrays import NEGLIGIBLE
from flexramp_market.model.market import Model
from flexramp_market.solver import Bools, Floats, Linear, Solution


def add(model: Model) -> None:
    fleet, online = model.fleet, model.status.online
    model.reach_up = model.reach_down = online * (fleet.rates.slowest * fleet.ramp_minutes)
    if fleet.rates.curves:
        _add_pieces(model)


def _knots(model: Model, resource: int) -> Floats:
    fleet = model.fleet
    low, high = fleet.lower[resource].min(), fleet.upper[resource].max()
    if fleet.stores[resource, 0]:
        low, high = min(low, 0), max(high, 0)
    inner = fleet.rates.curves[resource].knots(fleet.ramp_minutes[resource, 0]).round(9)
    inside = (inner > low + NEGLIGIBLE) & (inner < high - NEGLIGIBLE)
    return np.unique(np.r_[low, inner[inside], high])


def _add_pieces(model: Model) -> None:
    fleet, program, online = model.fleet, model.program, model.status.online
    count = fleet.shape[0]
    curved = np.zeros((count, 1), dtype=bool)
    # Output, RRU and RRD: at each resource's lowest output, and their changes over each piece.
    origin = np.zeros((3, count, 1))
    origin[1:] = fleet.rates.slowest * fleet.ramp_minutes
    owners, starts, changes = [], [], []
    for r, curve in fleet.rates.curves.items():
        mw, minutes = _knots(model, r), fleet.ramp_minutes[r, 0]
        values = np.stack((mw, curve.moved(mw, minutes) - mw, mw - curve.moved(mw, -minutes)))
        curved[r], origin[:, r] = True, values[:, :1]
        owners.append(np.full(len(mw) - 1, r))
        starts.append(mw[:-1])
        changes.append(np.diff(values))
    owner, start, change = np.concatenate(owners), np.concatenate(starts), np.hstack(changes)
    enforce("max_problem_size", len(owner) * model.intervals, "ramp curve pieces × intervals")
    runs = model.status.may_run[owner]
    fill = program.variables("ramp_piece", runs.shape, upper=1, where=runs)
    output, model.reach_up, model.reach_down = (
        online * first + (fill * step[:, None]).sum_by(owner, count)
        for first, step in zip(origin, change, strict=True)
    )
    program.constrain("ramp_pieces", output.equals(model.output), where=curved, lazy=True)

    # fill[k] ≤ entered[k] ≤ fill[k − 1]. A resource enters its first piece by being online.
    later = (np.diff(owner, prepend=-1) == 0)[:, None]
    entered: Linear = model.binary("piece_entered", runs & later, model.exact[owner])
    previous = fill[np.arange(len(owner)) - 1]
    program.constrain("piece_order", entered <= previous, where=runs & later, lazy=True)
    program.constrain(
        "piece_entry", fill <= entered + online[owner].where(~later), where=runs, lazy=True
    )

    def out_of_order(solution: Solution) -> Bools:
        """Who breaks a limit of its own once its pieces are filled in order."""
        mw, runs_now = solution.value(model.output)[owner], solution.value(online)[owner].round()
        ordered = np.clip((mw - start[:, None]) / change[0][:, None], 0, 1) * runs_now
        point = solution.point.copy()
        point[fill.columns] = ordered.ravel()[fill.cells]
        broken = np.zeros(count, dtype=bool)
        for relation, where in model.resource_rows.values():
            value = relation.expression.at(point)
            excess = np.abs(value - np.clip(value, relation.lower, relation.upper))
            broken |= ((excess > NEGLIGIBLE) & np.asarray(where)).any(axis=1)
        return broken & curved[:, 0]

    model.watches.append(out_of_order)
