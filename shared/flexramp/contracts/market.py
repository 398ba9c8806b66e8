"""What a study's market is made of: its master file and its settings."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from flexramp.contracts import case_checks
from flexramp.contracts.base import (
    Check,
    Checked,
    Contract,
    Finding,
    Instant,
    NonNegative,
    Number,
    Positive,
)
from flexramp.contracts.case import (
    Aggregate,
    Baa,
    Branch,
    BranchGroup,
    Contingency,
    Design,
    HvdcLink,
    Intertie,
    Node,
    Penalties,
    Report,
    Requirement,
    ReserveRegion,
    Resource,
    Rules,
    SchedulingLimit,
    Solver,
    Transfer,
)


class MasterBaa(Baa):
    """A BAA. Its curves are the defaults for a run that has received none (BRQ111E, 111F)."""

    demand: Number | None = None  # type: ignore[assignment]
    """Used where there is no forecast. Without it, a run needs a forecast."""
    implementation_date: date | None = None
    """When it joined. For six months from then it is a `new_entity`."""


def _standing_values(master: "MasterFile") -> Iterator[Finding]:
    for path, _ in case_checks.one_value_per_interval(master):
        yield path, "is a list, but a master file takes one value; post what varies as an input"


class MasterFile(Checked):
    """The grid, the BAAs and the resources, in the fields of a case, each with one value.

    Every value stands wherever no input says otherwise: a resource's `bid` is its standing bid,
    and its `initial_` fields are its state when no earlier run gives one. `energy_min_mwh` and
    `energy_max_mwh` are limits for a trade date.
    """

    effective_from: Instant | None = None
    """A run uses the newest master file that is in effect at its start."""
    base_mva: Positive = 100
    baas: Annotated[list[MasterBaa], Field(min_length=1)]
    nodes: Annotated[list[Node], Field(min_length=1)]
    resources: list[Resource]
    branches: list[Branch] = []
    contingencies: list[Contingency] = []
    hvdc_links: list[HvdcLink] = []
    branch_groups: list[BranchGroup] = []
    transfers: list[Transfer] = []
    interties: list[Intertie] = []
    scheduling_limits: list[SchedulingLimit] = []
    aggregates: list[Aggregate] = []
    requirements: list[Requirement] = []
    """For a run that has received none."""
    reserve_regions: list[ReserveRegion] = []

    # No list has this length, so the case's check of lengths finds every list.
    intervals: ClassVar[int] = -1
    checks: ClassVar[tuple[Check, ...]] = tuple(
        _standing_values if check is case_checks.one_value_per_interval else check
        for check in case_checks.CHECKS
    )

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        case_checks.enforce_size(data)
        return data


class StudySolver(Solver):
    effort: NonNegative | None = 0.5
    """The search for a commitment stops once it has one and has spent this many times the work of
    its first linear program. Null searches on to the gap or the time limit."""


class Timeline(Contract):
    """How each run is bound by the ones before it."""

    rtd_intervals: Annotated[int, Field(ge=2, le=48)] = 13
    stuc_intervals: Annotated[int, Field(ge=4, le=96)] = 18
    short_start_minutes: NonNegative = 60
    """RTPD follows STUC for a unit that takes longer to start, and does not stop one that STUC
    keeps on if it would take longer to come back."""
    energy_allocation: Literal["remaining", "pro-rata"] = "remaining"
    """A run may use all that is left of a daily energy limit, or its horizon's share of it."""
    hold_minutes: Annotated[int, Field(ge=0, le=1440)] = 60
    """How long past its end a forecast, a requirement or a run's state is held when there is
    no newer one."""
    grace_seconds: Annotated[float, Field(ge=0, le=300)] = 2
    """How long a run waits when its requirements have overtaken those of the run before it."""
    run_seconds: Annotated[float, Field(gt=0, le=86_400)] = 600
    """A run that is not solved in this time is late, and the last advisory solution stands."""


class MarketSettings(Contract):
    """How a study's runs are cleared. A change applies to the runs made after it."""

    design: Design = "nodal"
    flexible_ramp: bool = True
    """When false, no FRU or FRD is procured."""
    losses: Literal["none", "ac"] = "none"
    penalties: Penalties = Field(default_factory=Penalties)
    rules: Rules = Field(default_factory=Rules)
    solver: StudySolver = Field(default_factory=StudySolver)
    report: Report = Field(default_factory=Report)
    timeline: Timeline = Field(default_factory=Timeline)


class Receipt(Contract):
    """What became of a posted document."""

    version: int
    created: bool
    """False when the same content was already stored, as `version`."""


class MasterFileVersion(Contract):
    version: int
    effective_from: Instant | None
