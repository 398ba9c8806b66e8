"""A PyPSA network as it is saved, in netCDF, CSV files or a workbook. PyPSA is not needed."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from math import inf, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexramp.errors import InputError, shown
from flexramp.limits import enforce
from flexramp.tabular import Column
from flexramp.tabular.columns import Kind, key
from flexramp.tabular.times import to_instant
from flexramp_simulation.importers.draft import Item, present
from flexramp_simulation.importers.folders import Book

_LIFE: Item = {"active": True, "build_year": 0.0, "lifetime": inf}
_BRANCH: Item = {
    "bus0": "",
    "bus1": "",
    "type": "",
    "x": 0.0,
    "r": 0.0,
    "s_nom": 0.0,
    "s_nom_opt": 0.0,
    "s_nom_extendable": False,
    "s_max_pu": 1.0,
    **_LIFE,
}
_POWER: Item = {
    "p_nom": 0.0,
    "p_nom_opt": 0.0,
    "p_nom_extendable": False,
    "p_min_pu": 0.0,
    "p_max_pu": 1.0,
    "carrier": "",
    **_LIFE,
}
#: The attributes that are read, with PyPSA's defaults. A ramp limit of -1 stands for none.
ATTRIBUTES: dict[str, Item] = {
    "buses": {
        "v_nom": 1.0,
        "x": 0.0,
        "y": 0.0,
        "carrier": "AC",
        "country": "",
        "area": "",
        "zone": "",
    },
    "lines": _BRANCH | {"b": 0.0, "length": 0.0, "num_parallel": 1.0},
    "line_types": {"x_per_length": 0.0, "r_per_length": 0.0},
    "transformers": _BRANCH | {"tap_ratio": 1.0, "phase_shift": 0.0},
    "links": _POWER | {"bus0": "", "bus1": "", "efficiency": 1.0},
    "loads": {"bus": "", "p_set": 0.0, "sign": -1.0, "active": True},
    "generators": _POWER
    | {
        "bus": "",
        "sign": 1.0,
        "marginal_cost": 0.0,
        "marginal_cost_quadratic": 0.0,
        "committable": False,
        "start_up_cost": 0.0,
        "shut_down_cost": 0.0,
        "stand_by_cost": 0.0,
        "min_up_time": 0.0,
        "min_down_time": 0.0,
        "up_time_before": 1.0,
        "ramp_limit_up": -1.0,
        "ramp_limit_down": -1.0,
    },
    "storage_units": _POWER
    | {
        "bus": "",
        "p_min_pu": -1.0,
        "marginal_cost": 0.0,
        "max_hours": 1.0,
        "efficiency_store": 1.0,
        "efficiency_dispatch": 1.0,
        "state_of_charge_initial": 0.0,
    },
}
_KINDS: dict[type, Kind] = {float: "number", bool: "flag", str: "text"}
_OWN = ("network", "snapshots", "meta", "crs", "investment_periods")
_TIMES = ("snapshots_timestep", "snapshots_snapshot", "snapshots")
_ROW_LABEL = Column("unnamed", required=False, aliases=["name"])
_INDEX = Column("unnamed", required=False, aliases=["snapshot"])
_SNAPSHOT = Column("snapshot", required=False, aliases=["timestep"])
_PERIOD = Column("period", "number", required=False)
_SINCE = re.compile(r"(day|hour|minute|second)s since (.+)")


@dataclass
class Saved:
    #: The items of each component, with every attribute of `ATTRIBUTES`.
    static: dict[str, list[Item]] = field(default_factory=dict)
    #: By component and attribute, the series of each item that has one.
    varying: dict[tuple[str, str], dict[str, NDArray[np.float64]]] = field(default_factory=dict)
    #: None for a snapshot that is not a time. One with no zone is held as if in UTC.
    snapshots: list[datetime | None] = field(default_factory=lambda: [None])
    #: Each snapshot's investment period, if the network has them.
    periods: list[float] = field(default_factory=list)
    #: The components and attributes that the file holds and that are not read.
    unread: list[str] = field(default_factory=list)


def is_pypsa(book: Book) -> bool:
    titles = {key(title): title for title in book.tables}
    if "buses" not in titles or "generators" not in titles:
        return "buses" in titles and "snapshots" in titles
    try:
        book.read(titles["generators"], [Column("p_nom", blank=True)], "text")
    except InputError:
        return "snapshots" in titles or "network" in titles
    return True


def from_book(book: Book) -> Saved:
    saved = Saved()
    for title in book.tables:
        component, _, attribute = title.lower().partition("-")
        known = ATTRIBUTES.get(component, {})
        if component == "snapshots":
            frame = book.read(title, [_SNAPSHOT, _ROW_LABEL, _PERIOD], "text")
            saved.periods = frame["period"].drop_nulls().to_list()
            labels = frame["snapshot"].fill_null(frame["unnamed"])
            saved.snapshots = [_time(label or "", book) for label in labels] or [None]
        elif known and not attribute:
            columns = [Column("name", aliases=["unnamed"])] + [
                Column(name, _KINDS[type(default)], required=False, infinite=True)
                for name, default in known.items()
            ]
            frame = book.read(title, columns, "text")
            rows = frame.select("name", *known).iter_rows(named=True)
            saved.static[component] = [known | present(row) for row in rows]
            saved.unread += [f"{component}.{name}" for name in frame.columns[len(columns) + 1 :]]
        elif isinstance(known.get(attribute), float):
            frame = book.read(title, [_INDEX], "number").drop("row", "unnamed")
            saved.varying[component, attribute] = {c.name: c.to_numpy() for c in frame}
        elif component not in _OWN:
            saved.unread.append(title)
    return saved


def _time(label: str, book: Book) -> datetime | None:
    try:
        return None if label.isdecimal() else to_instant(label, book.options.date_order or "", UTC)
    except (ValueError, KeyError):
        if re.match(r"\d+[-/.]\d", label):
            raise InputError(
                f"{book.name}: the snapshot {shown(label)} is not a clear time. Write it as "
                "2026-03-04 17:00, or give --date-order."
            ) from None
        return None


def from_netcdf(data: bytes, name: str) -> Saved:
    import netCDF4

    try:
        with netCDF4.Dataset("network", memory=data) as dataset:
            dataset.set_auto_mask(False)
            return _dataset(dataset.variables, name)
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, OverflowError):
        raise InputError(
            f"{name} is damaged, or is not a PyPSA network in netCDF. "
            "Save it with export_to_netcdf or export_to_csv_folder."
        ) from None


def _dataset(variables: dict[str, Any], name: str) -> Saved:
    # Compressed variables can be far larger than their file.
    wanted = {
        f"{component}_{t}{attribute}"
        for component, known in ATTRIBUTES.items()
        for attribute in (*known, "i")
        for t in ("", "t_")
    }
    wanted |= {f"{variable}_i" for variable in wanted} | {*_TIMES, "snapshots_period"}
    size = sum(prod(variables[variable].shape) for variable in wanted & set(variables))
    enforce("max_problem_size", size, f"values in {name}")
    if "scenario" in variables:
        raise InputError(f"{name} has scenarios; export just one of them.")
    saved = Saved()
    if "snapshots_period" in variables:
        saved.periods = [float(year) for year in variables["snapshots_period"][:]]
    for component, known in ATTRIBUTES.items():
        if f"{component}_i" not in variables and component != "buses":
            continue
        items = [known | {"name": str(label)} for label in variables[f"{component}_i"][:]]
        for attribute, default in known.items():
            if (column := variables.get(f"{component}_{attribute}")) is not None:
                for item, value in zip(items, column[:].tolist(), strict=True):
                    if value == value and value != "":
                        item[attribute] = type(default)(value)
            if (table := variables.get(title := f"{component}_t_{attribute}")) is not None:
                labels = map(str, variables[f"{title}_i"][:])
                series = np.asarray(table[:], dtype=float).T
                saved.varying[component, attribute] = dict(zip(labels, series, strict=True))
        saved.static[component] = items
    if (
        times := next((variables[title] for title in _TIMES if title in variables), None)
    ) is not None:
        saved.snapshots = [None] * max(len(times), 1)
        if since := _SINCE.fullmatch(getattr(times, "units", "")):
            first, unit = to_instant(since[2], "ymd", UTC), timedelta(**{f"{since[1]}s": 1})
            saved.snapshots = [first + count * unit for count in times[:].tolist()] or [None]
    saved.unread = [
        title
        for title, variable in variables.items()
        if title not in wanted
        and not title.startswith(_OWN)
        and variable.size
        and not ("_t_" in title and title.endswith("_i"))
    ]
    return saved
