"""The market power tests, and the bids that they lower (BRQ078, 079)."""

from collections.abc import Iterator

import numpy as np

from flexramp.contracts.result import PathAssessment
from flexramp_market.proof.fleet import Fleet, curve_at
from flexramp_market.proof.grid import Grid, Limit
from flexramp_market.proof.rule import PRICE, Rule, differ, earlier
from flexramp_market.proof.run import MW, SIGN, Array, Run

#: Shift factors, MW and prices that are rounding error.
_NONE = 1e-6


def mitigation_rules(grid: Grid, fleet: Fleet) -> Iterator[Rule]:
    run = grid.run
    if not run.case.rules.mitigation:
        uncapped = np.full_like(run.energy, np.inf)
        yield Rule("mitigated_bid", fleet.ids, _misbid(run, uncapped), tolerance=PRICE)
        return
    first = _first_pass(fleet)
    lowest, highest = _within_reach(first)
    uncompetitive = np.zeros_like(run.energy)
    for test in run.result.assessments:
        t, limit = test.interval - 1, Limit(test.kind, test.id, test.contingency)
        relief = -test.direction * grid.shift_factors(t, limit)[0][run.resource_node]
        wrong = _misjudged(first.run, test, relief, lowest[:, t], highest[:, t])
        where = test.scenario, test.contingency
        yield Rule("supply_index", [test.id], np.array([[wrong]]), *where, first=t)
        uncompetitive[:, t] += test.shadow_price * relief * (not test.competitive)
    if first is fleet:
        yield from _untested(run)
    competitive_lmp = first.run.field(first.run.outcomes, "lmp") - uncompetitive
    ceiling = np.maximum(run.given("default_energy_bid", np.inf), competitive_lmp)
    ceiling = np.where(uncompetitive > _NONE, ceiling, np.inf)
    yield Rule("mitigated_bid", fleet.ids, _misbid(run, ceiling), tolerance=PRICE)


def _first_pass(fleet: Fleet) -> Fleet:
    """The run as it cleared on the bids that were submitted."""
    result = fleet.run.result
    if not result.unmitigated:
        return fleet
    resources = {
        id_: one.model_copy(update=vars(result.unmitigated[id_]) | {"mitigated_bid": None})
        for id_, one in result.resources.items()
    }
    return Fleet(Run(fleet.run.case, result.model_copy(update={"resources": resources})))


def _within_reach(fleet: Fleet) -> tuple[Array, Array]:
    """The least and the most that each resource could give, from where it was before."""
    run, free = fleet.run, fleet.unanchored
    before = earlier(run.energy, fleet.initial_mw) * fleet.was_online
    known = np.nan_to_num(before)
    low, high = (before + way * fleet.ramp(known, fleet.span, way) for way in (-1, 1))
    high = np.where(fleet.was_online, high, fleet.start_level)
    high = np.where(free | np.isnan(high), np.inf, high).clip(fleet.lel, fleet.uel)
    low = np.where(free | np.isnan(low), -np.inf, low).clip(fleet.lel, fleet.uel)
    movable = fleet.running & ~fleet.is_fixed
    settled = np.where(fleet.running, fleet.fixed, run.energy)
    return np.where(movable, low, settled), np.where(movable, high, settled)


def _misjudged(run: Run, test: PathAssessment, relief: Array, low: Array, high: Array) -> float:
    """How far its index is from the one worked out, or 1 for a wrong verdict or portfolio."""
    rules, mw = run.case.rules, run.energy[:, test.interval - 1]
    if test.scenario != "base":
        mw = mw + SIGN[test.scenario] * run.awards[test.scenario][:, test.interval - 1]
    counter = relief * (relief > _NONE)
    most, least = (counter * side.clip(0) for side in (np.maximum(high, mw), np.minimum(low, mw)))
    owners = np.array([r.portfolio or r.participant or r.id for r in run.case.resources], dtype=str)
    withheld = np.bincount(np.unique(owners, return_inverse=True)[1], most - least)
    largest = np.sort(withheld)[::-1][: rules.pivotal_suppliers].sum()
    scheduled = counter @ mw.clip(0)
    index = (most.sum() - largest) / scheduled if scheduled > _NONE else np.nan
    stated = np.array(test.residual_supply_index, dtype=float)
    named = abs((most - least)[np.isin(owners, test.pivotal)].sum() - largest) < MW
    judged = test.competitive != (stated < rules.competitive_index)
    return max(float(differ(np.array(index), stated)) / np.fmax(1, index), not (named and judged))


def _untested(run: Run) -> Iterator[Rule]:
    """Where the run cleared once, each flow limit that has a price was tested at that price."""
    if any(baa.new_entity for baa in run.case.baas):
        return
    names = ("kind", "id", "interval", "scenario", "contingency", "direction")
    tested = {tuple(getattr(one, name) for name in names): one for one in run.result.assessments}
    for one in run.result.constraints:
        if one.kind in ("branch", "branch_group"):
            test = tested.get(tuple(getattr(one, name) for name in names))
            apart = np.array([[abs(one.shadow_price - (test.shadow_price if test else 0))]])
            where = one.scenario, one.contingency
            yield Rule("path_tested", [one.id], apart, *where, PRICE, one.interval - 1)


def _misbid(run: Run, ceiling: Array) -> Array:
    """How far the bid that cleared is from the submitted one, capped at `ceiling`."""
    apart, floor = np.zeros_like(ceiling), run.given("min_mw")
    changed = run.series([one.mitigated_bid is not None for one in run.outcomes]) > 0
    for k, t in np.argwhere(changed | np.isfinite(ceiling)).tolist():
        submitted = curve_at(run.case.resources[k].bid, t)
        cleared = curve_at(run.outcomes[k].mitigated_bid or submitted, t)
        wanted = [(max(s.mw, floor[k, t]), min(s.price, ceiling[k, t])) for s in submitted]
        found = [(max(s.mw, floor[k, t]), s.price) for s in cleared]
        same = len(found) == len(wanted)
        apart[k, t] = np.abs(np.subtract(found, wanted)).max(initial=0) if same else 1
    return apart
