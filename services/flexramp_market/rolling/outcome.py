"""A solved case as arrays, and what binds in each of its intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flexramp.contracts.case import RESERVES, Case
from flexramp.contracts.result import Result
from flexramp_market.rolling.case import Carried
from flexramp_market.rolling.fleet import starts_online
from flexramp_market.rolling.limits import dispatch_range
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.plan import Plan, ids_of
from flexramp_market.rolling.series import at
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.solver import Floats

_AT_LIMIT_MW = 1e-4


@dataclass(frozen=True)
class Outcome:
    master: Master
    case: Case
    result: Result

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon(self.case.market, self.case.start, self.case.intervals)

    def table(self, rows: list[Any]) -> Floats:
        """A row of NaN for each of `rows` that is None."""
        table = np.full((len(rows), self.case.intervals), np.nan)
        if given := [k for k, row in enumerate(rows) if row is not None]:
            table[given] = np.array([rows[k] for k in given], dtype=float)
        return table

    @cached_property
    def resources(self) -> dict[str, Floats]:
        """Resources × intervals, for each of a result's fields and each reserve."""
        results = [self.result.resources[id_] for id_ in self.master.resource_ids]
        names = ("energy", "fru", "frd", "lmp", "frump", "frdmp", "pumping", "state_of_charge")
        arrays = {name: self.table([getattr(r, name) for r in results]) for name in names}
        arrays["online"] = np.nan_to_num(self.table([r.online for r in results]), nan=1.0)
        for product in RESERVES:
            arrays[product] = self.table([(r.reserves or {}).get(product) for r in results])
        return arrays

    def awarding(self, t: int) -> int | None:
        """The interval whose ramp awards and prices bind in `t` (BRQ111A, 137)."""
        following = t if self.case.design == "ramp-2015" else t + 1
        return following if following < self.case.intervals else None

    def ramp(self, array: Floats, t: int) -> Floats:
        """The column of an array of ramp awards or prices that binds in `t`."""
        column = self.awarding(t)
        return np.full(len(array), np.nan) if column is None else array[:, column]

    def forecasted_movement(self, array: Floats, t: int) -> Floats:
        """The change to the next interval, in MW for five minutes."""
        if t + 1 == self.case.intervals:
            return np.full(len(array), np.nan)
        change: Floats = (array[:, t + 1] - array[:, t]) / (self.horizon.hours * 12)
        return change

    def limits(self, t: int) -> Floats:
        """A row of lower and a row of upper dispatch limits."""
        if t not in self._limits:
            self._limits[t] = self._ranges(t)
        return self._limits[t]

    @cached_property
    def _limits(self) -> dict[int, Floats]:
        return {}

    def _ranges(self, t: int) -> Floats:
        energy, online = (self.resources[name][:, t].tolist() for name in ("energy", "online"))
        ranges = [
            dispatch_range(resource, t, mw, bool(on))
            for resource, mw, on in zip(self.case.resources, energy, online, strict=True)
        ]
        return np.array(ranges).reshape(-1, 2).T

    @cached_property
    def demand(self) -> Floats:
        return self.table([self.result.baas[id_].demand for id_ in self.master.baa_ids])

    def uncertainty_movement(self, previous: Plan | None) -> tuple[Floats, Floats]:
        """The resources' and the BAAs' loads', in MW as injection, against the last advisory.

        A resource's is the part of the change that its limits made, not the market's choice: it
        was pushed by a limit, or it followed one that it had been held at.
        """
        start = self.case.start
        if self.case.market != "RTD" or previous is None or not previous.horizon.covers(start):
            return np.full(len(self.case.resources), np.nan), np.full(len(self.case.baas), np.nan)
        column = previous.horizon.index(start)
        advised, (low, high) = previous["energy"][:, column], self.limits(0)
        up, down = low - advised, advised - high
        if column == 1:
            was_low, was_high = previous["next_min"][:, 0], previous["next_max"][:, 0]
            up = np.where(advised > was_high - _AT_LIMIT_MW, np.fmax(up, high - was_high), up)
            down = np.where(advised < was_low + _AT_LIMIT_MW, np.fmax(down, was_low - low), down)
        change = self.resources["energy"][:, 0] - advised
        movement = np.clip(change, -np.maximum(down, 0), np.maximum(up, 0)) + 0.0
        return movement, previous["demand"][:, column] - self.demand[:, 0]

    def plan(self, carried: Carried, version: int) -> Plan:
        case, result, master = self.case, self.result, self.master
        names = ("energy", "online", "pumping", "state_of_charge", *RESERVES)
        arrays = {name: self.resources[name] for name in names}
        vectors: dict[str, Any] = {
            "initial_online": [starts_online(resource) for resource in case.resources],
            "initial_minutes": [
                np.inf if r.initial_minutes is None else r.initial_minutes for r in case.resources
            ],
            "initial_mwh": [resource.initial_mwh for resource in case.resources],
            "used_mwh": carried.used_mwh,
        }
        vectors["next_min"], vectors["next_max"] = self.limits(1)
        arrays |= {name: np.array(v, dtype=float).reshape(-1, 1) for name, v in vectors.items()}
        arrays |= {name: self.table(rows) for name, rows in carried.baas.items()}
        arrays["demand"] = self.demand
        arrays["net_transfer"] = self.table([result.baas[b].net_transfer for b in master.baa_ids])
        arrays["flow"] = self.table([result.transfers[x].base for x in master.transfer_ids])
        return Plan(
            self.horizon,
            ids_of(master),
            arrays,
            carried.curves,
            carried.before_contingency,
            version,
        )

    def passed(self, row: int, name: str, t: int) -> bool:
        """Whether a BAA was in the pass group for the awards that bind in `t`."""
        baa, column = self.case.baas[row], self.awarding(t)
        column = t if column is None else column
        return bool(at(getattr(baa, name), column)) and not at(baa.in_contingency, column)
