"""The inputs of the sufficiency tests, in totals or by resource, and proposed changes to them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import Discriminator, Field, Tag, model_validator

from flexramp.contracts.base import Checked, Contract, Finding, Id, NonNegative, Number, duplicates
from flexramp.contracts.resource import Kind, RampStep
from flexramp.errors import did_you_mean, shown
from flexramp.limits import enforce

T = TypeVar("T")


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


#: One value for the hour, or four: one for each 15-minute interval.
Quarters: TypeAlias = Annotated[
    Annotated[T, Tag("<one>")]
    | Annotated[list[T], Field(min_length=4, max_length=4), Tag("<list>")],
    Discriminator(_shape),
]
Percent = Annotated[float, Field(ge=0, le=100)]

#: For each test, the totals that a BAA's resources can give, and the forecasts that it needs.
TESTS = {
    "balancing": (("hourly_base_schedule",), ("hourly_demand",)),
    "capacity": (("base_schedule", "bid_range_up", "bid_range_down"), ("demand",)),
    "ramp": (("ramp_capability_up", "ramp_capability_down"), ("demand", "previous_demand")),
}
_HINTS = 20


class SufficiencyRules(Contract):
    capacity_failure: Literal["manual", "physical"] = "manual"
    """Which ramp test a failed capacity test fails. The BPM (`manual`) says over fails up and
    under fails down; `physical` is the reverse."""
    balancing_tolerance_percent: Percent = 1
    ramp_tolerance_percent: Percent = 1
    ramp_tolerance_mw: NonNegative = 1
    """The ramp test forgives the larger of this and the percentage of the BAA's uncertainty."""
    floor_requirements: bool = False
    """Keep the adjusted uncertainty and the ramp requirement from going below zero."""
    loss_percent: Annotated[float, Field(ge=0, lt=100)] = 0
    """The transmission losses by which the load base schedule falls short of supply."""


class SufficiencyBaa(Contract):
    """A BAA in the trade hour. A test runs when its fields are present."""

    id: Id
    participant: Id | None = None
    hourly_demand: NonNegative | None = None
    """For a BAA with resources, by default the mean of `demand`."""
    hourly_base_schedule: Number | None = None
    demand: Quarters[Number] | None = None
    previous_demand: Number | None = None
    """The forecast at T−7.5."""
    base_schedule: Quarters[Number] | None = None
    bid_range_up: Quarters[NonNegative] | None = None
    bid_range_down: Quarters[NonNegative] | None = None
    ramp_capability_up: Quarters[Number] | None = None
    ramp_capability_down: Quarters[Number] | None = None
    """Cumulative from T−7.5."""
    uncertainty_up: Quarters[NonNegative] = 0.0
    uncertainty_down: Quarters[NonNegative] = 0.0
    net_transfer: Number = 0
    """At T−7.5; export is positive."""
    import_capability: NonNegative | None = 0
    export_capability: NonNegative | None = 0
    """The room left from `net_transfer`; null is unlimited."""
    intertie_adder_up: Quarters[NonNegative] = 0.0
    intertie_adder_down: Quarters[NonNegative] = 0.0
    base_net_transfer: Quarters[Number] = 0.0
    """Export is positive. It is taken from the sum of its resources' base schedules."""
    balancing: bool = True
    """False leaves the balancing test out for a BAA with resources, as for the ISO's own."""


class SufficiencyResource(Contract):
    """A resource in the trade hour. MW are signed as injection."""

    id: Id
    baa: Id
    kind: Kind = "generator"
    base_schedule: Quarters[Number] = 0.0
    initial_mw: Number | None = None
    """Its schedule at T−7.5: by default its first base schedule."""
    min_mw: Quarters[Number] = 0.0
    max_mw: Quarters[Number]
    derate_mw: Quarters[Number | None] = None
    """A reduced upper operating limit."""
    outage: Quarters[bool] = False
    forecast: Quarters[Number | None] = None
    """A further upper limit. With no bid, the resource follows it."""
    bid_min_mw: Quarters[Number | None] = None
    """Where its bid starts: by default `min_mw`."""
    bid_max_mw: Quarters[Number | None] = None
    """Where its bid ends. Absent, it has no bid and keeps to its base schedule."""
    ramp_rate: NonNegative | None = None
    """MW/min in both directions; null is unlimited."""
    ramp_curve: Annotated[list[RampStep], Field(max_length=100)] = []
    """Ramp rates that vary with output, in place of `ramp_rate`."""
    reserve_up: Quarters[NonNegative] = 0.0
    """Regulation up, spin and non-spin held."""
    reserve_down: Quarters[NonNegative] = 0.0
    manual_min_mw: Quarters[Number | None] = None
    manual_max_mw: Quarters[Number | None] = None
    """Manual dispatch, which only the ramp test heeds."""
    online: Quarters[bool] = True
    start_minutes: NonNegative | None = None
    """While offline, how long after T−7.5 it can be at `min_mw`. Absent, it cannot start."""


