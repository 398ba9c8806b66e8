"""Fills in what no source format says, and validates the system."""

import re

from flexramp.contracts.case import PASS_GROUP
from flexramp.contracts.market import MasterFile
from flexramp.contracts.system import System
from flexramp.errors import Fault, InputError
from flexramp.validation import validate
from flexramp_simulation.importers import areas, branches, units
from flexramp_simulation.importers.draft import Draft, Item

_REQUIREMENT_PERCENT = 2.0
#: The forecast error of a MW of wind or solar, against that of a MW of demand.
_RENEWABLE_WEIGHT = 3.0


def assemble(draft: Draft) -> System:
    branches.finish(draft)
    units.finish(draft)
    baas = areas.form_baas(draft)
    _participants(draft, baas)
    _contingencies(draft)
    _reserves(draft)
    master = {
        **draft.lists,
        "base_mva": draft.base_mva,
        "baas": baas,
        "nodes": draft.nodes,
        "resources": draft.resources,
        "branches": draft.branches,
        "hvdc_links": draft.hvdc_links,
        "transfers": areas.form_transfers(draft, baas),
        "requirements": _requirements(draft, baas),
    }
    if draft.fixed_cost:
        text = "an hour keeps the units that never stop at their minimum; no objective includes it."
        draft.assume("Costs", f"${draft.fixed_cost:,.2f} {text}")
    # These three are not always named by an assumption when they do apply.
    used = {"baa_names", "must_run", "out_of_service", *(a.option for a in draft.assumptions)}
    given = draft.options.model_dump(exclude_defaults=True)
    idle = [f"--{name.replace('_', '-')}" for name in given if name not in used]
    draft.report("Options", idle, "with nothing to act on in this source")
    topics = list(dict.fromkeys(assumption.topic for assumption in draft.assumptions))
    system = {
        "name": draft.name,
        "master": _validated(master, draft),
        "series": draft.series,
        "fixed_cost": draft.fixed_cost,
        "assumptions": sorted(draft.assumptions, key=lambda a: topics.index(a.topic)),
    }
    return validate(System, system, draft.name)


def _validated(master: Item, draft: Draft) -> MasterFile:
    """The master file, or its faults at their places in the source."""

    def placed(fault: Fault) -> Fault:
        if not (path := re.match(r"(\w+)\[(\d+)\]\.?(?:(\w+)\[(\d+)\]\.?)?", fault.place)):
            return fault
        item = master[path[1]][int(path[2])]
        if path[3] and (origin := draft.origins.get(id(item[path[3]][int(path[4])]))):
            return Fault(f"{origin}, {fault.place[path.end() :]}", fault.message)
        rest = fault.place[path.end(2) + 1 :].lstrip(". ")
        return Fault(f"{draft.origins.get(id(item), path[1])}, {rest}", fault.message)

    try:
        return validate(MasterFile, master, draft.name)
    except InputError as error:
        raise InputError(error.detail, map(placed, error.faults)) from None


def _participants(draft: Draft, baas: list[Item]) -> None:
    choice = draft.options.participants
    if all("participant" in item for item in (*baas, *draft.resources)):
        return
    utility = {baa["id"]: baa.setdefault("participant", f"{baa['id']}_UTILITY") for baa in baas}
    baa_of = {node["id"]: node["baa"] for node in draft.nodes}
    for resource in draft.resources:
        baa = baa_of.get(resource["node"])
        merchant = choice == "kind" and resource.get("kind") in ("solar", "wind", "storage")
        owner = f"{baa}_MERCHANT" if merchant else utility.get(baa)
        resource.setdefault("participant", resource["id"] if choice == "resource" else owner)
    text = {
        "kind": "<BAA>_MERCHANT has the wind, solar and storage, and <BAA>_UTILITY all else",
        "baa": "<BAA>_UTILITY has the demand and the resources",
        "resource": "<BAA>_UTILITY has the demand, and each resource is its own",
    }
    draft.assume("Participants", f"where none is named, {text[choice]}.", "participants")


def _contingencies(draft: Draft) -> None:
    choice, given = draft.options.contingencies, draft.lists.setdefault("contingencies", [])
    if choice == "none":
        if draft.branches and not given:
            draft.assume("Contingencies", "none.", "contingencies")
        return
    lost = [branch for branch in draft.branches if branch.get("in_service", True)]
    if choice == "ties":
        lost = [branch for branch, _, _ in areas.ties(draft, lost)]
    given += [{"id": f"LOSS_{branch['id']}", "branches": [branch["id"]]} for branch in lost]
    what = "ties between BAAs" if choice == "ties" else "branches"
    draft.assume("Contingencies", f"the loss of each of {len(lost):,} {what}.", "contingencies")


def _reserves(draft: Draft) -> None:
    if not draft.lists.get("reserve_regions"):
        return
    if draft.options.reserves == "keep":
        draft.assume("Reserves", "ancillary services are bought in STUC and RTPD.", "reserves")
        return
    draft.assume("Reserves", "the source's ancillary services are left out.", "reserves")
    del draft.lists["reserve_regions"]
    draft.series = [s for s in draft.series if s["quantity"] in ("demand", "forecast")]
    for resource in draft.resources:
        resource.pop("reserve_bids", None)


def _requirements(draft: Draft, baas: list[Item]) -> list[Item]:
    percent = draft.options.requirement_percent
    if percent is None and "requirements" in draft.lists:
        return draft.lists["requirements"]
    percent = _REQUIREMENT_PERCENT if percent is None else percent
    demand = max(sum(baa["demand"] for baa in baas), 0)
    mw = round(demand * percent / 100, 3)
    if not mw:
        draft.assume("Requirements", "none: energy only.", "requirement_percent")
        return []
    allocation = {"demand": demand, "solar": 0.0, "wind": 0.0}
    for resource in draft.resources:
        if resource.get("kind") in allocation and not resource.get("outage"):
            output = resource["forecast" if "forecast" in resource else "max_mw"]
            allocation[resource["kind"]] += _RENEWABLE_WEIGHT * max(output, 0)
    total = sum(allocation.values())
    allocation = {name: round(weight / total, 4) for name, weight in allocation.items()}
    spread = ", ".join(f"{share:.0%} at {name}" for name, share in allocation.items() if share)
    draft.assume(
        "Requirements",
        f"FRU and FRD of {mw:,.1f} MW each, {percent:g}% of {demand:,.0f} MW of demand, deployed "
        f"{spread}. A simulation computes its own.",
        "requirement_percent",
    )
    shared = {"area": PASS_GROUP, "mw": mw, "allocation": allocation}
    return [{"product": product, **shared} for product in ("FRU", "FRD")]
