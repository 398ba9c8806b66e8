"""The tables of a folder or a workbook, and where each column goes in a master file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from flexramp.contracts import case
from flexramp.contracts.base import model_in
from flexramp.contracts.market import MasterBaa
from flexramp.contracts.system import Quantity
from flexramp.tabular import Column
from flexramp.tabular.columns import Kind

#: The limits that may be `inf`, which a master file writes as null.
UNLIMITED = {"limit", "emergency_limit", "ramp_rate"}
_KINDS: dict[object, Kind] = {float: "number", bool: "flag", str: "text", date: "date"}
_ALIASES = {
    "node": ["bus"],
    "baa": ["area"],
    "from": ["from_node", "from_bus"],
    "to": ["to_node", "to_bus"],
    "x": ["reactance"],
    "r": ["resistance"],
    "limit": ["rating", "limit_mw"],
    "min_mw": ["pmin"],
    "max_mw": ["pmax", "capacity"],
    "latitude": ["lat"],
    "longitude": ["lon", "lng"],
    "load_mw": ["load", "demand", "load_share"],
}
#: The prefix of the columns of each nested object.
_PREFIXES = {"pump": "pump_", "ghg_bid": "ghg_", "allocation": "allocation_"}


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types that one value of a field may have."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (None, Literal):
        yield annotation
    elif origin not in (list, dict):
        for part in parts:
            yield from _leaves(part)


def _column(name: str, annotation: Any, required: bool) -> Column | None:
    leaves = list(_leaves(annotation))
    choices = [c for leaf in leaves if get_origin(leaf) is Literal for c in get_args(leaf)]
    kind = next(
        (_KINDS[leaf] for leaf in leaves if isinstance(leaf, type) and leaf in _KINDS), None
    )
    if kind is None and choices and isinstance(choices[0], str):
        return Column(name, required=required, choices=choices)
    if kind is None and not choices:
        return None
    unlimited = name in UNLIMITED
    return Column(
        name,
        kind or "integer",
        required=required and not unlimited,
        aliases=["name"] if name == "id" else _ALIASES.get(name, ()),
        infinite=unlimited,
    )


@dataclass
class Table:
    """A row for each item of one of the master file's lists."""

    name: str
    model: type[BaseModel]
    aliases: tuple[str, ...] = ()
    #: Columns that replace one of the model's, or that only the import knows.
    own: tuple[Column, ...] = ()
    columns: list[Column] = field(init=False, default_factory=list)
    #: The object and the field within it, for the columns of nested objects.
    nested: dict[str, tuple[str, str]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        found: dict[str, Column | None] = {}
        for name, info in self.model.model_fields.items():
            name, inner = info.alias or name, model_in(info.annotation)
            if inner and inner in _leaves(info.annotation):
                for part, details in inner.model_fields.items():
                    heading = _PREFIXES.get(name, "") + part
                    self.nested[heading] = name, part
                    found[heading] = _column(heading, details.annotation, False)
            elif name != "load_share":
                found[name] = _column(name, info.annotation, info.is_required())
        found |= {column.name: column for column in self.own}
        self.columns = [column for column in found.values() if column]


@dataclass(frozen=True)
class Parts:
    """A row for each element of a list or a mapping within an item, such as a step of a bid."""

    name: str
    table: str
    #: The column that names the item.
    owner: str
    field: str
    #: A text column: the key in a mapping, or, with no `values`, the element of a list.
    key: str | None = None
    values: tuple[str, ...] = ()

    @property
    def columns(self) -> list[Column]:
        choices = case.RESERVES if self.key == "service" else ()
        keys = [Column(self.key, choices=choices)] if self.key else []
        return [Column(self.owner), *keys, *(Column(name, "number") for name in self.values)]


TABLES = (
    Table(
        "nodes",
        case.Node,
        ("buses", "bus"),
        (
            Column("id", aliases=["name", "node", "bus"]),
            Column("baa", required=False, aliases=_ALIASES["baa"]),
            Column("load_mw", "number", required=False, aliases=_ALIASES["load_mw"]),
        ),
    ),
    Table(
        "resources",
        case.Resource,
        ("generators", "units"),
        (
            Column("id", aliases=["name", "resource", "unit"]),
            Column("type", required=False, aliases=["fuel"]),
            Column("price", "number", required=False, aliases=["cost", "marginal_cost"]),
        ),
    ),
    Table("branches", case.Branch, ("lines",)),
    Table("baas", MasterBaa, ("areas",)),
    Table("transfers", case.Transfer),
    Table("hvdc_links", case.HvdcLink),
    Table("requirements", case.Requirement),
    Table("reserve_regions", case.ReserveRegion),
    Table("branch_groups", case.BranchGroup),
    Table("interties", case.Intertie),
    Table("scheduling_limits", case.SchedulingLimit),
)
PARTS = (
    Parts("bids", "resources", "resource", "bid", None, ("mw", "price")),
    Parts("ramp_curves", "resources", "resource", "ramp_curve", None, ("mw", "rate")),
    Parts("reserve_bids", "resources", "resource", "reserve_bids", "service", ("mw", "price")),
    Parts("reserve_awards", "resources", "resource", "reserve_awards", "service", ("mw",)),
    Parts("fru_curves", "baas", "baa", "fru_curve", None, ("mw", "price")),
    Parts("frd_curves", "baas", "baa", "frd_curve", None, ("mw", "price")),
    Parts("contingencies", "contingencies", "id", "branches", "branch"),
    Parts("aggregates", "aggregates", "id", "nodes", "node", ("weight",)),
    Parts("region_baas", "reserve_regions", "region", "baas", "baa"),
    Parts("region_nodes", "reserve_regions", "region", "nodes", "node"),
    Parts("group_branches", "branch_groups", "group", "branches", "branch", ("weight",)),
    Parts("group_shares", "branch_groups", "group", "congestion_shares", "baa", ("weight",)),
    Parts("branch_shares", "branches", "branch", "congestion_shares", "baa", ("weight",)),
    Parts("limit_interties", "scheduling_limits", "limit", "interties", "intertie"),
)
SYSTEM = [Column(name, "number", required=False) for name in ("base_mva", "fixed_cost")]
TIME = Column("time", "instant", aliases=["start", "time_utc", "timestamp", "datetime", "date"])
#: The tables with a time column and a column for each item, with their quantity and stage.
SERIES = {
    prefix + quantity: (quantity, stage)
    for prefix, stage in (("", "actual"), ("day_ahead_", "day_ahead"))
    for quantity in get_args(Quantity)
}
#: Every name that a table may have, with its proper one.
NAMES = {
    **{alias: table.name for table in TABLES for alias in (table.name, *table.aliases)},
    **{name: name for name in ("system", *SERIES, *(parts.name for parts in PARTS))},
    "forecasts": "forecast",
    "load": "demand",
}
