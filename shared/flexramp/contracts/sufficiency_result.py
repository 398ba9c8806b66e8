"""The results of the sufficiency tests, and the topic `pass-groups`."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import Field

from flexramp import calendar
from flexramp.calendar import Snapshot
from flexramp.contracts.base import Checked, Contract, Finding, Id, Instant, Number, duplicates
from flexramp.contracts.sufficiency import Changes, Proposal

T = TypeVar("T")

#: A value for each 15-minute interval of the hour.
Four: TypeAlias = Annotated[list[T], Field(min_length=4, max_length=4)]
#: What keeps a resource from giving more.
Cap: TypeAlias = Literal[
    "max_mw",
    "min_mw",
    "derate",
    "outage",
    "offline",
    "reserves",
    "forecast",
    "bid",
    "no_bid",
    "ramp_rate",
    "start_time",
    "manual_dispatch",
]
Version = Annotated[int, Field(ge=1, lt=2**31)]


def _unless_absent() -> Any:
    return Field(default=None, exclude_if=lambda value: value is None)


class BalancingResult(Contract):
    passed: bool
    direction: Literal["OVER", "UNDER"] | None
    """Null for an exact balance."""
    imbalance_mw: float
    imbalance_percent: float | None
    """Of the forecast; null when that is zero."""
    requirement_mw: float
    """The hourly demand forecast."""
    base_schedule_mw: float
    margin_mw: float
    """How much more imbalance would still pass; negative when it fails."""
    load_base_schedule_mw: float
    """Scheduled generation and interchange less losses, to which load is set for settlement."""


class CapacityResult(Contract):
    insufficiency_mw: list[float]
    """Positive fails."""
    insufficiency_percent: list[float | None]
    """Of the bid range; null when that is zero."""
    passed: list[bool]
    worst_interval: int
    """From 1. Of equally bad intervals it is the earliest."""
    requirement_mw: list[float]
    bid_range_mw: list[float]
    margin_mw: list[float]


class RampResult(Contract):
    requirement_mw: list[float]
    """Cumulative from T−7.5, without the tolerance."""
    capability_mw: list[float]
    tolerance_mw: list[float]
    margin_mw: list[float]
    """Capability + tolerance − requirement; negative fails."""
    failed_by_capacity: list[bool]
    """A failed capacity test fails this one too, whatever its margin."""
    passed: list[bool]
    worst_interval: int


class AdjustedUncertainty(Contract):
    own_mw: list[float]
    diversity_benefit_mw: list[float]
    credit_mw: float
    transfer_capability_mw: float | None
    """What limits the benefit and the credit together; null is unlimited."""
    adjusted_mw: list[float]


class Contribution(Contract):
    mw: list[float]
    capped_by: list[Cap]


class ResourceContribution(Contract):
    base_schedule: list[float]
    """What counts of it, after outages, derates, reserves and its forecast."""
    bid_range_up: Contribution
    bid_range_down: Contribution
    ramp_capability_up: Contribution
    ramp_capability_down: Contribution


class BaaResult(Contract):
    """A test that did not run is absent."""

    balancing: BalancingResult | None = _unless_absent()
    capacity_under: CapacityResult | None = _unless_absent()
    capacity_over: CapacityResult | None = _unless_absent()
    ramp_up: RampResult | None = _unless_absent()
    ramp_down: RampResult | None = _unless_absent()
    uncertainty_up: AdjustedUncertainty | None = _unless_absent()
    uncertainty_down: AdjustedUncertainty | None = _unless_absent()
    resources: dict[str, ResourceContribution] | None = _unless_absent()
    """Only in a what-if."""


class SufficiencyResult(Contract):
    baas: dict[str, BaaResult]


class Remedy(Contract):
    """The fewest extra MW of bid range that pass a BAA's capacity and ramp tests one way."""

    baa: Id
    direction: Literal["up", "down"]
    """Up is the under-capacity and ramp-up tests; down is the other two."""
    possible: bool
    extra_mw: float | None
    """Zero if it passes already; null if no widening of these bids would pass."""
    resources: dict[str, float]
    """The MW by which to widen each bid."""
    shortfall_mw: list[float]
    """What each interval would still lack with these bids as wide as they can be."""


class WhatIfResult(Contract):
    before: SufficiencyResult
    after: SufficiencyResult | None = None
    """With the proposed changes, if there are any."""
    remedies: list[Remedy] = []
    """For the BAAs of the resources in `extend`, after the changes."""
    remedy_changes: Changes | None = None
    """The widened bids, in the form of `changes`."""
    notices: list[str] = []


def _on_the_hour(document: Any) -> Iterator[Finding]:
    start = document.start
    if isinstance(start, datetime) and start != calendar.floor(start, 60):
        yield ("start",), "should be the start of an hour"


class SufficiencyRequest(Checked):
    """Ask for a trade hour's tests. Those already stored stand, unless `correct` is set."""

    start: Instant
    snapshot: Snapshot
    correct: bool = False
    """Run them again on today's inputs, as a new version if they have changed."""

    checks = (_on_the_hour,)


class WhatIfRequest(Proposal, Checked):
    """A what-if on a study's inputs for one BAA, as a test at `snapshot` would see them."""

    baa: Id
    start: Instant
    snapshot: Snapshot = "T-40"

    checks = (_on_the_hour,)


class BaaPass(Contract):
    id: Id
    passed_up: Four[bool]
    passed_down: Four[bool]
    """The ramp tests, with the failures that the capacity tests carry into them."""
    base_net_transfer: Four[Number]
    """As tested; export is positive."""
    passed_balancing: bool | None = None
    """Null for a BAA that has no such test."""
    load_base_schedule: Number | None = None


def _unique_baas(groups: "PassGroups") -> Iterator[Finding]:
    yield from duplicates("baas", (baa.id for baa in groups.baas))


class PassGroups(Checked):
    """The topic `pass-groups`: who passed in each quarter of the trade hour at `start`.

    A later snapshot replaces an earlier one, and within a snapshot the highest version holds.
    """

    start: Instant
    snapshot: Snapshot
    version: Version = 1
    baas: list[BaaPass]

    checks = (_on_the_hour, _unique_baas)


class SufficiencyTest(SufficiencyResult):
    """A stored test of a trade hour."""

    start: Instant
    snapshot: Snapshot
    version: Version
    as_of: Instant
    forecasts_as_of: Instant
    notices: list[str] = []


class SufficiencyReceipt(PassGroups):
    notices: list[str]
    jobs: list[str]
    """The jobs that deliver its broadcast."""
