"""Meter data, statements, invoices, traces and reconciliations.

Amounts and determinants are decimals, written in JSON as strings so that no reader turns them
into floats by accident. A negative amount is a payment to the participant.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints

from flexramp import calendar
from flexramp.contracts.base import Checked, Contract, Finding, Id, Instant, Number


def _within_the_calendar(day: date) -> date:
    if day.year not in calendar.YEARS:
        raise ValueError(
            f"the year {day.year} is outside {calendar.YEARS[0]} to {calendar.YEARS[-1]}"
        )
    return day


TradeDate = Annotated[date, AfterValidator(_within_the_calendar)]
Month = Annotated[
    str,
    StringConstraints(pattern=r"^(19[7-9][0-9]|2[01][0-9]{2})-(0[1-9]|1[0-2])$"),
    Field(examples=["2020-07"]),
]
Product: TypeAlias = Literal["FRU", "FRD"]
#: A statement covers a trade date, and an invoice a month.
Span: TypeAlias = Literal["day", "month"]
Fraction = Annotated[Decimal, Field(ge=0, le=10, decimal_places=9)]
Megawatts = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=9)]
HourEnding = Annotated[int, Field(ge=1, le=24)]


def _ranges_are_in_order(settings: "SettlementSettings") -> Iterator[Finding]:
    if settings.peak_last_hour < settings.peak_first_hour:
        yield ("peak_last_hour",), f"is before peak_first_hour, {settings.peak_first_hour}"
    if settings.scheduling_tier_2 < settings.scheduling_tier_1:
        yield ("scheduling_tier_2",), f"is below scheduling_tier_1, {settings.scheduling_tier_1}"


class SettlementSettings(Checked):
    """The choices among the settlement rules, and their numbers."""

    checks = (_ranges_are_in_order,)

    rules_as_of: TradeDate | None = None
    """Use the charge code versions of this date, whatever the trade date."""
    design: Literal["nodal", "zonal", "ramp-2015"] = "nodal"
    """In `ramp-2015` 7070 and 7076 do not apply. Market runs bring their own design."""
    rescission: Literal["current", "2015"] = "current"
    """By deviation (CC 7070 rule 3.0), or by the meter and the economic limits (TA Table 12)."""
    allocation: Literal["current", "2015"] = "current"
    """By uncertainty movement in each pool, or by the movement baseline of TA §9."""
    day_ahead_movement_divisor: Annotated[Decimal, Field(ge=1, le=60, decimal_places=9)] = Decimal(
        12
    )
    """The hourly change of a base schedule, divided by this, is its forecasted movement."""
    negligible_mwh: Megawatts = Decimal("0.000001")
    """Up to this much is rounding: it bears no uncertainty cost, and decides no tier."""
    peak_first_hour: HourEnding = 7
    peak_last_hour: HourEnding = 22
    movement_threshold_share: Fraction = Decimal("0.03")
    """2015 allocation: supply moving less than this share of its dispatch bears no cost."""
    movement_threshold_mw: Megawatts = Decimal(5)
    """The most that the threshold can be."""
    scheduling_minimum_mw: Megawatts = Decimal(2)
    """A smaller hourly load deviation bears no scheduling charge."""
    scheduling_tier_1: Fraction = Decimal("0.05")
    """The share of the load base schedule beyond which the first tier applies."""
    scheduling_tier_2: Fraction = Decimal("0.10")
    under_scheduling_rate_1: Fraction = Decimal("1.25")
    """The multiple of its price that under-scheduled load pays in the first tier."""
    under_scheduling_rate_2: Fraction = Decimal(2)
    over_scheduling_rate_1: Fraction = Decimal("0.75")
    """The multiple of its price that over-scheduled load gets in the first tier."""
    over_scheduling_rate_2: Fraction = Decimal("0.5")
    own_forecast_baas: list[Id] = Field(default_factory=list)
    """BAAs that use their own demand forecast, and so are assessed in every hour."""


def _readings_are_on_the_grid(data: "MeterData") -> Iterator[Finding]:
    if data.start != calendar.floor(data.start, 5):
        yield ("start",), "is not the start of a five-minute interval"


def _readings_have_one_length(data: "MeterData") -> Iterator[Finding]:
    first = None
    for field, meters in (("resources", data.resources), ("demand", data.demand)):
        for name, values in meters.items():
            first = len(values) if first is None else first
            if len(values) != first:
                yield (field, name), f"has {len(values)} values, but the first meter has {first}"
    if not first:
        yield ("resources",), "there is no reading, here or in demand"


class MeterData(Checked):
    """Metered energy of consecutive five-minute intervals. A later reading corrects an earlier."""

    checks = (_readings_are_on_the_grid, _readings_have_one_length)
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "start": "2020-07-15T07:00:00Z",
                    "resources": {"GAS": [10.5, 10.75]},
                    "demand": {"CISO": [10.5, 10.75]},
                }
            ]
        }
    )

    start: Instant
    resources: dict[Id, list[Number | None]] = Field(default_factory=dict)
    """MWh by resource, signed as injection. Null is no reading."""
    demand: dict[Id, list[Number | None]] = Field(default_factory=dict)
    """MWh of non-participating load by BAA, positive. Null is no reading."""


class Stored(Contract):
    """What a posting did."""

    received: int
    """The values in the request."""
    changed: int
    """Those that were new or differed from what was stored."""


class SettleRequest(Contract):
    model_config = ConfigDict(json_schema_extra={"examples": [{"trade_date": "2020-07-15"}]})

    trade_date: TradeDate


class InvoiceRequest(Contract):
    model_config = ConfigDict(json_schema_extra={"examples": [{"month": "2020-07"}]})

    month: Month


class ChargeTotal(Contract):
    charge_code: str
    title: str
    amount: Decimal


class ParticipantTotal(Contract):
    participant: str
    amount: Decimal
    charge_codes: dict[str, Decimal]


class PoolTotal(Contract):
    """Money that one set of charge codes pays out or collects and another passes on."""

    pool: Literal["movement", "uncertainty", "scheduling"]
    product: Product | None
    host_control_area: str
    """`EIM_AREA` for the pass group, else the BAA that failed."""
    settled: Decimal
    allocated: Decimal
    net: Decimal


class Totals(Contract):
    by_charge_code: list[ChargeTotal]
    by_participant: list[ParticipantTotal]
    by_pool: list[PoolTotal]


class Summary(Totals):
    """The totals of the latest settlement of each trade date in a range."""

    trade_dates: list[date]
    intervals: int
    """The five-minute intervals settled."""
    notices: list[str]


class Settlement(Totals):
    """One calculation of a trade date or a month, for all participants."""

    span: Span
    trade_date: date
    """For a month, its first day."""
    version: int
    intervals: int
    charge_code_versions: dict[str, str]
    notices: list[str]


class Line(Contract):
    """One amount of a statement, in cents. Lines of $0.00 are left out."""

    trade_date: date
    hour: int | None
    interval: int | None
    charge_code: str
    name: str | None
    """The determinant, which a trace explains. Null for a statement's total on an invoice."""
    product: Product | None
    resource: str | None
    baa: str | None
    host_control_area: str | None
    detail: str | None
    """The line's other subscripts, such as `category=LOAD`."""
    amount: Decimal


