"""A case: everything that one market run needs."""

from typing import Annotated, Any, ClassVar, Literal, TypeAlias

from pydantic import Field, model_validator

from flexramp.calendar import Market
from flexramp.contracts import case_checks
from flexramp.contracts.base import (
    Check,
    Checked,
    Contract,
    Id,
    Instant,
    NonNegative,
    Number,
    PerInterval,
    Positive,
)
from flexramp.contracts.grid import (
    Aggregate,
    Branch,
    BranchGroup,
    Contingency,
    HvdcLink,
    Intertie,
    Node,
    SchedulingLimit,
    Transfer,
)
from flexramp.contracts.resource import (
    RESERVES,
    CapacityBid,
    Commitment,
    Curves,
    Kind,
    Pump,
    RampStep,
    Reserve,
    Resource,
    Step,
    Storage,
)

__all__ = [
    "EIM_AREA",
    "PASS_GROUP",
    "RESERVES",
    "Aggregate",
    "Allocation",
    "Baa",
    "Branch",
    "BranchGroup",
    "CapacityBid",
    "Case",
    "Commitment",
    "Contingency",
    "Design",
    "HvdcLink",
    "Intertie",
    "Kind",
    "Node",
    "Penalties",
    "Product",
    "Pump",
    "RampStep",
    "Report",
    "Requirement",
    "Reserve",
    "ReserveRegion",
    "Resource",
    "Rules",
    "SchedulingLimit",
    "Solver",
    "Step",
    "Storage",
    "Transfer",
]

Design: TypeAlias = Literal["nodal", "zonal", "ramp-2015"]
Product: TypeAlias = Literal["FRU", "FRD"]
PASS_GROUP = case_checks.PASS_GROUP
EIM_AREA = case_checks.EIM_AREA
Fraction = Annotated[float, Field(ge=0, le=1)]
Penalty = Annotated[float, Field(ge=0, le=1e6)]


class Penalties(Contract):
    """What each relaxation costs, in $/MWh."""

    shortage: Penalty = 1000.0
    oversupply: Penalty = 150.0
    transmission: Penalty = 1500.0
    fru: Penalty = 247.0
    frd: Penalty = 155.0
    reserve: Penalty = 250.0
    """For each cascaded ancillary service requirement that is not met."""


class Rules(Contract):
    """The market's parameters."""

    bid_cap: Positive = 1000.0
    """Above $1,000 the demand curves are doubled (BRQ073A). Bids are not checked against it."""
    iso_baa: Id = "CISO"
    """The ISO's own BAA, which is the pass group's price reference when it passes."""
    regulation_ramp_share: Fraction = 1.0
    """α of BRS §6.4.13: the part of a regulation award that is kept out of the energy ramp."""
    spin_ramp_share: Fraction = 0.0
    """β."""
    non_spin_ramp_share: Fraction = 0.0
    """γ."""
    flexible_ramp_share: Fraction = 1.0
    """δ."""
    lead_minutes: NonNegative | None = None
    """How long before `start` a unit can be told to start; by default the run's own lead."""
    attenuation: list[Fraction] = Field(default_factory=list)
    """Zonal RTD only: the part of the requirement held in the first intervals, such as the
    BPM's [0, 0.25, 0.5, 0.75]. Later intervals hold all of it."""
    mitigation: bool = False
    """Test binding constraints for market power, lower the bids that have it, clear again."""
    pivotal_suppliers: Annotated[int, Field(ge=1, le=100)] = 3
    competitive_index: NonNegative = 1.0
    """A constraint whose residual supply index is below this is not competitive."""
    new_entity_price: Annotated[float, Field(ge=0, le=0.01)] = 0.01
    """The ramp surplus price for pricing in a new entity whose constraints are relaxed."""
    demand_includes_losses: bool = False
    """With `losses: ac`, whether the demand already covers the losses."""


class Solver(Contract):
    time_limit: Positive | None = 60.0
    """Seconds for the search for a commitment, after which the best one found is priced."""
    gap: Fraction = 1e-3
    """The relative gap at which that search stops. A small case is solved exactly anyway."""
    effort: NonNegative | None = None
    """It also stops once it has a commitment and has spent this many times the work of its
    first linear program. Unlike the time limit, this gives the same result on every machine."""
    loss_iterations: Annotated[int, Field(ge=1, le=50)] = 20
    """With `losses: ac`, the most AC power flows, each of which is followed by a clear."""


