"""RRU and RRD of BRS §6.3: how far a resource can move from an output in a given time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flexramp.contracts.case import RampStep, Resource
from flexramp_market.model.arrays import column
from flexramp_market.solver import Floats


class RampCurve:
    """Rates that vary with output. The first holds below the curve, and the last above it."""

    def __init__(self, steps: Sequence[RampStep]) -> None:
        self.mw = np.array([step.mw for step in steps])
        self.rate = np.array([step.rate for step in steps])
        # The minutes from the first step's end to each step's end.
        self._clock = np.r_[0, np.cumsum(np.diff(self.mw) / self.rate[1:])]

    def moved(self, mw: ArrayLike, minutes: ArrayLike) -> Floats:
        """The output after `minutes` at full rate: upward, or downward if they are negative."""
        step = np.searchsorted(self.mw[:-1], mw)
        clock = self._clock[step] + (mw - self.mw[step]) / self.rate[step] + minutes
        step = np.searchsorted(self._clock[:-1], clock)
        return np.asarray(self.mw[step] + (clock - self._clock[step]) * self.rate[step])

    def knots(self, minutes: float) -> Floats:
        """The outputs between which the reach in `minutes`, up and down, is linear."""
        edges = self.mw[:-1]
        return np.concatenate((edges, self.moved(edges, minutes), self.moved(edges, -minutes)))


class RampRates:
    """Arguments and results are resources × intervals, or broadcast to that."""

    def __init__(self, resources: list[Resource]) -> None:
        self.curves = {r: RampCurve(x.ramp_curve) for r, x in enumerate(resources) if x.ramp_curve}
        rate = column(resources, "ramp_rate")
        for r, curve in self.curves.items():
            rate[r] = curve.rate.min()
        #: Whether the resource has a ramp rate at all. The others' reach is given as zero.
        self.limited = ~np.isnan(rate)
        self.slowest: Floats = np.nan_to_num(rate)

    def up(self, mw: Floats, minutes: ArrayLike) -> Floats:
        """RRU(mw, minutes)."""
        return self._reach(mw, minutes, 1)

    def down(self, mw: Floats, minutes: ArrayLike) -> Floats:
        """RRD(mw, minutes)."""
        return self._reach(mw, minutes, -1)

    def least(self, low: Floats, high: Floats, minutes: float, sign: int) -> Floats:
        """The least reach up (1) or down (−1) from the outputs that leave room for all of it."""
        reach = self.slowest * minutes + np.zeros(low.shape)
        for r, curve in self.curves.items():
            if sign > 0:
                ends = low[r], np.maximum(low[r], curve.moved(high[r], -minutes))
            else:
                ends = np.minimum(high[r], curve.moved(low[r], minutes)), high[r]
            mw = np.vstack((*ends, np.clip(curve.knots(minutes)[:, None], *ends)))
            reach[r] = np.abs(curve.moved(mw, sign * minutes) - mw).min(axis=0)
        return np.asarray(reach)

    def _reach(self, mw: Floats, minutes: ArrayLike, sign: int) -> Floats:
        time = np.add(minutes, np.zeros(mw.shape))
        reach = self.slowest * time
        for r, curve in self.curves.items():
            reach[r] = np.abs(curve.moved(mw[r], sign * time[r]) - mw[r])
        return np.asarray(reach)
