"""A system from a folder of tables, or from a workbook with a sheet for each."""

from collections.abc import Iterator
from math import inf

import numpy as np
import polars as pl

from flexramp.contracts.system import owner_of
from flexramp.errors import Fault, InputError, did_you_mean, refuse, shown
from flexramp.limits import enforce
from flexramp.tabular.columns import key
from flexramp_simulation.importers import layout
from flexramp_simulation.importers.draft import Draft, Item, present
from flexramp_simulation.importers.folders import Book
from flexramp_simulation.importers.units import Bids, kind_of, unit_type

_NAMES = {key(alias): name for alias, name in layout.NAMES.items()}
_COLUMNS = {
    **{table.name: table.columns for table in (*layout.TABLES, *layout.PARTS)},
    "system": layout.SYSTEM,
}
_ONLY_BAA = "SYSTEM"


def read(book: Book, draft: Draft) -> None:
    frames, places = _frames(book, draft)
    enforce("max_nodes", frames["nodes"].height, "nodes")
    enforce("max_resources", frames["resources"].height, "resources")
    lists = {
        table.name: list(_items(table, frames[table.name], places[table.name], draft))
        for table in layout.TABLES
        if table.name in frames
    }
    faults = list(_nodes(lists["nodes"], draft))
    for parts in layout.PARTS:
        if parts.name in frames:
            if parts.table == "baas" and "baas" not in lists:
                lists["baas"] = [{"id": id_} for id_ in {n["baa"]: 0 for n in lists["nodes"]}]
            items = lists.setdefault(parts.table, [])
            faults += _attach(parts, frames[parts.name], places[parts.name], items, draft)
    faults += _resources(lists["resources"], draft)
    for name, (quantity, stage) in layout.SERIES.items():
        if name in frames:
            ids = [item["id"] for item in lists.get(owner_of(quantity), [])]
            if quantity == "demand":
                ids = list(dict.fromkeys(node["baa"] for node in lists["nodes"]))
            common = {"quantity": quantity, "stage": stage}
            faults += _series(frames[name], places[name], ids, common, draft)
    if "system" in frames and frames["system"].height:
        settings = present(frames["system"].row(0, named=True))
        draft.base_mva = settings.get("base_mva", draft.base_mva)
        draft.fixed_cost = settings.get("fixed_cost", 0.0)
        if frames["system"].height > 1:
            faults.append(Fault(places["system"], "has more than one row"))
    elif "branches" in frames:
        draft.assume("Branches", "impedances are per unit on 100 MVA, as no table `system` says.")
    refuse(book.name, faults)
    for transfer in lists.get("transfers", []):
        transfer.setdefault("limit", None)
    draft.nodes, draft.resources = lists.pop("nodes"), lists.pop("resources")
    draft.branches, draft.hvdc_links = lists.pop("branches", []), lists.pop("hvdc_links", [])
    draft.lists, draft.zero_rating = lists, "zero"
    _standing_demand(draft)


def _frames(book: Book, draft: Draft) -> tuple[dict[str, pl.DataFrame], dict[str, str]]:
    """Each table that the book has, and its place. The faults of them all are refused at once."""
    frames, places, faults, unknown = {}, dict[str, str](), [], []
    for title in book.tables:
        place = book.place(title)
        if (name := _NAMES.get(key(title))) is None:
            unknown.append(place + did_you_mean(title, layout.NAMES))
        elif places.setdefault(name, place) != place:
            faults.append(Fault(place, f"is the table {name}, and so is {places[name]}"))
        else:
            try:
                if name in layout.SERIES:
                    frames[name] = book.read(title, [layout.TIME], "number")
                else:
                    frames[name] = book.read(title, _COLUMNS[name])
            except InputError as error:
                faults += [Fault(f"{place}, {f.place}", f.message) for f in error.faults]
                faults += [] if error.faults else [Fault("", error.detail)]
    for name in ("nodes", "resources"):
        if name not in places:
            faults.append(Fault(name, "this table is missing; `flexramp template` writes one"))
    refuse(book.name, faults)
    draft.note(book.notes)
    draft.report("Left out", [*unknown, *book.others], "not among the known tables")
    return frames, places


def _items(table: layout.Table, frame: pl.DataFrame, place: str, draft: Draft) -> Iterator[Item]:
    filled = [column.name for column in frame if column.null_count() < frame.height]
    for row in frame.select(filled).iter_rows(named=True):
        item: Item = {}
        draft.origins[id(item)] = f"{place}, row {row.pop('row')}"
        for name, value in present(row).items():
            if name in table.nested:
                owner, field = table.nested[name]
                item.setdefault(owner, {})[field] = value
            else:
                item[name] = None if value == inf else value
        yield item


def _attach(
    parts: layout.Parts, frame: pl.DataFrame, place: str, items: list[Item], draft: Draft
) -> Iterator[Fault]:
    by_id = {item["id"]: item for item in items}
    for count, row in enumerate(frame.iter_rows(named=True)):
        owner, origin = row[parts.owner], f"{place}, row {row['row']}"
        if owner not in by_id and parts.name == parts.table:
            items.append(by_id.setdefault(owner, {"id": owner}))
            draft.origins[id(by_id[owner])] = origin
        if owner not in by_id:
            hint = did_you_mean(owner, by_id) if count < 200 else ""
            yield Fault(origin, f"{shown(owner)} is not the id of any of the {parts.table}{hint}")
            continue
        values = {name: row[name] for name in parts.values}
        if parts.key is None:
            by_id[owner].setdefault(parts.field, []).append(values)
            draft.origins[id(values)] = origin
        elif not values:
            by_id[owner].setdefault(parts.field, []).append(row[parts.key])
        elif row[parts.key] in (mapping := by_id[owner].setdefault(parts.field, {})):
            yield Fault(origin, f"{shown(row[parts.key])} is given twice for {shown(owner)}")
        else:
            mapping[row[parts.key]] = values if len(values) > 1 else row[parts.values[0]]


