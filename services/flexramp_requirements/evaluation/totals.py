"""The balancing, capacity and flexible ramp tests, on a BAA's totals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexramp.contracts.sufficiency import SufficiencyBaa, SufficiencyCase, SufficiencyRules
from flexramp.contracts.sufficiency_result import (
    AdjustedUncertainty,
    BaaResult,
    BalancingResult,
    CapacityResult,
    RampResult,
)
from flexramp_requirements.arrays import Flags, Floats

#: The sign of a demand that needs more in each direction.
DIRECTIONS = {"up": 1.0, "down": -1.0}


def quarters(value: Any) -> Floats:
    return np.full(4, value, float)


def _clean(values: Any) -> Floats:
    """Without the dust of floating point, which would fail a BAA that is exactly at its limit."""
    return np.asarray(np.round(values, 8) + 0.0)


def balancing(demand: float, base: float, rules: SufficiencyRules) -> BalancingResult:
    """Fails when |base − forecast| > 1% of the forecast."""
    imbalance = float(_clean(base - demand))
    margin = float(_clean(demand * rules.balancing_tolerance_percent / 100 - abs(imbalance)))
    return BalancingResult(
        passed=margin >= 0,
        direction="OVER" if imbalance > 0 else "UNDER" if imbalance < 0 else None,
        imbalance_mw=abs(imbalance),
        imbalance_percent=_percent(abs(imbalance), demand),
        requirement_mw=demand,
        base_schedule_mw=base,
        margin_mw=margin,
        load_base_schedule_mw=base * (1 - rules.loss_percent / 100),
    )


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if abs(whole) > 1e-9 else None


def adjusted_uncertainty(
    baa: SufficiencyBaa, direction: str, diversity: Floats, rules: SufficiencyRules
) -> AdjustedUncertainty:
    """U − min(transfer capability, diversity benefit + credit). An export is a credit upwards."""
    own = quarters(getattr(baa, f"uncertainty_{direction}"))
    capability = baa.import_capability if direction == "up" else baa.export_capability
    credit = max(0.0, DIRECTIONS[direction] * baa.net_transfer)
    benefit = own * diversity
    adjusted = own - np.minimum(np.inf if capability is None else capability, benefit + credit)
    return AdjustedUncertainty(
        own_mw=own.tolist(),
        diversity_benefit_mw=_clean(benefit).tolist(),
        credit_mw=credit,
        transfer_capability_mw=capability,
        adjusted_mw=_clean(_floored(adjusted, rules)).tolist(),
    )


def _floored(values: Floats, rules: SufficiencyRules) -> Floats:
    return np.maximum(values, 0) if rules.floor_requirements else values


def capacity(
    baa: SufficiencyBaa, direction: str, uncertainty: AdjustedUncertainty
) -> CapacityResult:
    """under = forecast − base + adjusted uncertainty + adder − bid range; over is its mirror."""
    imbalance = DIRECTIONS[direction] * (quarters(baa.demand) - quarters(baa.base_schedule))
    adder = quarters(getattr(baa, f"intertie_adder_{direction}"))
    requirement = imbalance + uncertainty.adjusted_mw + adder
    bid_range = quarters(getattr(baa, f"bid_range_{direction}"))
    insufficiency = _clean(requirement - bid_range)
    return CapacityResult(
        insufficiency_mw=insufficiency.tolist(),
        insufficiency_percent=list(map(_percent, insufficiency.tolist(), bid_range.tolist())),
        passed=(insufficiency <= 0).tolist(),
        worst_interval=int(insufficiency.argmax()) + 1,
        requirement_mw=_clean(requirement).tolist(),
        bid_range_mw=bid_range.tolist(),
        margin_mw=(0.0 - insufficiency).tolist(),
    )


def ramp(
    baa: SufficiencyBaa,
    direction: str,
    uncertainty: AdjustedUncertainty,
    failed_by_capacity: Flags,
    rules: SufficiencyRules,
) -> RampResult:
    """Passes when capability ≥ change of forecast + adjusted uncertainty − tolerance."""
    change = DIRECTIONS[direction] * (quarters(baa.demand) - quarters(baa.previous_demand))
    requirement = _floored(change + uncertainty.adjusted_mw, rules)
    capability = quarters(getattr(baa, f"ramp_capability_{direction}"))
    relative = np.array(uncertainty.own_mw) * rules.ramp_tolerance_percent / 100
    tolerance = np.maximum(relative, rules.ramp_tolerance_mw)
    margin = _clean(capability + tolerance - requirement)
    passed = (margin >= 0) & ~failed_by_capacity
    return RampResult(
        requirement_mw=_clean(requirement).tolist(),
        capability_mw=capability.tolist(),
        tolerance_mw=_clean(tolerance).tolist(),
        margin_mw=margin.tolist(),
        failed_by_capacity=failed_by_capacity.tolist(),
        passed=passed.tolist(),
        worst_interval=int(np.lexsort((margin, passed))[0]) + 1,
    )


def _diversity(case: SufficiencyCase, baas: Sequence[SufficiencyBaa], direction: str) -> Floats:
    """The share of each BAA's uncertainty that the EIM area's diversity saves."""
    total = np.sum([quarters(getattr(baa, f"uncertainty_{direction}")) for baa in baas], axis=0)
    if (area := getattr(case, f"area_uncertainty_{direction}")) is None:
        return np.zeros(4)
    saved = np.maximum(total - quarters(area), 0)
    return np.asarray(np.divide(saved, total, out=np.zeros(4), where=total > 0))


def run_tests(case: SufficiencyCase, baas: Sequence[SufficiencyBaa]) -> dict[str, BaaResult]:
    """Each test whose fields a BAA has. `baas` are the case's, in totals."""
    diversity = {direction: _diversity(case, baas, direction) for direction in DIRECTIONS}
    return {baa.id: _test(baa, diversity, case) for baa in baas}


def _test(baa: SufficiencyBaa, diversity: dict[str, Floats], rules: SufficiencyRules) -> BaaResult:
    results: dict[str, Any] = {}
    if baa.hourly_demand is not None and baa.hourly_base_schedule is not None:
        results["balancing"] = balancing(baa.hourly_demand, baa.hourly_base_schedule, rules)
    if baa.demand is None:
        return BaaResult(**results)
    uncertainty = {d: adjusted_uncertainty(baa, d, diversity[d], rules) for d in DIRECTIONS}
    failed = dict.fromkeys(DIRECTIONS, np.zeros(4, bool))
    if baa.base_schedule is not None:
        under, over = (capacity(baa, d, uncertainty[d]) for d in DIRECTIONS)
        results |= {"capacity_under": under, "capacity_over": over}
        up, down = (over, under) if rules.capacity_failure == "manual" else (under, over)
        failed = {"up": ~np.array(up.passed), "down": ~np.array(down.passed)}
    for direction in DIRECTIONS:
        results[f"uncertainty_{direction}"] = own = uncertainty[direction]
        if baa.ramp_capability_up is not None:
            results[f"ramp_{direction}"] = ramp(baa, direction, own, failed[direction], rules)
    return BaaResult(**results)
