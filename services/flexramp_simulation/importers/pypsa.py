"""A PyPSA network's electricity buses, with what is attached to them."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.util import find_spec
from itertools import chain, compress, pairwise
from math import isfinite
from pathlib import Path

import numpy as np

from flexramp.calendar import HOUR, MINUTE
from flexramp.errors import Fault, InputError, refuse, shown
from flexramp.limits import enforce
from flexramp.tabular import Column, read_table_file
from flexramp_simulation.importers import branches
from flexramp_simulation.importers.draft import Draft, Item, printable
from flexramp_simulation.importers.pypsa_files import Saved
from flexramp_simulation.importers.units import VAST_MW, Bids, kind_of, unit_type

_ELECTRIC = ("", "ac", "dc", "electricity", "low voltage")
#: Where snapshots that are not times begin: a Pacific midnight.
_FIRST_HOUR = datetime(2026, 1, 1, 8, tzinfo=UTC)
_AS_SERIES = {("loads", "p_set"), ("generators", "p_max_pu")}
_MAY_BE_INFINITE = (
    *("s_nom", "p_nom", "s_nom_opt", "p_nom_opt"),
    *("ramp_limit_up", "ramp_limit_down", "lifetime"),
)


def read(saved: Saved, draft: Draft) -> None:
    enforce("max_nodes", len(saved.static.get("buses", [])), "nodes")
    enforce("max_resources", len(saved.static.get("generators", [])), "resources")
    _take_snapshot(saved, draft)
    if saved.periods:
        _take_period(saved, draft)
    refuse(draft.name, _faults(saved))
    network = _Network(saved, draft)
    network.loads()
    refuse(draft.name, list(network.branches()))
    network.links()
    network.units()
    draft.zero_rating = "zero"
    text = "extendable, so taken at the optimised capacity, or else at the present one"
    draft.report("Units", network.extendable, text)
    draft.report("Left out", network.elsewhere, "not on electricity buses")
    if saved.unread:
        draft.assume(
            "Left out", f"results and other data: {', '.join(map(printable, saved.unread))}."
        )


def _take_snapshot(saved: Saved, draft: Draft) -> None:
    """Gives each attribute that varies its value in the chosen snapshot."""
    count, chosen = len(saved.snapshots), draft.options.snapshot
    if chosen > count:
        raise InputError(f"--snapshot is {chosen}, but {draft.name} has only {count:,}.")
    for (component, attribute), table in saved.varying.items():
        items = {item["name"]: item for item in saved.static.get(component, [])}
        for name, values in list(table.items()):
            place = f"{draft.name}: the series {component}-{attribute} of {shown(name)}"
            if name not in items:
                raise InputError(f"{place} belongs to none of the {component}.")
            if values.shape != (count,):
                raise InputError(f"{place} has {values.size} values for {count} snapshots.")
            table[name] = np.where(np.isnan(values), items[name][attribute], values)
            items[name][attribute] = float(table[name][chosen - 1])
        if (component, attribute) not in _AS_SERIES:
            text = f"{component}.{attribute} is held at its value in snapshot {chosen}"
            draft.report("Series", list(table), text, "snapshot")


def _take_period(saved: Saved, draft: Draft) -> None:
    """Keeps the chosen snapshot's investment period, and the assets that exist in it."""
    if len(saved.periods) != len(saved.snapshots):
        raise InputError(f"{draft.name}: only some snapshots have an investment period.")
    year = saved.periods[draft.options.snapshot - 1]
    inside = np.array(saved.periods) == year
    saved.snapshots = list(compress(saved.snapshots, inside))
    for table in saved.varying.values():
        table.update({name: values[inside] for name, values in table.items()})
    for item in chain(*saved.static.values()):
        if "lifetime" in item and not 0 <= year - item["build_year"] < item["lifetime"]:
            item["active"] = False
    draft.assume("Series", f"only the investment period {year:g} is used.", "snapshot")


def _faults(saved: Saved) -> Iterator[Fault]:
    buses = {bus["name"] for bus in saved.static.get("buses", [])}
    for component, items in saved.static.items():
        for item in items:
            place = f"{component} {shown(item['name'])}"
            for name, value in item.items():
                if name in ("bus", "bus0", "bus1") and value not in buses:
                    yield Fault(place, f"its {name}, {shown(value)}, is not one of the buses")
                elif isinstance(value, float) and not isfinite(value):
                    if name not in _MAY_BE_INFINITE or value < 0:
                        yield Fault(place, f"its {name} is {value}")
                elif name == "v_nom" and not 1e-6 < value < 1e6:
                    yield Fault(place, f"its v_nom is {value:g} kV, so ohms have no per unit value")


