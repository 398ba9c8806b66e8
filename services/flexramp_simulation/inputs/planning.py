"""What the entities decide before the market does: slow units' commitment and base schedules.

Both rest on forecasts and on the events already announced, and neither sees the network.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from flexramp.calendar import HOUR
from flexramp.contracts.market import MasterFile
from flexramp.contracts.market_inputs import Derate, Outage
from flexramp.contracts.simulation import Plan
from flexramp_simulation.inputs.actuals import one
from flexramp_simulation.inputs.fleet import Fleet
from flexramp_simulation.inputs.forecasts import Forecaster
from flexramp_simulation.inputs.synthetic import Array
from flexramp_simulation.timeline import WARM_UP

_LOOK_AHEAD_HOURS = 18
#: $/MWh that a trade between BAAs must save before it is put in a base schedule.
_HURDLE = 10.0
#: The share of each bid's range that an entity uses last, to keep room for the tests.
_KEPT_FREE = 0.1
_LAST_RESORT, _UNBALANCED = 1e3, 1e5


@dataclass(frozen=True)
class BaseSchedule:
    """MW for an hour, in the master file's order."""

    resources: Array
    transfers: Array


class Planner:
    def __init__(self, master: MasterFile, plan: Plan, forecaster: Forecaster) -> None:
        self.fleet = fleet = Fleet.of(master, plan.commit_ahead_minutes)
        self._master, self._plan, self._forecaster = master, plan, forecaster
        self._opening = plan.start - WARM_UP
        #: Long enough for STUC, and the tests, to find every hour decided.
        self.notice = (plan.market.timeline.stuc_intervals + 5) // 4 * HOUR + HOUR
        self._position = {id_: index for index, id_ in enumerate(fleet.ids)}
        self._varying = [self._position[id_] for id_ in forecaster.actuals.resources]
        standing = np.array([r.forecast for r in master.resources], dtype=float)
        standing[self._varying] = np.nan
        self._most = np.where(fleet.in_service, np.fmin(fleet.max_mw, standing), 0)
        self._decided: list[NDArray[np.bool_]] = []
        self._hours_held = np.full(len(fleet.ids), np.inf)

    def online(self, hour: datetime) -> NDArray[np.bool_]:
        """Which of the slow units run in an hour, decided `notice` before it."""
        index = (hour - self._opening) // HOUR
        while len(self._decided) <= index:
            self._decided.append(self._commit(self._opening + len(self._decided) * HOUR))
        return self._decided[index]

    def _commit(self, hour: datetime) -> NDArray[np.bool_]:
        fleet, look = self.fleet, _LOOK_AHEAD_HOURS
        if not fleet.ahead.any():
            return fleet.ahead
        known_at = max(hour - self.notice, self._opening)
        mw = self._forecaster.issue(known_at, hour, 60, look)
        demand, most = self._limits(mw, known_at, hour)
        needed = self._needed(np.arange(len(fleet.ids)), demand.sum(axis=0), most)
        for baa, own in enumerate(demand):
            needed |= self._needed(np.flatnonzero(fleet.baa == baa), own, most)
        # A unit does not stop if it could not be back by the time that it is next needed.
        soon = (needed & (np.arange(look) < fleet.min_down_hours[:, None])).any(axis=1)
        if not self._decided:
            return np.asarray(fleet.ahead & (needed[:, 0] | soon))
        was = self._decided[-1]
        stays = needed[:, 0] | soon | (self._hours_held < fleet.min_up_hours)
        starts = needed[:, 0] & (self._hours_held >= fleet.min_down_hours)
        online = fleet.ahead & np.where(was, stays, starts)
        self._hours_held = np.where(online == was, self._hours_held + 1, 1)
        return np.asarray(online)

    def _needed(self, units: NDArray[np.int64], demand: Array, most: Array) -> NDArray[np.bool_]:
        """For each hour, those of `units` that a priority list reaches before it meets demand."""
        fleet = self.fleet
        fixed = ~np.isnan(fleet.fixed_mw)
        cost = np.where(fixed, -np.inf, fleet.average_cost)
        order = units[np.argsort(cost[units], kind="stable")]
        offered = np.where(fixed[:, None], self._held(most), most)[order]
        needed = np.zeros(most.shape, dtype=bool)
        needed[order] = (offered > 0) & (np.cumsum(offered, axis=0) - offered < demand)
        return needed

    def _held(self, most: Array) -> Array:
        """Where each resource with no bid runs. A forecast below its minimum wins."""
        return np.minimum(np.maximum(self.fleet.fixed_mw, self.fleet.min_mw)[:, None], most)

    def _limits(self, mw: Array, known_at: datetime, hour: datetime) -> tuple[Array, Array]:
        """Hourly forecasts as each BAA's demand and each resource's upper limit."""
        baas = len(self._master.baas)
        most = np.repeat(self._most[:, None], mw.shape[1], axis=1)
        most[self._varying] = np.minimum(most[self._varying], mw[baas:])
        for event in self._announced(known_at):
            if event.resource is not None and (limit := limit_of(event)) is not None:
                first = max((event.start - hour) // HOUR, 0)
                span = slice(first, max(-((hour - event.until) // HOUR), 0))
                row = most[self._position[event.resource]]
                row[span] = np.minimum(row[span], limit)
        return mw[:baas], most

    def _announced(self, known_at: datetime) -> list[Outage | Derate]:
        events: list[Outage | Derate] = [*self._plan.events.outages, *self._plan.events.derates]
        return [event for event in events if (event.issued_at or event.start) <= known_at]

    def base_schedule(self, hour: datetime, forecast_at: datetime) -> BaseSchedule:
        """The cheapest schedules that balance each BAA's hourly forecast."""
        fleet = self.fleet
        mw = self._forecaster.issue(forecast_at, hour, 60, 1)
        demand, limits = self._limits(mw, forecast_at, hour)
        most = np.where(fleet.ahead & ~self.online(hour), 0, limits[:, 0])
        least = np.where(fleet.in_service, np.minimum(fleet.min_mw, most), 0)
        least[fleet.ahead & ~self.online(hour)] = 0
        fixed = ~np.isnan(fleet.fixed_mw) & fleet.in_service
        least[fixed] = most[fixed] = self._held(most[:, None])[fixed, 0]
        room = self._transfer_limits(hour, forecast_at)
        quick = fleet.committed & ~fleet.ahead
        if quick.any():
            # Quick units are first offered whole, at their average cost, to see which are needed.
            trial = self._dispatch(demand[:, 0], np.where(quick, 0, least), most, room, quick)
            idle = quick & (trial.resources < 1e-6)
            least[idle] = most[idle] = 0
        return self._dispatch(demand[:, 0], least, most, room, np.zeros_like(quick))

    def _transfer_limits(self, hour: datetime, known_at: datetime) -> Array:
        bounds = []
        for transfer in self._master.transfers:
            limits = [np.inf if transfer.limit is None else one(transfer.limit)]
            for event in self._announced(known_at):
                applies = event.start < hour + HOUR and hour < event.until
                if applies and event.transfer == transfer.id and limit_of(event) is not None:
                    limits.append(limit_of(event))
            held = min([one(transfer.schedule), *limits])
            bounds.append((held, held) if transfer.kind == "base" else (0, min(limits)))
        return np.array(bounds, dtype=float).reshape(-1, 2)

    def _dispatch(
        self, demand: Array, least: Array, most: Array, room: Array, whole: NDArray[np.bool_]
    ) -> BaseSchedule:
        fleet, baas = self.fleet, len(demand)
        stepped = ~whole[fleet.step_owner]
        owner = np.r_[fleet.step_owner[stepped], np.flatnonzero(whole)]
        lower = np.r_[fleet.step_from[stepped], least[whole]].clip(least[owner], most[owner])
        upper = np.r_[fleet.step_to[stepped], most[whole]].clip(least[owner], most[owner])
        price = np.r_[fleet.step_price[stepped], fleet.average_cost[whole]]
        # Forecast output is scheduled in full; the rest keeps the top of its range for last.
        free = np.full(len(least), _KEPT_FREE)
        free[self._varying] = 0
        middle = (most - free * (most - least))[owner].clip(lower, upper)
        owner = np.r_[owner, owner]

        position = {baa.id: index for index, baa in enumerate(self._master.baas)}
        ends = [(position[t.from_], position[t.to]) for t in self._master.transfers]
        sources, sinks = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        each = sparse.eye_array(baas, format="csc")
        columns = [each[:, fleet.baa[owner]], each[:, sinks] - each[:, sources], each, -each]
        widths = np.r_[middle - lower, upper - middle]
        balances: Any = sparse.hstack(columns)
        solution = linprog(
            np.r_[price, price + _LAST_RESORT, [_HURDLE] * len(ends), [_UNBALANCED] * 2 * baas],
            A_eq=balances,
            b_eq=demand - np.bincount(fleet.baa, least, baas),
            bounds=np.r_[np.c_[np.zeros_like(widths), widths], room, [(0, np.inf)] * 2 * baas],
        )
        assert solution.x is not None, solution.message
        taken, transfers = np.split(solution.x[: len(owner) + len(ends)], [len(owner)])
        resources = least + np.bincount(owner, taken, len(least))
        return BaseSchedule(resources.round(3) + 0.0, transfers.round(3).clip(0) + 0.0)


def limit_of(event: Outage | Derate) -> float | None:
    """The MW that an event leaves, or None if it lifts an earlier one."""
    if isinstance(event, Derate):
        return event.max_mw
    return None if event.in_service else 0.0
