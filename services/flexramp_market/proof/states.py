"""The injections of each scenario, and the flows and losses that they cause."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexramp.contracts.result import Scenario
from flexramp_market.proof.ac_flow import ac_flows
from flexramp_market.proof.grid import Grid
from flexramp_market.proof.run import MW, PRODUCTS, Array, Run
from flexramp_market.proof.uncertainty import Uncertainty

#: A run with losses stops once nothing moves by this much, so its flows are no more exact.
_SETTLED_MW = 0.01
_SETTLED_FACTOR = 1e-4


@dataclass(frozen=True)
class State:
    """One interval, with a column for each scenario that exists in it."""

    scenarios: list[Scenario]
    injections: Array
    flows: Array
    mvar: Array | None
    #: In the base scenario, at each node.
    losses: Array
    loss_factor: Array


class States:
    def __init__(self, run: Run) -> None:
        self.grid = grid = Grid(run)
        self.needs = [Uncertainty(run, product) for product in PRODUCTS]
        self._deployed = [need for need in self.needs if need.nodal]
        self.injections: dict[Scenario, Array] = {"base": grid.injections("base")}
        self.injections |= {need.product: grid.deployed(need) for need in self._deployed}
        self._shifts = {scenario: grid.shifts(scenario) for scenario in self.injections}
        self.tolerance = 5 * _SETTLED_MW if run.has_losses else MW
        reported = run.result.ac_mismatch
        self._mismatch = reported.mw if reported else 0.0
        #: How far the run's loss factors may be from those at its schedules.
        self.loss_factor_play = reported.loss_factor + _SETTLED_FACTOR if reported else 0.0
        #: The intervals whose flows the result settles.
        self.known = [
            t
            for t in range(run.intervals)
            if t not in grid.guessed and self._mismatch < _SETTLED_MW
        ]

    @property
    def notices(self) -> list[str]:
        if self._mismatch >= _SETTLED_MW:
            return [
                "Flows and losses are not checked: the run's schedules are up to "
                f"{self._mismatch:.2f} MW from its last AC power flow."
            ]
        return [
            f"The flows of interval {t + 1} are not checked: the grid is split, and the result "
            "does not say in which island its shortage, oversupply or surplus lies."
            for t in sorted(self.grid.guessed)
        ]

    def at(self, t: int) -> State | None:
        """Of a known interval. None where no AC power flow carries the schedules."""
        return self._ac[t] if self.grid.run.has_losses else self._solve(t)

    @cached_property
    def loss_factor(self) -> Array:
        """Nodes × intervals; NaN where it is not known."""
        run = self.grid.run
        factors = np.full((len(run.node), run.intervals), np.nan if run.has_losses else 0.0)
        for t, state in self._ac.items() if run.has_losses else ():
            factors[:, t] = state.loss_factor if state else np.nan
        return factors

    @cached_property
    def _ac(self) -> dict[int, State | None]:
        return {t: self._solve(t) for t in self.known}

    def _solve(self, t: int) -> State | None:
        grid, nothing = self.grid, np.zeros(len(self.grid.run.node))
        scenarios: list[Scenario] = ["base", *(n.product for n in self._deployed if n.exists[t])]
        given = [(self.injections[s][:, t], self._shifts[s][:, t]) for s in scenarios]
        injections = np.column_stack([mw for mw, _ in given])
        if not grid.run.has_losses:
            flows = np.column_stack([grid.flows(t, *one) for one in given])
            return State(scenarios, injections, flows, None, nothing, nothing)
        solved = [found for one in given if (found := ac_flows(grid, t, *one))]
        if len(solved) < len(given):
            return None
        power, base = np.column_stack([one.power for one in solved]), solved[0]
        losses = nothing if grid.run.case.rules.demand_includes_losses else base.losses
        return State(scenarios, injections, power.real, power.imag, losses, base.loss_factor)
