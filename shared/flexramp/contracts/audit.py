"""What an audit finds: the ramp awards that could not be delivered, and any broken rule."""

from typing import Literal

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.case import Design, Product
from flexramp.contracts.result import Scenario


class Obstacle(Contract):
    """A limit that is reached before the awards are delivered."""

    kind: Literal["branch", "branch_group", "hvdc_link", "transfer", "net_transfer", "island"]
    id: str
    """For net_transfer the BAA, which has no transfer to use; for island one of its nodes."""
    contingency: str | None = None
    limit: float | None = None
    """MW, signed like the flow."""


class StrandedAward(Contract):
    resource: str
    node: str
    awarded_mw: float
    stranded_mw: float
    constraints: list[Obstacle]
    """What strands it, the weightiest first."""


class Deployment(Contract):
    """One product's awards in one interval. awarded = delivered + stranded + spare."""

    interval: int
    """From 1."""
    start: Instant
    product: Product
    awarded_mw: float
    delivered_mw: float
    stranded_mw: float
    spare_mw: float
    """Awarded beyond the requirement, and so never called."""
    resources: list[StrandedAward]
    """Those with stranded MW, the most first."""


class Violation(Contract):
    """A rule that a result breaks, and does not report as relaxed."""

    check: str
    """The rule, such as capacity_up, branch or lmp_sum."""
    id: str
    interval: int | None = None
    scenario: Scenario = "base"
    contingency: str | None = None
    amount: float
    """By how much, in the rule's own unit: MW, MWh, $/MWh or dollars."""


class Audit(Contract):
    market: Market
    start: Instant
    design: Design
    binding_interval: int | None
    """The interval whose ramp awards are settled; null if the run has none."""
    fru_stranded_mw: float
    frd_stranded_mw: float
    """The most in any interval that was audited."""
    deployments: list[Deployment]
    """For each interval and product with an award."""
    violations: list[Violation] | None = None
    """Null unless the check was asked for."""
    notices: list[str] = Field(default_factory=list)
