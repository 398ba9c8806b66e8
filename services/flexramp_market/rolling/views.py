"""What the inputs add up to, for the requirements and the sufficiency tests."""

from datetime import datetime
from math import isnan

from flexramp import calendar
from flexramp.contracts.market_inputs import InputKind
from flexramp.contracts.market_views import BaaPlan, BaaTotals, ResourcePlan, ResourcePlans, Totals
from flexramp.contracts.resource import Resource
from flexramp_market.rolling import contingency, grid
from flexramp_market.rolling.demand import (
    VARIABLE,
    demand,
    forecast_notices,
    variable_capacity,
    variable_supply,
)
from flexramp_market.rolling.fleet import starts_online
from flexramp_market.rolling.history import QUARTERLY, History, values
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.limits import economic_range
from flexramp_market.rolling.offers import derated, offered
from flexramp_market.rolling.series import at, curve_at, first, known, least
from flexramp_market.rolling.timeline import QUARTER, Horizon

#: The inputs on which `totals` depends.
TOTALLED: tuple[InputKind, ...] = ("forecasts", "bids", "outages", "derates", "contingency-periods")
#: A trade hour's quarters within `hour_horizon`.
_HOUR = range(1, 5)
_UPWARD = ("regulation_up", "spin", "non_spin")


def totals(inputs: Inputs, as_of: datetime, design: str, baas: set[str]) -> Totals:
    master, horizon = inputs.master, inputs.horizon
    resources = [offered(r, inputs) for r in master.file.resources if r.kind in VARIABLE]
    supply = variable_supply(master, resources, range(horizon.intervals))
    capacity = variable_capacity(master)
    return Totals(
        market=horizon.market,
        start=horizon.start,
        intervals=horizon.intervals,
        as_of=as_of,
        design=design,
        baas=[
            BaaTotals(
                id=baa.id,
                participant=baa.participant,
                demand=demand(baa, inputs),
                solar=supply[baa.id, "solar"],
                wind=supply[baa.id, "wind"],
                solar_capacity=capacity[baa.id, "solar"],
                wind_capacity=capacity[baa.id, "wind"],
                in_contingency=contingency.periods(baa, inputs),
            )
            for baa in master.file.baas
            if baa.id in baas
        ],
        notices=forecast_notices(inputs, resources, sorted(baas)),
    )


def hour_horizon(start: datetime) -> Horizon:
    """The quarter before a trade hour, and its four."""
    return Horizon("RTPD", start - QUARTER, 5)


def resource_plans(
    inputs: Inputs,
    history: History,
    as_of: datetime,
    forecasts_as_of: datetime,
    baas: set[str],
    rows: list[int],
) -> ResourcePlans:
    """For these BAAs, and for the resources at these rows of the master file."""
    master, starts = inputs.master, inputs.horizon.starts
    plans = [history.covering(start, QUARTERLY) for start in starts]
    market = {
        name: values(plans, name, starts, len(master.resource_ids)).tolist()
        for name in ("energy", "online", "regulation_down", *_UPWARD)
    }
    standing = master.file.resources
    variable = [offered(standing[row], inputs) for row in rows if standing[row].kind in VARIABLE]
    notice = [(start - as_of) / calendar.MINUTE for start in starts]
    planned = [
        _resource_plan(
            standing[row],
            inputs,
            {name: known(table[row]) for name, table in market.items()},
            notice,
        )
        for row in rows
    ]
    transfers = [grid.transfer(transfer, inputs) for transfer in master.file.transfers]
    scheduled = values(plans, "net_transfer", starts, len(master.baa_ids))[:, 0].tolist()
    areas = []
    for baa, previous in zip(master.file.baas, scheduled, strict=True):
        if baa.id not in baas:
            continue
        forecast = demand(baa, inputs)
        base = [grid.net_schedule(transfers, baa.id, t) for t in range(len(starts))]
        imports, exports = grid.transfer_capacity(transfers, baa.id, 0)
        floor, ceiling = at(baa.net_transfer_min, 0), at(baa.net_transfer_max, 0)
        areas.append(
            BaaPlan(
                id=baa.id,
                participant=baa.participant,
                demand=forecast[1:],
                previous_demand=forecast[0],
                base_net_transfer=base[1:],
                previous_net_transfer=base[0] if isnan(previous) else previous,
                import_limit=least(imports, None if floor is None else max(-floor, 0.0)),
                export_limit=least(exports, None if ceiling is None else max(ceiling, 0.0)),
                in_contingency=contingency.periods(baa, inputs)[1:],
            )
        )
    return ResourcePlans(
        start=starts[1],
        as_of=as_of,
        forecasts_as_of=forecasts_as_of,
        baas=areas,
        resources=planned,
        notices=forecast_notices(inputs, variable, sorted(baas)),
    )


def _resource_plan(
    standing: Resource,
    inputs: Inputs,
    market: dict[str, list[float | None]],
    notice: list[float],
) -> ResourcePlan:
    """`notice` is the minutes from now to each quarter."""
    resource, unbid = offered(standing, inputs), derated(standing, inputs)
    base = [at(resource.base_schedule, t) for t in range(len(notice))]
    initial = first(market["energy"][0], base[0], resource.initial_mw)

    def online(t: int) -> bool:
        if at(resource.outage, t):
            return False
        if (posted := at(resource.online, t)) is not None or resource.commitment is None:
            return posted is not False
        # A base schedule is the entity's own commitment, until the market has made one.
        status = first(market["online"][t], base[t])
        return starts_online(resource) if status is None else status > 0

    def available(t: int) -> bool:
        if at(resource.outage, t) or at(resource.online, t) is False:
            return False
        unit = resource.commitment
        return unit is None or online(t) or online(0) or unit.start_minutes <= notice[t]

    def reserve(product: str, t: int) -> float:
        awards = {str(name): mw for name, mw in resource.reserve_awards.items()}
        return at(awards[product], t) if product in awards else market[product][t] or 0.0

    ranges = [economic_range(resource, t, forecast=False) for t in _HOUR]
    operating = [economic_range(unbid, t, forecast=False) for t in _HOUR]
    return ResourcePlan(
        id=resource.id,
        baa=inputs.master.baa_of_node[resource.node],
        participant=resource.participant,
        kind=resource.kind,
        intertie=resource.kind in ("import", "export"),
        base_schedule=base[1:],
        market_schedule=market["energy"][1:],
        initial_mw=initial,
        participating=[bool(curve_at(resource.bid, t)) for t in _HOUR],
        available=[available(t) for t in _HOUR],
        online=[online(t) for t in _HOUR],
        min_mw=[low for low, _ in ranges],
        max_mw=[high for _, high in ranges],
        rated_max_mw=at(standing.max_mw, 0),
        operating_min_mw=[low for low, _ in operating],
        operating_max_mw=[high for _, high in operating],
        ramp_curve=resource.ramp_curve,
        start_minutes=resource.commitment.start_minutes if resource.commitment else None,
        forecast=[at(resource.forecast, t) for t in _HOUR],
        reserve_up=[sum(reserve(product, t) for product in _UPWARD) for t in _HOUR],
        reserve_down=[reserve("regulation_down", t) for t in _HOUR],
        manual_dispatch=[at(resource.manual_dispatch, t) for t in _HOUR],
        ramp_rate=_ramp_rate(resource, initial or 0.0),
    )


def _ramp_rate(resource: Resource, mw: float) -> float | None:
    steps = resource.ramp_curve
    return (
        next((s.rate for s in steps if mw < s.mw), steps[-1].rate) if steps else resource.ramp_rate
    )
