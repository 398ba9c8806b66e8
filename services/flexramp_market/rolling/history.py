"""What the earlier runs said of an interval, and the state that they left."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from flexramp import calendar
from flexramp.calendar import Market
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.timeline import FIVE_MINUTES, MARKETS, Horizon, order
from flexramp_market.solver import Floats

#: The markets of 15-minute intervals.
QUARTERLY: tuple[Market, ...] = ("STUC", "RTPD")
#: How many of each market's last solved runs a later run can need.
DEPTH: dict[Market, int] = {"STUC": 2, "RTPD": 3, "RTD": 1}


@dataclass(frozen=True)
class Initial:
    """The resources at the start of a run. NaN is a value that no earlier run gives."""

    mw: Floats
    online: Floats
    #: How long each has been online or offline; infinite is long enough for anything.
    minutes: Floats
    mwh: Floats
    #: The energy given so far in the trade date.
    used_mwh: Floats


class History:
    def __init__(self, plans: Sequence[Plan], unsolved_rtpd: Collection[datetime] = ()) -> None:
        """`plans` have the rows of the present master file."""
        self.plans = sorted(
            plans, key=lambda plan: order(plan.horizon.market, plan.horizon.start), reverse=True
        )
        self.unsolved_rtpd = unsolved_rtpd

    def latest(self, *markets: Market) -> Plan | None:
        return next((plan for plan in self.plans if plan.horizon.market in markets), None)

    def covering(self, moment: datetime, markets: Collection[Market] = MARKETS) -> Plan | None:
        """The latest run that scheduled `moment`."""
        plans = (plan for plan in self.plans if plan.horizon.market in markets)
        return next((plan for plan in plans if plan.horizon.covers(moment)), None)

    def deciding(self, moment: datetime) -> Plan | None:
        """The 15-minute run whose word on `moment` holds. Its first interval decides nothing."""
        for plan in self.plans:
            horizon = plan.horizon
            if horizon.market in QUARTERLY and horizon.start + horizon.step <= moment < horizon.end:
                return plan
        return self.covering(moment, QUARTERLY)

    def advisory(self, market: Market, moment: datetime) -> Plan | None:
        """The run that stands for `market` at `moment`, when no newer one of it is solved."""
        if market == "RTD":
            return self.covering(moment, ["RTD"]) or self.deciding(moment)
        return self.covering(moment, QUARTERLY)

    def initial(self, horizon: Horizon) -> tuple[Plan, Initial] | None:
        """The state in which `horizon` starts, and the run that it comes from."""
        just_before = horizon.start - FIVE_MINUTES
        if horizon.market == "RTD":
            plan = self.advisory("RTD", just_before)
        else:
            plan = self.covering(just_before)
        ended = [plan for plan in self.plans if plan.horizon.end <= just_before]
        plan = plan or max(ended, key=lambda plan: plan.horizon.end, default=None)
        return (plan, _state_at(plan, horizon)) if plan else None


def values(
    plans: Sequence[Plan | None], name: str, moments: Sequence[datetime], rows: int
) -> Floats:
    """A column for each moment, from the plan beside it; NaN where that is None."""
    found = np.full((rows, len(moments)), np.nan)
    for t, (plan, moment) in enumerate(zip(plans, moments, strict=True)):
        if plan:
            found[:, t] = plan[name][:, plan.horizon.index(moment)]
    return found


def _state_at(plan: Plan, horizon: Horizon) -> Initial:
    """Past the end of its horizon a plan's last output and state of charge are held."""
    past, start = plan.horizon, horizon.start
    last = past.index(start - FIVE_MINUTES)
    # A ramp runs from the middle of one interval to the middle of the next.
    middle = past.index(start - horizon.step / 2)
    online = plan["online"][:, last]
    mw = np.where(
        plan["online"][:, middle] == online, plan["energy"][:, middle], plan["energy"][:, last]
    )

    elapsed = (start - past.start) / calendar.MINUTE
    changed = plan["online"][:, : last + 1] != online[:, None]
    since = (changed * np.arange(1, last + 2)).max(axis=1)
    earlier = np.where(plan["initial_online"][:, 0] == online, plan["initial_minutes"][:, 0], 0)
    minutes = elapsed - since * past.hours * 60 + np.where(since, 0, earlier)

    charge = np.hstack([plan["initial_mwh"], plan["state_of_charge"]])
    part = min((start - past.starts[last]) / past.step, 1)
    mwh = charge[:, last] + part * (charge[:, last + 1] - charge[:, last])

    midnight = calendar.day_start(calendar.trade_date(start))
    ends = [*past.starts[1:], max(past.end, start)]
    hours = [
        max((min(end, start) - max(begin, midnight)) / calendar.HOUR, 0)
        for begin, end in zip(past.starts, ends, strict=True)
    ]
    used = plan["energy"] @ np.array(hours)
    if past.start >= midnight:
        used = used + np.nan_to_num(plan["used_mwh"][:, 0])
    return Initial(mw, online, minutes, mwh, used)
