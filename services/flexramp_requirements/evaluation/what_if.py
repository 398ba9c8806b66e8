"""What a case's tests would say after a change, and what change would pass them."""

from collections.abc import Collection, Iterator, Set
from typing import Any
from uuid import uuid4

import numpy as np

from flexramp.contracts.sufficiency import Changes, Proposal, SufficiencyCase
from flexramp.contracts.sufficiency_result import Remedy, WhatIfResult
from flexramp.errors import Fault, did_you_mean, refuse, shown
from flexramp.validation import validate
from flexramp_requirements.arrays import Floats, optional
from flexramp_requirements.evaluation.evaluate import Evaluation, evaluate
from flexramp_requirements.evaluation.remedy import Direction, Reach, remedy

_HINTS = 20


def answer(
    case: SufficiencyCase,
    proposal: Proposal,
    only: str | None = None,
    hidden: Set[str] = frozenset(),
) -> WhatIfResult:
    """With `only`, the other BAAs can be neither seen nor changed; nor can `hidden` resources."""
    baas = [baa.id for baa in case.baas if only in (None, baa.id)]
    resources = dict.fromkeys(r.id for r in case.resources if r.id not in hidden)
    refuse("The proposal", _unknown_names(baas, resources, proposal))
    # Renamed, so that adding a resource of the same id neither touches one nor betrays it.
    masks = {id_: uuid4().hex for id_ in hidden}
    masked = [
        r.model_copy(update={"id": masks[r.id]}) if r.id in masks else r for r in case.resources
    ]
    case, changes = case.model_copy(update={"resources": masked}), proposal.changes
    before = evaluate(case)
    after = evaluate(changed(case, changes)) if changes.resources or changes.baas else None
    remedies, widened = _remedies(after or before, list(dict.fromkeys(proposal.extend)))
    unseen = set(masks.values())
    return WhatIfResult(
        before=before.by_resource(baas, unseen),
        after=after.by_resource(baas, unseen) if after else None,
        remedies=remedies,
        remedy_changes=widened if proposal.extend else None,
    )


def _unknown_names(
    baas: list[str], resources: Collection[str], proposal: Proposal
) -> Iterator[Fault]:
    changes = proposal.changes
    added = {id_ for id_, fields in changes.resources.items() if "baa" in fields}
    unknown = [
        *(("changes.baas", id_, "BAA", baas) for id_ in changes.baas if id_ not in baas),
        *(
            (place, id_, "resource", list(resources) if index < _HINTS else [])
            for place, ids in (
                ("changes.resources", changes.resources),
                ("extend", proposal.extend),
            )
            for index, id_ in enumerate(i for i in ids if i not in resources and i not in added)
        ),
    ]
    for place, id_, kind, known in unknown:
        hint = did_you_mean(id_, known)
        if place == "changes.resources" and not hint:
            hint = "; to add it, give its baa and max_mw"
        yield Fault(place, f"{shown(id_)} is not a known {kind}{hint}")
    for id_, fields in changes.resources.items():
        if "baa" in fields and fields["baa"] not in baas:
            place = f"changes.resources[{shown(id_)}].baa"
            yield Fault(place, f"{shown(fields['baa'])} is not a known BAA")
    for name in ("baas", "resources"):
        for id_, fields in getattr(changes, name).items():
            if fields.get("id", id_) != id_:
                yield Fault(f"changes.{name}[{shown(id_)}].id", "cannot be changed")


def changed(case: SufficiencyCase, changes: Changes) -> SufficiencyCase:
    document = case.model_dump(exclude_unset=True)
    for name in ("baas", "resources"):
        items = {item["id"]: item for item in document.get(name, [])}
        for id_, fields in getattr(changes, name).items():
            items[id_] = items.get(id_, {"id": id_}) | fields
        document[name] = list(items.values())
    return validate(SufficiencyCase, document, "The case with its changes")


def _remedies(evaluation: Evaluation, extend: list[str]) -> tuple[list[Remedy], Changes]:
    resources, fleet = evaluation.case.resources, evaluation.fleet
    position = {resource.id: index for index, resource in enumerate(resources)}
    by_baa: dict[str, dict[str, int]] = {}
    for id_ in extend:
        by_baa.setdefault(resources[position[id_]].baa, {})[id_] = position[id_]
    directions: tuple[Direction, Direction] = ("up", "down")
    reach = {direction: Reach.of(fleet, direction) for direction in directions if extend}
    remedies = [
        remedy(baa, evaluation.results[baa], direction, reach[direction], rows)
        for baa, rows in by_baa.items()
        for direction in directions
    ]
    ends = {direction: fleet.bid_end(direction) for direction in directions}
    wider = {id_ for found in remedies for id_ in found.resources}
    for found in remedies:
        for id_, mw in found.resources.items():
            ends[found.direction][position[id_]] += mw if found.direction == "up" else -mw
    bids = {
        id_: {
            "bid_min_mw": _field(ends["down"][position[id_]]),
            "bid_max_mw": _field(ends["up"][position[id_]]),
        }
        for id_ in extend
        if id_ in wider
    }
    return remedies, Changes(resources=bids)


def _field(ends: Floats) -> Any:
    """A bid with no lower end of its own keeps none."""
    values = optional(np.where(np.isinf(ends), np.nan, ends.round(9)))
    return values[0] if len(set(values)) == 1 else values