def _nodes(nodes: list[Item], draft: Draft) -> Iterator[Fault]:
    named = any("baa" in node for node in nodes)
    spellings: dict[str, str] = {}
    for node in nodes:
        baa = node.get("baa", "")
        if (first := spellings.setdefault(baa.casefold(), baa)) != baa:
            cause = (
                f"its baa is {shown(baa)}, but an earlier row has {shown(first)}; spell them alike"
            )
            yield Fault(draft.origins[id(node)], cause)
        node["load_share"] = node.pop("load_mw", 0.0)
        if named and "baa" not in node:
            yield Fault(draft.origins[id(node)], "has no baa, though other nodes have")
        node.setdefault("baa", _ONLY_BAA)


def _resources(resources: list[Item], draft: Draft) -> Iterator[Fault]:
    bids = Bids(draft)
    for unit in resources:
        kind = unit.get("kind", "storage" if "storage" in unit else "")
        type_ = draft.types[unit["id"]] = unit_type(unit.pop("type", kind.replace("generator", "")))
        unit["kind"] = kind or kind_of(type_)
        if "max_mwh" in unit.get("storage", {}) and "initial_mwh" not in unit:
            unit["initial_mwh"] = unit["storage"]["max_mwh"] / 2
            draft.report("Units", [unit["id"]], "no initial_mwh is given, so it starts half full")
        scheduled = any(name in unit for name in ("self_schedule", "base_schedule"))
        if "price" in unit and "bid" in unit:
            yield Fault(draft.origins[id(unit)], "has a price and also rows in bids; keep one")
        elif "price" in unit:
            unit["bid"] = [{"mw": unit["max_mw"], "price": unit.pop("price")}]
        elif "bid" not in unit and "storage" in unit:
            bids.storage(unit)
        elif "bid" not in unit and not scheduled:
            bids.default(unit)
    bids.report()


def _series(
    frame: pl.DataFrame, place: str, ids: list[str], common: Item, draft: Draft
) -> Iterator[Fault]:
    if frame.is_empty():
        draft.report("Left out", [place], "a table of series with no rows")
        return
    frame = frame.sort("time", maintain_order=True)
    seconds = np.diff(frame["time"].dt.epoch("s").to_numpy())
    step = int(np.median(seconds)) if len(seconds) else 3600
    if (uneven := np.flatnonzero((seconds != step) | (seconds == 0))).size:
        gap, row = seconds[uneven[0]] / 60, frame["row"][int(uneven[0]) + 1]
        cause = f"comes {gap:g} minutes after the one before, but the step is {step / 60:g}"
        yield Fault(f"{place}, row {row}", f"its time {cause if gap else 'is given twice'}")
        return
    if step % 60 or step > 86400:
        yield Fault(place, f"its times are {step / 60:g} minutes apart, not 1 to 1,440 whole ones")
        return
    known = {key(id_): id_ for id_ in ids} | {id_: id_ for id_ in ids}
    given = set()
    for column in frame.drop("row", "time"):
        heading = column.name.removesuffix("(MW)").strip()
        id_ = known.get(column.name) or known.get(key(heading))
        wrong = column.is_null() | ((column < 0) & (common["quantity"] != "demand"))
        given.add(id_)
        if id_ is None:
            owner, hint = owner_of(common["quantity"]), did_you_mean(heading, ids)
            yield Fault(f"{place}, column {shown(column.name)}", f"is not one of the {owner}{hint}")
        elif wrong.any():
            first = wrong.arg_true()[0]
            cell = f"{place}, row {frame['row'][first]}, column {shown(column.name)}"
            yield Fault(cell, "is empty" if column[first] is None else "is negative")
        else:
            times = {"start": frame["time"][0], "minutes": step // 60}
            draft.series.append({**common, **times, "id": id_, "values": column.to_numpy()})
    if common["quantity"] == "demand":
        steady = [id_ for id_ in ids if id_ not in given]
        draft.report("Series", steady, f"no column in {place}, so their demand is constant")


def _standing_demand(draft: Draft) -> None:
    """A BAA of one node needs no load_mw to say where its demand is."""
    demand = {baa["id"]: baa["demand"] for baa in draft.lists.get("baas", []) if "demand" in baa}
    for series in draft.series:
        if series["quantity"] == "demand":
            demand.setdefault(series["id"], float(series["values"].max()))
    members: dict[str, list[Item]] = {}
    for node in draft.nodes:
        members.setdefault(node["baa"], []).append(node)
    for baa, nodes in members.items():
        if demand.get(baa) and not any(node["load_share"] for node in nodes):
            for node in nodes:
                node["load_share"] = demand[baa] / len(nodes)
            draft.report("Loads", [baa], "no node has a load_mw, so all share the demand equally")
