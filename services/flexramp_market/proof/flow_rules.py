"""Flows in the base scenario, and with every award deployed: BRS §6.4.9 and §6.4.11.4."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from flexramp.contracts.result import BindingConstraint, Scenario
from flexramp_market.proof.grid import Grid, Loading
from flexramp_market.proof.rule import Rule
from flexramp_market.proof.run import MW, Array
from flexramp_market.proof.uncertainty import Uncertainty


def flow_rules(grid: Grid, needs: list[Uncertainty]) -> Iterator[Rule]:
    run = grid.run
    deployed = [need for need in needs if need.nodal]
    injections: dict[Scenario, Array] = {"base": grid.injections("base")}
    injections |= {need.product: grid.deployed(need) for need in deployed}
    shifts = {scenario: grid.shifts(scenario) for scenario in injections}
    for scenario in injections:
        yield from _controls(grid, scenario)
    if not grid.branch or run.case.losses == "ac":
        return
    binding = defaultdict(list)
    # The pricing rule for a new entity takes its limits from another solution than the schedules.
    for one in () if any(baa.new_entity for baa in run.case.baas) else run.result.constraints:
        binding[one.interval - 1, one.kind, one.contingency].append(one)
    reported = {
        scenario: run.in_scenario("branches", run.case.branches, scenario)
        for scenario in injections
        if run.result.branches
    }
    for t in sorted(set(range(run.intervals)) - grid.guessed):
        scenarios: list[Scenario] = ["base", *(n.product for n in deployed if n.exists[t])]
        island = grid.island(t)
        names = [run.case.nodes[n].id for n in np.unique(island, return_index=True)[1]]
        flows = np.column_stack(
            [grid.flows(t, injections[s][:, t], shifts[s][:, t]) for s in scenarios]
        )
        for column, scenario in enumerate(scenarios):
            # What an island cannot export or import is missing in another.
            left = np.abs(np.bincount(island, injections[scenario][:, t])) - grid.imbalance(t)
            yield Rule("island_balance", names, left[:, None], scenario, first=t)
            if reported:
                apart = np.abs(reported[scenario][:, [t]] - flows[:, [column]])
                yield Rule("reported_flow", list(grid.branch), apart, scenario, first=t)
        for loading in grid.loadings(t, flows):
            over = np.maximum(loading.flows - loading.upper, loading.lower - loading.flows)
            for column in np.flatnonzero(over.max(0) > MW).tolist():
                where = scenarios[column], loading.contingency
                yield Rule(loading.kind, loading.ids, over[:, [column]], *where, first=t)
            for one in binding.get((t, loading.kind, loading.contingency), []):
                yield _is_binding(grid, one, loading, scenarios)


def _is_binding(
    grid: Grid, one: BindingConstraint, loading: Loading, scenarios: list[Scenario]
) -> Rule:
    """A limit has a price only where the flow has reached it."""
    row = (grid.branch if one.kind == "branch" else grid.group)[one.id]
    apart = 1.0
    if one.scenario in scenarios:
        flow = loading.flows[row, scenarios.index(one.scenario)]
        bound = (loading.upper if one.direction > 0 else loading.lower)[row, 0]
        apart = max(one.direction * (bound - flow), abs(flow - one.flow), abs(bound - one.limit))
    where = one.scenario, one.contingency
    return Rule("priced_limit", [one.id], np.array([[apart]]), *where, first=one.interval - 1)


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
