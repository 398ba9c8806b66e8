"""Ancillary services: bought in STUC and RTPD, and fixed in RTD (BRS §6.4.6, §6.4.7)."""

import numpy as np

from flexramp.contracts.case import RESERVES, Reserve
from flexramp.limits import enforce
from flexramp_market.model.arrays import numbers, present, table
from flexramp_market.model.market import Firmness, Model
from flexramp_market.network.grid import by_interval
from flexramp_market.solver import Bools, Floats, Linear

#: The services that count in each cascaded row, whose requirement is the sum of theirs.
CASCADE: dict[Reserve, tuple[Reserve, ...]] = {
    "regulation_down": ("regulation_down",),
    "regulation_up": ("regulation_up",),
    "spin": ("regulation_up", "spin"),
    "non_spin": ("regulation_up", "spin", "non_spin"),
}
NON_SPIN_START_MINUTES = 10


def members(model: Model) -> Bools:
    """Regions × resources: S_r."""
    case, fleet = model.case, model.fleet
    size = len(case.reserve_regions) * fleet.shape[0] * model.intervals
    enforce("max_problem_size", size, "reserve regions × resources × intervals")
    baa, node = numbers(case.baas), numbers(case.nodes)
    inside = [
        np.isin(fleet.baa, [baa[id_] for id_ in region.baas])
        | np.isin(fleet.node, [node[id_] for id_ in region.nodes])
        for region in case.reserve_regions
    ]
    return np.array(inside, dtype=bool).reshape(len(inside), fleet.shape[0])


def requirement(model: Model, service: Reserve) -> Floats:
    """Regions × intervals."""
    return table(model.case.reserve_regions, service, model.intervals)


def add_awards(model: Model) -> None:
    """0 ≤ award ≤ the capacity bid, or the award that the case gives."""
    fleet, status = model.fleet, model.status
    if not any(r.reserve_bids or r.reserve_awards for r in fleet.resources):
        return
    inside = members(model).T.astype(float)
    quick = (fleet.start_minutes <= NON_SPIN_START_MINUTES) & status.may_rest & ~fleet.outage
    for service in RESERVES:
        fixed = by_interval(
            [r.reserve_awards.get(service) for r in fleet.resources], model.intervals, np.nan
        )
        given = np.nan_to_num(fixed)
        award = given - model.give(f"{service}_award", given > 0, Firmness.AWARD, most=given)
        if model.fmm:
            served = sum(requirement(model, row) for row in CASCADE if service in CASCADE[row])
            able = status.may_run | quick if service == "non_spin" else status.may_run
            wanted = (inside @ served > 0) & np.isnan(fixed) & np.isnan(fleet.manual) & able
            award += _offers(model, service, wanted)
        model.reserves[service] = award
    non_spin = model.reserves["non_spin"]
    if (offline := quick & present(non_spin)).any():
        model.offline_non_spin = model.program.variables(
            "offline_non_spin", fleet.shape, where=offline
        )
        model.program.constrain(
            "non_spin_parts", model.offline_non_spin <= non_spin, where=offline, lazy=True
        )


def offered(model: Model, service: Reserve, field: str) -> Floats:
    """The `mw` or the `price` of each resource's bid, and zero where it has none."""
    bids = (resource.reserve_bids.get(service) for resource in model.fleet.resources)
    return by_interval([bid and getattr(bid, field) for bid in bids], model.intervals, 0.0)


def _offers(model: Model, service: Reserve, wanted: Bools) -> Linear:
    mw = offered(model, service, "mw")
    if service in ("spin", "non_spin"):
        wanted = wanted & model.fleet.has_bid
    bought = model.program.variables(service, mw.shape, upper=mw, where=wanted & (mw > 0))
    model.pay(bought * offered(model, service, "price"))
    return bought


def add_procurement(model: Model) -> None:
    """Σ awards in the region of a service and of the better ones ≥ Σ their requirements."""
    if not (model.fmm and model.case.reserve_regions):
        return
    region, resource = members(model).nonzero()
    regions = len(model.case.reserve_regions)
    awarded = {s: model.reserves[s][resource].sum_by(region, regions) for s in RESERVES}
    for row, services in CASCADE.items():
        # Without a requirement of its own, a row would only repeat the one above it.
        counts = requirement(model, row) > 0
        short = model.program.variables(f"{row}_short", counts.shape, where=counts)
        model.pay(short * model.case.penalties.reserve)
        met = sum((awarded[service] for service in services), start=short)
        needed = sum(requirement(model, service) for service in services)
        model.program.constrain(f"{row}_procurement", met >= needed, where=counts)
