"""Energy bids as arrays, with one row for each step."""

from dataclasses import dataclass, replace

import numpy as np

from flexramp.contracts.case import Resource, Step
from flexramp.contracts.resource import is_per_interval
from flexramp.limits import enforce
from flexramp_market.model.arrays import sum_by
from flexramp_market.solver import Bools, Floats, Ints


@dataclass(frozen=True)
class Bids:
    """Step s of resource `owner[s]` offers the MW from `start` to `end` at `price`."""

    owner: Ints
    start: Floats
    end: Floats
    price: Floats
    #: False where an interval's bid has fewer steps than the resource's longest.
    real: Bools
    #: Resources × intervals: the end of the last step, or NaN with no bid.
    top: Floats

    @staticmethod
    def read(resources: list[Resource], min_mw: Floats) -> "Bids":
        intervals = min_mw.shape[1]
        curves: list[list[list[Step]]] = [
            r.bid if is_per_interval(r.bid) else [r.bid]  # type: ignore[list-item,misc]
            for r in resources
        ]
        counts = np.array([max(map(len, own)) for own in curves], dtype=np.intp)
        enforce("max_problem_size", int(counts.sum()) * intervals, "bid steps × intervals")
        owner = np.arange(len(resources)).repeat(counts)
        first = counts.cumsum() - counts
        points = np.full((len(owner), intervals, 2), np.nan)
        steady = np.array([len(own) == 1 for own in curves], dtype=bool)
        flat = [(step.mw, step.price) for own in curves if len(own) == 1 for step in own[0]]
        points[steady[owner]] = np.reshape(flat, (-1, 1, 2))
        for r in np.flatnonzero(~steady).tolist():
            for t, curve in enumerate(curves[r]):
                if curve:
                    points[first[r] : first[r] + len(curve), t] = [(s.mw, s.price) for s in curve]
        mw, real, floor = points[..., 0], ~np.isnan(points[..., 0]), min_mw[owner]
        end = np.fmax(mw, floor)
        start = np.roll(end, 1, axis=0)
        bidders = first[counts > 0]
        start[bidders] = floor[bidders]
        top = np.full(min_mw.shape, np.nan)
        if len(owner):
            top[counts > 0] = np.fmax.reduceat(mw, bidders)
        return Bids(
            owner, np.where(real, start, end), end, np.nan_to_num(points[..., 1]), real, top
        )

    def widths(self, low: Floats, high: Floats) -> Floats:
        """The MW of each step that lie between its resource's `low` and `high`."""
        inside = np.minimum(self.end, high[self.owner]) - np.maximum(self.start, low[self.owner])
        return np.asarray(np.maximum(inside, 0))

    def cost(self, mw: Floats) -> Floats:
        """Dollars an hour for each resource to run at `mw`, counted from its `min_mw`."""
        filled = np.clip(mw[self.owner], self.start, self.end) - self.start
        return sum_by(filled * self.price, self.owner, len(mw))

    def capped(self, ceiling: Floats) -> "Bids":
        """These bids with no price above its resource's `ceiling`."""
        return replace(self, price=np.minimum(self.price, ceiling[self.owner]))
