"""The limits of a result that have a price (BRQ100, 101), and those that gave way."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flexramp.contracts.result import BindingConstraint, Relaxation
from flexramp_market.model import balance, ghg, surplus
from flexramp_market.model.arrays import NEGLIGIBLE, sum_by
from flexramp_market.model.flows import BASE
from flexramp_market.model.market import PRODUCTS, SCENARIO, SIGN
from flexramp_market.model.reserves import CASCADE
from flexramp_market.pricing.series import DECIMALS, SCENARIOS, lists
from flexramp_market.pricing.solved import LEAST_PRICE, Solved
from flexramp_market.solver import Floats


def binding(solved: Solved) -> list[BindingConstraint]:
    found = [
        BindingConstraint(
            kind=limit.kind,
            id=limit.id,
            interval=limit.interval + 1,
            scenario=SCENARIOS[limit.scenario],
            contingency=limit.contingency,
            flow=round(limit.flow, DECIMALS),
            limit=round(limit.limit, DECIMALS),
            direction=limit.direction,
            shadow_price=round(limit.shadow_price, DECIMALS),
        )
        for limit in solved.flows.constraints
        if limit.kind != "island"
    ]
    found += _commercial(solved)
    return sorted(found, key=lambda limit: (limit.interval, SCENARIOS.index(limit.scenario)))


def _commercial(solved: Solved) -> Iterator[BindingConstraint]:
    model, solution, transfers = solved.model, solved.solution, solved.model.transfers
    ids, baas = [transfer.id for transfer in model.case.transfers], model.inputs.baa_ids
    for scenario, flow in transfers.flow.items():
        price = -solution.reduced_cost(transfers.name(scenario))
        yield from _at_limit("transfer", ids, solved.value(flow), price, 1, scenario)
    net = solved.value(transfers.net)
    yield from _at_limit("net_transfer", baas, net, -solution.dual("net_transfer_min"), -1)
    yield from _at_limit("net_transfer", baas, net, -solution.dual("net_transfer_max"), 1)
    for product in PRODUCTS:
        if solved.has(rows := f"{product.lower()}_net_transfer"):
            price = SIGN[product] * solution.dual(rows)
            for way in (1, -1):
                yield from _at_limit(
                    "net_transfer", baas, net, -way * price, way, SCENARIO[product]
                )
    ids = [limit.id for limit in model.case.scheduling_limits]
    for name, way in (("import_limit", 1), ("export_limit", -1)) if ids else ():
        both = [name, f"{name}_awards"]
        used = np.maximum(*(solved.value(model.scheduled[row]) for row in both))
        price = -np.add(*map(solution.dual, both))
        yield from _at_limit("scheduling_limit", ids, way * used, price, way)
    if solved.has("ghg"):
        yield from _at_limit(
            "ghg", [ghg.AREA], solved.value(ghg.imported(model)), solution.dual("ghg"), 1
        )


def _at_limit(
    kind: Any, ids: Sequence[str], flow: Floats, price: Floats, way: Any, scenario: int = BASE
) -> Iterator[BindingConstraint]:
    """Hard limits with a price, which their flow therefore equals."""
    binds = price > LEAST_PRICE
    if not binds.any():
        return
    cells = zip(np.argwhere(binds).tolist(), lists(flow[binds]), lists(price[binds]), strict=True)
    for (k, t), mw, value in cells:
        yield BindingConstraint(
            kind=kind,
            id=ids[k],
            interval=t + 1,
            scenario=SCENARIOS[scenario],
            flow=mw,
            limit=mw,
            direction=way,
            shadow_price=value,
        )


def relaxations(solved: Solved) -> list[Relaxation]:
    found = [*_at_a_penalty(solved), *_flow_limits(solved), *_hard_limits(solved)]
    return sorted(found, key=lambda relaxation: relaxation.interval or 0)


def _at_a_penalty(solved: Solved) -> Iterator[Relaxation]:
    model, penalties = solved.model, solved.model.case.penalties
    baas = model.inputs.baa_ids
    yield from _named("shortage", baas, solved.value(model.shortage), penalties.shortage)
    yield from _named("oversupply", baas, solved.value(model.oversupply), penalties.oversupply)
    for product in PRODUCTS:
        # Surplus on the demand curve is a purchase that was not worth making, not a relaxation.
        spare, penalty = model.procured[product].surplus, surplus.penalty(model, product)
        mw = (solved.value(spare.steps) * (spare.price >= penalty)).sum(axis=1)
        yield from _named(product.lower(), baas, sum_by(mw, spare.baa, len(baas)), penalty)
    regions = [region.id for region in model.case.reserve_regions]
    for row in CASCADE:
        if solved.has(f"{row}_procurement"):
            yield from _named(row, regions, solved.value(f"{row}_short"), penalties.reserve)


def _flow_limits(solved: Solved) -> Iterator[Relaxation]:
    model = solved.model
    for limit in solved.flows.constraints:
        if limit.relaxed_mw > 0:
            island = limit.kind == "island"
            yield Relaxation(
                constraint=limit.kind,
                id=limit.id,
                interval=limit.interval + 1,
                mw=round(limit.relaxed_mw, DECIMALS),
                scenario=SCENARIOS[limit.scenario],
                contingency=limit.contingency,
                penalty=balance.island_penalty(model)
                if island
                else model.case.penalties.transmission,
            )


def _hard_limits(solved: Solved) -> Iterator[Relaxation]:
    model, transfers = solved.model, solved.model.transfers
    for name, give in model.gives.items():
        mw = solved.value(give.amount)
        if name == "ramp_up" and mw.any():
            starts = solved.value(model.status.start) > 0.5
            yield from _named("start_up", give.ids, mw * starts)
            mw = mw * ~starts
        name = "net_transfer" if name.startswith("net_transfer") else name
        name = "scheduling_limit" if name in model.scheduled else name
        yield from _named(name, give.ids, mw, whole_run=give.whole_run)
    ids = [transfer.id for transfer in model.case.transfers]
    yield from _named("transfer", ids, transfers.lower - transfers.limit)


def _named(
    name: str, ids: Sequence[str], mw: Floats, penalty: float | None = None, whole_run: bool = False
) -> Iterator[Relaxation]:
    for k, t in np.argwhere(mw > NEGLIGIBLE).tolist():
        yield Relaxation(
            constraint=name,
            id=ids[k],
            interval=None if whole_run else t + 1,
            mw=round(float(mw[k, t]), DECIMALS),
            penalty=penalty,
        )
