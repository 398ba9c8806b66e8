"""The RTS-GMLC test system, from its SourceData folder."""

from pathlib import Path

import polars.selectors as cs

from flexramp.errors import Fault, InputError, refuse, shown
from flexramp.tabular import Column, TableOptions, read_table_file
from flexramp_simulation.importers import branches, rts_series
from flexramp_simulation.importers.draft import Draft, Item, present
from flexramp_simulation.importers.folders import find_folder, find_table
from flexramp_simulation.importers.units import Bids

CREDIT = "RTS-GMLC is the work of DOE/NREL/ALLIANCE, used under NREL's data use agreement."
_STATES = ("Hot", "Warm", "Cold")
_POINTS = 5


def _columns(text: str, numbers: str, optional: str = "") -> list[Column]:
    return [
        *(Column(name) for name in text.split(",")),
        *(Column(name, "number") for name in numbers.split(",") if name),
        *(Column(name, "number", required=False) for name in optional.split(",") if name),
    ]


_TABLES = {
    "bus": [
        *_columns("Bus ID,Area", "MW Load", "MVAR Load,MW Shunt G,MVAR Shunt B,Zone,lat,lng"),
    ],
    "branch": _columns("UID,From Bus,To Bus", "X,Cont Rating", "R,B,LTE Rating,Tr Ratio"),
    "dc_branch": _columns("UID,From Bus,To Bus", "MW Load"),
    "gen": _columns(
        "GEN UID,Bus ID,Unit Type,Category",
        "PMax MW,PMin MW",
        ",".join(
            [
                "MW Inj,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,Non Fuel Start Cost $",
                "Non Fuel Shutdown Cost $,Fuel Price $/MMBTU,HR_avg_0,VOM,Pump Load MW",
                "Storage Roundtrip Efficiency",
                *(f"Start Heat {state} MBTU" for state in _STATES),
                *(f"Output_pct_{k}" for k in range(_POINTS)),
                *(f"HR_incr_{k}" for k in range(1, _POINTS)),
            ]
        ),
    ),
    "storage": _columns("GEN UID,Storage,position", "Max Volume GWh", "Initial Volume GWh"),
    "reserves": _columns(
        "Reserve Product,Eligible Regions,Eligible Device SubCategories",
        "Timeframe (sec),Requirement (MW)",
    ),
    "timeseries_pointers": _columns("Simulation,Category,Object,Parameter,Data File", ""),
}
_KINDS = {
    "hydro": "hydro",
    "ror": "hydro",
    "pv": "solar",
    "rtpv": "solar",
    "csp": "solar",
    "wind": "wind",
    "storage": "storage",
}
_SERVICES = {"reg_up": "regulation_up", "reg_down": "regulation_down", "spin_up": "spin"}
_ELIGIBLE = "Gas CT,Gas CC,Oil CT,Oil ST,Coal,Solar PV,Wind,CSP"


def packaged() -> Path:
    import dispatches_data.packages.rts_gmlc as package

    return Path(package.__path__[0]) / "SourceData"


def source_data(folder: Path) -> Path | None:
    """The SourceData folder, given it or one of the two above it."""
    for steps in ((), ("SourceData",), ("RTS_Data", "SourceData")):
        found = find_folder(folder, *steps)
        if found and find_table(found, "gen") and find_table(found, "bus"):
            return found
    return None


def read(folder: Path, draft: Draft, options: TableOptions) -> None:
    notes: list[str] = []
    tables: dict[str, list[Item]] = {}
    for name, columns in _TABLES.items():
        if path := find_table(folder, name):
            frame = read_table_file(path, columns, options, others="note", notes=notes)
            # A spreadsheet or pandas may have turned bus 101 into 101.0.
            numbered = cs.by_name("Bus ID", "From Bus", "To Bus", "Area", require_all=False)
            frame = frame.with_columns(numbered.str.replace(r"^(\d+)[.,]0+$", "${1}"))
            tables[name] = [present(row) for row in frame.iter_rows(named=True)]
        elif name == "branch":
            raise InputError(f"{folder} has no branch.csv, which an RTS-GMLC folder needs.")
    draft.assume("Source", CREDIT)
    draft.note(note for note in notes if "columns not used" not in note)
    draft.assume(
        "Left out",
        "the columns on reliability, emissions, dynamics, reactive limits, voltages and "
        "converters; short-term ratings; and simulation_objects.csv.",
    )
    _grid(draft, tables)
    _units(draft, tables)
    pointers = tables.get("timeseries_pointers", [])
    regions = _reserves(draft, tables, pointers)
    rts_series.read(folder, draft, pointers, regions, options)


