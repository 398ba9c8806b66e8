"""The objective, worked out again from the schedules (BRS §6.4.3)."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.case import RESERVES
from flexramp.contracts.result import SurplusCurve
from flexramp_market.proof.fleet import Fleet, curve_at
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.rule import Rule
from flexramp_market.proof.run import Array
from flexramp_market.proof.uncertainty import Uncertainty

_DOUBLED_ABOVE = 1000.0


def cost_rules(grid: Grid, fleet: Fleet, needs: list[Uncertainty]) -> Iterator[Rule]:
    run = fleet.run
    hourly = _offers(fleet) + sum(
        (one.penalty or 0) * one.mw
        for one in run.result.relaxations
        if one.constraint not in ("fru", "frd")
    )
    unsure = 0.0
    for need in needs:
        paid, worked, more = _surplus_costs(grid, need)
        hourly, unsure = hourly + paid.sum(), unsure + more * run.hours
        if need.nodal:
            zones = [zone for _, zone in need.zones[0]]
            yield Rule("surplus_curve", zones, np.abs(paid - worked), need.product, tolerance=0.05)
    cost = hourly * run.hours + _commitment(fleet)
    apart = np.array([max(cost - run.result.objective, run.result.objective - cost - unsure)])
    # Each relaxation that is too small to report, or within the scenarios' play, has a cost.
    yield Rule("objective", ["objective"], apart, tolerance=0.05 * run.intervals + 1e-5 * abs(cost))


def _offers(fleet: Fleet) -> float:
    run, resources = fleet.run, fleet.run.case.resources
    cost = sum(fleet.bid_cost(k, t) for k, t in np.argwhere(fleet.running).tolist())
    for name in RESERVES:
        bids = (None if name in r.reserve_awards else r.reserve_bids.get(name) for r in resources)
        cost += (run.series([bid.price if bid else 0 for bid in bids]) * fleet.reserves[name]).sum()
    ghg = fleet.of(lambda r: r.ghg_bid.price if r.ghg_bid else 0)
    return float(cost + (ghg * run.field(run.outcomes, "ghg_mw", 0)).sum())


def _commitment(fleet: Fleet) -> float:
    run = fleet.run
    if run.case.market == "RTD":
        return 0.0
    starts = fleet.of(lambda r: r.commitment and r.commitment.startup_cost, 0) * ~fleet.was_online
    online = fleet.of(lambda r: r.commitment and r.commitment.min_load_cost, 0) * run.hours
    pumping = fleet.of(lambda r: r.pump and r.pump.cost, 0) * run.hours
    return float(((starts + online) * fleet.running + pumping * fleet.pumping).sum())


def _surplus_costs(grid: Grid, need: Uncertainty) -> tuple[Array, Array, float]:
    """$ an hour in each zone: on the result's curve, and on the one that the case gives.

    Also the most that it could be more, where the islands' parts of a surplus are not known.
    """
    run, surplus = need.run, need.of_zones("surplus")
    paid, worked = np.zeros_like(surplus), np.zeros_like(surplus)
    more = 0.0
    for z, t in np.argwhere(surplus > 0).tolist():
        baa, zone = need.zones[0][z]
        curve = need.ramps[run.baa[baa]].zones[zone].curve[t]
        pieces = _pieces(grid, need, z, t)
        if pieces and t in grid.guessed:
            more += surplus[z, t] * max(curve.price, default=0) - _area_under(curve, surplus[z, t])
            pieces = []
        pieces = pieces or [(1.0, surplus[z, t])]
        paid[z, t] = sum(share * _area_under(curve, mw / share) for share, mw in pieces)
        if need.in_zones[z, t] > 0:
            whole = need.in_baas[run.baa[baa], t]
            siblings = [other == baa for other, _ in need.zones[0]]
            part = need.in_zones[z, t] / need.in_zones[siblings, t].clip(0).sum()
            own = surplus_curve(need, run.baa[baa], t, whole)
            worked[z, t] = part * sum(s * _area_under(own, mw / s / part) for s, mw in pieces)
    return paid, worked, more


def _pieces(grid: Grid, need: Uncertainty, z: int, t: int) -> list[tuple[float, float]]:
    """Each island's share of the curve of a zone that spans several, and its surplus."""
    inside = need.zones[1] == z
    island = grid.island(t)[inside]
    if not need.nodal or len(set(island)) < 2:
        return []
    wanted, mw = (np.bincount(island, at[inside, t]) for at in (need.at_nodes, grid.surplus(need)))
    some = wanted > 0
    return list(zip(wanted[some] / wanted[some].sum(), mw[some], strict=True))


def surplus_curve(need: Uncertainty, baa: int, t: int, requirement: float) -> SurplusCurve:
    """BRQ072 to BRQ075: the BAA's demand curve, read from the far end."""
    case, name = need.run.case, need.product.lower()
    penalty = getattr(case.penalties, name)
    points = sorted(curve_at(getattr(case.baas[baa], f"{name}_curve"), t), key=lambda p: abs(p.mw))
    if not points:
        return SurplusCurve(mw=[requirement], price=[penalty])
    begins = np.minimum([0.0, *(abs(point.mw) for point in points[:-1])], requirement)
    prices = np.maximum.accumulate([point.price for point in reversed(points)])
    prices = np.minimum(prices * (2 if case.rules.bid_cap > _DOUBLED_ABOVE else 1), penalty)
    return SurplusCurve(mw=(requirement - begins[::-1]).tolist(), price=prices.tolist())


def _area_under(curve: SurplusCurve, mw: float) -> float:
    return float(np.diff(np.minimum([0.0, *curve.mw], mw)) @ np.array(curve.price))
