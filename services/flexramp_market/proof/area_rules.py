"""The rules of BAAs, regions and interties: BRS §6.4.4 to §6.4.6, §6.4.8, §6.4.10, §6.4.11.3."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.case import RESERVES, Case, SchedulingLimit
from flexramp_market.proof.fleet import Fleet
from flexramp_market.proof.rule import Rule, differ, only
from flexramp_market.proof.run import SIGN, Array, Run, totals
from flexramp_market.proof.transfers import Transfers
from flexramp_market.proof.uncertainty import Uncertainty


def balance_rules(run: Run, transfers: Transfers) -> Iterator[Rule]:
    ids, case = list(run.baa), run.case
    net, shortage, oversupply, losses = (
        run.field(run.areas, name) for name in ("net_transfer", "shortage", "oversupply", "losses")
    )
    supplied = run.in_baas(run.energy) + shortage - oversupply - losses
    yield Rule("power_balance", ids, np.abs(supplied - run.demand - net))
    yield Rule("shortage", ids, np.abs(shortage))
    yield Rule("oversupply", ids, np.abs(oversupply))
    flows = run.in_scenario("transfers", case.transfers, "base")
    upper = np.minimum(transfers.upper, transfers.limit)
    yield Rule("transfer", transfers.ids, _outside(flows, transfers.lower, upper))
    yield Rule("transfer_sum", ids, np.abs(transfers.net(flows) - net))
    held = np.where(run.in_contingency, run.field(case.baas, "held_transfer"), np.nan)
    lower = np.where(np.isnan(held), run.field(case.baas, "net_transfer_min", -np.inf), held)
    upper = np.where(np.isnan(held), run.field(case.baas, "net_transfer_max", np.inf), held)
    yield Rule("net_transfer", ids, _outside(net, lower, upper))


def _outside(values: Array, lower: Array, upper: Array) -> Array:
    return np.asarray(np.maximum(lower - values, values - upper))


def procurement_rules(need: Uncertainty, transfers: Transfers) -> Iterator[Rule]:
    run, product, ids = need.run, need.product, list(need.run.baa)
    awards, (names, _) = run.awards[product], need.zones
    awarded, surplus = run.in_baas(awards), need.of_zones("surplus")
    zone_ids, zone_baa = [zone for _, zone in names], np.array([run.baa[baa] for baa, _ in names])
    given_up = totals(zone_baa, surplus, len(ids))
    held = awarded + given_up
    yield Rule("not_procured", list(run.resource), only(~need.exists, awards), product)
    yield Rule("negative_surplus", zone_ids, -surplus, product)
    for name, mw in (("awarded", awarded), ("surplus", given_up)):
        yield Rule("baa_total", ids, np.abs(run.field(need.ramps, name) - mw), product)
    short = (need.group_mw - (held * need.members).sum(0))[None]
    if not need.nodal:
        yield Rule("procurement", [need.group], short, product)
        yield Rule("procurement", ids, _zonal_need(need, transfers) - held, product)
        return
    yield Rule("procurement", [need.group], np.abs(short), product)
    yield Rule("procurement", ids, only(~need.members, np.abs(need.own_mw - held)), product)
    yield Rule("surplus_limit", zone_ids, surplus - need.in_zones.clip(0), product)
    distributed = differ(need.of_zones("requirement"), need.in_zones)
    yield Rule("distribution", zone_ids, distributed, product)
    flows = run.in_scenario("transfers", run.case.transfers, product)
    yield Rule(
        "transfer", transfers.ids, _outside(flows, transfers.lower, transfers.upper), product
    )
    moved = SIGN[product] * (held - need.in_baas)
    net = run.field(run.areas, "net_transfer") + moved
    yield Rule("deployment_balance", ids, np.abs(transfers.net(flows) - net), product)
    reported = differ(run.field(need.ramps, "net_transfer"), np.where(need.exists, net, np.nan))
    yield Rule("baa_total", ids, reported, product)


def _zonal_need(need: Uncertainty, transfers: Transfers) -> Array:
    """§6.1.1: a BAA's requirement, less its transfer capability or, if it failed, its credit."""
    run, up = need.run, need.product == "FRU"
    net = run.field(run.areas, "net_transfer")
    most_in = transfers.imports(transfers.upper) - transfers.exports(transfers.lower)
    most_out = transfers.exports(transfers.upper) - transfers.imports(transfers.lower)
    most_in = np.minimum(most_in, -run.field(run.case.baas, "net_transfer_min", -np.inf))
    most_out = np.minimum(most_out, run.field(run.case.baas, "net_transfer_max", np.inf))
    room = (most_in + net if up else most_out - net).clip(0)
    credit = SIGN[need.product] * (net - transfers.net(transfers.schedule * transfers.is_base))
    relief = np.where(need.passed, room, credit.clip(0)).clip(None, 1e12)
    return only(need.own_mw > 0, need.own_mw - relief * need.attenuation)


