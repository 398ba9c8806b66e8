"""Local market power mitigation, in the base and both deployment scenarios (BRQ078, 079)."""

import numpy as np

from flexramp.contracts.result import PathAssessment, Unmitigated
from flexramp_market.model.arrays import NEGLIGIBLE, before, column
from flexramp_market.model.bids import Bids
from flexramp_market.pricing.prices import Pricing
from flexramp_market.pricing.resources import resources
from flexramp_market.pricing.series import DECIMALS, SCENARIOS
from flexramp_market.pricing.solved import LEAST_PRICE, Solved
from flexramp_market.solver import Floats

#: Shift factors smaller than this are rounding error.
_LEAST_FACTOR = 1e-6


def mitigate(pricing: Pricing) -> tuple[list[PathAssessment], Bids | None]:
    """Assess each binding flow limit. Returns the tests, and the bids if any must be lowered."""
    solved = pricing.solved
    model, fleet, rules = solved.model, solved.model.fleet, solved.model.case.rules
    owners = [r.portfolio or r.participant or r.id for r in fleet.resources]
    names, portfolio = np.unique(np.array(owners, dtype=str), return_inverse=True)
    energy = solved.value(model.energy)
    fru, frd = (solved.value(award) for award in model.awards.values())
    supply = np.stack((energy, energy + fru, energy - frd))
    lowest, highest = _reachable(solved, energy)
    assessments, uncompetitive = [], np.zeros(fleet.shape)
    for k, limit in enumerate(solved.flows.constraints):
        if limit.kind not in ("branch", "branch_group") or limit.shadow_price <= LEAST_PRICE:
            continue
        t, relief = limit.interval, -solved.flows.shift_factors[k, fleet.node]
        counter = np.where(relief > _LEAST_FACTOR, relief, 0.0)
        mw = supply[limit.scenario, :, t]
        most = np.bincount(portfolio, counter * np.maximum(highest[:, t], mw).clip(0), len(names))
        least = np.bincount(portfolio, counter * np.minimum(lowest[:, t], mw).clip(0), len(names))
        withheld = most - least
        pivotal = np.argsort(-withheld, kind="stable")[: rules.pivotal_suppliers]
        pivotal = pivotal[withheld[pivotal] > NEGLIGIBLE]
        scheduled, index = float(counter @ mw.clip(0)), None
        if scheduled > NEGLIGIBLE:
            index = round(float(most.sum() - withheld[pivotal].sum()) / scheduled, DECIMALS)
        competitive = index is None or index >= rules.competitive_index
        if not competitive:
            uncompetitive[:, t] += limit.shadow_price * relief
        assessments.append(
            PathAssessment(
                kind=limit.kind,
                id=limit.id,
                interval=t + 1,
                scenario=SCENARIOS[limit.scenario],
                contingency=limit.contingency,
                direction=limit.direction,
                shadow_price=round(limit.shadow_price, DECIMALS),
                residual_supply_index=index,
                pivotal=names[pivotal].tolist(),
                competitive=competitive,
            )
        )
    competitive_lmp = pricing.resources.lmp - uncompetitive
    ceiling = np.maximum(column(fleet.resources, "default_energy_bid", np.inf), competitive_lmp)
    bids = fleet.bids.capped(np.where(uncompetitive > NEGLIGIBLE, ceiling, np.inf))
    lowered = (bids.price < fleet.bids.price - LEAST_PRICE) & bids.real
    return assessments, bids if lowered.any() else None


def unmitigated(pricing: Pricing) -> dict[str, Unmitigated]:
    return {
        id_: Unmitigated.model_construct(**{f: getattr(one, f) for f in Unmitigated.model_fields})
        for id_, one in resources(pricing.solved, pricing).items()
    }


def _reachable(solved: Solved, energy: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each resource could reach from the interval before."""
    fleet, status = solved.model.fleet, solved.model.status
    online = solved.value(status.online) > 0.5
    previous = before(solved.value(solved.model.output), status.was_mw)
    bound = fleet.rates.limited & ~np.isnan(previous)
    previous = np.nan_to_num(previous)
    low = previous - fleet.rates.down(previous, fleet.ramp_minutes)
    high = previous + fleet.rates.up(previous, fleet.ramp_minutes)
    high = np.where(before(online, status.was_online), high, fleet.start_level)
    lowest = np.clip(np.where(bound, low, -np.inf), fleet.lower, fleet.upper)
    highest = np.clip(np.where(bound, high, np.inf), fleet.lower, fleet.upper)
    return np.where(online, lowest, energy), np.where(online, highest, energy)