def _quarters(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] * 4


def _known_baas(case: "SufficiencyCase") -> Iterator[Finding]:
    yield from duplicates("baas", (getattr(baa, "id", None) for baa in case.baas))
    yield from duplicates("resources", (getattr(item, "id", None) for item in case.resources))
    known, hints = {baa.id for baa in case.baas}, _HINTS
    for index, resource in enumerate(case.resources):
        if resource.baa not in known:
            hints -= 1
            hint = did_you_mean(resource.baa, sorted(filter(None, known))) if hints >= 0 else ""
            message = f"{shown(resource.baa)} is not the id of any of the baas{hint}"
            yield ("resources", index, "baa"), message


def _whole_tests(case: "SufficiencyCase") -> Iterator[Finding]:
    """A test with only some of its fields would otherwise be skipped, and look like a pass."""
    owners = {resource.baa for resource in case.resources or ()}
    for index, baa in enumerate(case.baas):
        given = {name for name, value in vars(baa).items() if value is not None}
        if baa.id in owners:
            for totals, _ in TESTS.values():
                for name in sorted(given.intersection(totals)):
                    yield ("baas", index, name), "comes from this BAA's resources; leave it out"
            if not given & {"demand", "hourly_demand"} or given & {"demand", "previous_demand"} == {
                "previous_demand"
            }:
                yield ("baas", index, "demand"), "is required for a BAA with resources"
            continue
        asked = False
        for test, (totals, forecasts) in TESTS.items():
            if given & {*totals, *forecasts} - {"demand"}:
                asked = True
                for name in (*forecasts, *totals):
                    if name not in given:
                        yield ("baas", index, name), f"is required for the {test} test"
        if not asked and not given & baa.model_fields_set & {"uncertainty_up", "uncertainty_down"}:
            yield ("baas", index), "has neither resources nor the fields of any test"


def _ordered_limits(case: "SufficiencyCase") -> Iterator[Finding]:
    pairs = (("min_mw", "max_mw"), ("bid_min_mw", "bid_max_mw"), ("manual_min_mw", "manual_max_mw"))
    for index, resource in enumerate(case.resources):
        for low, high in pairs:
            if (least := getattr(resource, low)) is None:
                continue
            for a, b in zip(_quarters(least), _quarters(getattr(resource, high)), strict=False):
                if a is not None and b is not None and a > b:
                    yield ("resources", index, low), f"is above {high}: {a:g} against {b:g}"
                    break
        if resource.bid_min_mw is not None and resource.bid_max_mw is None:
            yield ("resources", index, "bid_max_mw"), "is required with bid_min_mw"
        if resource.ramp_curve and resource.ramp_rate is not None:
            yield ("resources", index, "ramp_curve"), "replaces ramp_rate; give only one of them"
        if any(b.mw <= a.mw for a, b in pairwise(resource.ramp_curve or ())):
            yield ("resources", index, "ramp_curve"), "must rise in mw from step to step"


class SufficiencyCase(SufficiencyRules, Checked):
    """One trade hour. A BAA gives its totals, or has `resources` from which they are derived."""

    baas: Annotated[list[SufficiencyBaa], Field(min_length=1, max_length=1000)]
    resources: list[SufficiencyResource] = []
    area_uncertainty_up: Quarters[NonNegative] | None = None
    area_uncertainty_down: Quarters[NonNegative] | None = None
    """By default the sum of the BAAs', which leaves no diversity benefit."""

    checks = (_known_baas, _whole_tests, _ordered_limits)

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(resources := data.get("resources"), list):
            enforce("max_resources", len(resources), "resources")
        return data


class Changes(Contract):
    """By id, the fields to replace. An id that is new adds a resource, which needs its `baa`."""

    resources: dict[Id, dict[str, Any]] = {}
    baas: dict[Id, dict[str, Any]] = {}


class Proposal(Contract):
    """A what-if question about a case."""

    changes: Changes = Field(default_factory=Changes)
    extend: list[Id] = []
    """Resources whose bids could be widened. The answer is the fewest MW that pass."""


class WhatIfCase(Proposal):
    case: SufficiencyCase
