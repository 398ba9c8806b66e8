"""What would supply the next MW of energy or ramp at a place."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.explanation import Marginal
from flexramp_market.explanation.margins import Margins
from flexramp_market.proof.price_rules import RAMP_PRICES
from flexramp_market.proof.rule import PRICE
from flexramp_market.proof.run import MW, Array, Run
from flexramp_market.proof.uncertainty import Uncertainty


def _coupled(run: Run, prices: Array, home: int, t: int, scenario: str | None) -> Array:
    """The BAAs that share a price with `home`. A flow limit that binds couples them all."""
    congested = any(
        one.interval == t + 1
        and one.kind in ("branch", "branch_group")
        and scenario in (None, one.scenario)
        for one in run.result.constraints
    )
    return np.asarray((np.abs(prices - prices[home]) < PRICE) | congested)


def for_energy(margins: Margins, home: int, t: int) -> Iterator[Marginal]:
    run = margins.run
    near = _coupled(run, run.field(run.areas, "price")[:, t], home, t, None)
    for k in np.flatnonzero(near[run.resource_baa] & margins.fleet.running[:, t]).tolist():
        lmp, movable = run.outcomes[k].lmp[t], not margins.fleet.is_fixed[k, t]
        offers = [offer for way in (1, -1) if (offer := margins.offer(way, k, t)) is not None]
        offer = min(offers, key=lambda price: abs(price - lmp), default=None)
        if offer is None or not movable:
            continue
        if abs(lmp - offer) < PRICE:
            yield Marginal(
                kind="resource", id=margins.fleet.ids[k], offer=offer, opportunity_cost=0
            )
        elif margins.free[k, t]:
            yield Marginal(
                kind="resource",
                id=margins.fleet.ids[k],
                offer=offer,
                opportunity_cost=round(lmp - offer, 9),
                shared_limits=margins.on_energy(1 if lmp > offer else -1, k, t),
            )
    penalties = run.case.penalties
    for id_, k in run.baa.items():
        if near[k] and run.areas[k].shortage[t] > MW:
            yield Marginal(kind="shortage", id=id_, offer=penalties.shortage)
        if near[k] and run.areas[k].oversupply[t] > MW:
            yield Marginal(kind="oversupply", id=id_, offer=-penalties.oversupply)


def for_ramp(margins: Margins, need: Uncertainty, home: int, t: int) -> Iterator[Marginal]:
    run, product = margins.run, need.product
    pool = need.members[:, t] if need.members[home, t] else np.arange(len(run.baa)) == home
    near = pool & _coupled(run, run.field(need.ramps, "price")[:, t], home, t, product)
    for k in np.flatnonzero(near[run.resource_baa] & (run.awards[product][:, t] > MW)).tolist():
        limits = margins.on_award(product, k, t)
        if all(_gives(margins, limit, k, t) for limit in limits):
            yield Marginal(
                kind="resource",
                id=margins.fleet.ids[k],
                opportunity_cost=getattr(run.outcomes[k], RAMP_PRICES[product])[t],
                shared_limits=limits,
            )
    for id_, k in run.baa.items():
        steps = set()
        for zone in need.ramps[k].zones.values() if near[k] else ():
            curve, mw = zone.curve[t], zone.surplus[t]
            if mw > MW and curve.mw:
                step = min(int(np.searchsorted(curve.mw, mw - MW)), len(curve.mw) - 1)
                priced = abs(curve.price[step] - (need.ramps[k].price[t] or 0)) < PRICE
                if mw < curve.mw[step] - MW or priced:
                    steps.add(curve.price[step])
        yield from (Marginal(kind="surplus", id=id_, offer=price) for price in sorted(steps))


def _gives(margins: Margins, limit: str, k: int, t: int) -> bool:
    """Whether moving the resource's energy can make room under `limit`."""
    if limit.startswith(("award_ramp", "offline")):
        return False
    if limit.startswith("charge"):
        return bool(margins.free[k, : t + 1].any())
    if limit.startswith("ramp"):
        known_start = t > 0 or not np.isnan(margins.fleet.initial_mw[k, 0])
        return known_start and bool(margins.free[k, max(t - 1, 0) : t + 1].any())
    return bool(margins.free[k, t])
