"""What bound in each interval of a study, as rows."""

from typing import Literal

from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.case import Product
from flexramp.contracts.result import Scenario


class IntervalRow(Contract):
    market: Literal["RTD", "RTPD", "HASP"]
    start: Instant
    """The interval. Its ramp values are those that the run cleared for the interval after it."""
    run_start: Instant
    standing: bool
    """The run failed or was late, and this is an earlier run's advisory value."""


class BaaRow(IntervalRow):
    """MW, but for `balance_price`. Transfers are positive for export, movement for injection."""

    baa: str
    in_contingency: bool
    passed_up: bool
    passed_down: bool
    demand: float
    solar: float
    wind: float
    """Forecasts."""
    solar_energy: float
    wind_energy: float
    """As dispatched."""
    net_transfer: float
    net_transfer_min: float | None
    net_transfer_max: float | None
    balance_price: float
    shortage: float
    oversupply: float
    load_movement: float | None
    supply_movement: float | None
    intertie_movement: float | None
    """Uncertainty movement; only in RTD."""


class RampRow(IntervalRow):
    product: Product
    area: str
    """A BAA, PASS_GROUP or, in the earlier designs, EIM_AREA."""
    passed: bool | None
    requirement: float
    """For a BAA that passed, its share of the group's."""
    award: float
    surplus: float
    price: float | None


class ConstraintRow(IntervalRow):
    """A constraint that bound or gave way."""

    kind: str
    id: str
    scenario: Scenario
    contingency: str | None
    direction: int | None
    flow: float | None
    limit: float | None
    price: float | None
    relaxed: float
