"""Forecasts made from actual values, using none that is later than the time of issue.

A forecast is the series' daily profile, plus its last known departure from that profile, fading
with the lead time. For solar the departure is a ratio, so that a cloudy afternoon does not carry
into the night. The profile is the mean of that time of day from two to eight days before.
"""

from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flexramp import calendar
from flexramp.calendar import HOUR, MINUTE, RUN_LEAD, Market
from flexramp.contracts.market import Timeline
from flexramp_simulation.inputs.actuals import INTERVAL, Actuals
from flexramp_simulation.inputs.synthetic import Array

Positions: TypeAlias = NDArray[np.int64]
Document: TypeAlias = dict[str, Any]

_DAY = 288
_LAGS = range(2 * _DAY, 9 * _DAY, _DAY)
#: The intervals either side over which a profile is smoothed. Wind has little daily pattern.
_SMOOTHING = {"wind": 72}
_USUAL_SMOOTHING = 2
#: Beyond this many intervals, the profile would draw on values that are not yet known.
LONGEST_LEAD = _LAGS[0] - max(_SMOOTHING.values())
_FADE_HOURS = 24
#: Added to both sides of solar's ratio, as a share of capacity, to steady it at dawn and dusk.
_DIM = 0.1
_DECIMALS = 3


class Forecaster:
    def __init__(self, actuals: Actuals) -> None:
        self.actuals = actuals
        values = actuals.values
        self._profile = np.zeros((len(values), values.shape[1] + LONGEST_LEAD))
        at = np.arange(self._profile.shape[1])
        for row, kind in enumerate(actuals.kinds):
            reach = _SMOOTHING.get(kind, _USUAL_SMOOTHING)
            padded = np.pad(values[row], reach, mode="edge")
            smooth = np.convolve(padded, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
            self._profile[row] = np.mean([smooth.take(at - lag, mode="clip") for lag in _LAGS], 0)
        self._solar = np.array(actuals.kinds) == "solar"
        self._has_profile = actuals.index(actuals.recorded_from) + _LAGS[len(_LAGS) // 2]

    def predict(self, known: Positions, targets: Positions) -> Array:
        """Each row's forecast of the intervals `targets`, from its values up to `known`."""
        actuals, solar = self.actuals, self._solar
        weight = np.exp((known - targets) / (12 * _FADE_HOURS))
        last, usual = actuals.values[:, known], self._profile[:, known]
        profile = self._profile[:, targets]
        mw = profile + weight * (last - usual)
        dim = _DIM * actuals.most[solar, None] + 1e-9
        scaled = profile[solar] * (1 + weight * ((last[solar] + dim) / (usual[solar] + dim) - 1))
        # In a series' first days there is no profile to scale, and the last value persists.
        mw[solar] = np.where(known >= self._has_profile, scaled, mw[solar])
        return np.asarray(mw.clip(actuals.least[:, None], actuals.most[:, None]))

    def issue(self, issued_at: datetime, start: datetime, minutes: int, count: int) -> Array:
        """The forecasts for `count` intervals, from the five-minute ones ended by `issued_at`."""
        known, per = self.actuals.index(issued_at) - 1, minutes // 5
        targets = self.actuals.index(start) + np.arange(count * per)
        assert targets[-1] - known <= LONGEST_LEAD
        fine = self.predict(np.array([known]), targets)
        return np.asarray(fine.reshape(-1, count, per).mean(axis=2).round(_DECIMALS))

    def issued_in(self, hour: datetime, timeline: Timeline) -> list[Document]:
        """The forecasts that the runs of an hour take, each issued as its run begins."""
        documents = []
        runs: tuple[tuple[Market, int], ...] = (("RTD", 5), ("RTPD", 15))
        for market, minutes in runs:
            for index in range(60 // minutes):
                issued_at = hour + (index + 0.5) * minutes * MINUTE
                start = issued_at + RUN_LEAD[market]
                if market == "RTD":
                    count = timeline.rtd_intervals
                else:
                    count = max(8, timeline.stuc_intervals if start.minute == 30 else 0)
                # One more, for a design whose requirement includes the move to the next interval.
                mw = self.issue(issued_at, start, minutes, count + 1)
                demand, resources = self.actuals.named(mw)
                when = {"issued_at": issued_at, "start": start, "minutes": minutes}
                documents.append({**when, "demand": demand, "resources": resources})
        return documents

    def history(self, end: datetime, days: int) -> Document | None:
        """What runs would have used in the `days` before `end`; None if nothing is recorded."""
        actuals = self.actuals
        start = max(
            end - timedelta(days=days), calendar.floor(actuals.recorded_from, 60) + 2 * HOUR
        )
        if start >= end:
            return None
        targets = np.arange(actuals.index(start), actuals.index(end))
        quarters = targets - (targets - targets[0]) % 3

        def before(lead: timedelta) -> int:
            return -(-lead // INTERVAL) + 1

        binding = before(RUN_LEAD["RTD"])
        rtpd = self.predict(quarters - before(RUN_LEAD["RTPD"] + 30 * MINUTE), targets)
        stages = {
            "binding": self.predict(targets - binding, targets),
            "rtd_advisory": self.predict(targets - binding - 1, targets),
            "rtpd_advisory": rtpd.reshape(len(rtpd), -1, 3).mean(axis=2),
        }
        kinds, owners = np.array(actuals.kinds), np.array(actuals.owners)
        baas = []
        for baa in actuals.baas:
            rows = {kind: (kinds == kind) & (owners == baa) for kind in ("demand", "solar", "wind")}
            rows = {kind: mask for kind, mask in rows.items() if mask.any()}
            entry: Document = {"id": baa, "start": start}
            for stage, mw in stages.items():
                sums = {kind: mw[mask].round(_DECIMALS).sum(axis=0) for kind, mask in rows.items()}
                entry[stage] = {kind: s.round(_DECIMALS).tolist() for kind, s in sums.items()}
            for kind in rows.keys() - {"demand"}:
                entry[f"{kind}_capacity"] = float(actuals.most[rows[kind]].sum())
            baas.append(dict(sorted(entry.items())))
        return {"baas": baas}
