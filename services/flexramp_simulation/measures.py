"""What came of an hour's dispatch: its meter readings, and the measures that studies compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl

from flexramp.calendar import RUN_LEAD
from flexramp.contracts.case import EIM_AREA
from flexramp.contracts.comparison import HourMeasures, Measures
from flexramp.contracts.market_inputs import Derate, Outage
from flexramp.errors import ConflictError
from flexramp_simulation.inputs.actuals import INTERVAL
from flexramp_simulation.inputs.fleet import Fleet
from flexramp_simulation.inputs.forecasts import Document
from flexramp_simulation.inputs.planning import limit_of
from flexramp_simulation.inputs.script import Script
from flexramp_simulation.inputs.synthetic import Array

_PER_HOUR = 12
#: Less than this, in MW, is a solver's rounding.
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Reports:
    """RTD's binding rows of four reports. `schedules` starts one interval before the hour."""

    schedules: pl.DataFrame
    lmps: pl.DataFrame
    ramp_constraints: pl.DataFrame
    shadow_prices: pl.DataFrame


class PlayedHour:
    """Arrays have a row for each resource or BAA, and a column for each five minutes."""

    def __init__(self, script: Script, start: datetime, reports: Reports) -> None:
        self._script, self._start, self._reports = script, start, reports
        self._fleet = Fleet.of(script.master, 0)
        ids, actuals = self._fleet.ids, script.actuals
        self._energy = self._grid(reports.schedules, "resource", ids, "energy")[:, 1:]
        if np.isnan(self._energy).any():
            raise ConflictError(
                f"RTD left the hour from {start.isoformat()} without a dispatch. "
                "GET /market/v1/studies/{study}/runs?status=failed says why."
            )
        self._starts = [start + index * INTERVAL for index in range(_PER_HOUR)]
        self._position = {id_: index for index, id_ in enumerate(ids)}
        self._varying = [self._position[id_] for id_ in actuals.resources]
        issues = (script.forecaster.issue(at - RUN_LEAD["RTD"], at, 5, 1) for at in self._starts)
        self._demand, self._forecast = np.split(np.hstack(list(issues)), [len(actuals.baas)])
        self._out = self._left_by(script.plan.events.outages) == 0
        self._capability = np.where(self._out, 0, self._left_by(script.plan.events.derates))

    def _grid(self, rows: pl.DataFrame, key: str, ids: list[str], value: str) -> Array:
        """A report's values by id and by interval, from the one before the hour; else NaN."""
        rows = rows.filter(pl.col(key).is_in(ids))
        row = rows[key].replace_strict(ids, range(len(ids)), return_dtype=pl.Int64)
        column = (rows["start"] - self._start).dt.total_minutes() // 5 + 1
        grid = np.full((len(ids), _PER_HOUR + 1), np.nan)
        grid[row.to_numpy(), column.to_numpy()] = rows[value].cast(pl.Float64).to_numpy()
        return grid

    def _left_by(self, events: Sequence[Outage | Derate]) -> Array:
        """The most that each resource can give, whether or not the market had been told."""
        limit = np.full(self._energy.shape, np.inf)
        for event in sorted(events, key=lambda event: event.issued_at or event.start):
            if event.resource is not None:
                during = [event.start < at + INTERVAL and at < event.until for at in self._starts]
                mw = limit_of(event)
                limit[self._position[event.resource], during] = np.inf if mw is None else mw
        return limit

    def meters(self) -> Document:
        """Resources follow their dispatch as far as they can, and exceed it only when they were
        dispatched to their forecast and more is available. Nothing regulates the difference."""
        actuals = self._script.actuals
        first = actuals.index(self._start)
        demand, available = np.split(
            actuals.values[:, first : first + _PER_HOUR], [len(self._demand)]
        )
        mw = self._energy.copy()
        dispatch = mw[self._varying]
        free = (dispatch >= self._forecast - _TOLERANCE) & self._fleet.in_service[
            self._varying, None
        ]
        mw[self._varying] = np.where(free, available, np.minimum(dispatch, available))
        mw = np.where(self._out, 0, np.minimum(mw, self._capability))

        def mwh(ids: list[str], rows: Array) -> Document:
            return dict(zip(ids, ((rows / _PER_HOUR).round(9) + 0.0).tolist(), strict=True))

        readings = {"resources": mwh(self._fleet.ids, mw), "demand": mwh(actuals.baas, demand)}
        return {"start": self._start, **readings}

    def measures(self) -> HourMeasures:
        relaxed = self._reports.shadow_prices.filter(
            pl.col("scenario") == "base", pl.col("relaxed") > _TOLERANCE
        )
        balance = relaxed.filter(kind="power_balance")
        short, over = balance.filter(pl.col("price") > 0), balance.filter(pl.col("price") <= 0)
        overloads = relaxed.filter(pl.col("kind").is_in(["branch", "branch_group"]))
        prices, weights = self._load_prices(), np.maximum(self._demand, 1e-9)
        return HourMeasures(
            start=self._start,
            intervals=_PER_HOUR,
            production_cost=self._production_cost(),
            shortage_intervals=short["start"].n_unique(),
            shortage_mwh=float(short["relaxed"].sum()) / _PER_HOUR,
            oversupply_mwh=float(over["relaxed"].sum()) / _PER_HOUR,
            overload_intervals=overloads["start"].n_unique(),
            price_spikes=int((prices > self._script.plan.spike_price).any(axis=0).sum()),
            curtailment_mwh=self._curtailment(),
            mean_lmp=float(np.average(prices, axis=0, weights=weights).mean()),
            **self._ramp("FRU"),
            **self._ramp("FRD"),
        )

    def _production_cost(self) -> float:
        fleet = self._fleet
        online = self._grid(self._reports.schedules, "resource", fleet.ids, "online")
        starts = (np.diff(online, axis=1) > 0).sum(axis=1)
        hourly = np.nanmean(online[:, 1:], axis=1) @ fleet.min_load_cost
        energy = np.mean([fleet.bid_cost(mw).sum() for mw in self._energy.T])
        return float(energy + hourly + starts @ fleet.startup_cost + self._script.system.fixed_cost)

    def _curtailment(self) -> float:
        kinds = self._script.actuals.kinds[len(self._demand) :]
        counted = np.isin(kinds, ("solar", "wind")) & self._fleet.in_service[self._varying]
        possible = np.minimum(self._forecast, self._capability[self._varying])
        unused = (possible - self._energy[self._varying])[counted]
        return float(unused[unused > _TOLERANCE].sum()) / _PER_HOUR

    def _load_prices(self) -> Array:
        nodes, baas = self._script.master.nodes, self._script.actuals.baas
        rows = self._reports.lmps.filter(node_type="pnode")
        lmp = np.nan_to_num(self._grid(rows, "node", [node.id for node in nodes], "lmp")[:, 1:])
        shares = np.array([[node.load_share * (node.baa == baa) for node in nodes] for baa in baas])
        totals = shares.sum(axis=1, keepdims=True)
        return np.asarray(shares @ lmp / np.where(totals == 0, 1, totals))

    def _ramp(self, product: str) -> dict[str, Any]:
        rows = self._reports.ramp_constraints.filter(product=product)
        own = rows.filter(pl.col("area").is_in(self._script.actuals.baas))
        # Beside the EIM area's requirement, the BAAs' own overlap it and lack its diversity.
        area = rows.filter(area=EIM_AREA)
        required = pl.concat([area, own.join(area, on="start", how="anti")])["requirement"]
        return {
            f"{product.lower()}_requirement_mw": math.fsum(required.drop_nulls()) / _PER_HOUR,
            f"{product.lower()}_awarded_mw": math.fsum(own["award"].drop_nulls()) / _PER_HOUR,
        }


def total(hours: Sequence[HourMeasures]) -> Measures:
    """Means of what is in MW or $/MWh, and sums of the rest. Null in any hour is null."""
    sums: dict[str, Any] = {}
    for name in Measures.model_fields:
        values = [getattr(hour, name) for hour in hours]
        if values and None not in values:
            sums[name] = sum(values) / len(values) if unit(name) in ("MW", "$/MWh") else sum(values)
    return Measures(**sums)


def unit(measure: str) -> str:
    extra = Measures.model_fields[measure].json_schema_extra
    assert isinstance(extra, dict)
    return str(extra["unit"])
