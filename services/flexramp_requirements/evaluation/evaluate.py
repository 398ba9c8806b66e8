"""A case, from its resources to its results."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexramp.contracts.sufficiency import SufficiencyBaa, SufficiencyCase
from flexramp.contracts.sufficiency_result import (
    BaaResult,
    Contribution,
    ResourceContribution,
    SufficiencyResult,
)
from flexramp_requirements.arrays import Floats
from flexramp_requirements.evaluation.fleet import CAPS, Fleet
from flexramp_requirements.evaluation.totals import quarters, run_tests


@dataclass(frozen=True)
class Evaluation:
    case: SufficiencyCase
    fleet: Fleet
    #: The case's BAAs, in the form in totals.
    totals: list[SufficiencyBaa]
    results: dict[str, BaaResult]

    def result(self) -> SufficiencyResult:
        return SufficiencyResult(baas=self.results)

    def by_resource(self, baas: Sequence[str], hidden: Container[str] = ()) -> SufficiencyResult:
        """The result for `baas`, with what each resource that is not hidden contributes."""
        parts = {
            name: (part.mw.tolist(), np.array(CAPS)[part.cause].tolist())
            for name, part in self.fleet.contributions().items()
        }
        owned: dict[str, dict[str, ResourceContribution]] = {}
        for index, (resource, base) in enumerate(
            zip(self.case.resources, self.fleet.base.tolist(), strict=True)
        ):
            if resource.id in hidden:
                continue
            shares = {
                name: Contribution(mw=mw[index], capped_by=caps[index])
                for name, (mw, caps) in parts.items()
            }
            contribution = ResourceContribution(base_schedule=base, **shares)
            owned.setdefault(resource.baa, {})[resource.id] = contribution
        return SufficiencyResult(
            baas={
                baa: self.results[baa].model_copy(update={"resources": owned.get(baa)})
                for baa in baas
            }
        )


def evaluate(case: SufficiencyCase) -> Evaluation:
    fleet = Fleet(case.resources)
    totals = _in_totals(case, fleet)
    return Evaluation(case, fleet, totals, run_tests(case, totals))


def _in_totals(case: SufficiencyCase, fleet: Fleet) -> list[SufficiencyBaa]:
    position = {baa.id: index for index, baa in enumerate(case.baas)}
    owner = np.array([position[resource.baa] for resource in case.resources], int)

    def by_baa(values: Floats) -> Floats:
        sums = np.zeros((len(case.baas), 4))
        np.add.at(sums, owner, values)
        return sums

    parts = {name: by_baa(part.mw) for name, part in fleet.contributions().items()}
    base, scheduled = by_baa(fleet.base), by_baa(fleet.scheduled)
    totals = list(case.baas)
    for index in np.unique(owner).tolist():
        baa, found = totals[index], dict[str, Any]()
        transfer = quarters(baa.base_net_transfer)
        if baa.balancing:
            mean = baa.hourly_demand is None
            found["hourly_demand"] = (
                float(quarters(baa.demand).mean()) if mean else baa.hourly_demand
            )
            found["hourly_base_schedule"] = float((scheduled[index] - transfer).mean())
        if baa.demand is not None:
            found["base_schedule"] = (base[index] - transfer).tolist()
            for name, sums in parts.items():
                if name.startswith("bid") or baa.previous_demand is not None:
                    found[name] = sums[index].tolist()
        totals[index] = baa.model_copy(update=found)
    return totals
