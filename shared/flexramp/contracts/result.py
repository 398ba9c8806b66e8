"""What a market run gives. Each list of numbers has one value per interval.

A price that does not exist is null, never 0. `interval` counts from 1.
"""

from typing import Literal, TypeAlias

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.case import Design, Product, Reserve, Step

#: The base scenario, or the one that deploys all awards of a product.
Scenario: TypeAlias = Literal["base", "FRU", "FRD"]
Series: TypeAlias = list[float]
#: Null in the intervals where the product is not procured or the scenario does not exist.
Sparse: TypeAlias = list[float | None]


class Prices(Contract):
    """The prices at a location, in $/MWh. lmp = energy + loss + congestion + ghg."""

    lmp: Series
    energy: Series
    """The shadow price of the BAA's power balance."""
    loss: Series
    congestion: Series
    """From flow limits in all three scenarios, and from scheduling limits at an intertie."""
    ghg: Series
    frump: Sparse
    frdmp: Sparse
    fru_congestion: Sparse
    """The part of `frump` that is not its BAA's `fru.price`."""
    frd_congestion: Sparse
    congestion_by_baa: dict[str, Series] | None = None
    """With `report.congestion_by_baa`. A BAA that is left out has no part in it."""


class ResourceConstraint(Contract):
    """A limit of one resource that binds, with the value of one more MW (or MWh) of it."""

    constraint: str
    """The family of rows, such as capacity_up, ramp_down, charge_floor or energy_max."""
    interval: int | None
    shadow_price: float


class ResourceResult(Contract):
    """Schedules and awards in MW, and the prices that they settle at."""

    energy: Series
    fru: Series
    frd: Series
    lmp: Series
    frump: Sparse
    frdmp: Sparse
    online: list[bool] | None = None
    """Null for a resource that has no `commitment` or pump and is online throughout."""
    pumping: list[bool] | None = None
    state_of_charge: Series | None = None
    """MWh at the end of each interval."""
    reserves: dict[Reserve, Series] | None = None
    reserve_prices: dict[Reserve, Sparse] | None = None
    ghg_mw: Series | None = None
    """The MW deemed delivered into the GHG area."""
    mitigated_bid: list[list[Step]] | None = None
    """The bid that cleared in each interval, if mitigation changed it in any."""
    constraints: list[ResourceConstraint] | None = None
    """With `report.resource_constraints`."""


class SurplusCurve(Contract):
    """Rising prices for surplus. Each holds from the previous `mw` up to its own."""

    mw: list[float]
    price: list[float]


class ZoneRamp(Contract):
    """One product in one surplus zone."""

    requirement: Series
    surplus: Series
    curve: list[SurplusCurve]


class BaaRamp(Contract):
    """One product in one BAA."""

    area: list[str | None]
    """Where it is procured: PASS_GROUP, EIM_AREA, this BAA's id, or null in contingency."""
    requirement: Series
    """The part of the requirement that is distributed to this BAA."""
    awarded: Series
    surplus: Series
    price: Sparse
    """The ramp price before congestion: ρ + λ(u), or σ + λ(d), of BRS §6.4.15."""
    transfer_price: Sparse
    """λ(u) or λ(d): its price less its area's."""
    net_transfer: Sparse
    """In the deployment scenario."""
    zones: dict[str, ZoneRamp]


class BaaResult(Contract):
    price: Series
    """The shadow price of its power balance."""
    demand: Series
    net_transfer: Series
    shortage: Series
    oversupply: Series
    losses: Series
    fru: BaaRamp
    frd: BaaRamp


class Procurement(Contract):
    """One procurement constraint. `mw` is 0 in the intervals where it does not count."""

    product: Product
    area: str
    members: list[list[str]]
    """The BAAs that it covers in each interval."""
    mw: Series
    awarded: Series
    surplus: Series
    shadow_price: Sparse


class Flow(Contract):
    """MW over a transfer, branch or link in each scenario."""

    base: Series
    fru: Sparse
    frd: Sparse


class TransferResult(Flow):
    lmp: Series | None = None
    """For a base transfer, the price at its financial location (BRQ103)."""


