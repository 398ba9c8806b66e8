"""What really happens: demand and the output available from resources, every five minutes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from flexramp.calendar import HOUR, MINUTE
from flexramp.contracts.simulation import ForecastBust, Plan
from flexramp.contracts.system import Quantity, Series, System
from flexramp.limits import enforce
from flexramp_simulation.inputs.synthetic import Array, Days

INTERVAL = 5 * MINUTE
#: How far back the forecasts look for the daily profile.
PROFILE_DAYS = 9


@dataclass(frozen=True)
class Actuals:
    """A row of MW for each BAA, and then for each resource whose output varies."""

    start: datetime
    #: When the system's series begin. Before that they hold their first value.
    recorded_from: datetime
    baas: list[str]
    resources: list[str]
    #: For each row: `demand` or the resource's kind, its BAA, and its bounds.
    kinds: list[str]
    owners: list[str]
    least: Array
    most: Array
    values: Array

    def index(self, moment: datetime) -> int:
        return (moment - self.start) // INTERVAL

    def named(self, rows: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """`rows` as plain numbers: by BAA, and by resource."""
        values, count = rows.tolist(), len(self.baas)
        demand = dict(zip(self.baas, values[:count], strict=True))
        return demand, dict(zip(self.resources, values[count:], strict=True))


def one(value: Any) -> Any:
    """A field of a master file, which has one value where a case may have a list."""
    return value


def recorded(system: System, quantity: Quantity) -> dict[str, Series]:
    return system.series_of(quantity, "day_ahead") | system.series_of(quantity)


def window(plan: Plan) -> tuple[datetime, datetime]:
    """The time over which a simulation reads the system's series."""
    return plan.start - timedelta(days=plan.history_days + PROFILE_DAYS), plan.end + 8 * HOUR


def trimmed(system: System, plan: Plan) -> System:
    """The system with only as much of its series as the plan reads."""
    start, end = window(plan)
    quantities = dict.fromkeys(series.quantity for series in system.series)
    # A period more at each end, to interpolate towards.
    kept = [
        series.between(start - series.minutes * MINUTE, end + series.minutes * MINUTE)
        for quantity in quantities
        for series in recorded(system, quantity).values()
    ]
    return system.model_copy(update={"series": kept})


def actuals_of(system: System, plan: Plan) -> Actuals:
    master = system.master
    demand, available = recorded(system, "demand"), recorded(system, "forecast")
    made_up = not demand and not available
    varying = [
        resource
        for resource in master.resources
        if resource.id in available
        or resource.kind in ("solar", "wind")
        or any(bust.resource == resource.id for bust in plan.events.forecast_busts)
    ]
    start, end = window(plan)
    count = (end - start) // INTERVAL
    enforce("max_problem_size", count * (len(master.baas) + len(varying)), "values of time series")

    days, rows = Days(plan.synthetic, start, count), []
    for baa in master.baas:
        if baa.id in demand:
            rows.append(_resampled(demand[baa.id], start, count))
        else:
            mw = baa.demand or 0.0
            rows.append(days.demand(baa.id, mw) if made_up else np.full(count, mw))
    for resource in varying:
        mw = one(resource.max_mw if resource.forecast is None else resource.forecast)
        if resource.id in available:
            rows.append(_resampled(available[resource.id], start, count))
        elif made_up and resource.kind in ("solar", "wind"):
            rows.append((days.solar if resource.kind == "solar" else days.wind)(resource.id, mw))
        else:
            rows.append(np.full(count, mw))

    baa_of = {node.id: node.baa for node in master.nodes}
    baas, unbounded = [baa.id for baa in master.baas], [np.inf] * len(master.baas)
    actuals = Actuals(
        start=start,
        recorded_from=max([start, *(s.start for s in (*demand.values(), *available.values()))]),
        baas=baas,
        resources=[resource.id for resource in varying],
        kinds=["demand"] * len(baas) + [resource.kind for resource in varying],
        owners=baas + [baa_of[resource.node] for resource in varying],
        least=-np.array(unbounded + [0.0] * len(varying)),
        most=np.array(unbounded + [max(one(resource.max_mw), 0) for resource in varying]),
        values=np.array(rows, dtype=float),
    )
    for bust in plan.events.forecast_busts:
        _add_bust(actuals, bust)
    actuals.values.clip(actuals.least[:, None], actuals.most[:, None], out=actuals.values)
    return actuals


def _resampled(series: Series, start: datetime, count: int) -> Array:
    if series.minutes <= 5:
        return series.means(start, 5, count)
    # A coarser series runs straight from the middle of one period to the middle of the next.
    middles = (np.arange(len(series.values)) + 0.5) * series.minutes
    wanted = (start - series.start) / MINUTE + (np.arange(count) + 0.5) * 5
    return np.asarray(np.interp(wanted, middles, series.values))


def _add_bust(actuals: Actuals, bust: ForecastBust) -> None:
    if bust.baa is not None:
        row = actuals.baas.index(bust.baa)
    else:
        row = len(actuals.baas) + actuals.resources.index(str(bust.resource))
    middles = (np.arange(actuals.values.shape[1]) + 0.5) * 5
    built, gone = (
        np.clip((middles - (moment - actuals.start) / MINUTE) / max(bust.ramp_minutes, 1e-6), 0, 1)
        for moment in (bust.start, bust.end)
    )
    actuals.values[row] += bust.mw * (built - gone)
