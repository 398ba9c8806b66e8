"""Deploy a run's awards, and find those that the grid would not let through."""

from collections.abc import Iterable

import numpy as np

from flexramp import calendar
from flexramp.contracts.audit import Audit, Deployment, StrandedAward
from flexramp.contracts.case import Case
from flexramp_market.proof.delivery import Delivery
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.run import MW, PRODUCTS, Array, Run, ratio
from flexramp_market.proof.transfers import Transfers
from flexramp_market.proof.uncertainty import Uncertainty

_AC = (
    "The audit's flows are DC. A nodal scenario that the run's AC flows passed counts as delivered."
)


def binding_interval(case: Case) -> int | None:
    """From 1, the interval whose ramp awards are settled."""
    if case.market not in calendar.BINDING_INTERVAL:
        return None
    interval = calendar.BINDING_INTERVAL[case.market] + (1 if case.design == "ramp-2015" else 2)
    return interval if interval <= case.intervals else None


def stranded(run: Run, intervals: Iterable[int], participant: str | None = None) -> Audit:
    """Of `intervals`, from 1. With `participant`, every figure is of its own resources."""
    case, grid, transfers = run.case, Grid(run), Transfers(run)
    needs = [Uncertainty(run, product) for product in PRODUCTS]
    shown = np.array([participant in (None, r.participant) for r in case.resources], dtype=bool)
    deployments = [
        _deployment(Delivery(grid, transfers, need, interval - 1), need, interval - 1, shown)
        for interval in intervals
        for need in needs
        if run.awards[need.product][shown, interval - 1].sum() > MW
    ]
    up, down = (
        max((one.stranded_mw for one in deployments if one.product == product), default=0.0)
        for product in PRODUCTS
    )
    return Audit(
        market=case.market,
        start=case.start,
        design=case.design,
        binding_interval=binding_interval(case),
        fru_stranded_mw=up,
        frd_stranded_mw=down,
        deployments=deployments,
        notices=[_AC] if run.has_losses else [],
    )


def _deployment(delivery: Delivery, need: Uncertainty, t: int, shown: Array) -> Deployment:
    run = need.run
    # The BAAs that procure together are pool 0, and each other BAA is a pool of its own.
    pool = np.where(need.members[:, t], 0, 1 + np.arange(len(run.baa)))[run.node_baa]
    left = (delivery.awarded - delivery.deployed).clip(0)
    unserved = np.bincount(pool, delivery.wanted - delivery.deployed).clip(0)
    called = ratio(unserved, np.bincount(pool, left)).clip(0, 1)[pool]
    # The resources at one node share its fate.
    awards, nodes = run.awards[need.product][:, t].clip(0) * shown, run.resource_node
    undeployed = awards * ratio(left, delivery.awarded)[nodes]
    lost, spare = undeployed * called[nodes], undeployed * (1 - called[nodes])
    lost[lost <= MW] = 0
    hit = sorted(np.flatnonzero(lost).tolist(), key=lambda k: -round(lost[k], 6))
    obstacles = {n: delivery.obstacles(n, pool == pool[n]) for n in set(nodes[hit].tolist())}
    return Deployment(
        interval=t + 1,
        start=run.case.start + t * run.minutes * calendar.MINUTE,
        product=need.product,
        awarded_mw=_mw(awards.sum()),
        delivered_mw=_mw((awards - lost - spare).sum()),
        stranded_mw=_mw(lost.sum()),
        spare_mw=_mw(spare.sum()),
        resources=[
            StrandedAward(
                resource=run.case.resources[k].id,
                node=run.case.resources[k].node,
                awarded_mw=_mw(awards[k]),
                stranded_mw=_mw(lost[k]),
                constraints=obstacles[nodes[k]],
            )
            for k in hit
        ],
    )


def _mw(value: float) -> float:
    return round(float(value), 6) + 0.0
