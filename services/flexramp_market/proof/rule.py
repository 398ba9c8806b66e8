"""A family of inequalities, evaluated at a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexramp.contracts.result import Scenario
from flexramp_market.proof.run import MW, Array

#: $/MWh that count as none.
PRICE = 1e-3


@dataclass(frozen=True)
class Rule:
    name: str
    ids: Sequence[str]
    #: The left side less the right, for each id and interval; or for each id, over the horizon.
    #: It is −∞ or NaN where the rule does not apply.
    excess: Array
    scenario: Scenario = "base"
    contingency: str | None = None
    tolerance: float = MW
    #: The interval, from 0, of the first column.
    first: int = 0


def only(applies: Array, excess: Array) -> Array:
    return np.where(applies, excess, -np.inf)


def differ(one: Array, other: Array) -> Array:
    """How far apart they are; 1 where only one of them is null."""
    return np.where(np.isnan(one) != np.isnan(other), 1.0, np.abs(one - other))


def earlier(values: Array, initial: Array) -> Array:
    """Each interval's value in the interval before."""
    return np.concatenate([initial[:, :1], values[:, :-1]], axis=1)


def later(values: Array) -> Array:
    """Each interval's value in the next; the last keeps its own."""
    return np.concatenate([values[:, 1:], values[:, -1:]], axis=1)
