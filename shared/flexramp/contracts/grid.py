"""The grid of a case: nodes, branches, and the limits on what crosses between BAAs."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag

from flexramp.contracts.base import Contract, Id, NonNegative, Number, PerInterval, Positive

#: A limit in MW, for every interval or for each. Null is no limit, and 0 is zero.
Limit: TypeAlias = PerInterval[NonNegative | None]
Degrees = Annotated[float, Field(ge=-360, le=360)]


def _emergency_shape(value: object) -> str:
    if isinstance(value, list | tuple):
        return "<list>"
    return "<same>" if isinstance(value, str) and value == "limit" else "<one>"


EmergencyLimit: TypeAlias = Annotated[
    Annotated[Literal["limit"], Tag("<same>")]
    | Annotated[NonNegative | None, Tag("<one>")]
    | Annotated[list[NonNegative | None], Tag("<list>")],
    Discriminator(_emergency_shape),
]


class Node(Contract):
    id: Id
    baa: Id
    load_share: Number = 0.0
    """Its weight in the BAA's demand. The weights of a BAA are normalised."""
    zone: Id | None = None
    """Its FRP surplus zone; by default, the BAA's id."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    load_mvar_per_mw: Number = 0.0
    """Reactive load for each MW of its load. This and the fields below serve `losses: ac`."""
    shunt_mw: Number = 0.0
    """Drawn at 1 per unit voltage."""
    shunt_mvar: Number = 0.0
    """Injected at 1 per unit voltage."""
    voltage: Annotated[float, Field(ge=0.5, le=1.5)] | None = None
    """The voltage held here, per unit. Null: 1 at a node with a resource, else not held."""


class Branch(Contract):
    """A line or transformer. Impedances are per unit on the case's `base_mva`."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    x: Number
    limit: Limit = None
    emergency_limit: EmergencyLimit = "limit"
    """The limit after a contingency: by default the same as `limit`; null is no limit."""
    in_service: PerInterval[bool] = True
    r: Number = 0.0
    b: Number = 0.0
    """Total charging susceptance."""
    tap: Positive = 1.0
    """The turns ratio at the `from` end."""
    shift_degrees: Degrees = 0.0
    """The phase shift at the `from` end. A positive one lowers the flow from `from` to `to`."""
    shift_range_degrees: Annotated[float, Field(ge=0, le=180)] = 0.0
    """How far the market may move the phase shift either way."""
    congestion_shares: dict[Id, NonNegative] | None = None
    """Each BAA's weight in its congestion (CDFs); by default half to the BAA at each end."""

    @property
    def post_contingency_limit(self) -> float | list[float | None] | None:
        return self.limit if isinstance(self.emergency_limit, str) else self.emergency_limit


class Contingency(Contract):
    id: Id
    branches: Annotated[list[Id], Field(min_length=1)]
    """The branches taken out."""


class HvdcLink(Contract):
    """A lossless controllable link. Its flow is positive from `from` to `to`."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    min_mw: PerInterval[Number] = 0.0
    max_mw: PerInterval[Number]


class BranchGroup(Contract):
    """A flowgate: a limit on a weighted sum of branch flows, with no contingency."""

    id: Id
    branches: Annotated[dict[Id, Number], Field(min_length=1)]
    """Each branch's weight; −1 counts a flow from `to` to `from`."""
    limit: Limit = None
    reverse_limit: Limit = None
    congestion_shares: dict[Id, NonNegative] | None = None
    """Each BAA's weight in its congestion; by default, those of its branches."""


class Transfer(Contract):
    """An energy transfer (ETSR) in one direction between two BAAs."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    limit: Limit
    kind: Literal["dynamic", "static", "base"] = "dynamic"
    """A base transfer is always at its `schedule`, a static one in RTD."""
    schedule: PerInterval[NonNegative] = 0.0
    intertie: Id | None = None


class Intertie(Contract):
    """A tie at a scheduling point. It is also a price location (an SP-tie)."""

    id: Id
    node: Id


class SchedulingLimit(Contract):
    """An ITC or ISL: a limit on what is scheduled over one or more interties."""

    id: Id
    interties: Annotated[list[Id], Field(min_length=1)]
    baa: Id | None = None
    """The BAA that imports; by default that of the first intertie's node."""
    import_limit: Limit = None
    export_limit: Limit = None


class Aggregate(Contract):
    """An APnode: a price location that is a weighted mean of nodes."""

    id: Id
    nodes: Annotated[dict[Id, Positive], Field(min_length=1)]
