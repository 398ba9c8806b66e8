"""ITC and ISL constraints (BRS §6.4.10)."""

import numpy as np

from flexramp.limits import enforce
from flexramp_market.model.arrays import numbers, present, table
from flexramp_market.model.flows import BASE
from flexramp_market.model.market import Firmness, Model
from flexramp_market.solver import Floats, Ints, Linear


def covered(model: Model) -> Floats:
    """Limits × interties, with a last column of zeros for what is at no intertie."""
    case, tie = model.case, numbers(model.case.interties)
    items = len(tie) + len(case.resources) + len(case.transfers)
    size = len(case.scheduling_limits) * items * model.intervals
    enforce("max_problem_size", size, "scheduling limits × schedules × intervals")
    covers = np.zeros((len(case.scheduling_limits), len(tie) + 1))
    for m, limit in enumerate(case.scheduling_limits):
        covers[m, [tie[id_] for id_ in limit.interties]] = 1
    return covers


def interties_of(model: Model, name: str) -> Ints:
    """The intertie of each of the case's "resources" or "transfers", or −1."""
    tie = numbers(model.case.interties)
    return np.array([tie.get(x.intertie, -1) for x in getattr(model.case, name)], dtype=np.intp)


def importers(model: Model) -> Ints:
    """The BAA for which each limit's import is an import."""
    case = model.case
    baa, node, tie = numbers(case.baas), numbers(case.nodes), numbers(case.interties)
    names = (
        limit.baa or case.nodes[node[case.interties[tie[limit.interties[0]]].node]].baa
        for limit in case.scheduling_limits
    )
    return np.array([baa[name] for name in names], dtype=np.intp)


def add(model: Model) -> None:
    """
    Σ EN + Σ (RU + SR + NR + FRU) ≤ import limit       Σ (RU + SR + NR + FRU) ≤ import limit
    −Σ EN + Σ (RD + FRD) ≤ export limit                Σ (RD + FRD) ≤ export limit

    Schedules net against one another, but not against awards. EN includes the transfers.
    """
    limits, reserves, transfers = model.case.scheduling_limits, model.reserves, model.transfers
    if not limits:
        return
    covers, importer = covered(model), importers(model)[:, None]
    uses = covers[:, interties_of(model, "resources")]
    inward = (transfers.target == importer) * 1.0 - (transfers.source == importer)
    crosses = covers[:, interties_of(model, "transfers")] * inward
    energy = _weighed(model.energy, uses) + _weighed(transfers.flow[BASE], crosses)
    upward = reserves["regulation_up"] + reserves["spin"] + reserves["non_spin"]
    ids = [limit.id for limit in limits]
    for name, sign, held in (
        ("import_limit", 1, upward + model.awards["FRU"]),
        ("export_limit", -1, reserves["regulation_down"] + model.awards["FRD"]),
    ):
        limit, awards = table(limits, name, model.intervals, np.inf), _weighed(held, uses)
        where = np.isfinite(limit)
        room = limit + model.give(name, where, Firmness.LIMIT, ids=ids)
        model.program.constrain(name, sign * energy + awards <= room, where=where)
        model.program.constrain(f"{name}_awards", awards <= room, where=where & present(awards))
        model.scheduled[name], model.scheduled[f"{name}_awards"] = sign * energy + awards, awards


def _weighed(items: Linear, weights: Floats) -> Linear:
    limit, item = weights.nonzero()
    return (items[item] * weights[limit, item][:, None]).sum_by(limit, len(weights))
