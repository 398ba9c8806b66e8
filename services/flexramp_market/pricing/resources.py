"""Each resource's part of a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flexramp.contracts.case import RESERVES, Step
from flexramp.contracts.result import ResourceConstraint, ResourceResult
from flexramp_market.model.energy_limits import state_of_charge
from flexramp_market.pricing.prices import Pricing
from flexramp_market.pricing.series import DECIMALS, lists, records
from flexramp_market.pricing.solved import LEAST_PRICE, Solved
from flexramp_market.solver import Bools, Floats

_IN_MWH = ("energy_max", "energy_min", "charge_floor", "charge_ceiling", "final_charge")
_WHOLE_RUN = ("energy_max", "energy_min", "final_charge")


def resources(solved: Solved, pricing: Pricing) -> dict[str, ResourceResult]:
    model, fleet, prices = solved.model, solved.model.fleet, pricing.resources
    energy, online = solved.value(model.energy), solved.value(model.status.online) > 0.5
    columns: dict[str, Any] = {
        "energy": lists(energy),
        "fru": lists(solved.value(model.awards["FRU"]).clip(0)),
        "frd": lists(solved.value(model.awards["FRD"]).clip(0)),
        "lmp": lists(prices.lmp),
        "frump": lists(prices.frump),
        "frdmp": lists(prices.frdmp),
    }
    switches = fleet.commits | fleet.pumps | ~online.all(axis=1, keepdims=True)
    if switches.any():
        columns["online"] = _only(switches, online.tolist())
        pumping = solved.value(model.status.pumping) > 0.5
        columns["pumping"] = _only(fleet.pumps, pumping.tolist())
    if fleet.stores.any():
        stored = state_of_charge(model, energy).clip(0, fleet.of("storage", "max_mwh"))
        columns["state_of_charge"] = _only(fleet.stores, lists(stored))
    if any(r.reserve_bids or r.reserve_awards for r in fleet.resources):
        awards = {s: lists(solved.value(model.reserves[s]).clip(0)) for s in RESERVES}
        columns["reserves"] = _by_service(solved, awards)
        columns["reserve_prices"] = _by_service(
            solved, {s: lists(pricing.reserve(s)) for s in RESERVES}
        )
    if solved.has("ghg"):
        columns["ghg_mw"] = _only(fleet.has("ghg_bid"), lists(solved.value("ghg").clip(0)))
    if model.attempt.bids is not None:
        columns["mitigated_bid"] = _mitigated(solved)
    if model.case.report.resource_constraints:
        columns["constraints"] = _constraints(pricing.solved)
    return records(ResourceResult, fleet.ids, columns)


def _only(who: Bools, rows: list[Any]) -> list[Any]:
    return [row if keep else None for keep, row in zip(who[:, 0].tolist(), rows, strict=True)]


def _by_service(solved: Solved, values: dict[Any, list[Any]]) -> list[Any]:
    return [
        {s: values[s][r] for s in RESERVES if s in x.reserve_bids or s in x.reserve_awards} or None
        for r, x in enumerate(solved.model.fleet.resources)
    ]


def _mitigated(solved: Solved) -> list[list[list[Step]] | None]:
    bids, fleet = solved.model.bids, solved.model.fleet
    found: list[list[list[Step]] | None] = [None] * len(fleet.ids)
    lowered = ((bids.price < fleet.bids.price) & bids.real).any(axis=1)
    for r in np.unique(bids.owner[lowered]).tolist():
        own = np.flatnonzero(bids.owner == r)
        found[r] = [
            [
                Step(mw=bids.end[s, t], price=round(bids.price[s, t], DECIMALS))
                for s in own[bids.real[own, t]]
            ]
            for t in range(solved.model.intervals)
        ]
    return found


def limit_values(solved: Solved) -> Iterator[tuple[str, Floats]]:
    """For each family of a resource's limits, what one more MW (or MWh) of it would save."""
    model, solution, bids = solved.model, solved.solution, solved.model.bids
    values = {name: np.abs(solution.dual(name)) for name in model.resource_rows}
    # Where no award shares it, a capacity limit is the bound of the bid's first or last step.
    reduced, steps = solution.reduced_cost("bid_step"), model.program.variable_arrays["bid_step"]
    if solved.has("step_online"):
        reduced += solution.dual("step_online")
    offered = np.zeros(steps.shape, dtype=bool)
    offered.ravel()[steps.cells] = True
    online = solved.value(model.status.online) > 0.5
    for name, sign in (("capacity_up", -1), ("capacity_down", 1)):
        least = np.full(model.fleet.shape, np.inf)
        np.minimum.at(least, bids.owner, np.where(offered, sign * reduced, np.inf))
        values[name] += np.where(np.isfinite(least), least.clip(0), 0)
    starts = solved.value(model.status.start) > 0.5
    values["start_up"] = values["ramp_up"] * starts
    values["ramp_up"] *= ~starts
    values["ramp_down"] *= ~starts
    if "shut_down" in values:
        values["shut_down"] *= solved.value(model.status.stop.following()) > 0.5
    for name, value in values.items():
        if name in _IN_MWH:
            yield name, value * model.hours
        else:
            # The rows of the other status hold a resource at zero, which is no limit of its own.
            yield name, value * (online != name.startswith("offline"))


def _constraints(solved: Solved) -> list[list[ResourceConstraint]]:
    found: list[list[ResourceConstraint]] = [[] for _ in solved.model.fleet.ids]
    for name, value in limit_values(solved):
        binds = value > LEAST_PRICE
        for (r, t), price in zip(np.argwhere(binds).tolist(), lists(value[binds]), strict=True):
            interval = None if name in _WHOLE_RUN else t + 1
            found[r].append(
                ResourceConstraint(constraint=name, interval=interval, shadow_price=price)
            )
    return found
