"""Made-up days for a system that has no time series.

Each value depends only on the seed, the id and the instant, so studies of different lengths agree.
"""

import zlib
from datetime import UTC, datetime
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flexramp.calendar import MINUTE
from flexramp.contracts.simulation import Synthetic

Array: TypeAlias = NDArray[np.float64]

_DAY = 288
_EPOCH = datetime(1970, 1, 1, 8, tzinfo=UTC)  # midnight, Pacific standard time
#: Demand from night (0) to peak (1), by hour: a morning shoulder and an evening peak.
_SHAPE = {0: 0.2, 3: 0.0, 5: 0.1, 8: 0.55, 13: 0.65, 16: 0.8, 18: 1.0, 20: 0.85, 24: 0.2}


class Days:
    """`count` five-minute intervals from `start`."""

    def __init__(self, settings: Synthetic, start: datetime, count: int) -> None:
        self._settings = settings
        self._intervals = (start - _EPOCH) // (5 * MINUTE) + np.arange(count)
        self._hour = (self._intervals % _DAY + 0.5) / 12

    def demand(self, baa: str, mw: float) -> Array:
        settings = self._settings
        night = 1 - np.interp(self._hour, list(_SHAPE), list(_SHAPE.values()))
        shape = settings.peak_percent / 100 * (1 - settings.swing_percent / 100 * night)
        noise = settings.noise_percent / 100 * self._noise(f"demand/{baa}", hours=1)
        return np.asarray(mw * shape * (1 + noise))

    def solar(self, resource: str, mw: float) -> Array:
        sun = np.maximum(np.sin((self._hour - 6) / 12 * np.pi), 0)
        return np.asarray(mw * sun * _share(2 + self._noise(f"solar/{resource}", hours=1)))

    def wind(self, resource: str, mw: float) -> Array:
        return mw * _share(-0.5 + self._noise(f"wind/{resource}", hours=4))

    def _noise(self, name: str, hours: float) -> Array:
        """Of unit variance, and correlated over about `hours`."""
        first, last = self._intervals[0] // _DAY - 1, self._intervals[-1] // _DAY
        seed = [self._settings.seed, zlib.crc32(name.encode(errors="replace"))]
        days = (np.random.default_rng([*seed, day]) for day in range(first, last + 1))
        white = np.concatenate([day.standard_normal(_DAY) for day in days])
        memory = np.exp(-np.arange(_DAY) / (12 * hours))
        smooth = np.convolve(white, memory / np.linalg.norm(memory))
        return np.asarray(smooth[self._intervals - first * _DAY])


def _share(score: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-score)))
