"""The forecasts that a horizon sees, out of all that were issued."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from flexramp.calendar import INTERVAL_MINUTES
from flexramp.contracts.market_inputs import Forecast, Subject
from flexramp.limits import enforce
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.timeline import FIVE_MINUTES, Horizon
from flexramp_market.solver import Floats


@dataclass(frozen=True)
class Issue:
    """A forecast as an array of subjects × intervals."""

    issued: float
    start: datetime
    minutes: int
    subjects: list[Subject]
    values: Floats

    @classmethod
    def of(cls, forecast: Forecast) -> "Issue":
        issued = forecast.issued_at.timestamp() if forecast.issued_at else -np.inf
        values = np.array([*forecast.demand.values(), *forecast.resources.values()], dtype=float)
        return cls(issued, forecast.start, forecast.minutes, forecast.subjects, values)


def resolve(
    master: Master, horizon: Horizon, issues: Sequence[Issue], hold_minutes: int
) -> tuple[dict[Subject, list[float]], list[Subject]]:
    """Each subject's values (NaN for none), and the subjects whose last value had to be held.

    `issues` are in the order in which they were posted. The work is on a five-minute grid.
    """
    if not issues:
        return {}, []
    row_of, minutes = master.forecast_rows, INTERVAL_MINUTES[horizon.market]
    before, each = hold_minutes // 5, minutes // 5
    origin, width = horizon.start - before * FIVE_MINUTES, before + horizon.intervals * each
    enforce("max_problem_size", len(row_of) * width, "five-minute intervals × items")
    # The first layer has the issues at the horizon's own interval length, the second the others.
    values = np.full((2, len(row_of) + 1, width), np.nan)
    stamps = np.full(values.shape, -np.inf)
    subjects: list[Subject] = []
    rows, latest = np.array([], dtype=int), [-np.inf, -np.inf]
    for issue in issues:
        offset, repeat = (issue.start - origin) // FIVE_MINUTES, issue.minutes // 5
        left, right = max(offset, 0), min(offset + issue.values.shape[1] * repeat, width)
        if left >= right:
            continue
        if issue.subjects != subjects:
            # The spare last row takes the subjects that this master file does not have.
            subjects, rows = issue.subjects, np.array([row_of.get(s, -1) for s in issue.subjects])
        layer = int(issue.minutes != minutes)
        cells = layer, rows, slice(left, right)
        fresh = issue.values[:, (np.arange(left, right) - offset) // repeat]
        if -np.inf < issue.issued < latest[layer]:
            newer = stamps[cells] <= issue.issued
            values[cells] = np.where(newer, fresh, values[cells])
            stamps[cells] = np.where(newer, issue.issued, stamps[cells])
        else:
            values[cells], stamps[cells] = fresh, issue.issued
            latest[layer] = max(latest[layer], issue.issued)
    grid = np.where(np.isnan(values[0]), values[1], values[0])[:-1]
    columns = np.arange(width)
    source = np.maximum.accumulate(np.where(np.isnan(grid), 0, columns), axis=1)
    filled = np.where(columns - source <= before, np.take_along_axis(grid, source, 1), np.nan)
    held = (np.isnan(grid) & ~np.isnan(filled))[:, before:].any(axis=1)
    blocks = filled[:, before:].reshape(len(row_of), horizon.intervals, each)
    counts = (~np.isnan(blocks)).sum(axis=2)
    means = np.nansum(blocks, axis=2) / np.where(counts, counts, np.nan)
    # A mean of equal values is that value, to the last digit.
    means = np.where((blocks == blocks[:, :, :1]).all(axis=2), blocks[:, :, 0], means)
    everything = list(row_of)
    found = {everything[row]: means[row].tolist() for row in counts.any(axis=1).nonzero()[0]}
    return found, [everything[row] for row in held.nonzero()[0]]
