"""Energy transfers (ETSRs) and the limits on each BAA's net transfer (BRS §6.4.5)."""

from dataclasses import replace

import numpy as np

from flexramp_market.model.arrays import NEGLIGIBLE, first_given, numbers, sum_by, table
from flexramp_market.model.flows import BASE
from flexramp_market.model.market import Firmness, Model
from flexramp_market.solver import Bools, Floats, Linear

_NAMES = ("transfer", "fru_transfer", "frd_transfer")
_NET_LIMITS = {"net_transfer_min": -1, "net_transfer_max": 1}


class Transfers:
    """Arrays are transfers × intervals, or BAAs × intervals for what is net."""

    #: The limits on net transfer that hold, after giving way; infinite where there is none.
    net_min: Linear
    net_max: Linear
    #: In each interval, the MW by which several BAAs' limits cannot all be met.
    conflict_mw: Floats

    def __init__(self, model: Model) -> None:
        self._program, case = model.program, model.case
        items, baa = case.transfers, numbers(case.baas)
        self._baas = len(baa)
        self.source = np.array([baa[item.from_] for item in items], dtype=np.intp)
        self.target = np.array([baa[item.to] for item in items], dtype=np.intp)
        kind = np.array([item.kind for item in items], dtype=str)[:, None]
        self.limit = table(items, "limit", model.intervals, np.inf)
        schedule = table(items, "schedule", model.intervals)
        #: Base transfers are fixed, and so are static ones in RTD.
        self.fixed: Bools = (kind == "base") | ((kind == "static") & (not model.fmm))
        # At an intertie that has a static transfer, the dynamic one is left to RTD.
        static = {item.intertie for item in items if item.kind == "static" and item.intertie}
        beside = np.array([item.intertie in static for item in items], dtype=bool)
        waits = beside[:, None] & (kind == "dynamic") & model.fmm
        self.free: Bools = ~self.fixed & ~waits
        self.lower: Floats = schedule * self.fixed
        self.upper: Floats = np.where(self.free, self.limit, self.lower)
        #: T̃, the net base transfer.
        self.net_base = self.net_of(Linear(schedule * (kind == "base"))).constant
        self.flow: dict[int, Linear] = {}
        #: T, in the base scenario.
        self.net = self.add_scenario(BASE, np.ones(model.intervals, dtype=bool))

    def add_scenario(self, scenario: int, exists: Bools) -> Linear:
        """0 ≤ ET ≤ its limit, in one scenario. Returns T = Σ (ET − IT)."""
        chosen = self._program.variables(
            _NAMES[scenario], self.limit.shape, upper=self.limit, where=self.free & exists
        )
        self.flow[scenario] = chosen + self.lower
        return self.net_of(self.flow[scenario])

    def name(self, scenario: int) -> str:
        return _NAMES[scenario]

    def net_of(self, flow: Linear) -> Linear:
        return flow.sum_by(self.source, self._baas) - flow.sum_by(self.target, self._baas)

    def extreme(self, sign: int) -> Floats:
        """The highest (1) or lowest (−1) net transfer that a BAA's own ties allow."""
        out, in_ = (self.upper, self.lower)[::sign]
        return sum_by(out, self.source, self._baas) - sum_by(in_, self.target, self._baas)


def add(model: Model) -> None:
    """T̲ ≤ T ≤ T̄. A BAA in contingency keeps the net transfer that it had (BRQ108)."""
    inputs = model.inputs
    transfers = model.transfers = Transfers(model)
    held = np.where(inputs.in_contingency, inputs.baa_table("held_transfer"), np.nan)
    for b in np.flatnonzero((inputs.in_contingency & np.isnan(held)).any(axis=1)).tolist():
        model.notices.append(
            f"BAA {inputs.baa_ids[b]!r} is in contingency with no held_transfer, so its net "
            "transfer is not held."
        )
    limits, gives, beyond_ties = {}, {}, {}
    for name, sign in _NET_LIMITS.items():
        limit = limits[name] = first_given(held, inputs.baa_table(name, sign * np.inf))
        known = beyond_ties[name] = np.maximum(sign * (transfers.extreme(-sign) - limit), 0)
        where = np.isfinite(limit)
        gives[name] = model.give(name, where, Firmness.LIMIT, ids=inputs.baa_ids, known=known)
    conflict = sum(gives[name].constant - beyond_ties[name] for name in gives)
    transfers.conflict_mw = np.sum(conflict, axis=0)
    if (in_conflict := transfers.conflict_mw > NEGLIGIBLE).any():
        # The search found how many MW must give way among the BAAs. Cost decides whose they are.
        total = Linear(np.zeros(model.intervals))
        for name, limit in limits.items():
            own = model.program.variables(
                f"{name}_gives", limit.shape, where=np.isfinite(limit) & in_conflict
            )
            gives[name], total = beyond_ties[name] + own, total + own.sum(axis=0)
            model.gives[name] = replace(model.gives[name], amount=gives[name])
        least = total <= transfers.conflict_mw
        model.program.constrain("net_transfer_conflict", least, where=in_conflict)
    ends = []
    for name, sign in _NET_LIMITS.items():
        ends.append(limits[name] + sign * gives[name])
        within = sign * (transfers.net - ends[-1]) <= 0
        model.program.constrain(name, within, where=np.isfinite(limits[name]))
    transfers.net_min, transfers.net_max = ends