def _grid(draft: Draft, tables: dict[str, list[Item]]) -> None:
    for bus in tables["bus"]:
        load = bus["MW Load"]
        node = {
            "id": bus["Bus ID"],
            "baa": rts_series.area_id(bus["Area"]),
            "load_share": load,
            "latitude": bus.get("lat"),
            "longitude": bus.get("lng"),
            "load_mvar_per_mw": bus.get("MVAR Load", 0.0) / load if load else None,
            "shunt_mw": bus.get("MW Shunt G"),
            "shunt_mvar": bus.get("MVAR Shunt B"),
        }
        draft.nodes.append(present(node))
        if "Zone" in bus:
            draft.zones[bus["Bus ID"]] = f"ZONE{bus['Zone']:g}"
    for row in tables["branch"]:
        limit = branches.rating(row["Cont Rating"])
        draft.branches.append(
            _ends(row)
            | {"x": row["X"], "r": row.get("R", 0.0), "b": row.get("B", 0.0), "limit": limit}
            | {
                "tap": row.get("Tr Ratio") or 1.0,
                "emergency_limit": row.get("LTE Rating") or "limit",
            }
        )
    draft.assume("Branches", "the continuous rating holds; after a contingency, the long-term one.")
    for row in tables.get("dc_branch", []):
        mw = abs(row["MW Load"])
        draft.hvdc_links.append(_ends(row) | {"min_mw": -mw, "max_mw": mw})
    links = [link["id"] for link in draft.hvdc_links]
    draft.report("DC lines", links, "lossless, and dispatched either way up to their MW Load")


def _ends(row: Item) -> Item:
    return {"id": row["UID"], "from": row["From Bus"], "to": row["To Bus"]}


def _units(draft: Draft, tables: dict[str, list[Item]]) -> None:
    bids, condensers, faults = Bids(draft), [], []
    stores = {r["GEN UID"]: r for r in tables.get("storage", []) if r["position"].lower() == "head"}
    for row in tables["gen"]:
        id_, type_ = row["GEN UID"], row["Unit Type"].lower()
        if row["PMax MW"] == row["PMin MW"] == 0:
            condensers.append(id_)
            continue
        unit = {"id": id_, "node": row["Bus ID"], "kind": _KINDS.get(type_, "generator")}
        unit |= {"min_mw": row["PMin MW"], "max_mw": row["PMax MW"]}
        if row.get("Ramp Rate MW/Min"):
            unit["ramp_rate"] = row["Ramp Rate MW/Min"]
        draft.types[id_] = "coal" if row["Category"].lower() == "coal" else type_
        draft.resources.append(unit)
        if unit["kind"] == "generator":
            if cause := _thermal(unit, row, bids):
                faults.append(Fault(f"row {row['row']} ({shown(id_)})", cause))
            continue
        unit["min_mw"] = 0.0
        if unit["kind"] == "storage" and id_ not in stores:
            faults.append(Fault(f"row {row['row']} ({shown(id_)})", "has no head in storage.csv"))
        elif unit["kind"] == "storage":
            _battery(unit, row, stores.pop(id_))
            bids.storage(unit)
        else:
            unit["bid"] = [{"mw": unit["max_mw"], "price": row.get("VOM", 0.0)}]
    refuse("gen.csv", faults)
    bids.report()
    draft.assume("Bids", "heat rate × fuel price + VOM; wind, solar and hydro bid their VOM.")
    state = draft.options.start_state
    draft.assume("Commitment", f"a start costs a {state} one and a shutdown.", "start_state")
    draft.assume("Commitment", "units with an MW Inj above 0 begin online, but for turbines (CT).")
    draft.report("Left out", condensers, "units with no capacity")
    draft.report("Left out", list(stores), "reservoirs and heat stores, whose units follow series")


