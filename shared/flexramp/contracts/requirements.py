"""Uncertainty models, the requirements that come from them, and the topic `requirements`."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.base import (
    Checked,
    Contract,
    Finding,
    Id,
    Instant,
    NonNegative,
    Number,
    Positive,
    duplicates,
)
from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Allocation, Design, Product, Step
from flexramp.contracts.sufficiency import Quarters, SufficiencyRules

Method: TypeAlias = Literal["mosaic", "histogram", "calibrated"]
#: What gave a value: a method, the ISO's `posted` parameters, or for want of history, a
#: `percent` of demand or the `sum` of a group's members.
Basis: TypeAlias = Literal["mosaic", "histogram", "calibrated", "posted", "percent", "sum"]
#: Whose errors a model describes. STUC and the sufficiency tests use RTPD's.
FitMarket: TypeAlias = Literal["RTD", "RTPD"]
Bound: TypeAlias = Literal["MIN", "MAX", "ND1", "ND99"]
Version = Annotated[int, Field(ge=1, lt=2**31)]
TradeDate = Annotated[date, Field(ge=date(1975, 1, 1), le=date(2199, 1, 1))]
WindowDays = Annotated[int, Field(ge=1, le=1100)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]


def _min_below_max(threshold: "Threshold") -> Iterator[Finding]:
    least, most = threshold.min_mw, threshold.max_mw
    if least is not None and most is not None and least > most:
        yield ("min_mw",), f"is above max_mw: {least:g} against {most:g}"


class Threshold(Checked):
    """MIN and MAX of BRQ006 and 111B. Where several apply, the last to give a value holds."""

    area: Id | None = None
    """A BAA, or EIM_AREA, whose thresholds every pass group uses. Absent, it is every area."""
    market: FitMarket | None = None
    product: Product | None = None
    min_mw: NonNegative | None = None
    max_mw: NonNegative | None = None

    checks = (_min_below_max,)


class IntertieAdder(Contract):
    """What a BAA's capacity test adds for the usual deviation of its interties."""

    baa: Id
    hours: list[Annotated[int, Field(ge=1, le=24)]] = []
    """Hours ending on the Pacific clock; empty is all. Of several that apply, the last holds."""
    up: Quarters[NonNegative] = 0.0
    down: Quarters[NonNegative] = 0.0


class RequirementRules(Contract):
    """How models are fitted and requirements bounded."""

    method: Method | None = None
    """By default `mosaic`, or `histogram` in the design ramp-2015."""
    window_days: WindowDays | None = None
    """By default 180, or 30 for `histogram`."""
    day_types: bool | None = None
    """Fit weekdays apart from weekends and holidays. By default only `histogram` does."""
    holidays: list[date] | None = None
    """By default the six NERC holidays."""
    quantile: Annotated[float, Field(gt=0.5, lt=1)] = 0.975
    """The high percentile. The low one is its mirror."""
    threshold_quantile: Annotated[float, Field(gt=0.5, le=1)] = 0.99
    """That of ND99, and mirrored, of ND1."""
    rescale_to_capacity: bool = True
    """Scale solar and wind history by present capacity over the capacity of its day."""
    flat_mw: NonNegative = 0.01
    """Values of a regressor closer than this count as one, which can lower the fit's order."""
    min_regression_samples: Count = 100
    """With fewer errors in the hour, the histogram stands in for the regression."""
    min_histogram_samples: Count = 20
    """With fewer errors in the hour, the histogram pools all hours and day types."""
    fallback_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    """The requirement, as a percentage of demand, of an area with too little history for any
    histogram. Absent, that is an error."""
    min_mw: NonNegative = 0.1
    max_mw: NonNegative | None = None
    """MIN and MAX where `thresholds` gives none; null is unlimited."""
    thresholds: Annotated[list[Threshold], Field(max_length=1000)] = []
    curve_steps: Annotated[int, Field(ge=1, le=100)] = 5
    shortage_price: Positive = 1000
    oversupply_price: Positive = 150
    """The $/MWh that the FRU and FRD demand curves weigh by the chance of needing them."""
    release_first_interval: bool = True
    """Make RTD's requirement zero in its first interval, to release what was held for it."""


class RequirementsSettings(RequirementRules):
    """A study's settings for requirements and sufficiency tests."""

    sufficiency: SufficiencyRules = Field(default_factory=SufficiencyRules)
    intertie_adders: Annotated[list[IntertieAdder], Field(max_length=10_000)] = []
    iso_baa: Id = "CISO"
    """The ISO's own BAA. It has no balancing test, and is tested on its market schedules."""


