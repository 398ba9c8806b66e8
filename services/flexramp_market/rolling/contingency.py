"""Contingency mode (BRQ105–111; BPM §11.3.11)."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from pydantic import BaseModel

from flexramp.contracts.case import Case, Resource, Transfer
from flexramp.contracts.market import MasterBaa
from flexramp.contracts.market_inputs import ContingencyPeriod
from flexramp.contracts.result import Result
from flexramp_market.rolling import grid
from flexramp_market.rolling.history import History
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.series import at, clip, compact, known
from flexramp_market.rolling.timeline import Horizon


def periods(baa: MasterBaa, inputs: Inputs) -> list[bool]:
    posted = inputs.of(ContingencyPeriod, "baa", baa.id)
    return [period.active if period else at(baa.in_contingency, 0) for period in posted]


def held_transfers(
    history: History, horizon: Horizon, row: int, active: Sequence[bool], base: Sequence[float]
) -> list[float | None]:
    """BRQ108: the last advisory net transfers from before, and past their end the last of them.

    Each RTD run in the contingency passes on what it was held to, whatever it then scheduled.
    """
    held: list[float | None] = []
    for t, start in enumerate(horizon.starts):
        middle = start + horizon.step / 2
        plan = history.latest("RTD") or history.deciding(middle) or history.latest("RTPD", "STUC")
        value = base[t]
        if plan:
            column = plan.horizon.index(middle)
            candidates = (plan[name][row, column] for name in ("held_transfer", "net_transfer"))
            value = next((float(mw) for mw in candidates if not isnan(mw)), value)
        held.append(value if active[t] else None)
    return held


def curtailed(
    held: Sequence[float | None], transfers: Sequence[Transfer], baa: str
) -> list[float | None]:
    """`held`, capped at what the BAA's transfers can now carry."""
    capped: list[float | None] = []
    for t, mw in enumerate(held):
        if mw is not None and transfers:
            imports, exports = grid.transfer_capacity(transfers, baa, t)
            mw = clip(mw, None if imports is None else -imports, exports)
        capped.append(mw)
    return capped


def advised(
    plan: Plan, horizon: Horizon, name: str, row: int, active: Sequence[bool]
) -> list[float | None]:
    """The plan's values in the intervals of the ISO's contingency."""
    columns = [plan.horizon.index(start) for start in horizon.starts]
    return [
        mw if on else None for mw, on in zip(known(plan[name][row, columns]), active, strict=True)
    ]


def on_advisory(
    resource: Resource, plan: Plan, horizon: Horizon, row: int, active: Sequence[bool]
) -> Resource:
    """BRQ111: an EIM resource keeps to the last advisory dispatch, and so to its status."""
    changes = {}
    for field, name in (("held_mw", "energy"), ("online", "online"), ("pumping", "pumping")):
        if field == "held_mw" or (resource.pump if field == "pumping" else resource.commitment):
            kept: list[Any] = []
            for t, value in enumerate(advised(plan, horizon, name, row, active)):
                own = at(getattr(resource, field), t)
                overruled = at(resource.outage, t) or at(resource.manual_dispatch, t) is not None
                if value is None or overruled:
                    kept.append(own)
                else:
                    kept.append(value if field == "held_mw" else bool(value))
            changes[field] = compact(kept)
    return resource.model_copy(update=changes)


def with_advisory_payload(master: Master, case: Case, result: Result, before: Result) -> Result:
    """BRQ111: `result`, with the EIM BAAs' awards and prices those of the RTD run `before`."""
    iso = next(baa for baa in case.baas if baa.id == case.rules.iso_baa)
    earlier = Horizon(before.market, before.start, before.intervals)
    columns = [
        earlier.index(start) if at(iso.in_contingency, t) else None
        for t, start in enumerate(Horizon(case.market, case.start, case.intervals).starts)
    ]

    def splice(new: Any, old: Any) -> Any:
        if isinstance(new, list) and isinstance(old, list):
            return [new[t] if column is None else old[column] for t, column in enumerate(columns)]
        if isinstance(new, dict) and isinstance(old, dict):
            return {key: splice(value, old.get(key)) for key, value in new.items()}
        if isinstance(new, BaseModel) and old is not None:
            return new.model_copy(update=splice(vars(new), vars(old)))
        return new

    def part(name: str, ids: list[str], fields: Sequence[str] = ()) -> dict[str, Any]:
        """All of the result's mapping `name`, with these `fields` (or all) of `ids` spliced."""
        items, old = dict(getattr(result, name)), getattr(before, name)
        for id_ in filter(old.__contains__, ids):
            chosen = {field: getattr(items[id_], field) for field in fields} or vars(items[id_])
            items[id_] = items[id_].model_copy(update=splice(chosen, vars(old[id_])))
        return items

    outside = {node for node, baa in master.baa_of_node.items() if baa != iso.id}
    resources = [r for r in case.resources if r.node in outside]
    able = [r.id for r in resources if not at(r.outage, 0) and at(r.manual_dispatch, 0) is None]
    priced = part("resources", [r.id for r in resources], ("lmp", "frump", "frdmp"))
    result = result.model_copy(update={"resources": priced})
    changes = {
        "resources": part("resources", able, ("fru", "frd")),
        "nodes": part("nodes", list(outside)),
        "baas": part("baas", [b for b in master.baa_ids if b != iso.id], ("price", "fru", "frd")),
        "interties": part("interties", [tie.id for tie in case.interties if tie.node in outside]),
        "aggregates": part(
            "aggregates", [a.id for a in case.aggregates if outside >= set(a.nodes)]
        ),
    }
    old_rows = {(row.product, row.area): row for row in before.requirements}
    rows = [splice(row, old_rows.get((row.product, row.area))) for row in result.requirements]
    return result.model_copy(update={**changes, "requirements": rows})
