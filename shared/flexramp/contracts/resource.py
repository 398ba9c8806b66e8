"""A resource in a case: what it is, what it bids, and the state it starts from."""

from typing import Annotated, Literal, TypeAlias, TypeVar

from pydantic import Discriminator, Field, Tag

from flexramp.contracts.base import Contract, Id, NonNegative, Number, PerInterval, Positive

T = TypeVar("T")

Kind: TypeAlias = Literal[
    "generator",
    "solar",
    "wind",
    "hydro",
    "storage",
    "pumped_hydro",
    "demand_response",
    "import",
    "export",
]
Reserve: TypeAlias = Literal["regulation_up", "regulation_down", "spin", "non_spin"]
RESERVES: tuple[Reserve, ...] = ("regulation_up", "regulation_down", "spin", "non_spin")
Efficiency = Annotated[float, Field(ge=0.01, le=1)]


def is_per_interval(curve: object) -> bool:
    """Whether `curve` is a list of curves, rather than one curve."""
    return isinstance(curve, list | tuple) and bool(curve) and isinstance(curve[0], list | tuple)


def _curve_shape(value: object) -> str:
    return "<list>" if is_per_interval(value) else "<one>"


#: One list of points for every interval, or a list with one such list per interval.
Curves: TypeAlias = Annotated[
    Annotated[list[T], Tag("<one>")] | Annotated[list[list[T]], Tag("<list>")],
    Discriminator(_curve_shape),
]


class Step(Contract):
    """A step of a bid or a demand curve. Its price holds from the previous step up to `mw`."""

    mw: Number
    price: Number


class RampStep(Contract):
    """A ramp rate, in MW/min, that holds from the previous step's output up to `mw`."""

    mw: Number
    rate: Positive


class CapacityBid(Contract):
    """An offer of up to `mw` at one price, in $/MWh."""

    mw: PerInterval[NonNegative]
    price: PerInterval[NonNegative] = 0.0


class Commitment(Contract):
    """What it takes to start and stop a unit. STUC and RTPD decide when; RTD is told."""

    startup_cost: NonNegative = 0.0
    """$ a start."""
    min_load_cost: Number = 0.0
    """$ an hour online, which covers the energy up to `min_mw`."""
    start_minutes: NonNegative = 0.0
    """From the instruction to `min_mw`. At 5 or less it offers FRU while offline."""
    min_up_minutes: NonNegative = 0.0
    min_down_minutes: NonNegative = 0.0


class Storage(Contract):
    """The store of a battery. Its `min_mw` is its greatest charge, as a negative number."""

    min_mwh: NonNegative = 0.0
    max_mwh: NonNegative
    efficiency: Efficiency = 1.0
    """The part of the charging energy that is stored."""


class Pump(Contract):
    """The pumping mode of pumped hydro, which draws either `mw` or nothing."""

    mw: Positive
    cost: Number = 0.0
    """$ an hour of pumping."""
    efficiency: Efficiency = 1.0


class Resource(Contract):
    """Supply or bid-in demand at one node. MW are signed as injection."""

    id: Id
    node: Id
    kind: Kind = "generator"
    participant: Id | None = None
    min_mw: PerInterval[Number] = 0.0
    max_mw: PerInterval[Number]
    forecast: PerInterval[Number | None] = None
    """A further upper limit. Where it is below `min_mw`, it wins."""
    bid: Curves[Step] = Field(default_factory=list)
    """Rising steps from `min_mw`. The last one's `mw` is the upper economic limit."""
    ramp_rate: NonNegative | None = None
    """MW/min in both directions; null is unlimited."""
    ramp_curve: list[RampStep] = Field(default_factory=list)
    """Ramp rates that vary with output, in place of `ramp_rate`."""
    frp_certified: bool = True
    dispatch_minutes: Literal[5, 15, 60] | None = None
    """How often its schedule can change: by default 60 for demand response, imports and
    exports, else 5. Only a 5-minute (for an intertie, dynamic) resource gets ramp awards."""
    intertie: Id | None = None
    """The intertie whose scheduling limits it uses."""

    base_schedule: PerInterval[Number | None] = None
    """Where it runs if it has no bid or self-schedule. Also caps GHG attribution."""
    self_schedule: PerInterval[Number | None] = None
    """Energy that it takes any price for: its lower economic limit (upper, when negative)."""
    derate_mw: PerInterval[Number | None] = None
    """A reduced upper operating limit."""
    outage: PerInterval[bool] = False
    manual_dispatch: PerInterval[Number | None] = None
    """The output that an operator has ordered. It overrides the bid and bars ramp awards."""
    held_mw: PerInterval[Number | None] = None
    """A schedule that an earlier run has fixed, such as an hourly import's in RTD."""

    commitment: Commitment | None = None
    online: PerInterval[bool | None] = None
    """A status already decided. Where null: online if it has no `commitment`; otherwise
    STUC and RTPD decide, and RTD keeps the status of the interval before."""
    storage: Storage | None = None
    pump: Pump | None = None
    pumping: PerInterval[bool | None] = None
    """A mode already decided. Where null, STUC and RTPD decide and RTD keeps the last."""
    energy_min_mwh: Number | None = None
    energy_max_mwh: Number | None = None
    """This run's part of a daily energy limit, over its whole horizon."""
    final_mwh: NonNegative | None = None
    """The least state of charge at the end of the horizon."""

    initial_mw: Number | None = None
    """Output in the interval before the first. Absent, there is no ramp into the first."""
    initial_online: bool | None = None
    """By default online, but a unit with `commitment` only if `initial_mw` is above 0."""
    initial_minutes: NonNegative | None = None
    """How long it has been in that status at `start`; null is long enough for anything."""
    initial_mwh: NonNegative | None = None
    """The state of charge at `start`; storage needs it."""

    reserve_bids: dict[Reserve, CapacityBid] = Field(default_factory=dict)
    """Offers of ancillary services, which STUC and RTPD buy."""
    reserve_awards: dict[Reserve, PerInterval[NonNegative]] = Field(default_factory=dict)
    """Ancillary services already awarded or base-scheduled. They replace that service's bid."""
    regulating_min_mw: Number | None = None
    regulating_max_mw: Number | None = None
    """The range that it must keep to while it holds regulation."""

    ghg_bid: CapacityBid | None = None
    """An offer to be deemed delivered into the GHG area, from a BAA outside it."""
    default_energy_bid: Number | None = None
    """The price to which mitigation may lower its bid. Absent, it is never mitigated."""
    portfolio: Id | None = None
    """Who controls it, for the pivotal supplier test: by default its participant, else itself."""

    @property
    def schedule_minutes(self) -> int:
        hourly = self.kind in ("demand_response", "import", "export")
        return self.dispatch_minutes or (60 if hourly else 5)
