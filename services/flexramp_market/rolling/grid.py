"""The master file's lines, transfers and reserve regions, with what was posted for them."""

from collections.abc import Sequence
from typing import Any

from flexramp.contracts.case import RESERVES, Branch, HvdcLink, ReserveRegion, Transfer
from flexramp.contracts.market_inputs import BaseSchedule, Derate, ReserveRequirement
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.series import at, clip, compact, first, least


def _derated(inputs: Inputs, field: str, id_: str) -> list[float | None]:
    return [derate.max_mw if derate else None for derate in inputs.of(Derate, field, id_)]


def _room(inputs: Inputs, field: str, id_: str) -> list[float | None]:
    """The most that its derates and outages let flow."""
    both = zip(_derated(inputs, field, id_), inputs.out_of_service(field, id_), strict=True)
    return [0.0 if out else limit for limit, out in both]


def branch(line: Branch, inputs: Inputs) -> Branch:
    if not inputs.touch("branch", line.id):
        return line
    derated, outages = _derated(inputs, "branch", line.id), inputs.out_of_service("branch", line.id)
    changes: dict[str, Any] = {
        "limit": compact([least(at(line.limit, 0), limit) for limit in derated]),
        "in_service": compact([line.in_service if out is None else not out for out in outages]),
    }
    if not isinstance(line.emergency_limit, str):
        emergency = at(line.emergency_limit, 0)
        changes["emergency_limit"] = compact([least(emergency, limit) for limit in derated])
    return line.model_copy(update=changes)


def hvdc_link(link: HvdcLink, inputs: Inputs) -> HvdcLink:
    if not inputs.touch("hvdc_link", link.id):
        return link
    room = _room(inputs, "hvdc_link", link.id)
    changes = {
        field: compact([mw if limit is None else clip(mw, -limit, limit) for limit in room])
        for field, mw in (("min_mw", at(link.min_mw, 0)), ("max_mw", at(link.max_mw, 0)))
    }
    return link.model_copy(update=changes)


def transfer(etsr: Transfer, inputs: Inputs) -> Transfer:
    """With its base schedule as its `schedule`."""
    if not inputs.touch("transfer", etsr.id):
        return etsr
    limits = [least(at(etsr.limit, 0), limit) for limit in _room(inputs, "transfer", etsr.id)]
    posted = inputs.of(BaseSchedule, "transfer", etsr.id)
    schedules = [
        clip(schedule.mw if schedule else at(etsr.schedule, 0), 0.0, limit)
        for schedule, limit in zip(posted, limits, strict=True)
    ]
    return etsr.model_copy(update={"limit": compact(limits), "schedule": compact(schedules)})


def reserve_region(region: ReserveRegion, inputs: Inputs) -> ReserveRegion:
    if not inputs.touch("region", region.id):
        return region
    posted = inputs.of(ReserveRequirement, "region", region.id)
    changes: dict[str, Any] = {
        product: compact(
            [first(p and getattr(p, product), getattr(region, product)) for p in posted]
        )
        for product in RESERVES
    }
    return region.model_copy(update=changes)


def net_schedule(transfers: Sequence[Transfer], baa: str, t: int) -> float:
    """A BAA's scheduled exports less its scheduled imports."""
    return sum((at(x.schedule, t) * ((x.from_ == baa) - (x.to == baa)) for x in transfers), 0.0)


def transfer_capacity(
    transfers: Sequence[Transfer], baa: str, t: int
) -> tuple[float | None, float | None]:
    """The most that a BAA's transfers can import, and export; None is unlimited."""

    def total(limits: list[float | None]) -> float | None:
        return None if None in limits else sum(filter(None, limits), 0.0)

    return (
        total([at(x.limit, t) for x in transfers if x.to == baa]),
        total([at(x.limit, t) for x in transfers if x.from_ == baa]),
    )