class Report(Contract):
    """The larger parts of a result, which it holds only on request."""

    resource_constraints: bool = False
    """Each resource's binding capacity, ramp, state-of-charge and energy rows."""
    congestion_by_baa: bool = False
    flows: bool = False
    """Every branch's flow in every scenario."""


class Baa(Contract):
    """A balancing authority area."""

    id: Id
    demand: PerInterval[Number]
    participant: Id | None = None
    passed_up: PerInterval[bool] = True
    passed_down: PerInterval[bool] = True
    net_transfer_min: PerInterval[Number | None] = None
    net_transfer_max: PerInterval[Number | None] = None
    """Export is positive; null is no limit."""
    fru_curve: Curves[Step] = Field(default_factory=list)
    """Its demand curve, in cumulative MW of either sign. Without one, surplus costs the penalty."""
    frd_curve: Curves[Step] = Field(default_factory=list)
    in_contingency: PerInterval[bool] = False
    """It leaves both pass groups, and has no requirement and no awards (BRQ105–111)."""
    held_transfer: PerInterval[Number | None] = None
    """Its net transfer while in contingency: the last advisory one from before."""
    ghg_area: bool = False
    """Whether it is in the greenhouse gas regulation area."""
    new_entity: bool = False
    """Whether it is in its first six months, to which the BPM's pricing rule applies."""


class Allocation(Contract):
    """How a requirement is spread over load, solar and wind. The weights are normalised."""

    demand: PerInterval[NonNegative] = 0.0
    solar: PerInterval[NonNegative] = 0.0
    wind: PerInterval[NonNegative] = 0.0


class Requirement(Contract):
    product: Product
    area: Id
    """PASS_GROUP, a BAA, or EIM_AREA. In the nodal design a BAA's entry counts only in the
    intervals that it fails, and EIM_AREA's never. In the earlier designs each BAA's counts,
    and EIM_AREA's (before any adjustment for contingency) replaces PASS_GROUP's."""
    mw: PerInterval[NonNegative]
    allocation: Allocation | None = None
    """By default, all to demand."""


class ReserveRegion(Contract):
    """An ancillary services region: the resources in these BAAs and at these nodes."""

    id: Id
    baas: list[Id] = Field(default_factory=list)
    nodes: list[Id] = Field(default_factory=list)
    regulation_up: PerInterval[NonNegative] = 0.0
    regulation_down: PerInterval[NonNegative] = 0.0
    spin: PerInterval[NonNegative] = 0.0
    non_spin: PerInterval[NonNegative] = 0.0


class Case(Checked):
    """One market run's inputs. A field that may be a list then has one value per interval."""

    market: Market
    start: Instant
    intervals: Annotated[int, Field(ge=1, strict=True)]
    design: Design = "nodal"
    losses: Literal["none", "ac"] = "none"
    base_mva: Positive = 100.0
    penalties: Penalties = Field(default_factory=Penalties)
    rules: Rules = Field(default_factory=Rules)
    solver: Solver = Field(default_factory=Solver)
    report: Report = Field(default_factory=Report)
    baas: Annotated[list[Baa], Field(min_length=1)]
    nodes: Annotated[list[Node], Field(min_length=1)]
    resources: list[Resource]
    branches: list[Branch] = Field(default_factory=list)
    contingencies: list[Contingency] = Field(default_factory=list)
    hvdc_links: list[HvdcLink] = Field(default_factory=list)
    branch_groups: list[BranchGroup] = Field(default_factory=list)
    transfers: list[Transfer] = Field(default_factory=list)
    interties: list[Intertie] = Field(default_factory=list)
    scheduling_limits: list[SchedulingLimit] = Field(default_factory=list)
    aggregates: list[Aggregate] = Field(default_factory=list)
    requirements: list[Requirement] = Field(default_factory=list)
    reserve_regions: list[ReserveRegion] = Field(default_factory=list)

    checks: ClassVar[tuple[Check, ...]] = case_checks.CHECKS

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        case_checks.enforce_size(data)
        return data
