"""The BAAs, ramp requirements and reserve regions of a result."""

from itertools import pairwise

import numpy as np

from flexramp.contracts.case import RESERVES, Product, Reserve
from flexramp.contracts.result import (
    BaaRamp,
    BaaResult,
    Procurement,
    RegionResult,
    SurplusCurve,
    ZoneRamp,
)
from flexramp_market.model import reserves
from flexramp_market.model.arrays import sum_by
from flexramp_market.model.market import PRODUCTS
from flexramp_market.pricing.prices import Pricing
from flexramp_market.pricing.series import lists, records
from flexramp_market.pricing.solved import Solved
from flexramp_market.solver import Floats


def baas(solved: Solved, pricing: Pricing) -> dict[str, BaaResult]:
    model = solved.model
    columns = {
        "price": lists(pricing.baa_energy),
        "demand": lists(model.inputs.demand),
        "net_transfer": lists(solved.value(model.transfers.net)),
        "shortage": lists(solved.value(model.shortage)),
        "oversupply": lists(solved.value(model.oversupply)),
        "losses": lists(solved.value(model.losses)),
        "fru": _ramp(solved, pricing, "FRU").values(),
        "frd": _ramp(solved, pricing, "FRD").values(),
    }
    return records(BaaResult, model.inputs.baa_ids, columns)


def _met(solved: Solved, product: Product) -> tuple[Floats, Floats]:
    """Each BAA's awards and its surplus."""
    model, surplus = solved.model, solved.model.procured[product].surplus
    count = len(model.case.baas)
    return (
        sum_by(solved.value(model.awards[product]).clip(0), model.fleet.baa, count),
        sum_by(solved.value(surplus.total).clip(0), surplus.baa, count),
    )


def _ramp(solved: Solved, pricing: Pricing, product: Product) -> dict[str, BaaRamp]:
    model = solved.model
    need, procured, ids = model.needs[product], model.procured[product], model.inputs.baa_ids
    awarded, surplus = _met(solved, product)
    area = np.array(ids, dtype=object)[:, None].repeat(model.intervals, axis=1)
    area[need.members], area[model.inputs.in_contingency] = need.group, None
    deployed = np.full(awarded.shape, np.nan)
    if procured.net_transfer is not None:
        deployed = np.where(need.exists, solved.value(procured.net_transfer), np.nan)
    columns = {
        "area": area.tolist(),
        "requirement": lists(procured.distributed),
        "awarded": lists(awarded),
        "surplus": lists(surplus),
        "price": lists(pricing.baa_ramp[product]),
        "transfer_price": lists(pricing.own[product] * need.members),
        "net_transfer": lists(deployed),
        "zones": _zones(solved, product),
    }
    return records(BaaRamp, ids, columns)


def _zones(solved: Solved, product: Product) -> list[dict[str, ZoneRamp]]:
    """Each BAA's zones, with the parts of one that spans islands put together again."""
    surplus = solved.model.procured[product].surplus
    first = np.unique(surplus.zone, return_index=True)[1]
    requirement, taken, width = (
        sum_by(values, surplus.zone, len(first))
        for values in (surplus.requirement, solved.value(surplus.total).clip(0), surplus.width)
    )
    price = surplus.price[first]
    # One curve for each zone and interval, without its empty steps.
    real = width.swapaxes(1, 2) > 1e-9
    ends = [0, *real.sum(axis=2).cumsum().tolist()]
    columns = {
        name: [flat[a:b] for a, b in pairwise(ends)]
        for name, values in (("mw", width.cumsum(axis=1)), ("price", price))
        for flat in [lists(values.swapaxes(1, 2)[real])]
    }
    curves = list(records(SurplusCurve, map(str, range(len(ends) - 1)), columns).values())
    intervals = solved.model.intervals
    columns = {
        "requirement": lists(requirement),
        "surplus": lists(taken),
        "curve": [curves[z * intervals : (z + 1) * intervals] for z in range(len(first))],
    }
    found: list[dict[str, ZoneRamp]] = [{} for _ in solved.model.case.baas]
    made = records(ZoneRamp, map(str, range(len(first))), columns).values()
    for k, record in zip(first.tolist(), made, strict=True):
        found[surplus.baa[k]][surplus.names[k]] = record
    return found


def requirements(solved: Solved, pricing: Pricing) -> list[Procurement]:
    """The group's constraint, if it has or could have a requirement, then each BAA's own."""
    model, found = solved.model, []
    ids = np.array(model.inputs.baa_ids, dtype=object)
    for product in PRODUCTS:
        need = model.needs[product]
        if not any(entry.product == product for entry in model.case.requirements):
            continue
        awarded, surplus = _met(solved, product)
        own_mw = model.procured[product].own_mw(solved.solution)
        areas = [(need.group, slice(None), need.members, need.group_mw, pricing.group[product])]
        for b in np.flatnonzero(need.alone.any(axis=1)).tolist():
            price, own = np.where(need.alone[b], pricing.own[product][b], np.nan), slice(b, b + 1)
            areas.append((ids[b], own, need.alone[own], own_mw[b], price))
        found += [
            Procurement.model_construct(
                product=product,
                area=area,
                members=[ids[among][now].tolist() for now in members.T],
                mw=lists(mw),
                awarded=lists((awarded[among] * members).sum(axis=0)),
                surplus=lists((surplus[among] * members).sum(axis=0)),
                shadow_price=lists(price),
            )
            for area, among, members, mw, price in areas
        ]
    return found


def regions(solved: Solved, pricing: Pricing) -> dict[str, dict[Reserve, RegionResult]]:
    model = solved.model
    ids = [region.id for region in model.case.reserve_regions]
    if not ids:
        return {}
    inside = reserves.members(model).astype(float)
    by_service = {
        service: records(
            RegionResult,
            ids,
            {
                "requirement": lists(reserves.requirement(model, service)),
                "awarded": lists(inside @ solved.value(model.reserves[service])),
                "shadow_price": lists(pricing.region(service)),
            },
        )
        for service in RESERVES
    }
    return {id_: {service: by_service[service][id_] for service in RESERVES} for id_ in ids}
