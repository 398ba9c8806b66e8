"""Flows in the base scenario, and with every award deployed: BRS §6.4.9 and §6.4.11.4."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flexramp.contracts.result import BindingConstraint, Scenario
from flexramp_market.proof.grid import Grid, Loading
from flexramp_market.proof.rule import Rule
from flexramp_market.proof.run import MW, Array
from flexramp_market.proof.states import State, States

#: By interval, kind and contingency.
_Binding = dict[tuple[int, str, str | None], list[BindingConstraint]]


def flow_rules(states: States) -> Iterator[Rule]:
    grid, run = states.grid, states.grid.run
    for scenario in states.injections:
        yield from _controls(grid, scenario)
    losses = run.field(run.areas, "losses")
    if not run.has_losses:
        yield Rule("losses", list(run.baa), np.abs(losses))
    if not grid.branch:
        return
    binding: _Binding = defaultdict(list)
    # The pricing rule for a new entity takes its limits from another solution than the schedules.
    for one in () if any(baa.new_entity for baa in run.case.baas) else run.result.constraints:
        binding[one.interval - 1, one.kind, one.contingency].append(one)
    reported = {
        scenario: run.in_scenario("branches", run.case.branches, scenario)
        for scenario in states.injections
        if run.result.branches
    }
    for t in states.known:
        if (state := states.at(t)) is None:
            yield Rule("power_flow", ["grid"], np.ones((1, 1)), first=t)
            continue
        apart = np.abs(losses[:, t] - run.over_baas(state.losses))
        found = [
            *([Rule("losses", list(run.baa), apart[:, None])] if run.has_losses else []),
            *_balances(grid, t, state, reported),
            *_limits(grid, t, state, binding),
        ]
        yield from (replace(rule, tolerance=states.tolerance, first=t) for rule in found)


def _balances(grid: Grid, t: int, state: State, reported: dict[Scenario, Array]) -> Iterator[Rule]:
    island = grid.island(t)
    names = [grid.run.case.nodes[n].id for n in np.unique(island, return_index=True)[1]]
    for column, scenario in enumerate(state.scenarios):
        # What an island cannot export or import is missing in another.
        net = np.bincount(island, state.injections[:, column] - state.losses)
        yield Rule("island_balance", names, np.abs(net)[:, None] - grid.imbalance(t), scenario)
        if reported:
            apart = np.abs(reported[scenario][:, [t]] - state.flows[:, [column]])
            yield Rule("reported_flow", list(grid.branch), apart, scenario)


def _limits(grid: Grid, t: int, state: State, binding: _Binding) -> Iterator[Rule]:
    for loading in grid.loadings(t, state.flows, state.mvar):
        over = np.maximum(loading.flows - loading.upper, loading.lower - loading.flows)
        for column in np.flatnonzero(over.max(0) > MW).tolist():
            where = state.scenarios[column], loading.contingency
            yield Rule(loading.kind, loading.ids, over[:, [column]], *where)
        for one in binding.get((t, loading.kind, loading.contingency), []):
            yield _is_binding(grid, one, loading, state.scenarios)


def _is_binding(
    grid: Grid, one: BindingConstraint, loading: Loading, scenarios: list[Scenario]
) -> Rule:
    """A limit has a price only where the flow has reached it."""
    row = (grid.branch if one.kind == "branch" else grid.group)[one.id]
    apart = 1.0
    if one.scenario in scenarios:
        place = row, scenarios.index(one.scenario)
        bounds = loading.upper if one.direction > 0 else loading.lower
        flow, bound = loading.flows[place], np.broadcast_to(bounds, loading.flows.shape)[place]
        apart = max(one.direction * (bound - flow), abs(flow - one.flow), abs(bound - one.limit))
    return Rule("priced_limit", [one.id], np.array([[apart]]), one.scenario, one.contingency)


def _controls(grid: Grid, scenario: Scenario) -> Iterator[Rule]:
    run, links, shifters = grid.run, grid.run.case.hvdc_links, grid.shifters
    mw = run.in_scenario("hvdc_links", links, scenario)
    beyond = np.maximum(run.field(links, "min_mw") - mw, mw - run.field(links, "max_mw"))
    yield Rule("hvdc_link", [link.id for link in links], beyond, scenario)
    turned = run.in_scenario("phase_shifts", shifters, scenario) - run.field(
        shifters, "shift_degrees"
    )
    beyond = np.abs(turned) - run.field(shifters, "shift_range_degrees")
    yield Rule("phase_shift", [one.id for one in shifters], beyond, scenario)
