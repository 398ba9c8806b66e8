"""A plan's changes to the system, and the checks that it fits the system."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flexramp.calendar import PACIFIC
from flexramp.contracts.market import MasterFile
from flexramp.contracts.market_inputs import SUBJECT_FIELDS
from flexramp.contracts.simulation import Battery, Changes, Plan
from flexramp.contracts.system import System
from flexramp.errors import Fault, did_you_mean, shown
from flexramp.validation import validate
from flexramp_simulation.inputs.actuals import recorded
from flexramp_simulation.inputs.fleet import Fleet

_LISTS = {
    "resource": "resources",
    "baa": "baas",
    "branch": "branches",
    "hvdc_link": "hvdc_links",
    "transfer": "transfers",
    "node": "nodes",
}
_LIMITED = ("branch", "hvdc_link", "transfer")


def battery_id(battery: Battery) -> str:
    return battery.id or f"BATTERY_{battery.node}"[:200]


def faults(system: System, plan: Plan) -> list[Fault]:
    """Where a plan names what the system lacks, or hours that its series do not cover."""
    return [*_unknown(system.master, plan), *_uncovered(system, plan)]


def _unknown(master: MasterFile, plan: Plan) -> Iterator[Fault]:
    ids = {kind: {item.id: None for item in getattr(master, name)} for kind, name in _LISTS.items()}

    def among(place: str, id_: str, *kinds: str) -> Iterator[Fault]:
        if not any(id_ in ids[kind] for kind in kinds):
            hint = did_you_mean(id_, (known for kind in kinds for known in ids[kind]))
            what = " or ".join(_LISTS[kind] for kind in kinds)
            yield Fault(place, f"{shown(id_)} is not one of the system's {what}{hint}")

    for name, events in vars(plan.events).items():
        for index, event in enumerate(events):
            for field in SUBJECT_FIELDS:
                if (id_ := getattr(event, field, None)) is not None:
                    yield from among(f"events.{name}[{index}].{field}", id_, field)
    for id_ in plan.changes.limits:
        yield from among("changes.limits", id_, *_LIMITED)
    for index, battery in enumerate(plan.changes.batteries):
        place = f"changes.batteries[{index}]"
        yield from among(f"{place}.node", battery.node, "node")
        if (id_ := battery_id(battery)) in ids["resource"]:
            yield Fault(f"{place}.id", f"{shown(id_)} is taken; give the battery another id")
        ids["resource"][id_] = None


def _uncovered(system: System, plan: Plan) -> Iterator[Fault]:
    demand = recorded(system, "demand")
    for index, baa in enumerate(system.master.baas):
        if baa.demand is None and baa.id not in demand:
            yield Fault(f"system.master.baas[{index}]", "has neither demand nor a series of it")
    if series := [*demand.values(), *recorded(system, "forecast").values()]:
        first, last = max(s.start for s in series), min(s.end for s in series)
        if plan.start < first:
            when = f"{first.astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}"
            yield Fault("start", f"is before the system's time series begin, at {when}")
        if plan.end > last:
            when = f"{last.astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}"
            yield Fault("end", f"is after the system's time series end, at {when}")


def changed(master: MasterFile, changes: Changes) -> MasterFile:
    if not changes.batteries and not changes.limits:
        return master
    document = master.model_dump(exclude_defaults=True)
    for kind in _LIMITED:
        for item in document.get(_LISTS[kind], []):
            if (mw := changes.limits.get(item["id"])) is not None:
                item.update(_with_limit(kind, item, mw))
    document["resources"] += [_battery(master, battery) for battery in changes.batteries]
    return validate(MasterFile, document, "The changed system")


def _with_limit(kind: str, item: dict[str, Any], mw: float) -> dict[str, Any]:
    if kind == "hvdc_link":
        return {"max_mw": mw, "min_mw": -mw if item.get("min_mw", 0) < 0 else 0}
    # The emergency limit keeps its ratio to the normal one.
    if isinstance(emergency := item.get("emergency_limit"), float) and item.get("limit"):
        return {"limit": mw, "emergency_limit": emergency * mw / item["limit"]}
    return {"limit": mw}


def _battery(master: MasterFile, battery: Battery) -> dict[str, Any]:
    discharge, charge = battery.discharge_price, battery.charge_price
    if discharge is None:
        discharge = max(_median_bid(master), charge or 0)
    if charge is None:
        charge = min(discharge * battery.efficiency, discharge)
    return {
        "id": battery_id(battery),
        "node": battery.node,
        "kind": "storage",
        "participant": battery_id(battery),
        "min_mw": -battery.mw,
        "max_mw": battery.mw,
        "bid": [{"mw": 0, "price": charge}, {"mw": battery.mw, "price": discharge}],
        "storage": {"max_mwh": battery.mwh, "efficiency": battery.efficiency},
        "initial_mwh": battery.mwh / 2,
    }


def _median_bid(master: MasterFile) -> float:
    fleet = Fleet.of(master, 0)
    generators = np.array([resource.kind == "generator" for resource in master.resources], bool)
    steps = (generators & fleet.in_service)[fleet.step_owner]
    if not steps.any():
        return 0.0
    widths = (fleet.step_to - fleet.step_from)[steps]
    return float(np.quantile(fleet.step_price[steps], 0.5, weights=widths, method="inverted_cdf"))
