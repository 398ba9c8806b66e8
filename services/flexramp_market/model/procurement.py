"""What every design's procurement of a ramp product leaves for pricing and reporting."""

from collections.abc import Callable
from dataclasses import dataclass

from flexramp_market.model.surplus import Surplus
from flexramp_market.solver import Floats, Linear, Solution


@dataclass(frozen=True)
class Procured:
    """Arrays are BAAs × intervals."""

    #: The requirement distributed to each BAA.
    distributed: Floats
    surplus: Surplus
    #: The net transfer in the deployment scenario, in a design that has one.
    net_transfer: Linear | None
    #: What each BAA's own constraint asks for, after any transfer capability or credit.
    own_mw: Callable[[Solution], Floats]
    #: The shadow price of the group's constraint in each interval, and what each BAA adds to it.
    #: A BAA outside the group has only the latter.
    prices: Callable[[Solution], tuple[Floats, Floats]]
