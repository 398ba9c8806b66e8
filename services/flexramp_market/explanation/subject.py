"""The place or resource that is asked about."""

from dataclasses import dataclass

import numpy as np

from flexramp.contracts.case import Case
from flexramp.contracts.result import Prices, ResourceResult
from flexramp.errors import InputError, NotFoundError, did_you_mean, shown
from flexramp_market.proof.run import Array, Run


@dataclass(frozen=True)
class Question:
    node: str | None = None
    resource: str | None = None
    interval: int | None = None
    #: Only this participant's resources are named.
    participant: str | None = None
    #: None is named.
    anonymous: bool = False

    def may_see(self, case: Case) -> Array:
        mine = [self.participant in (None, resource.participant) for resource in case.resources]
        return np.array([own and not self.anonymous for own in mine], dtype=bool)

    def require_known(self, case: Case, error: type[InputError | NotFoundError]) -> None:
        """Another's resource is answered like one that does not exist."""
        if (self.node is None) == (self.resource is None):
            raise InputError("Name either a node or a resource.")
        if self.resource is not None and self.anonymous:
            raise InputError("An anonymous explanation is of a node, not of a resource.")
        if self.resource is None:
            kind, id_ = "node", self.node
            known = [
                one.id for items in (case.nodes, case.aggregates, case.interties) for one in items
            ]
        else:
            kind, id_ = "resource", self.resource
            known = [case.resources[k].id for k in np.flatnonzero(self.may_see(case))]
        if id_ not in known:
            raise error(f"There is no {kind} {shown(id_)}{did_you_mean(str(id_), known) or '.'}")


@dataclass(frozen=True)
class Subject:
    name: str
    #: Each node's weight in its prices.
    weights: Array
    prices: Prices | ResourceResult
    intertie: str | None = None
    resource: int | None = None

    @property
    def node(self) -> int:
        return int(self.weights.argmax())


def find(run: Run, question: Question) -> Subject:
    case, result, name = run.case, run.result, str(question.node)

    def at(nodes: dict[str, float]) -> Array:
        weights = np.zeros(len(run.node))
        weights[[run.node[id_] for id_ in nodes]] = list(nodes.values())
        return np.asarray(weights / weights.sum())

    if question.resource is not None:
        k = run.resource[question.resource]
        resource = case.resources[k]
        return Subject(resource.node, at({resource.node: 1}), run.outcomes[k], resource.intertie, k)
    if name in run.node:
        return Subject(name, at({name: 1}), result.nodes[name])
    for aggregate in case.aggregates:
        if aggregate.id == name:
            return Subject(name, at(aggregate.nodes), result.aggregates[name])
    tie = next(tie for tie in case.interties if tie.id == name)
    return Subject(name, at({tie.node: 1}), result.interties[name], name)