class LineChange(Line):
    """A line that differs from the previous version's. An absent line counts as zero."""

    previous_amount: Decimal
    change: Decimal


class StatementTotal(ChargeTotal):
    change: Decimal | None
    """From the previous version; null in the first."""


class StatementHeader(Contract):
    participant: str
    span: Span
    trade_date: date
    """For an invoice, the first day of its month."""
    version: int
    settlement_version: int
    """The calculation that it came from."""
    amount: Decimal
    change: Decimal | None
    """From the previous version; null in the first."""
    totals: list[StatementTotal]
    charge_code_versions: dict[str, str]
    changed_inputs: list[str]
    """The determinants and settings that differ from the previous version's."""


class Statement(StatementHeader):
    """A participant's statement of a trade date, or its invoice of a month."""

    lines: list[Line]
    changes: list[LineChange]


class Determinant(Contract):
    """Which value of which determinant."""

    name: str
    trade_date: date
    hour: int | None = None
    interval: int | None = None
    subscripts: dict[str, str] = Field(default_factory=dict)


class TraceQuery(Contract):
    """One value: its name, and as much of its time and subscripts as tells it from the others."""

    name: Annotated[
        str, Field(max_length=200, examples=["BA5mResFRForecastedMovementSettlementAmount"])
    ]
    trade_date: TradeDate | None = None
    hour: Annotated[int, Field(ge=1, le=25)] | None = None
    interval: Annotated[int, Field(ge=1, le=12)] | None = None
    ba: Id | None = None
    resource: Id | None = None
    resource_type: Id | None = None
    baa: Id | None = None
    host_control_area: Id | None = None
    udc: Id | None = None
    entity_type: Id | None = None
    mss_settlement_type: Id | None = None
    mss_subgroup: Id | None = None
    apnode: Id | None = None
    apnode_type: Id | None = None
    intertie: Id | None = None
    pnode: Id | None = None
    load_following: Id | None = None
    component_type: Id | None = None
    subtype: Id | None = None
    ptb_id: Id | None = None
    category: Id | None = None
    time_of_use: Id | None = None
    depth: int = Field(40, ge=0, le=40)
    """The most levels of formulas to follow."""
    width: int = Field(100, ge=1, le=20_000)
    """The most rows to show behind one value. The largest are kept."""


class Trace(Determinant):
    """A value, the formula that gave it, and the values that the formula used."""

    value: Decimal | None
    """Null when there is no such row; a quantity or flag then counts as zero."""
    unit: str
    formula: str | None = None
    """Null for an input."""
    source: str | None = None
    """The guide and section, or where an input came from."""
    uses: list["Trace"] = Field(default_factory=list)
    cut: Literal["repeated", "limit", "confidential"] | None = None
    """Why `uses` is incomplete: shown earlier in the tree, too many, or another participant's."""


class Tolerance(Contract):
    tolerance: Annotated[Decimal, Field(ge=0, le=10**9, decimal_places=12)] = Decimal("0.01")
    """A difference up to this size is not listed, whatever its unit."""


class Cause(Determinant):
    ours: Decimal | None
    iso: Decimal | None


class Difference(Cause):
    """A value on which the ISO and the recalculation disagree, or that only one of them has."""

    kind: Literal["differs", "only_iso", "only_ours"]
    unit: str
    difference: Decimal
    """The ISO's value less ours, an absent one counting as zero."""
    first: Cause
    """The first determinant behind it, in the order of calculation, at which the two part."""


class Reconciliation(Contract):
    tolerance: Decimal
    compared: int
    """The rows that either side has, under the names that the ISO gave."""
    differences: list[Difference]
    """Largest first."""
    notices: list[str]


class Formula(Contract):
    name: str
    subscripts: list[str]
    period: str
    unit: str
    formula: str | None
    """Null for an input."""
    source: str


class ChargeCodeVersion(Contract):
    charge_code: str
    title: str
    version: str
    start: date | None
    end: date | None
    settings: dict[str, list[str]]
    """The values of the settings that select this version."""
    basis: str
    """The ISO guide that it follows, or the sources of our own reading."""
    inputs: list[Formula]
    formulas: list[Formula]
