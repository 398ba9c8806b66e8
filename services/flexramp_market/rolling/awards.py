"""The broadcast of what binds in one interval."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from flexramp import calendar
from flexramp.contracts.market_runs import (
    BaaAwards,
    ForecastTotals,
    ResourceAwards,
    RunBroadcast,
    ScenarioShadowPrice,
)
from flexramp.contracts.resource import Resource
from flexramp_market.rolling import grid
from flexramp_market.rolling.demand import variable_capacity, variable_supply
from flexramp_market.rolling.inputs import Inputs
from flexramp_market.rolling.offers import base_schedule
from flexramp_market.rolling.outcome import Outcome
from flexramp_market.rolling.series import at, known
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.solver import Floats


@dataclass(frozen=True)
class Binding:
    """A run, and the solution that binds for it: its own, or an earlier run's that stands."""

    horizon: Horizon
    outcome: Outcome
    #: Uncertainty movement in MW, of each resource and of each BAA's load.
    resource_movement: Floats
    load_movement: Floats

    @classmethod
    def in_place_of(cls, horizon: Horizon, outcome: Outcome) -> "Binding":
        """An advisory solution does not move against itself."""
        own = 0.0 if horizon.market == outcome.case.market == "RTD" else np.nan
        case = outcome.case
        return cls(
            horizon, outcome, np.full(len(case.resources), own), np.full(len(case.baas), own)
        )

    @property
    def standing(self) -> bool:
        return self.horizon != self.outcome.horizon

    @property
    def interval(self) -> int:
        """The position of the binding interval in the outcome."""
        return self.outcome.horizon.index(self.horizon.starts[self.horizon.binding])


def category(resource: Resource) -> Literal["supply", "intertie"]:
    scheduled = resource.kind in ("import", "export") and resource.schedule_minutes > 5
    return "intertie" if scheduled else "supply"


def schedule_horizon(run: Horizon) -> Horizon:
    """From a run's binding interval to the first interval of the next hour."""
    start = run.starts[run.binding]
    return Horizon(
        run.market, start, (60 - start.minute) // calendar.INTERVAL_MINUTES[run.market] + 1
    )


def broadcast(binding: Binding, version: int, schedules: Inputs) -> RunBroadcast:
    """`schedules` hold the base schedules over at least the run's `schedule_horizon`."""
    horizon, resources = binding.horizon, binding.outcome.master.file.resources
    assert horizon.market != "STUC"
    starts = schedule_horizon(horizon).starts
    first, last = schedules.horizon.index(starts[0]), schedules.horizon.index(starts[-1])
    now, later = ([base_schedule(r, schedules, t) for r in resources] for t in (first, last))
    transfers = [grid.transfer(x, schedules) for x in binding.outcome.master.file.transfers]
    load: dict[str, float] = {}
    for baa, mw in zip(binding.outcome.master.resource_baas, now, strict=True):
        if mw is not None:
            load[baa] = load.get(baa, 0.0) + mw
    load = {baa: mw - grid.net_schedule(transfers, baa, first) for baa, mw in load.items()}
    return RunBroadcast(
        market=horizon.market,
        run_start=horizon.start,
        version=version,
        start=starts[0],
        design=binding.outcome.case.design,
        standing=binding.standing,
        resources=_resources(binding, base_schedule=now, next_base_schedule=later),
        baas=_baas(binding, load),
        shadow_prices=_shadow_prices(binding),
    )


def _shadow_prices(binding: Binding) -> list[ScenarioShadowPrice]:
    column = binding.outcome.awarding(binding.interval)
    fields = set(ScenarioShadowPrice.model_fields)
    return [
        ScenarioShadowPrice(**limit.model_dump(include=fields))
        for limit in binding.outcome.result.constraints
        if limit.scenario != "base" and limit.interval - 1 == column
    ]