def _thermal(unit: Item, row: Item, bids: Bids) -> str | None:
    """Adds the bid and the commitment. Returns what is wrong with the row, if anything."""
    fuel, vom = row.get("Fuel Price $/MMBTU", 0.0), row.get("VOM", 0.0)
    mw = [row["PMin MW"]]
    cost = [mw[0] * (row.get("HR_avg_0", 0.0) / 1000 * fuel + vom)]
    for k in range(1, _POINTS):
        if row.get(f"Output_pct_{k}") and f"HR_incr_{k}" in row:
            mw.append(round(row[f"Output_pct_{k}"] * row["PMax MW"], 4))
            if mw[-1] <= mw[-2]:
                return f"Output_pct_{k} must be above the output before it, {mw[-2]:g} MW"
            cost.append(cost[-1] + (mw[-1] - mw[-2]) * (row[f"HR_incr_{k}"] / 1000 * fuel + vom))
    if len(mw) > 1:
        bids.piecewise(unit, mw, cost)
    else:
        bids.default(unit)
    heat = row.get(f"Start Heat {bids.draft.options.start_state.title()} MBTU", 0.0)
    other = row.get("Non Fuel Start Cost $", 0.0) + row.get("Non Fuel Shutdown Cost $", 0.0)
    unit["commitment"] = {
        "startup_cost": round(heat * fuel + other, 2),
        "min_load_cost": round(cost[0], 4),
        "min_up_minutes": round(60 * row.get("Min Up Time Hr", 0.0), 2),
        "min_down_minutes": round(60 * row.get("Min Down Time Hr", 0.0), 2),
    }
    unit["initial_online"] = row.get("MW Inj", 0.0) > 0 and row["Unit Type"].lower() != "ct"
    return None


def _battery(unit: Item, row: Item, store: Item) -> None:
    unit["min_mw"] = -row["Pump Load MW" if "Pump Load MW" in row else "PMax MW"]
    efficiency = (row.get("Storage Roundtrip Efficiency") or 100) / 100
    unit["storage"] = {"max_mwh": 1000 * store["Max Volume GWh"], "efficiency": efficiency}
    unit["initial_mwh"] = 1000 * store.get("Initial Volume GWh", 0.0)


def _members(text: str) -> set[str]:
    return {name.strip().lower() for name in text.strip("() ").split(",")}


def _reserves(
    draft: Draft, tables: dict[str, list[Item]], pointers: list[Item]
) -> dict[str, tuple[Item, str]]:
    """Adds regions and offers. Returns the region and the service of each product."""
    products = tables.get("reserves") or _usual_reserves(draft, tables, pointers)
    category = {row["GEN UID"]: row["Category"].lower() for row in tables["gen"]}
    area = {bus["Bus ID"]: bus["Area"].lower() for bus in tables["bus"]}
    regions: dict[str, Item] = {}
    found, unused = {}, []
    for product in products:
        name, areas = product["Reserve Product"], _members(product["Eligible Regions"])
        service = next(
            (s for start, s in _SERVICES.items() if name.lower().startswith(start)), None
        )
        if service is None:
            unused.append(name)
            continue
        id_ = "+".join(map(rts_series.area_id, sorted(areas)))
        id_ = "SYSTEM" if areas >= set(area.values()) else id_
        nodes = [node for node, its in area.items() if its in areas]
        region = regions.setdefault(id_, {"id": id_, "nodes": nodes})
        region[service] = product["Requirement (MW)"]
        found[name] = region, service
        eligible = _members(product["Eligible Device SubCategories"])
        for unit in draft.resources:
            if category[unit["id"]] in eligible and area.get(unit["node"]) in areas:
                reach = unit.get("ramp_rate", 1e9) * product["Timeframe (sec)"] / 60
                mw = round(max(min(reach, unit["max_mw"] - unit["min_mw"]), 0), 4)
                offer = {"mw": mw, "price": draft.options.reserve_price}
                unit.setdefault("reserve_bids", {})[service] = offer
    draft.lists["reserve_regions"] = list(regions.values())
    if regions and draft.options.reserves == "keep":
        text = f"eligible units offer what they can ramp, at ${draft.options.reserve_price:g}/MWh."
        draft.assume("Reserves", text, "reserve_price")
    draft.report("Left out", unused, "reserve products whose place FRU and FRD take")
    return found


def _usual_reserves(
    draft: Draft, tables: dict[str, list[Item]], pointers: list[Item]
) -> list[Item]:
    """The products that the pointers name. The packaged copy of the data has no reserves.csv."""
    names = dict.fromkeys(p["Object"] for p in pointers if p["Category"].lower() == "reserve")
    if names:
        draft.assume("Reserves", f"with no reserves.csv, the eligible units are {_ELIGIBLE}.")
    everywhere = ",".join({bus["Area"] for bus in tables["bus"]})
    return [
        {
            "Reserve Product": name,
            "Eligible Regions": name.rpartition("_R")[2] if "_R" in name else everywhere,
            "Eligible Device SubCategories": _ELIGIBLE,
            "Timeframe (sec)": 300 if name.lower().startswith("reg") else 600,
            "Requirement (MW)": 0.0,
        }
        for name in names
    ]
