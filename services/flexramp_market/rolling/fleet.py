"""A run's resources: as offered, from the state that the earlier runs left."""

from math import isinf, isnan
from typing import Any

import numpy as np

from flexramp.contracts.market import MarketSettings
from flexramp.contracts.resource import Resource
from flexramp_market.rolling import energy_limits
from flexramp_market.rolling.commitment import Commitments
from flexramp_market.rolling.history import History, Initial
from flexramp_market.rolling.holds import Holds
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.offers import offered
from flexramp_market.rolling.series import clip
from flexramp_market.solver import Floats


def resources(
    inputs: Inputs,
    history: History,
    initial: Initial | None,
    holds: Holds,
    settings: MarketSettings,
) -> tuple[list[Resource], Floats]:
    """The resources, and the energy that each has given so far in the trade date."""
    horizon, standing = inputs.horizon, inputs.master.file.resources
    commitments = Commitments(history, horizon, settings, len(standing))
    states = np.full((len(standing), 5), np.nan)
    if initial:
        states = np.column_stack(
            [initial.mw, initial.online, initial.minutes, initial.mwh, initial.used_mwh]
        )
    fleet, used = [], []
    for row, (resource, state) in enumerate(zip(standing, states.tolist(), strict=True)):
        resource = offered(resource, inputs)
        changes = _starting_from(resource, *state[:4])
        used.append(energy_limits.assumed_use(resource, horizon) if isnan(state[4]) else state[4])
        if resource.commitment or resource.pump:
            was_online = changes.get("initial_online", starts_online(resource))
            changes |= commitments.of(row, resource, was_online)
        if resource.schedule_minutes > 5:
            changes |= holds.energy(row, resource)
        if resource.reserve_bids:
            changes |= holds.reserves(row, resource)
        if resource.energy_max_mwh is not None or resource.energy_min_mwh is not None:
            changes |= energy_limits.for_run(resource, horizon, used[-1], settings.timeline)
        fleet.append(resource.model_copy(update=changes) if changes else resource)
    return fleet, np.array(used)


def starts_online(resource: Resource) -> bool:
    if resource.initial_online is not None:
        return resource.initial_online
    if resource.commitment or resource.pump:
        return (resource.initial_mw or 0.0) > 0
    return True


def _starting_from(
    resource: Resource, mw: float, online: float, minutes: float, mwh: float
) -> dict[str, Any]:
    if isnan(mw):
        return {}
    changes: dict[str, Any] = {"initial_mw": mw}
    if resource.commitment or resource.pump or not online or resource.initial_online is not None:
        changes["initial_online"] = bool(online)
    if resource.commitment:
        changes["initial_minutes"] = None if isinf(minutes) else minutes
    if resource.storage and not isnan(mwh):
        changes["initial_mwh"] = clip(mwh, 0.0, resource.storage.max_mwh)
    return changes
