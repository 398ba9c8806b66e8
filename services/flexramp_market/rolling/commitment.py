"""Which units' status a run is told, rather than left to decide."""

from datetime import datetime

from flexramp import calendar
from flexramp.contracts.market import MarketSettings
from flexramp.contracts.resource import Resource
from flexramp_market.rolling.history import History, values
from flexramp_market.rolling.series import at, compact, curve_at
from flexramp_market.rolling.timeline import Horizon

Statuses = list[bool | None]


class Commitments:
    def __init__(
        self, history: History, horizon: Horizon, settings: MarketSettings, resources: int
    ) -> None:
        self._horizon = horizon
        self._short = settings.timeline.short_start_minutes
        lead = settings.rules.lead_minutes
        self._now = horizon.as_of if lead is None else horizon.start - lead * calendar.MINUTE
        starts = horizon.starts
        deciding = [history.deciding(start) for start in starts]
        by_stuc = [history.covering(start, ["STUC"]) for start in starts]
        self._online = values(deciding, "online", starts, resources).tolist()
        self._pumping = values(deciding, "pumping", starts, resources).tolist()
        self._by_stuc = values(by_stuc, "online", starts, resources).tolist()

    def of(self, row: int, resource: Resource, was_online: bool) -> dict[str, object]:
        """The changes to a resource that has a `commitment` or a pump."""
        online = _statuses(self._online[row])
        if self._horizon.market != "RTD":
            online = self._kept(row, resource, online, was_online)
        if _may_be_ordered(resource):
            online = [_ordered(resource, t, status) for t, status in enumerate(online)]
        if resource.pump is None:
            return {"online": compact(online)}
        pumping = _statuses(self._pumping[row])
        if self._horizon.market != "RTD":
            pumping[1:] = [None] * (len(pumping) - 1)
        for t, generating in enumerate(online):
            order = at(resource.manual_dispatch, t)
            own = at(resource.self_schedule, t)
            if order is not None:
                pumping[t] = order < 0
            elif at(resource.pumping, t) is not None:
                pumping[t] = at(resource.pumping, t)
            elif own:
                pumping[t] = own < 0
            if pumping[t] and generating:
                # What was posted for one mode displaces what was carried for the other.
                if _ordered(resource, t, None):
                    pumping[t] = False
                else:
                    online[t] = False
            if at(resource.outage, t):
                pumping[t] = False
        return {"online": compact(online), "pumping": compact(pumping)}

    def _kept(self, row: int, resource: Resource, decided: Statuses, was_online: bool) -> Statuses:
        """What a 15-minute run may not undo. Its first interval bound in the run before it."""
        kept: Statuses = [decided[0], *[None] * (len(decided) - 1)]
        if (unit := resource.commitment) is None:
            return kept
        for t, start in enumerate(self._horizon.starts[1:], 1):
            if decided[t] and decided[t - 1] is False and self._under_way(start, resource):
                kept[t] = True
        if self._horizon.market == "RTPD":
            by_stuc = _statuses(self._by_stuc[row])
            if unit.start_minutes > self._short:
                kept[1:] = [a or b for a, b in zip(kept[1:], by_stuc[1:], strict=True)]
            elif unit.min_down_minutes > self._short and (
                kept[0] or (kept[0] is None and was_online)
            ):
                for t in range(1, len(kept)):
                    if not by_stuc[t] or at(resource.outage, t):
                        break
                    kept[t] = True
        return kept

    def _under_way(self, start: datetime, resource: Resource) -> bool:
        """Whether a unit that is to be online at `start` has had its instruction already."""
        assert resource.commitment is not None
        return (start - self._now) / calendar.MINUTE < resource.commitment.start_minutes


def _statuses(row: list[float]) -> Statuses:
    return [bool(value) if value == value else None for value in row]


def _may_be_ordered(resource: Resource) -> bool:
    orders = resource.manual_dispatch, resource.online, resource.self_schedule
    return (
        bool(resource.outage) or orders != (None,) * 3 or not (resource.bid and all(resource.bid))
    )


def _ordered(resource: Resource, t: int, carried: bool | None) -> bool | None:
    """An outage, an operator's order and the unit's own commitment come before a run's decision."""
    if at(resource.outage, t):
        return False
    if (order := at(resource.manual_dispatch, t)) is not None:
        return order > 0
    if (posted := at(resource.online, t)) is not None:
        return posted
    own = at(resource.self_schedule, t)
    if own is None and not curve_at(resource.bid, t):
        own = at(resource.base_schedule, t)
        return carried if own is None else own > 0
    return own > 0 if own else carried
