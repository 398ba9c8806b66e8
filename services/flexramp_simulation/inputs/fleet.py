"""A master file's resources as arrays, for the entities' own planning."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flexramp.contracts.market import MasterFile
from flexramp.contracts.resource import Resource
from flexramp_simulation.inputs.actuals import one
from flexramp_simulation.inputs.synthetic import Array


@dataclass(frozen=True)
class Fleet:
    ids: list[str]
    baa: NDArray[np.int64]
    min_mw: Array
    max_mw: Array
    #: Where a resource stays whatever the price, or NaN if it is dispatched.
    fixed_mw: Array
    #: False while the master file has it out of service or off.
    in_service: NDArray[np.bool_]
    #: Whether someone has to decide when it runs, and whether that is done ahead of the market.
    committed: NDArray[np.bool_]
    ahead: NDArray[np.bool_]
    min_up_hours: Array
    min_down_hours: Array
    min_load_cost: Array
    startup_cost: Array
    #: The steps of all bids: whose each is, where it starts and ends, and its price.
    step_owner: NDArray[np.int64]
    step_from: Array
    step_to: Array
    step_price: Array

    @classmethod
    def of(cls, master: MasterFile, commit_ahead_minutes: float) -> Self:
        resources = master.resources
        position = {baa.id: index for index, baa in enumerate(master.baas)}
        baa_of = {node.id: position[node.baa] for node in master.nodes}

        def terms(name: str) -> Array:
            return np.array([getattr(r.commitment, name, 0.0) for r in resources], dtype=float)

        steps = [(i, *step) for i, resource in enumerate(resources) for step in _steps(resource)]
        owner, lower, upper, price = np.array(steps, dtype=float).reshape(-1, 4).T
        committed = np.array([bool(r.commitment) and r.online is None for r in resources], bool)
        cycle = terms("start_minutes") + terms("min_up_minutes")
        return cls(
            ids=[resource.id for resource in resources],
            baa=np.array([baa_of[resource.node] for resource in resources], dtype=np.int64),
            min_mw=np.array([resource.min_mw for resource in resources], dtype=float),
            max_mw=np.array([_most(resource) for resource in resources], dtype=float),
            fixed_mw=np.array([_fixed(resource) for resource in resources], dtype=float),
            in_service=np.array([not r.outage and r.online is not False for r in resources], bool),
            committed=committed,
            ahead=committed & (cycle > commit_ahead_minutes),
            min_up_hours=terms("min_up_minutes") / 60,
            min_down_hours=terms("min_down_minutes") / 60,
            min_load_cost=terms("min_load_cost"),
            startup_cost=terms("startup_cost"),
            step_owner=owner.astype(np.int64),
            step_from=lower,
            step_to=upper,
            step_price=price,
        )

    def bid_cost(self, mw: Array) -> Array:
        """Each resource's $ an hour at `mw`, above its minimum."""
        taken = np.clip(mw[self.step_owner], self.step_from, self.step_to) - self.step_from
        return np.bincount(self.step_owner, taken * self.step_price, len(self.ids)).astype(float)

    @property
    def average_cost(self) -> Array:
        """$/MWh at full output, with a start spread over the shortest run."""
        start = self.startup_cost / np.maximum(self.min_up_hours, 1)
        hourly = self.min_load_cost + start + self.bid_cost(self.max_mw)
        return np.asarray(hourly / np.maximum(self.max_mw, 1e-3))


def _steps(resource: Resource) -> list[tuple[float, float, float]]:
    """Storage has none: its bid is the worth of stored energy, not a cost of production."""
    steps, lower = [], one(resource.min_mw)
    for step in [] if resource.storage else one(resource.bid):
        if step.mw > lower:
            steps.append((lower, step.mw, step.price))
            lower = step.mw
    return steps


def _most(resource: Resource) -> float:
    end_of_bid = one(resource.bid)[-1].mw if resource.bid else None
    limits = (resource.max_mw, resource.derate_mw, end_of_bid)
    return float(min(one(limit) for limit in limits if limit is not None))


def _fixed(resource: Resource) -> float:
    if resource.storage or resource.pump:
        return 0.0
    if resource.bid:
        return np.nan
    given = (resource.self_schedule, resource.base_schedule)
    idle = resource.max_mw if resource.kind in ("solar", "wind") else 0.0
    return float(one(next((mw for mw in given if mw is not None), idle)))
