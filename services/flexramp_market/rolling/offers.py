"""The master file's resources, with the bids, schedules, outages and forecasts posted for them."""

from collections.abc import Sequence
from typing import Any

from flexramp.contracts.market_inputs import (
    BaseSchedule,
    Bid,
    CapacityOffer,
    Derate,
    ManualDispatch,
    Outage,
)
from flexramp.contracts.resource import RESERVES, CapacityBid, RampStep, Resource
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.series import at, compact, least, most


def offered(resource: Resource, inputs: Inputs) -> Resource:
    changes: dict[str, Any] = {}
    if forecast := inputs.forecast("resource", resource.id):
        changes |= _over(resource, "forecast", forecast)
    if inputs.touch("resource", resource.id):
        bids = inputs.of(Bid, "resource", resource.id)
        derates = inputs.of(Derate, "resource", resource.id)
        schedules = inputs.of(BaseSchedule, "resource", resource.id)
        orders = inputs.of(ManualDispatch, "resource", resource.id)
        if any(bids):
            changes |= _bids(resource, bids)
        if any(derates) or any(b and (b.min_mw, b.max_mw) != (None, None) for b in bids):
            changes |= _limits(resource, bids, derates)
        if derate := derates[min(inputs.horizon.binding, len(derates) - 1)]:
            changes |= _slowed(resource, derate.ramp_rate)
        if any(schedules):
            changes |= _schedules(resource, schedules)
        if any(orders):
            standing = resource.manual_dispatch
            changes["manual_dispatch"] = compact([o.mw if o else standing for o in orders])
        if any(inputs.of(Outage, "resource", resource.id)):
            changes |= _over(resource, "outage", inputs.out_of_service("resource", resource.id))
    return resource.model_copy(update=changes) if changes else resource


def derated(resource: Resource, inputs: Inputs) -> Resource:
    """With its outages and derates, and with no bid or self-schedule."""
    derates = inputs.of(Derate, "resource", resource.id)
    changes = _limits(resource, [None] * len(derates), derates) if any(derates) else {}
    changes |= _over(resource, "outage", inputs.out_of_service("resource", resource.id))
    return resource.model_copy(update={**changes, "bid": [], "self_schedule": None})


def _over(resource: Resource, field: str, values: Sequence[Any]) -> dict[str, Any]:
    """The change that puts `values` in the place of the standing value, where they are given."""
    standing = getattr(resource, field)
    merged = compact([standing if value is None else value for value in values])
    return {} if merged == standing else {field: merged}


def _bids(resource: Resource, bids: Sequence[Bid | None]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for field in ("bid", "self_schedule", "online"):
        changes |= _over(resource, field, [bid and getattr(bid, field) for bid in bids])
    if any(bid and bid.reserve_bids is not None for bid in bids):
        offers = [
            bid.reserve_bids if bid and bid.reserve_bids is not None else resource.reserve_bids
            for bid in bids
        ]
        changes["reserve_bids"] = {
            product: _capacity_bid([offer.get(product) for offer in offers])
            for product in RESERVES
            if any(product in offer for offer in offers)
        }
    if any(bid and bid.ghg_bid for bid in bids):
        changes["ghg_bid"] = _capacity_bid([(b and b.ghg_bid) or resource.ghg_bid for b in bids])
    return changes


def _capacity_bid(offers: Sequence[CapacityOffer | CapacityBid | None]) -> CapacityBid:
    return CapacityBid(
        mw=compact([at(offer.mw, 0) if offer else 0.0 for offer in offers]),
        price=compact([at(offer.price, 0) if offer else 0.0 for offer in offers]),
    )


def _limits(
    resource: Resource, bids: Sequence[Bid | None], derates: Sequence[Derate | None]
) -> dict[str, Any]:
    """Inputs only ever narrow the master file's range. Where they cross, the upper limit wins."""
    floor, ceiling = at(resource.min_mw, 0), at(resource.max_mw, 0)
    lows, highs, derated = [], [], []
    for bid, derate in zip(bids, derates, strict=True):
        high = ceiling
        if bid and bid.max_mw is not None:
            high = max(min(ceiling, bid.max_mw), floor)
        low = most(bid.min_mw if bid else None, derate.min_mw if derate else None)
        lows.append(floor if low is None else min(max(floor, low), high))
        highs.append(high)
        derated.append(least(at(resource.derate_mw, 0), derate.max_mw) if derate else None)
    return (
        _over(resource, "min_mw", lows)
        | _over(resource, "max_mw", highs)
        | _over(resource, "derate_mw", derated)
    )


def _slowed(resource: Resource, rate: float | None) -> dict[str, Any]:
    if rate is None:
        return {}
    if resource.ramp_curve and rate:
        steps = [RampStep(mw=step.mw, rate=min(step.rate, rate)) for step in resource.ramp_curve]
        return {"ramp_curve": steps}
    return {"ramp_rate": least(resource.ramp_rate, rate), "ramp_curve": []}


def _schedules(resource: Resource, schedules: Sequence[BaseSchedule | None]) -> dict[str, Any]:
    changes = _over(resource, "base_schedule", [s.mw if s else None for s in schedules])
    if not any(schedule and schedule.reserves for schedule in schedules):
        return changes
    awards = dict(resource.reserve_awards)
    for product in RESERVES:
        if any(schedule and product in schedule.reserves for schedule in schedules):
            standing = at(awards.get(product, 0.0), 0)
            held = [s.reserves.get(product, standing) if s else standing for s in schedules]
            awards[product] = compact(held)
            changes["reserve_awards"] = awards
    return changes


def base_schedule(resource: Resource, inputs: Inputs, t: int) -> float | None:
    """That of a resource of the master file."""
    posted = inputs.of(BaseSchedule, "resource", resource.id)[t]
    return posted.mw if posted else at(resource.base_schedule, 0)