def _resources(binding: Binding, **columns: Any) -> ResourceAwards:
    outcome, t = binding.outcome, binding.interval
    arrays, resources, column = outcome.resources, outcome.case.resources, outcome.awarding(t)
    low, high = outcome.limits(t)
    following = np.full((2, len(resources)), np.nan)
    if t + 1 < outcome.case.intervals:
        steady = arrays["online"][:, t] == arrays["online"][:, t + 1]
        following = np.where(steady, outcome.limits(t + 1), np.nan)
    for name in ("fru", "frd"):
        columns[name] = np.nan_to_num(outcome.ramp(arrays[name], t)).tolist()
    for name in ("frump", "frdmp"):
        columns[name] = known(outcome.ramp(arrays[name], t).tolist())
        columns[f"node_{name}"] = [
            None if column is None else getattr(outcome.result.nodes[r.node], name)[column]
            for r in resources
        ]
    for name in ("id", "participant", "node", "kind"):
        columns[name] = [getattr(resource, name) for resource in resources]
    movement = outcome.forecasted_movement(arrays["energy"], t)
    return ResourceAwards(
        baa=outcome.master.resource_baas,
        category=[category(resource) for resource in resources],
        export=[resource.kind == "export" for resource in resources],
        energy=arrays["energy"][:, t].tolist(),
        min_mw=low.tolist(),
        max_mw=high.tolist(),
        next_min_mw=known(following[0].tolist()),
        next_max_mw=known(following[1].tolist()),
        forecasted_movement=np.nan_to_num(movement).tolist(),
        uncertainty_movement=known((binding.resource_movement / 12).tolist()),
        lmp=known(arrays["lmp"][:, t].tolist()),
        **columns,
    )


def _baas(binding: Binding, load_schedules: dict[str, float]) -> list[BaaAwards]:
    outcome, t = binding.outcome, binding.interval
    master, case, column = outcome.master, outcome.case, outcome.awarding(t)
    intervals = range(t, min(t + 2, case.intervals))
    supply = variable_supply(master, case.resources, intervals)
    capacity = variable_capacity(master)
    load_movement = np.nan_to_num(outcome.forecasted_movement(-outcome.demand, t)) + 0.0
    uncertainty = known(binding.load_movement / 12)

    def load_price(baa: str, name: str, interval: int | None) -> float | None:
        shares = master.load_shares.get(baa)
        if interval is None or not shares:
            return None
        prices = [getattr(outcome.result.nodes[node], name)[interval] for node in shares]
        return None if None in prices else float(np.dot(prices, list(shares.values())))

    found = []
    for row, baa in enumerate(case.baas):
        result = outcome.result.baas[baa.id]
        totals = [
            ForecastTotals(
                demand=result.demand[interval],
                solar=supply[baa.id, "solar"][k],
                wind=supply[baa.id, "wind"][k],
            )
            for k, interval in enumerate(intervals)
        ]
        found.append(
            BaaAwards(
                id=baa.id,
                participant=baa.participant,
                passed_up=outcome.passed(row, "passed_up", t),
                passed_down=outcome.passed(row, "passed_down", t),
                in_contingency=at(baa.in_contingency, t),
                fru_procured=column is not None and result.fru.price[column] is not None,
                frd_procured=column is not None and result.frd.price[column] is not None,
                binding=totals[0],
                advisory=totals[1] if len(totals) > 1 else None,
                solar_capacity=capacity[baa.id, "solar"],
                wind_capacity=capacity[baa.id, "wind"],
                net_transfer=result.net_transfer[t],
                load_base_schedule=load_schedules.get(baa.id),
                load_forecasted_movement=load_movement[row],
                load_uncertainty_movement=uncertainty[row],
                lmp=load_price(baa.id, "lmp", t),
                frump=load_price(baa.id, "frump", column),
                frdmp=load_price(baa.id, "frdmp", column),
            )
        )
    return found


def of_participant(awards: RunBroadcast, participant: str | None) -> RunBroadcast:
    """With None, all of it."""
    if participant is None:
        return awards
    rows = [k for k, owner in enumerate(awards.resources.participant) if owner == participant]
    columns = {name: [values[k] for k in rows] for name, values in vars(awards.resources).items()}
    baas = [baa for baa in awards.baas if baa.participant == participant]
    return awards.model_copy(update={"resources": ResourceAwards(**columns), "baas": baas})
