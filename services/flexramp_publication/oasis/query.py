"""How an OASIS report and a group of them are declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

import polars as pl


class Layout(Enum):
    """Whose a report's name and columns are."""

    CAISO = "CAISO's"
    NAME_ONLY = "CAISO's name and fields, our column order"
    OURS = "ours"


@dataclass(frozen=True)
class Parameter:
    """A parameter that keeps the rows whose `cell` is among its comma-separated values.

    Absent or `ALL`, it keeps every row. With `choices`, any other value is an error.
    """

    name: str
    cell: str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Item:
    """One of the rows that a row of the plain report becomes, with the cells that differ."""

    cells: Mapping[str, pl.Expr | str]


def _unchanged(rows: pl.DataFrame) -> pl.DataFrame:
    return rows


@dataclass(frozen=True)
class Query:
    """An OASIS report: the rows of a plain report, in OASIS's layout.

    A cell is a named value that the CSV header, the XML fields and the parameters refer to. The
    time labels, the market's labels and `GROUP` always exist; `cells` and `items` give the rest,
    as expressions over the plain report's columns or as fixed text.
    """

    name: str
    versions: tuple[int, ...]
    title: str
    layout: Layout
    report: str
    #: Each `market_run_id` that has data, and the markets that it stands for.
    markets: Mapping[str, tuple[str, ...]]
    #: The CSV header. `T` stands for INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT.
    header: str
    #: The cells that tell one series from another, and so number `GROUP`.
    series: str
    cells: Mapping[str, pl.Expr | str] = field(default_factory=dict)
    items: tuple[Item, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    #: The report's own children of REPORT_DATA, after the standard ones.
    xml: str = ""
    unit: str = "MW"
    #: Fixed filters of the plain report.
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Reshapes the plain report's rows before they are laid out.
    prepare: Callable[[pl.DataFrame], pl.DataFrame] = _unchanged
    #: Without `node`, gives the hour from `startdatetime`, whatever `enddatetime` says.
    one_hour: bool = False
    #: Takes `grp_type=CURR`, for the latest interval alone.
    current: bool = False
    #: The markets whose four quarter-hours are averaged into an hour.
    hourly: tuple[str, ...] = ()
    note: str = ""

    @property
    def node_types(self) -> tuple[str, ...]:
        """The kinds of location in a report that takes `node` or `grp_type`."""
        return self.where.get("node_type", ())

    @property
    def columns(self) -> list[str]:
        times = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT"
        return ",".join(times if name == "T" else name for name in self.header.split(",")).split(
            ","
        )


@dataclass(frozen=True)
class Member:
    """A file of a group: a query, its `market_run_id`, and any further parameters."""

    query: str
    market_run_id: str
    parameters: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    name: str
    versions: tuple[int, ...]
    members: tuple[Member, ...]
    #: Served an hour at a time, and not a trade date at a time.
    hourly: bool = False
    #: From this version on, each price component is a file of its own.
    split_from: int | None = None
