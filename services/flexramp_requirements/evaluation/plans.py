"""From the market's inputs to a case, and from its results to the pass groups."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from flexramp.calendar import Snapshot
from flexramp.contracts.market_views import BaaPlan, ResourcePlan, ResourcePlans
from flexramp.contracts.requirements import RequirementsSettings
from flexramp.contracts.sufficiency import SufficiencyBaa, SufficiencyCase
from flexramp.contracts.sufficiency_result import BaaPass, BaaResult
from flexramp.validation import validate
from flexramp_requirements.evaluation.fleet import MINUTES
from flexramp_requirements.evaluation.totals import quarters
from flexramp_requirements.history.record import clock_hour

#: By direction and area, the uncertainty in each quarter.
Uncertainty = Mapping[str, Mapping[str, list[float]]]


def case_of(
    plans: ResourcePlans,
    snapshot: Snapshot,
    uncertainty: Uncertainty,
    area: Mapping[str, list[float]],
    settings: RequirementsSettings,
) -> tuple[SufficiencyCase, list[str]]:
    """The case and its notices. A BAA that `plans` lacks counts only in the diversity benefit."""
    submitting = {r.baa for r in plans.resources if any(mw is not None for mw in r.base_schedule)}
    owners = {resource.baa for resource in plans.resources}
    planned, notices = {baa.id: baa for baa in plans.baas}, list(plans.notices)
    unforecast = {
        r.baa for r in plans.resources if r.kind in ("solar", "wind") and None in r.forecast
    }
    baas = []
    for id_ in uncertainty["up"]:
        baa = {"id": id_} | {f"uncertainty_{way}": mw[id_] for way, mw in uncertainty.items()}
        if plan := planned.get(id_):
            baa |= _baa(plan, plans.start, settings, id_ in owners)
            if id_ not in submitting and id_ != settings.iso_baa and id_ in owners:
                notices.append(f"{id_} has no base schedules, so its market schedules stand in.")
            # The market's own notice names resources, which may be another participant's.
            if id_ in unforecast:
                notices.append(
                    f"{id_} has no forecast for some solar or wind, so max_mw stands in."
                )
        baas.append(baa)
    resources = []
    for resource in plans.resources:
        # The ISO is tested on its day-ahead schedules at T−75, and on FMM's after that.
        own, market = resource.base_schedule, resource.market_schedule
        if resource.baa != settings.iso_baa and resource.baa in submitting:
            base = [mw or 0.0 for mw in own]
        else:
            pairs = zip(*((own, market) if snapshot == "T-75" else (market, own)), strict=True)
            base = [_first(*pair, resource.initial_mw) for pair in pairs]
        resources.append(_resource(resource, base))
    whole = {f"area_uncertainty_{direction}": mw for direction, mw in area.items()}
    document = {**vars(settings.sufficiency), **whole, "baas": baas, "resources": resources}
    return validate(SufficiencyCase, document, "The hour's case"), notices


def _first(*values: float | None) -> float:
    return next((value for value in values if value is not None), 0.0)


def _baa(
    plan: BaaPlan, start: datetime, settings: RequirementsSettings, has_resources: bool
) -> dict[str, Any]:
    transfer = plan.previous_net_transfer
    imports, exports = plan.import_limit, plan.export_limit
    baa: dict[str, Any] = {
        "participant": plan.participant,
        "demand": plan.demand,
        "previous_demand": plan.previous_demand,
        "net_transfer": transfer,
        "import_capability": None if imports is None else max(imports + transfer, 0),
        "export_capability": None if exports is None else max(exports - transfer, 0),
        "base_net_transfer": plan.base_net_transfer,
        "balancing": plan.id != settings.iso_baa,
    }
    for adder in settings.intertie_adders:
        if adder.baa == plan.id and (not adder.hours or clock_hour(start) + 1 in adder.hours):
            baa |= {"intertie_adder_up": adder.up, "intertie_adder_down": adder.down}
    if not has_resources:
        base = [0.0 - mw for mw in plan.base_net_transfer]
        ranges = ("bid_range_up", "bid_range_down", "ramp_capability_up", "ramp_capability_down")
        baa |= {"base_schedule": base} | dict.fromkeys(ranges, 0.0)
        if baa["balancing"]:
            baa |= {
                "hourly_demand": max(sum(plan.demand) / 4, 0),
                "hourly_base_schedule": sum(base) / 4,
            }
    return baa


def _compact(values: Sequence[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else list(values)


def _resource(plan: ResourcePlan, base: list[float]) -> dict[str, Any]:
    def of_bid(ends: Sequence[float]) -> list[float | None]:
        return [mw if bids else None for mw, bids in zip(ends, plan.participating, strict=True)]

    rated = max(plan.rated_max_mw, *plan.operating_max_mw)
    available, start = np.array(plan.available), plan.start_minutes
    # A base schedule is the entity's own commitment of the unit.
    online = available & (np.array(plan.online) | (np.array(base) != 0))
    # Unavailable for some other reason than the time that it needs to start.
    barred = ~available & ((start or 0) <= MINUTES)
    shut = ~available & ~np.any([plan.operating_min_mw, plan.operating_max_mw], axis=0)
    by_quarter: dict[str, Sequence[Any]] = {
        "base_schedule": base,
        "min_mw": list(map(min, plan.operating_min_mw, plan.operating_max_mw)),
        "derate_mw": [mw if mw < rated else None for mw in plan.operating_max_mw],
        "outage": (barred | shut).tolist(),
        "forecast": plan.forecast,
        "bid_min_mw": of_bid(list(map(min, plan.min_mw, plan.max_mw))),
        "bid_max_mw": of_bid(plan.max_mw),
        "reserve_up": plan.reserve_up,
        "reserve_down": plan.reserve_down,
        "manual_min_mw": plan.manual_dispatch,
        "manual_max_mw": plan.manual_dispatch,
        "online": online.tolist(),
    }
    return {
        "id": plan.id,
        "baa": plan.baa,
        "kind": plan.kind,
        "initial_mw": plan.initial_mw,
        "max_mw": rated,
        "ramp_rate": None if plan.ramp_curve else plan.ramp_rate,
        "ramp_curve": plan.ramp_curve,
        "start_minutes": start,
        **{name: _compact(values) for name, values in by_quarter.items()},
    }


def passes_of(totals: Sequence[SufficiencyBaa], results: Mapping[str, BaaResult]) -> list[BaaPass]:
    passes = []
    for baa in totals:
        result = results[baa.id]
        assert result.ramp_up is not None
        assert result.ramp_down is not None
        balancing = result.balancing
        passes.append(
            BaaPass(
                id=baa.id,
                passed_up=result.ramp_up.passed,
                passed_down=result.ramp_down.passed,
                base_net_transfer=quarters(baa.base_net_transfer).tolist(),
                passed_balancing=balancing.passed if balancing else None,
                load_base_schedule=balancing.load_base_schedule_mw if balancing else None,
            )
        )
    return passes
