"""Why a price or an award is what it is. `interval` counts from 1."""

from typing import Literal, TypeAlias

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.case import Design
from flexramp.contracts.result import Scenario

Cause: TypeAlias = Literal[
    "capacity", "ramp", "state_of_charge", "congestion", "requirement", "price", "eligibility"
]


class Term(Contract):
    """One part of a price, in $/MWh."""

    component: Literal["energy", "loss", "congestion", "ghg", "procurement", "transfer"]
    constraint: str
    """power_balance, requirement, deployment_balance, or a kind of binding constraint."""
    id: str
    """The BAA, area, branch or limit."""
    scenario: Scenario
    contingency: str | None = None
    shadow_price: float | None = None
    shift_factor: float | None = None
    """The MW that a MW from here adds to the flow, in the direction that binds."""
    value: float


class Marginal(Contract):
    """What would give the next MW, and so sets prices."""

    kind: Literal["resource", "shortage", "oversupply", "surplus"]
    id: str | None
    """The resource or BAA. Null for a resource that the caller may not see."""
    offer: float | None = None
    """Its bid, or the penalty or demand curve's price."""
    opportunity_cost: float | None = None
    """Its price less its offer: what the MW would have earned in another product or interval."""
    shared_limits: list[str] = Field(default_factory=list)
    """The binding limits that give it that cost."""


class PriceExplanation(Contract):
    name: Literal["lmp", "frump", "frdmp"]
    interval: int
    price: float | None
    """Null where the product is not procured."""
    terms: list[Term]
    """They add up to the price."""
    marginal: list[Marginal]
    negative_because_of_ramp: bool = False
    """It is negative, and would not be if no resource had a ramp limit."""
    notes: list[str] = Field(default_factory=list)


class AwardExplanation(Contract):
    name: Literal["energy", "fru", "frd"]
    interval: int
    mw: float
    limited_by: list[Cause]
    """What keeps it from being larger; for energy out of merit, from being smaller."""
    limits: list[str]
    """The resource's own limits that bind, such as capacity_up or ramp_down."""
    notes: list[str]


class Explanation(Contract):
    market: Market
    start: Instant
    design: Design
    node: str
    baa: str
    resource: str | None
    prices: list[PriceExplanation]
    awards: list[AwardExplanation]
    """Empty for a node."""
    text: str = ""
    """All of the above, as plain text."""