class _Network:
    def __init__(self, saved: Saved, draft: Draft) -> None:
        self.saved, self.draft = saved, draft
        buses = saved.static.get("buses", [])
        self.buses = {bus["name"]: bus for bus in buses if bus["carrier"].lower() in _ELECTRIC}
        self.elsewhere = [bus["name"] for bus in buses if bus["name"] not in self.buses]
        self.extendable: list[str] = []
        self.times = self._times()
        self.minutes = self.times["minutes"] if self.times else 60
        located = any(bus["x"] or bus["y"] for bus in buses)
        on_earth = all(abs(bus["x"]) <= 180 and abs(bus["y"]) <= 90 for bus in buses)
        if located and not on_earth:
            draft.assume("Left out", "the buses' x and y, which are not longitude and latitude.")
        for bus in (bus for bus in buses if bus["name"] in self.buses):
            baa = bus["area"] or bus["country"] or "SYSTEM"
            draft.nodes.append({"id": bus["name"], "baa": baa, "load_share": 0.0})
            draft.zones[bus["name"]] = bus["zone"]
            if located and on_earth:
                draft.nodes[-1] |= {"longitude": bus["x"], "latitude": bus["y"]}

    def _times(self) -> Item | None:
        """The start and the period of the series, if the snapshots make series."""
        draft, offset = self.draft, self.draft.options.utc_offset or 0
        times = [time for time in self.saved.snapshots if time]
        if len(self.saved.snapshots) < 2:
            return None
        if len(times) < len(self.saved.snapshots):
            draft.assume("Series", "the snapshots are not times: they are hours from 2026-01-01.")
            return {"start": _FIRST_HOUR, "minutes": 60}
        steps = {(later - earlier) / MINUTE for earlier, later in pairwise(times)}
        if len(steps) > 1 or min(steps) not in range(1, 1441):
            text = "the snapshots are not evenly spaced within a day, so only one is used."
            draft.assume("Series", text, "snapshot")
            return None
        draft.assume("Series", f"the snapshots are on UTC{offset:+d}.", "utc_offset")
        return {"start": times[0] - offset * HOUR, "minutes": int(min(steps))}

    def _electric(self, component: str) -> Iterator[Item]:
        for item in self.saved.static.get(component, []):
            if all(item[end] in self.buses for end in ("bus", "bus0", "bus1") if end in item):
                yield item
            else:
                self.elsewhere.append(item["name"])

    def _capacity(self, item: Item, name: str) -> float:
        if item[f"{name}_extendable"]:
            self.extendable.append(item["name"])
            return float(item[f"{name}_opt"] or item[name])
        return float(item[name])

    def _power(self, item: Item) -> float:
        mw = self._capacity(item, "p_nom")
        if mw > VAST_MW:
            self.draft.report("Units", [item["name"]], f"p_nom is cut to {VAST_MW:,.0f} MW")
        return min(mw, VAST_MW)

    def loads(self) -> None:
        nodes = {node["id"]: node for node in self.draft.nodes}
        varying = self.saved.varying.get(("loads", "p_set"), {})
        demand: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(self.saved.snapshots)))
        inactive = []
        for load in self._electric("loads"):
            if not load["active"]:
                inactive.append(load["name"])
                continue
            node = nodes[load["bus"]]
            node["load_share"] -= load["sign"] * load["p_set"]
            demand[node["baa"]] -= load["sign"] * varying.get(load["name"], load["p_set"])
        self.draft.report("Left out", inactive, "loads that are not active")
        if varying and self.times:
            for baa, values in demand.items():
                series = {"quantity": "demand", "stage": "actual", "id": baa, "values": values}
                self.draft.series.append(series | self.times)
            chosen = self.draft.options.snapshot
            text = f"each bus keeps the share of its BAA's demand that it has in snapshot {chosen}."
            self.draft.assume("Loads", text, "snapshot")

    def branches(self) -> Iterator[Fault]:
        base, taken = self.draft.base_mva, set[str]()
        types = {type_["name"]: type_ for type_ in self.saved.static.get("line_types", [])}
        if any(line["type"] for line in self.saved.static.get("lines", [])):
            types = _standard_line_types() | types
        for component in ("lines", "transformers"):
            for item in self._electric(component):
                place, bus = f"{component} {shown(item['name'])}", self.buses[item["bus0"]]
                limit = self._capacity(item, "s_nom") * item["s_max_pu"] if item["s_max_pu"] else 0
                branch = {"id": _unique(item, component, taken), "in_service": item["active"]}
                branch |= {
                    "from": item["bus0"],
                    "to": item["bus1"],
                    "limit": branches.rating(limit),
                }
                if component == "lines" and item["type"] in types:
                    km = item["length"] / (item["num_parallel"] or 1)
                    item |= {z: types[item["type"]][f"{z}_per_length"] * km for z in "xr"}
                elif item["type"] and not item["x"]:
                    mend = "call calculate_dependent_values() before the export"
                    yield Fault(place, f"has the type {shown(item['type'])} but no x; {mend}")
                if component == "lines":
                    ohms = bus["v_nom"] ** 2 / base
                    # Between DC buses it is resistance that shares out the flow.
                    x = item["r"] if bus["carrier"].lower() == "dc" else item["x"]
                    branch |= {"x": x / ohms, "r": item["r"] / ohms, "b": item["b"] * ohms}
                elif 0 < item["s_nom"] < 1e9:
                    branch |= {z: item[z] / item["s_nom"] * base for z in "xr"}
                    branch |= {"tap": item["tap_ratio"], "shift_degrees": item["phase_shift"]}
                else:
                    yield Fault(place, "needs an s_nom, the base of its impedance")
                self.draft.branches.append(branch)

    def links(self) -> None:
        lossy = []
        for link in self._electric("links"):
            mw = self._power(link) * link["active"]
            ends = {"id": link["name"], "from": link["bus0"], "to": link["bus1"]}
            limits = {"min_mw": mw * link["p_min_pu"], "max_mw": mw * link["p_max_pu"]}
            self.draft.hvdc_links.append(ends | limits)
            if link["efficiency"] != 1:
                lossy.append(link["name"])
        self.draft.report("DC lines", lossy, "taken as lossless, whatever their efficiency")

    def units(self) -> None:
        bids, taken = Bids(self.draft), set[str]()
        for component in ("generators", "storage_units"):
            for item in self._electric(component):
                mw = self._power(item)
                unit = {"id": _unique(item, component, taken), "node": item["bus"]}
                unit |= {"min_mw": mw * item["p_min_pu"], "max_mw": mw * item["p_max_pu"]}
                if not item["active"]:
                    unit["outage"] = True
                if component == "generators":
                    self._generator(unit, item, mw, bids)
                else:
                    self._storage(unit, item, mw, bids)
                self.draft.resources.append(unit)
        bids.report()
        empty = [u["id"] for u in self.draft.resources if u["min_mw"] == u["max_mw"] == 0]
        self.draft.report("Units", empty, "no capacity, as p_nom or p_max_pu is empty or 0")
        if any(
            item["ramp_limit_up"] != item["ramp_limit_down"]
            for item in self.saved.static.get("generators", [])
        ):
            self.draft.assume(
                "Ramp rates", "the lower of a unit's two ramp limits holds both ways."
            )

    def _generator(self, unit: Item, item: Item, mw: float, bids: Bids) -> None:
        type_ = self.draft.types[unit["id"]] = unit_type(item["carrier"])
        unit["kind"], sign = kind_of(type_), item["sign"] or 1.0
        available = self.saved.varying.get(("generators", "p_max_pu"), {}).get(item["name"])
        if available is not None and sign > 0 and available.min() >= 0:
            unit["forecast"] = sign * unit["max_mw"]
            unit["max_mw"] = mw * max(float(available.max()), 1.0)
            if self.times:
                series = {"quantity": "forecast", "id": unit["id"], "values": sign * mw * available}
                self.draft.series.append(series | self.times)
        elif available is not None:
            text = "consumers' p_max_pu is held at its value in one snapshot"
            self.draft.report("Series", [unit["id"]], text, "snapshot")
        low, high = sign * unit["min_mw"], sign * unit["max_mw"]
        unit["min_mw"], unit["max_mw"] = (low, high) if sign > 0 else (high, low)
        curve = item["marginal_cost_quadratic"] / sign / sign
        at_minimum = bids.polynomial(unit, [curve, item["marginal_cost"] / sign, 0.0])
        limits = [item[f"ramp_limit_{way}"] for way in ("up", "down")]
        if limits := [limit for limit in limits if limit >= 0 and isfinite(limit)]:
            unit["ramp_rate"] = min(limits) * mw * abs(sign) / self.minutes
        if item["committable"]:
            unit["initial_online"] = item["up_time_before"] > 0
            unit["commitment"] = {
                "startup_cost": item["start_up_cost"] + item["shut_down_cost"],
                "min_load_cost": at_minimum + item["stand_by_cost"],
                "min_up_minutes": item["min_up_time"] * self.minutes,
                "min_down_minutes": item["min_down_time"] * self.minutes,
            }
        elif item["active"]:
            self.draft.fixed_cost += at_minimum

    def _storage(self, unit: Item, item: Item, mw: float, bids: Bids) -> None:
        # The store is measured in the energy that it can deliver.
        out = item["efficiency_dispatch"]
        self.draft.types[unit["id"]] = unit["kind"] = "storage"
        most, efficiency = mw * item["max_hours"] * out, item["efficiency_store"] * out
        unit["storage"] = {"max_mwh": most, "efficiency": efficiency or 1.0}
        unit["initial_mwh"] = min(item["state_of_charge_initial"] * out, most)
        if not efficiency:
            unit["min_mw"] = 0.0
        bids.storage(unit, item["marginal_cost"])


def _unique(item: Item, component: str, taken: set[str]) -> str:
    """PyPSA lets a line and a transformer, or a generator and a store, share a name."""
    name: str = f"{item['name']} ({component})" if item["name"] in taken else item["name"]
    taken.add(name)
    return name


def _standard_line_types() -> dict[str, Item]:
    """PyPSA leaves its standard types out of a file, so they come from PyPSA if it is installed."""
    spec = find_spec("pypsa")
    path = Path(spec.origin or "").parent / "data/standard_types/line_types.csv" if spec else None
    if path is None or not path.is_file():
        return {}
    columns = [Column("name"), Column("x_per_length", "number"), Column("r_per_length", "number")]
    return {row["name"]: row for row in read_table_file(path, columns, others="note").to_dicts()}
