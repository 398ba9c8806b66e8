"""Nodal procurement, with its deployment scenarios (BRS §6.4.8, §6.4.11)."""

import numpy as np

from flexramp.contracts.case import Product
from flexramp_market.model import surplus
from flexramp_market.model.arrays import Pockets, ratio
from flexramp_market.model.market import PRODUCTS, SCENARIO, SIGN, Model
from flexramp_market.model.needs import Distribution
from flexramp_market.model.procurement import Procured
from flexramp_market.solver import Floats, Ints, Solution


def add(model: Model) -> None:
    distribution, zones = Distribution(model.inputs), _zones(model)
    for product in PRODUCTS:
        model.procured[product] = _procure(model, product, distribution, *zones)


def _zones(model: Model) -> tuple[list[str], Ints, Pockets]:
    """The name and the BAA of each surplus zone's pockets (BRQ063). Every BAA has a zone."""
    ids, number = model.inputs.baa_ids, dict[tuple[int, str], int]()
    of_node = [
        number.setdefault((b, node.zone or node.baa), len(number))
        for b, node in zip(model.network.baa.tolist(), model.case.nodes, strict=True)
    ]
    for b in sorted(set(range(len(ids))) - {b for b, _ in number}):
        number[b, ids[b]] = len(number)
    pockets = Pockets.cut(model.network, np.array(of_node, dtype=np.intp), len(number))
    zones = list(number)
    baas, names = zip(*(zones[z] for z in pockets.group), strict=True)
    return list(names), np.array(baas, dtype=np.intp), pockets


def _procure(
    model: Model,
    product: Product,
    distribution: Distribution,
    names: list[str],
    zone_baa: Ints,
    pockets: Pockets,
) -> Procured:
    """For FRU, in a BAA that fails and in one that passes:

        Σ FRU + Σ FRUS = FRUR     and     T(u) = T
        Σ FRU + Σ FRUS + T − T(u) = its distributed FRUR

    The group's own constraint is the sum of its members' rows, so it is not written again.
    FRD is the mirror image.
    """
    need, program, name = model.needs[product], model.program, product.lower()
    scenario, sign = SCENARIO[product], SIGN[product]
    amounts = distribution.of_group(need) + distribution.of_each(need)
    by_baa, by_node = amounts.sum(axis=0), distribution.to_nodes(amounts)
    by_zone = np.where(pockets.empty[:, None], by_baa[zone_baa], pockets.total(by_node))
    spare = surplus.add(model, product, names, zone_baa, by_zone, by_baa)

    deployed = model.transfers.add_scenario(scenario, need.exists)
    exported = sign * (deployed - model.transfers.net)
    met = model.by_baa(model.awards[product]) + spare.total.sum_by(zone_baa, len(by_baa))
    kept = met - exported.where(need.members)
    rows = program.constrain(f"{name}_procurement", kept.equals(by_baa), where=need.open)
    program.constrain(f"{name}_net_transfer", exported.equals(0), where=~need.members & need.exists)

    if need.exists.any() and model.case.branches:
        flows = model.flows
        flows.inject(scenario, model.fleet.node, sign * model.awards[product])
        flows.inject(scenario, np.arange(len(by_node)), -sign * by_node)
        share = ratio(by_node, pockets.at_nodes(by_zone))
        flows.spread(scenario, pockets.of_node, share, sign * spare.total)

    def prices(solution: Solution) -> tuple[Floats, Floats]:
        """ρ is the price in the group's reference BAA, where λ(u) is zero."""
        price = solution.dual(rows)
        iso = np.array(model.inputs.baa_ids)[:, None] == model.case.rules.iso_baa
        rank = np.where(need.members, np.where(iso, np.inf, model.inputs.demand), -np.inf)
        group = price[rank.argmax(axis=0), np.arange(model.intervals)]
        return group, price - group * need.members

    return Procured(by_baa, spare, deployed, lambda _: need.own_mw, prices)