class Polynomial(Contract):
    """a·x² + b·x + c, in MW."""

    a: Number = 0
    b: Number = 0
    c: Number = 0


class Histograms(Contract):
    """Percentiles of the errors, signed as the errors are."""

    net_demand: Number
    demand: Number
    solar: Number = 0
    wind: Number = 0


class Polynomials(Contract):
    demand: Polynomial
    solar: Polynomial = Field(default_factory=Polynomial)
    wind: Polynomial = Field(default_factory=Polynomial)
    mosaic: Polynomial


class Parameters(Contract):
    """One direction's data of BRQ002 and 003. Up has the high percentiles of net demand and
    demand with the low ones of solar and wind; down has the reverse."""

    histograms: Histograms
    polynomials: Polynomials | None = None
    """Absent, the requirement is the net demand histogram."""
    nd1: Number
    nd99: Number
    curve: Annotated[list[Step], Field(max_length=100)] = []
    """The demand curve, in cumulative MW."""


class PostedParameters(Parameters):
    min_mw: NonNegative | None = None
    max_mw: NonNegative | None = None
    """MIN and MAX for this hour, in place of the settings'. A pass group's are EIM_AREA's."""


def _posted_agrees(fit: "PostedFit") -> Iterator[Finding]:
    if (fit.area == PASS_GROUP) != bool(fit.members):
        yield ("members",), f"should list the BAAs if, and only if, area is {PASS_GROUP}"
    if fit.up is None and fit.down is None:
        yield ("up",), "is absent, and so is down; give at least one"
    for name in ("up", "down"):
        if (side := getattr(fit, name)) is not None:
            if side.nd1 > side.nd99:
                yield (name, "nd1"), f"is above nd99: {side.nd1:g} against {side.nd99:g}"
            yield from (((name, *path), why) for path, why in _min_below_max(side))
    day = date.fromisoformat(str(fit.trade_date))
    if fit.hour is not None and fit.hour > calendar.hours_in(day):
        yield ("hour",), f"is {fit.hour}, but {day} has {calendar.hours_in(day)} hours"


class PostedFit(Checked):
    """The ISO's own parameters, which take the place of a fit."""

    area: Id
    """A BAA, EIM_AREA, or PASS_GROUP with its `members`."""
    members: list[Id] = []
    market: FitMarket
    trade_date: TradeDate
    hour: Annotated[int, Field(ge=1, le=25)] | None = None
    """The hour ending, counted through the trade date. Absent, every hour that has no own."""
    up: PostedParameters | None = None
    down: PostedParameters | None = None

    checks = (_posted_agrees,)

    @property
    def key(self) -> tuple[str, tuple[str, ...], str, date, int | None]:
        members = tuple(sorted(set(self.members)))
        return self.area, members, self.market, self.trade_date, self.hour


def posted_once(document: Any) -> Iterator[Finding]:
    first: dict[object, int] = {}
    for index, fit in enumerate(document.posted_fits):
        if (earlier := first.setdefault(fit.key, index)) != index:
            yield ("posted_fits", index), f"has the area, market and time of posted_fits[{earlier}]"


class PostedFits(Checked):
    posted_fits: Annotated[list[PostedFit], Field(min_length=1, max_length=100_000)]

    checks = (posted_once,)


class PostedReceipt(Contract):
    stored: int
    """How many were new or changed."""


class Calibration(Contract):
    """One direction of a `calibrated` model: centre + multiplier × spread."""

    centre: dict[str, float]
    spread: dict[str, float]
    """Coefficients, by the name of their regressor."""
    least_spread: float
    multiplier: float
    """The conformal correction as the window left it. Each later error moves it."""
    step: float
    """A miss raises the multiplier by this times the quantile; else it falls by the rest."""
    largest_mw: float
    """The largest error in the window, which stands in for ND99 and ND1."""


class Fit(Contract):
    """A model of one area's errors in one trade hour."""

    id: str
    """A digest of all that it was made from."""
    area: Id
    members: list[Id]
    market: FitMarket
    trade_date: date
    hour: int | None
    """The hour ending, counted through the trade date. A calibrated model covers them all."""
    method: Basis
    """What was fitted, after any fallback."""
    window_start: date | None = None
    window_end: date | None = None
    """The first and last trade dates of the history used."""
    day_type: Literal["all", "weekday", "weekend"] = "all"
    samples: int | None = None
    solar_capacity: float | None = None
    wind_capacity: float | None = None
    """The capacity to which history was rescaled."""
    up: Parameters | None = None
    down: Parameters | None = None
    lead: int | None = None
    """Calibrated: how many intervals before its target the last error that it uses is."""
    calibration_up: Calibration | None = None
    calibration_down: Calibration | None = None
    notices: list[str] = []
    """Each fallback that was used."""
    remarks: list[str] = []
    """Each regression whose order was lowered."""


