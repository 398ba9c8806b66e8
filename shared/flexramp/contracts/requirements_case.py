"""A run's requirements as a stateless calculation."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import (
    Checked,
    Contract,
    Finding,
    Id,
    Instant,
    NonNegative,
    Number,
    PerInterval,
    duplicates,
)
from flexramp.contracts.case import Design
from flexramp.contracts.history import BaaHistory
from flexramp.contracts.requirements import (
    Fit,
    PostedFit,
    RequirementRules,
    RunRequirements,
    on_timeline,
    posted_once,
    reserved_ids,
)


class ForecastBaa(Contract):
    """A BAA's forecasts, in MW, and its standing."""

    id: Id
    demand: PerInterval[Number]
    solar: PerInterval[Number] = 0.0
    wind: PerInterval[Number] = 0.0
    solar_capacity: NonNegative | None = None
    wind_capacity: NonNegative | None = None
    """MW installed now: by default as its history last gives it."""
    passed_up: PerInterval[bool] = True
    passed_down: PerInterval[bool] = True
    in_contingency: PerInterval[bool] = False


def _baas_agree(case: "RequirementsCase") -> Iterator[Finding]:
    ids = [baa.id for baa in case.baas]
    yield from duplicates("baas", ids)
    yield from reserved_ids("baas", ids)
    for index, baa in enumerate(case.baas):
        for name, value in vars(baa).items():
            if isinstance(value, list) and case.intervals and len(value) != case.intervals:
                message = f"has {len(value)} values, but intervals is {case.intervals}"
                yield ("baas", index, name), message
    for index, stretch in enumerate(case.history):
        if stretch.id is not None and stretch.id not in ids:
            yield ("history", index, "id"), "is not the id of any of the baas"


class RequirementsCase(Checked):
    """Forecasts over a horizon, with history to fit on, or the ISO's parameters, or both."""

    market: Market
    start: Instant
    intervals: Annotated[int, Field(ge=1, le=300)]
    design: Design = "nodal"
    """In ramp-2015 the last interval has no movement, since nothing follows it."""
    rules: RequirementRules = Field(default_factory=RequirementRules)
    baas: Annotated[list[ForecastBaa], Field(min_length=1, max_length=200)]
    history: list[BaaHistory] = []
    posted_fits: list[PostedFit] = []

    checks = (on_timeline, _baas_agree, posted_once)


class RequirementsResult(RunRequirements):
    fits: list[Fit]
    """Those that the working names."""