def region_members(run: Run) -> Array:
    """Whether each resource is in each reserve region."""
    places = [(run.case.nodes[n].id, run.case.nodes[n].baa) for n in run.resource_node]
    inside = [
        [node in nodes or baa in baas for node, baa in places]
        for nodes, baas in ((set(r.nodes), set(r.baas)) for r in run.case.reserve_regions)
    ]
    return np.array(inside, dtype=float).reshape(len(inside), len(places))


def reserve_rules(fleet: Fleet) -> Iterator[Rule]:
    """Each upward service also serves those after it. RTD buys none."""
    run, regions = fleet.run, fleet.run.case.reserve_regions
    if run.case.market == "RTD" or not regions:
        return
    ids, inside, cascade = [region.id for region in regions], region_members(run), np.zeros(1)
    for name in RESERVES:
        short = run.field(regions, name) - inside @ fleet.reserves[name]
        if name != "regulation_down":
            short = cascade = cascade + short
        yield Rule(name, ids, only(run.field(regions, name) > 0, short))


def importer(case: Case, limit: SchedulingLimit) -> str:
    node = next(tie.node for tie in case.interties if tie.id == limit.interties[0])
    return limit.baa or next(one.baa for one in case.nodes if one.id == node)


def scheduling_rules(fleet: Fleet) -> Iterator[Rule]:
    """Energy nets across a tie; capacity that is held does not net against it."""
    run, case, (fru, frd) = fleet.run, fleet.run.case, fleet.run.awards.values()
    ru, rd, sr, nr = fleet.reserves.values()
    flows = run.in_scenario("transfers", case.transfers, "base")
    for limit in case.scheduling_limits:
        baa = importer(case, limit)
        tagged = np.array([r.intertie in limit.interties for r in case.resources], dtype=float)
        inward = [
            (one.intertie in limit.interties) * ((one.to == baa) - (one.from_ == baa))
            for one in case.transfers
        ]
        net = tagged @ run.energy + np.array(inward) @ flows
        into = net.clip(0) + tagged @ (ru + sr + nr + fru)
        out = -net.clip(None, 0) + tagged @ (rd + frd)
        most = run.series([limit.import_limit, limit.export_limit], np.inf)
        yield Rule("scheduling_limit", [limit.id], np.maximum(into - most[:1], out - most[1:]))


def ghg_rules(fleet: Fleet) -> Iterator[Rule]:
    run, ids = fleet.run, fleet.ids
    inside = run.field(run.case.baas, "ghg_area") > 0
    deemed = run.field(run.outcomes, "ghg_mw", 0)
    offered = fleet.of(lambda r: r.ghg_bid.mw if r.ghg_bid else 0) * ~inside[run.resource_baa]
    most = np.minimum.reduce([offered, run.energy, fleet.uel - run.given("base_schedule", 0)])
    yield Rule("ghg_attribution", ids, _outside(deemed, np.zeros(1), most.clip(0)))
    imported = -(run.field(run.areas, "net_transfer") * inside).sum(0)
    yield Rule("ghg", ["GHG_AREA"], (imported - deemed.sum(0))[None])