class FitRequest(Contract):
    """Ask for the models of a trade date. Those already stored are not fitted again."""

    trade_date: TradeDate
    markets: Annotated[list[FitMarket], Field(min_length=1, max_length=2)] = ["RTD", "RTPD"]
    hours: Annotated[list[Annotated[int, Field(ge=1, le=25)]], Field(max_length=25)] = []
    """Empty is every hour."""
    members: list[Id] = []
    """A pass group or one BAA. Empty is each BAA that has history, and the EIM area."""


class FitSummary(Contract):
    fits: list[str]
    """The ids of the fits that were asked for."""
    new: int
    """How many of them were not stored before."""
    notices: list[str]


class Working(Contract):
    """How a requirement came about, with one value per interval. Down is negative here."""

    fit: list[str | None]
    """The id of the fit."""
    method: list[Basis | None]
    """Null where the area has no members."""
    demand: list[float | None]
    solar: list[float | None]
    wind: list[float | None]
    """Each component's error at its percentile, given its forecast."""
    mosaic: list[float | None]
    raw: list[float | None]
    nd1: list[float | None]
    nd99: list[float | None]
    min_mw: list[float | None]
    max_mw: list[float | None]
    bound: list[Bound | None]
    """Null where the raw value stands."""
    uncertainty: list[float]
    """The bounded value as a magnitude, before movement, contingency and release."""
    movement: list[float]
    """In ramp-2015, the change of net demand to the next interval, in this direction."""


class AreaRequirement(Contract):
    product: Product
    area: Id
    """A BAA, whether or not it passed; PASS_GROUP; or EIM_AREA."""
    mw: list[NonNegative]
    """Zero for a BAA in contingency. EIM_AREA's then is adjusted as BPM §11.3.11.2 says."""
    original_mw: list[NonNegative]
    """What it would be with no BAA in contingency."""
    allocation: Allocation
    working: Working | None = None
    """Left out of the broadcast."""


class BaaStatus(Contract):
    """A BAA in a run, with one value per interval."""

    id: Id
    passed_up: list[bool]
    passed_down: list[bool]
    """By its latest test, and true where there is none. The pass group is those that passed
    and are not in contingency."""
    in_contingency: list[bool]
    fru_curve: list[list[Step]]
    frd_curve: list[list[Step]]
    """Demand curves in positive cumulative MW; empty where it has none."""


def _fills_horizon(run: "RunRequirements") -> Iterator[Finding]:
    yield from duplicates("baas", (baa.id for baa in run.baas))
    for name in ("baas", "requirements"):
        for index, item in enumerate(getattr(run, name)):
            fields = vars(item) | vars(getattr(item, "allocation", item))
            for field, value in fields.items():
                if isinstance(value, list) and len(value) != run.intervals:
                    message = f"has {len(value)} values, but intervals is {run.intervals}"
                    yield (name, index, field), message


class RunRequirements(Checked):
    """The topic `requirements`: what one run must procure. The highest version holds."""

    market: Market
    start: Instant
    version: Version = 1
    intervals: Annotated[int, Field(ge=1, le=300)]
    design: Design = "nodal"
    method: Method = "mosaic"
    baas: list[BaaStatus]
    requirements: list[AreaRequirement]
    notices: list[str] = []
    """Each fallback that was used."""

    checks = (_fills_horizon,)


def on_timeline(request: Any) -> Iterator[Finding]:
    minutes = calendar.INTERVAL_MINUTES[request.market]
    start = request.start
    if isinstance(start, datetime) and start != calendar.floor(start, minutes):
        yield ("start",), f"should be a multiple of {minutes} minutes past the hour"


class RequirementsRequest(Checked):
    """Ask for a run's requirements. Those already stored stand, unless `correct` is set."""

    market: Market
    start: Instant
    correct: bool = False
    """Compute them again on today's inputs, as a new version if they have changed."""

    checks = (on_timeline,)


class RequirementsReceipt(Contract):
    market: Market
    start: Instant
    version: Version
    notices: list[str]
    jobs: list[str]
    """The jobs that deliver its broadcast."""


def reserved_ids(field: str, ids: list[Any]) -> Iterator[Finding]:
    """A finding for each BAA of the list `field` that has the name of a group."""
    for index, id_ in enumerate(ids):
        if id_ in (PASS_GROUP, EIM_AREA):
            yield (field, index, "id"), "is the name of a group of BAAs; choose another"
