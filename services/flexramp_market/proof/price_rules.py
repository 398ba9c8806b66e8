"""Prices are the sums of their parts, and the parts follow from shadow prices (BRS §6.4.15)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from flexramp.contracts.case import Product
from flexramp.contracts.result import BindingConstraint, Prices
from flexramp_market.proof.grid import Grid, Limit
from flexramp_market.proof.rule import PRICE, Rule, differ, only
from flexramp_market.proof.run import SIGN, Array, Run
from flexramp_market.proof.states import States
from flexramp_market.proof.uncertainty import Uncertainty

RAMP_PRICES: dict[Product, Literal["frump", "frdmp"]] = {"FRU": "frump", "FRD": "frdmp"}
#: Of a shift factor, where branches with no impedance are in parallel.
_ROUNDING = 1e-6
_PRICES = ("lmp", "frump", "frdmp")
Rows = Iterator[tuple[str, list[str], Array]]


def flow_factors(grid: Grid, one: BindingConstraint) -> Array | None:
    """What a MW at each node adds to a flow in the direction that binds."""
    if one.kind not in ("branch", "branch_group"):
        return None
    limit = Limit(one.kind, one.id, one.contingency)
    return np.asarray(one.direction * grid.shift_factors(one.interval - 1, limit)[0])


def price_rules(states: States) -> Iterator[Rule]:
    run, needs = states.grid.run, states.needs
    families = _sums(run), _nodes(run, needs), _losses(states), _congestion(states), _locations(run)
    for family in families:
        for name, ids, excess in family:
            yield Rule(name, ids, excess, tolerance=PRICE)


def _node_prices(run: Run) -> list[Prices]:
    return [run.result.nodes[id_] for id_ in run.node]


def _sums(run: Run) -> Rows:
    for table in (run.result.nodes, run.result.aggregates, run.result.interties):
        ids, prices = list(table), list(table.values())
        parts = [run.field(prices, name) for name in ("energy", "loss", "congestion", "ghg")]
        yield "lmp_sum", ids, np.abs(run.field(prices, "lmp") - np.sum(parts, axis=0))
        if run.case.report.congestion_by_baa:
            shares = [list((one.congestion_by_baa or {}).values()) for one in prices]
            split = run.series([np.sum(of_baas, axis=0) for of_baas in shares])
            yield "congestion_split", ids, np.abs(split - parts[2])


def _nodes(run: Run, needs: list[Uncertainty]) -> Rows:
    ids, prices = list(run.node), _node_prices(run)
    balance = run.field(run.areas, "price")[run.node_baa]
    yield "energy_price", ids, np.abs(run.field(prices, "energy") - balance)
    ghg = np.zeros(run.intervals)
    for one in run.result.constraints:
        ghg[one.interval - 1] -= one.shadow_price * (one.kind == "ghg")
    outside = run.field(run.case.baas, "ghg_area")[run.node_baa] == 0
    yield "ghg_price", ids, np.abs(run.field(prices, "ghg") - ghg * outside)
    for need in needs:
        name = RAMP_PRICES[need.product]
        price, congestion = run.field(prices, name), f"{need.product.lower()}_congestion"
        parts = run.field(need.ramps, "price")[run.node_baa] + run.field(prices, congestion)
        yield f"{name}_sum", ids, differ(price, parts)
        missing = np.isnan(price) & (need.at_nodes > 0)
        yield "null_price", ids, 1.0 * (missing | (~np.isnan(price) & ~need.exists))


def _losses(states: States) -> Rows:
    run, prices = states.grid.run, _node_prices(states.grid.run)
    marginal = run.field(prices, "energy") + run.field(prices, "ghg")
    apart = np.abs(run.field(prices, "loss") + states.loss_factor * marginal)
    yield "loss_price", list(run.node), apart - states.loss_factor_play * np.abs(marginal)


def _congestion(states: States) -> Rows:
    grid, run = states.grid, states.grid.run
    ids, prices = list(run.node), _node_prices(run)
    worked = {scenario: np.zeros((len(ids), run.intervals)) for scenario in ("base", *SIGN)}
    for one in run.result.constraints:
        if (factors := flow_factors(grid, one)) is not None:
            worked[one.scenario][:, one.interval - 1] -= one.shadow_price * factors
    wanted = {f"{product.lower()}_congestion": SIGN[product] * worked[product] for product in SIGN}
    for name, values in {"congestion": sum(worked.values()), **wanted}.items():
        apart = run.field(prices, name) - values
        delivered = 1 - states.loss_factor * (name == "congestion")
        for t in range(run.intervals):
            # The price of an island's own balance is congestion too, alike for each MW delivered.
            if (island := grid.island(t)).any():
                first = np.unique(island, return_index=True)[1]
                own = (apart[first, t] / delivered[first, t])[island]
                unsure = 3 * states.loss_factor_play * np.abs(own)
                apart[:, t] = (np.abs(apart[:, t] - own * delivered[:, t]) - unsure).clip(0)
        yield f"{name}_price", ids, np.abs(apart) - _ROUNDING * np.abs(values)


def _locations(run: Run) -> Rows:
    nodes, case = _node_prices(run), run.case
    untied = run.series([resource.intertie is None for resource in case.resources]) > 0
    for name in _PRICES:
        at_nodes = run.field(nodes, name)
        apart = differ(run.field(run.outcomes, name), at_nodes[run.resource_node])
        yield "resource_price", list(run.resource), only(untied, apart)
        for one in case.aggregates:
            rows, weights = [run.node[id_] for id_ in one.nodes], list(one.nodes.values())
            mean = np.average(at_nodes[rows], axis=0, weights=weights)
            reported = run.field([run.result.aggregates[one.id]], name)
            yield "aggregate_price", [one.id], np.abs(reported - mean)
