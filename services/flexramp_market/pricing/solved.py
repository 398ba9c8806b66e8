"""A model with its solution."""

from dataclasses import dataclass
from functools import cached_property

from flexramp_market.model.flows import FlowResult
from flexramp_market.model.market import Model
from flexramp_market.solver import Floats, Linear, Solution

#: $/MWh below which a shadow price is the solver's noise.
LEAST_PRICE = 1e-7


@dataclass(frozen=True)
class Solved:
    model: Model
    solution: Solution

    @cached_property
    def flows(self) -> FlowResult:
        return self.model.flows.result(self.solution)

    def value(self, expression: Linear | str) -> Floats:
        return self.solution.value(expression)

    def has(self, rows: str) -> bool:
        return rows in self.model.program.row_arrays