class RegionResult(Contract):
    """One ancillary service in one region."""

    requirement: Series
    awarded: Series
    shadow_price: Sparse
    """That of its own cascaded row. A resource is paid the sum over the rows that it serves."""


class BindingConstraint(Contract):
    """A limit on flow or transfer that has a price."""

    kind: Literal[
        "branch",
        "branch_group",
        "hvdc_link",
        "transfer",
        "net_transfer",
        "scheduling_limit",
        "ghg",
    ]
    id: str
    interval: int
    scenario: Scenario = "base"
    contingency: str | None = None
    flow: float
    limit: float
    """The bound that holds, signed like `flow`."""
    direction: Literal[1, -1] = 1
    """1 where it is an upper bound on `flow`, −1 where it is a lower bound."""
    shadow_price: float
    """What one more MW of room would save, in $/MWh: never negative."""


class Relaxation(Contract):
    """A constraint that gave way."""

    constraint: str
    """shortage, oversupply, fru, frd, branch, branch_group, net_transfer, ramp_up, ramp_down …"""
    id: str
    """The BAA, branch, resource or region."""
    interval: int | None
    """Null for a limit on the whole horizon."""
    mw: float
    """MWh, for a limit on energy."""
    scenario: Scenario = "base"
    contingency: str | None = None
    penalty: float | None = None
    """$/MWh; null where a hard limit gave way by the least amount, at no cost."""


class PathAssessment(Contract):
    """The pivotal supplier test of one constraint that bound before mitigation."""

    kind: Literal["branch", "branch_group"]
    id: str
    interval: int
    scenario: Scenario
    contingency: str | None
    direction: Literal[1, -1]
    shadow_price: float
    residual_supply_index: float | None
    """Null when no counterflow is scheduled."""
    pivotal: list[str]
    competitive: bool


class Unmitigated(Contract):
    """One resource as it cleared on the bids that were submitted."""

    energy: Series
    fru: Series
    frd: Series
    lmp: Series
    online: list[bool] | None = None
    pumping: list[bool] | None = None


class AcMismatch(Contract):
    """The most by which a result differs from its last AC power flow."""

    mw: float
    """In an injection or a flow. Below 0.01 the result has settled."""
    loss_factor: float
    """Zero, unless the loss factors were held so that the schedules would settle."""


class Timing(Contract):
    clear_seconds: float
    """From the parsed case to awards and prices: the sum of the next three."""
    build_seconds: float = 0.0
    solver_seconds: float = 0.0
    pricing_seconds: float = 0.0
    highs_seconds: float = 0.0
    """The part of `solver_seconds` that was spent in HiGHS."""


class Result(Contract):
    status: Literal["optimal", "time_limit", "effort_limit"]
    """At a limit, the best commitment found is priced; `gap` says how good it is."""
    objective: float
    """Dollars over the horizon."""
    gap: float = 0.0
    """How far above the best possible the objective may be, as a fraction of it."""
    market: Market
    start: Instant
    intervals: int
    design: Design
    timing: Timing
    resources: dict[str, ResourceResult]
    nodes: dict[str, Prices]
    baas: dict[str, BaaResult]
    requirements: list[Procurement] = Field(default_factory=list)
    transfers: dict[str, TransferResult] = Field(default_factory=dict)
    hvdc_links: dict[str, Flow] = Field(default_factory=dict)
    phase_shifts: dict[str, Flow] = Field(default_factory=dict)
    """The angle, in degrees, of each phase shifter that the market may move."""
    branches: dict[str, Flow] = Field(default_factory=dict)
    """With `report.flows`."""
    aggregates: dict[str, Prices] = Field(default_factory=dict)
    interties: dict[str, Prices] = Field(default_factory=dict)
    reserve_regions: dict[str, dict[Reserve, RegionResult]] = Field(default_factory=dict)
    constraints: list[BindingConstraint] = Field(default_factory=list)
    relaxations: list[Relaxation] = Field(default_factory=list)
    assessments: list[PathAssessment] = Field(default_factory=list)
    unmitigated: dict[str, Unmitigated] = Field(default_factory=dict)
    """Every resource, if mitigation lowered any bid. The `assessments` are of these schedules."""
    ac_mismatch: AcMismatch | None = None
    """Null if the flows are DC."""
    notices: list[str] = Field(default_factory=list)
