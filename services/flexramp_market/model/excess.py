"""Give back awards that no requirement needs.

A row of the form `awards ≥ requirement` lets the solver award more when that costs nothing. Such
awards would still tie up ramp in later runs. A smaller award breaks no limit, and changes neither
the objective nor a price.
"""

from dataclasses import replace

import numpy as np

from flexramp.contracts.case import RESERVES
from flexramp_market.model import reserves
from flexramp_market.model.arrays import ratio, sum_by
from flexramp_market.model.market import PRODUCTS, Model
from flexramp_market.solver import Floats, Linear, Solution


def trimmed(model: Model, solution: Solution) -> Solution:
    solution = replace(solution, point=solution.point.copy())
    if model.fmm and model.case.reserve_regions:
        _trim_reserves(model, solution)
    if model.case.design != "nodal":
        _trim_ramp(model, solution)
    return solution


def _scale(solution: Solution, awards: Linear, factor: Floats) -> None:
    solution.point[awards.columns] *= factor.ravel()[awards.cells]


def _trim_reserves(model: Model, solution: Solution) -> None:
    """Lowest quality first, and alike among the resources that serve the same regions."""
    inside = reserves.members(model)
    patterns, group = np.unique(inside, axis=1, return_inverse=True)
    required = {service: reserves.requirement(model, service) for service in RESERVES}
    beyond = {s: inside @ solution.value(model.reserves[s]) - required[s] for s in RESERVES}
    room = {
        row: np.where(required[row] > 0, sum(beyond[s] for s in services), np.inf)
        for row, services in reserves.CASCADE.items()
    }
    for service in reversed(RESERVES):
        if (bought := model.program.variable_arrays.get(service)) is None:
            continue
        rows = [room[row] for row, services in reserves.CASCADE.items() if service in services]
        total = sum_by(solution.value(bought), group, patterns.shape[1])
        cut = np.zeros(total.shape)
        for g, regions in enumerate(patterns.T):
            least = np.min([row[regions].min(axis=0, initial=np.inf) for row in rows], axis=0)
            cut[g] = np.minimum(least, total[g]).clip(0)
            for row in rows:
                row[regions] -= cut[g]
        factor = 1 - ratio(cut, total)[group]
        _scale(solution, bought, factor)
        if service == "non_spin":
            _scale(solution, model.offline_non_spin, factor)


def _trim_ramp(model: Model, solution: Solution) -> None:
    for product in PRODUCTS:
        need, procured, awards = (
            model.needs[product],
            model.procured[product],
            model.awards[product],
        )
        awarded = sum_by(solution.value(awards), model.fleet.baa, len(model.case.baas))
        met = awarded + solution.value(procured.surplus.total)
        spare = np.minimum(met - procured.own_mw(solution), awarded).clip(0)
        beyond = ((met * need.members).sum(axis=0) - need.group_mw).clip(0)
        part = ratio(beyond, (spare * need.members).sum(axis=0)).clip(max=1)
        cut = spare * np.where(need.members, part, 1)
        _scale(solution, awards, 1 - ratio(cut, awarded)[model.fleet.baa])
