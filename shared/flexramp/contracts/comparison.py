"""What a simulation came to, and comparisons of several."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints

from flexramp.contracts.base import STUDY_PATTERN, Checked, Contract, Instant, StudyId, duplicates

VariantName = Annotated[str, StringConstraints(max_length=40, pattern=STUDY_PATTERN)]


def _measure(title: str, unit: str, default: float | None = 0.0) -> Any:
    return Field(default, title=title, json_schema_extra={"unit": unit})


class Measures(Contract):
    """RTD's binding intervals, summed up. MW are means over the intervals."""

    intervals: int = _measure("Intervals", "", 0)
    production_cost: float = _measure("Production cost", "$")
    """Bids at dispatch, with minimum load and starts. Penalties and storage bids are left out."""
    frp_cost: float | None = _measure("FRP cost", "$", None)
    """What settlement paid for FRU and FRD awards (7071, 7081); null until it has."""
    fru_requirement_mw: float = _measure("FRU required", "MW")
    fru_awarded_mw: float = _measure("FRU awarded", "MW")
    fru_stranded_mw: float | None = _measure("FRU stranded", "MW", None)
    """Awarded, but not deliverable within the flow limits; null unless audited."""
    frd_requirement_mw: float = _measure("FRD required", "MW")
    frd_awarded_mw: float = _measure("FRD awarded", "MW")
    frd_stranded_mw: float | None = _measure("FRD stranded", "MW", None)
    shortage_intervals: int = _measure("Shortage intervals", "", 0)
    shortage_mwh: float = _measure("Shortage", "MWh")
    oversupply_mwh: float = _measure("Oversupply", "MWh")
    overload_intervals: int = _measure("Overload intervals", "", 0)
    """With a flow limit relaxed in the base scenario."""
    price_spikes: int = _measure("Price spikes", "", 0)
    """Intervals in which a BAA's load paid more than the plan's `spike_price`."""
    curtailment_mwh: float = _measure("Curtailment", "MWh")
    """Solar and wind that was forecast and not dispatched."""
    mean_lmp: float | None = _measure("Mean LMP", "$/MWh", None)
    """Weighted by load within each interval."""


class HourMeasures(Measures):
    start: Instant


class Outcome(Contract):
    """A simulation's measures, over the hours that it has played."""

    total: Measures
    hours: list[HourMeasures]


class VariantStudy(Contract):
    name: VariantName
    study: StudyId
    description: str = Field("", max_length=2000)


def _named_once(request: "ComparisonRequest") -> Any:
    return duplicates("variants", (variant.name for variant in request.variants), "name")


class ComparisonRequest(Checked):
    """Finished simulations of the same hours. Differences are taken from the first."""

    title: str = Field("", max_length=200, pattern=r"^[^\x00-\x1f]*$")
    variants: Annotated[list[VariantStudy], Field(min_length=1, max_length=12)]

    checks = (_named_once,)


class VariantOutcome(Outcome, VariantStudy):
    pass


class Comparison(Contract):
    study: StudyId
    """The study that holds it."""
    title: str
    start: Instant
    end: Instant
    variants: list[VariantOutcome]
