"""The schedules and reserves that an earlier run has fixed."""

from flexramp import calendar
from flexramp.contracts.case import RESERVES, Resource, Transfer
from flexramp_market.rolling.history import History, values
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.series import at, clip, compact, curve_at, first, known
from flexramp_market.rolling.timeline import HASP_LEAD, Horizon


class Holds:
    def __init__(self, history: History, horizon: Horizon, master: Master) -> None:
        self._horizon = horizon
        starts, count = horizon.starts, len(master.resource_ids)
        deciding = [history.deciding(start) for start in starts]
        quarterly = hourly = deciding
        if horizon.market != "RTD":
            quarterly = [deciding[0], *[None] * (len(starts) - 1)]
            hourly = [self._hour_decided(history, t) or quarterly[t] for t in range(len(starts))]
        self._energy = {
            15: values(quarterly, "energy", starts, count),
            60: values(hourly, "energy", starts, count),
        }
        self._reserves = {
            product: values(deciding, product, starts, count)
            for product in RESERVES
            if horizon.market == "RTD"
        }
        self._flows = values(deciding, "flow", starts, len(master.transfer_ids))

    def _hour_decided(self, history: History, t: int) -> Plan | None:
        """HASP decides an hour; if it is not solved, the next RTPD run that is."""
        start = self._horizon.starts[t]
        hour, plan = calendar.floor(start, 60), history.covering(start, ["RTPD"])
        return plan if plan and plan.horizon.start >= hour - HASP_LEAD else None

    def energy(self, row: int, resource: Resource) -> dict[str, object]:
        """For an hourly or 15-minute resource. With no bid it follows its own schedule instead."""
        minutes = resource.schedule_minutes
        held = known(self._energy[minutes][row])
        for t, start in enumerate(self._horizon.starts):
            if not curve_at(resource.bid, t):
                held[t] = None
            elif held[t] is None and t and start.minute % minutes:
                held[t] = held[t - 1]
        if all(mw is None for mw in held):
            return {}
        return {"held_mw": compact([first(at(resource.held_mw, 0), mw) for mw in held])}

    def reserves(self, row: int, resource: Resource) -> dict[str, object]:
        """RTD buys no reserves. It keeps free what the 15-minute market bought."""
        if not self._reserves:
            return {}
        awards = dict(resource.reserve_awards)
        for product in resource.reserve_bids:
            if product in awards:
                continue
            bought, last = [], 0.0
            for t, mw in enumerate(known(self._reserves[product][row])):
                last = last if mw is None else max(mw, 0.0)
                bought.append(0.0 if at(resource.outage, t) else last)
            if any(bought):
                awards[product] = compact(bought)
        return {"reserve_bids": {}, "reserve_awards": awards}

    def transfer(self, row: int, transfer: Transfer) -> Transfer:
        """In RTD a static transfer keeps its 15-minute schedule, as far as its limit allows."""
        if self._horizon.market != "RTD" or transfer.kind != "static":
            return transfer
        schedule = [
            clip(at(transfer.schedule, t) if mw is None else mw, 0.0, at(transfer.limit, t))
            for t, mw in enumerate(known(self._flows[row]))
        ]
        return transfer.model_copy(update={"schedule": compact(schedule)})
