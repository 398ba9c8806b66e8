"""While the ISO is in contingency, the EIM BAAs keep RTD's last advisory values (BRQ111).

The run dispatches the ISO's BAA alone: the others' demand and resources are held. Their awards and
prices are then taken from the last RTD run before the contingency.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isclose
from typing import Any

from pydantic import BaseModel

from flexramp.contracts.case import Baa, Case, Requirement, Resource
from flexramp.contracts.result import Result
from flexramp_market.rolling.history import History
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.series import at, compact, first, known
from flexramp_market.rolling.timeline import Horizon


@dataclass(frozen=True)
class IsoContingency:
    _baas: Sequence[Baa]
    _row: int
    _horizon: Horizon
    #: The last RTD run, which was either before the contingency or held to the one that was.
    _plan: Plan

    @classmethod
    def of(
        cls, iso: str, baas: Sequence[Baa], horizon: Horizon, history: History
    ) -> "IsoContingency | None":
        """None unless an RTD run starts with the ISO in contingency, and has values to keep."""
        plan = history.latest("RTD")
        for row, baa in enumerate(baas):
            if baa.id == iso and at(baa.in_contingency, 0) and horizon.market == "RTD":
                return cls(baas, row, horizon, plan) if plan and len(baas) > 1 else None
        return None

    @property
    def before(self) -> tuple[datetime, int]:
        return self._plan.before_contingency or (self._plan.horizon.start, self._plan.version)

    def is_curtailed(self, wanted: Sequence[Sequence[float | None]]) -> bool:
        """Whether its net transfer is held to other than the advisory one, `wanted` by BAA."""
        held = self._baas[self._row].held_transfer
        return not all(
            isclose(mw or 0.0, at(held, t) or 0.0, abs_tol=1e-6)
            for t, mw in enumerate(wanted[self._row])
        )

    def baas(self) -> list[Baa]:
        found = list(self._baas)
        for row, baa in enumerate(found):
            if row != self._row:
                advised = enumerate(self._advised("demand", row))
                demand = [first(mw, at(baa.demand, t)) for t, mw in advised]
                found[row] = baa.model_copy(update={"demand": demand})
        return found

    def resources(self, resources: Sequence[Resource], master: Master) -> list[Resource]:
        iso = self._baas[self._row].id
        return [
            resource if baa == iso else self._held(row, resource)
            for row, (resource, baa) in enumerate(zip(resources, master.resource_baas, strict=True))
        ]

    def requirements(self, requirements: Sequence[Requirement]) -> list[Requirement]:
        """No resource is left that could meet one."""
        intervals = range(self._horizon.intervals)
        return [
            entry.model_copy(
                update={"mw": [0.0 if self._active(t) else at(entry.mw, t) for t in intervals]}
            )
            for entry in requirements
        ]

    def _active(self, t: int) -> bool:
        return at(self._baas[self._row].in_contingency, t)

    def _advised(self, name: str, row: int) -> list[float | None]:
        columns = [self._plan.horizon.index(start) for start in self._horizon.starts]
        values = known(self._plan[name][row, columns])
        return [value if self._active(t) else None for t, value in enumerate(values)]

    def _held(self, row: int, resource: Resource) -> Resource:
        fields = {"held_mw": "energy"}
        if resource.commitment or resource.pump:
            fields["online"] = "online"
        if resource.pump:
            fields["pumping"] = "pumping"
        changes = {}
        for field, name in fields.items():
            kept: list[Any] = []
            for t, value in enumerate(self._advised(name, row)):
                if value is None or _overruled(resource, t):
                    kept.append(at(getattr(resource, field), t))
                else:
                    kept.append(value if field == "held_mw" else bool(value))
            changes[field] = compact(kept)
        return resource.model_copy(update=changes)


def _overruled(resource: Resource, t: int) -> bool:
    return at(resource.outage, t) or at(resource.manual_dispatch, t) is not None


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
    able = [r.id for r in resources if not _overruled(r, 0)]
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
    old_rows = {(row.product, row.area): row for row in before.requirements if row.area != iso.id}
    rows = [splice(row, old_rows.get((row.product, row.area))) for row in result.requirements]
    return result.model_copy(update={**changes, "requirements": rows})
