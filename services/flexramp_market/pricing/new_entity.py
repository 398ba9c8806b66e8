"""The BPM's pricing rule for an entity in its first six months (§11.3.2.1)."""

import numpy as np

from flexramp.contracts.case import Case
from flexramp.errors import shown
from flexramp_market.model.arrays import NEGLIGIBLE, numbers
from flexramp_market.pricing.solved import Solved
from flexramp_market.solver import Bools


def protected(solved: Solved) -> Bools:
    """BAAs × intervals: where a new entity's power balance, or a flow limit in it, is relaxed."""
    model, case, network = solved.model, solved.model.case, solved.model.network
    new = np.array([baa.new_entity for baa in case.baas])[:, None]
    if not new.any():
        return np.zeros(model.inputs.demand.shape, dtype=bool)
    relaxed = solved.value(model.shortage + model.oversupply) > NEGLIGIBLE
    branch, group = numbers(case.branches), numbers(case.branch_groups)
    for limit in solved.flows.constraints:
        if limit.relaxed_mw > 0 and limit.kind in ("branch", "branch_group"):
            element = branch[limit.id] if limit.kind == "branch" else len(branch) + group[limit.id]
            relaxed[network.congestion_shares(element) > 0, limit.interval] = True
    procured = model.needs["FRU"].open | model.needs["FRD"].open
    return np.asarray(new & relaxed & procured)


def notices(case: Case, where: Bools) -> list[str]:
    return [
        f"BAA {shown(baa.id)} is a new entity with a relaxed constraint, so its ramp surplus is "
        f"priced at ${case.rules.new_entity_price:g} in interval{'s' * int(own.sum() > 1)} "
        f"{', '.join(map(str, np.flatnonzero(own) + 1))}."
        for baa, own in zip(case.baas, where, strict=True)
        if own.any()
    ]
