"""BAAs, their demand, and the transfers between them."""

from collections import defaultdict
from math import inf

from flexramp.errors import Fault, InputError, did_you_mean, refuse, shown
from flexramp_simulation.importers.draft import Draft, Item, some

_SINGLE = "SYSTEM"


def form_baas(draft: Draft) -> list[Item]:
    """The BAAs. Nodes, series and the source's own lists are changed to refer to them."""
    options = draft.options
    area = {node["id"]: node["baa"] for node in draft.nodes}
    if options.baas != "areas" and (draft.lists.get("baas") or draft.lists.get("transfers")):
        raise InputError(f"--baas: {draft.name} defines its own BAAs; change its tables instead.")
    for node in draft.nodes:
        if options.baas == "single":
            node["baa"] = _SINGLE
        elif options.baas == "zones":
            node["baa"] = draft.zones.get(node["id"]) or node.get("zone") or node["baa"]
    _rename(draft)
    moved = _negative_loads(draft)
    demand: dict[str, float] = defaultdict(float)
    for node in draft.nodes:
        demand[node["baa"]] += node["load_share"]
    _demand_series(draft, area, moved)
    baas = draft.lists.pop("baas", [])
    if not baas:
        what = {"areas": "one for each area", "zones": "one for each zone", "single": "just one"}
        draft.assume("BAAs", f"{what[options.baas]}: {some(list(demand))}.", "baas")
        draft.assume(
            "BAAs",
            "each passes its sufficiency tests, and none is the ISO's own unless it is named CISO.",
            "baa_names",
        )
        baas = [{"id": id_} for id_ in demand]
    for baa in baas:
        baa.setdefault("demand", demand.get(baa["id"], 0.0))
    return baas


def _rename(draft: Draft) -> None:
    names = draft.options.baa_names
    known = dict.fromkeys(node["baa"] for node in draft.nodes)
    faults = [
        Fault(shown(name), "is not a BAA" + (did_you_mean(name, known) or f" of {some([*known])}"))
        for name in names
        if name not in known
    ]
    refuse("--baa-names", faults)
    fields = {"baas": ["id"], "transfers": ["from", "to"], "requirements": ["area"]}
    for items, keys in [
        (draft.nodes, ["baa"]),
        (draft.lists.get("scheduling_limits", []), ["baa"]),
        *((draft.lists.get(name, []), keys) for name, keys in fields.items()),
    ]:
        for item in items:
            item.update({key: names[item[key]] for key in keys if item.get(key) in names})
    for region in draft.lists.get("reserve_regions", []):
        region["baas"] = [names.get(baa, baa) for baa in region.get("baas", [])]


def _negative_loads(draft: Draft) -> dict[str, float]:
    """Turns negative loads into injections where shares would be unsound; returns those MW."""
    choice = draft.options.negative_loads
    net: dict[str, float] = defaultdict(float)
    gross: dict[str, float] = defaultdict(float)
    for node in draft.nodes:
        net[node["baa"]] += node["load_share"]
        gross[node["baa"]] += max(node["load_share"], 0)
    moved, kept = {}, []
    for node in (node for node in draft.nodes if node["load_share"] < 0):
        # Shares are divided by their sum, so a small sum would magnify every change in demand.
        small = net[node["baa"]] > gross[node["baa"]] / 2
        if choice == "injection" or net[node["baa"]] <= 0 or (choice == "auto" and not small):
            mw = moved[node["id"]] = -node["load_share"]
            node["load_share"] = 0.0
            fixed = {"min_mw": mw, "max_mw": mw, "frp_certified": False}
            draft.resources.append({"id": f"INJECTION_{node['id']}", "node": node["id"], **fixed})
        else:
            kept.append(node["id"])
    draft.report("Loads", kept, "negative, kept as negative shares of demand", "negative_loads")
    text = "negative, made fixed resources named INJECTION_<node>"
    draft.report("Loads", list(moved), text, "negative_loads")
    return moved


def _demand_series(draft: Draft, area: dict[str, str], moved: dict[str, float]) -> None:
    """Shares each area's demand series among the BAAs that have its load."""
    load: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    extra: dict[str, float] = defaultdict(float)
    for node in draft.nodes:
        load[area[node["id"]]][node["baa"]] += node["load_share"]
        extra[area[node["id"]]] += moved.get(node["id"], 0.0)
    others, by_stage = [], defaultdict[str, dict[str, Item]](dict)
    for series in draft.series:
        if series["quantity"] == "demand" and series["id"] in load:
            by_stage[series["stage"]][series["id"]] = series
        else:
            others.append(series)
    for given in by_stage.values():
        parts: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for name, baas in load.items():
            total = sum(baas.values())
            for baa, mw in baas.items():
                parts[baa].append((name, mw / total if total else 1 / len(baas)))
        for baa, weights in parts.items():
            if not (found := [given[name] for name, _ in weights if name in given]):
                continue
            if len({(s["start"], s["minutes"], len(s["values"])) for s in found}) > 1:
                raise InputError(f"The demand series that make up {shown(baa)} differ in time.")
            values = sum(
                weight * (given[name]["values"] + extra[name]) if name in given else load[name][baa]
                for name, weight in weights
            )
            others.append({**found[0], "id": baa, "values": values})
    draft.series = others


def ties(draft: Draft, items: list[Item]) -> list[tuple[Item, str, str]]:
    """The branches or links in service that join two BAAs, with the BAA at each end."""
    baa = {node["id"]: node["baa"] for node in draft.nodes}
    ends = ((item, baa.get(item["from"]), baa.get(item["to"])) for item in items)
    return [(i, a, b) for i, a, b in ends if a and b and a != b and i.get("in_service", True)]


def form_transfers(draft: Draft, baas: list[Item]) -> list[Item]:
    if "transfers" in draft.lists or len(baas) < 2:
        return draft.lists.get("transfers", [])
    rating: dict[tuple[str, str], float] = defaultdict(float)
    for branch, a, b in ties(draft, draft.branches):
        for pair in ((a, b), (b, a)):
            rating[pair] += inf if branch.get("limit") is None else branch["limit"]
    for link, a, b in ties(draft, draft.hvdc_links):
        rating[a, b] += max(link["max_mw"], 0)
        rating[b, a] += max(-link.get("min_mw", 0), 0)
    percent = draft.options.transfer_percent
    text = f"dynamic, between neighbouring BAAs, up to {percent:g}% of the ratings of their ties."
    if not draft.branches and not draft.hvdc_links:
        hub = baas[0]["id"]
        rating = {pair: inf for b in baas[1:] for pair in ((hub, b["id"]), (b["id"], hub))}
        text = "unlimited, since there are no branches; 0% allows none."
    draft.assume("Transfers", text, "transfer_percent")
    limits = {pair: mw * percent / 100 if percent else 0.0 for pair, mw in rating.items()}
    return [
        {"id": f"{a}-{b}", "from": a, "to": b, "limit": mw if mw < 1e9 else None}
        for (a, b), mw in limits.items()
    ]
