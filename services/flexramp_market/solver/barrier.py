"""A primal-dual interior-point method (Mehrotra's, with Gondzio's correctors).

Each row has a variable for its activity and each cut one for its excess, so that all bounds are on
variables: `A x − activity − excess = 0`. Arrays of bounds have two rows, lower and upper.
"""

import numpy as np

from flexramp_market.solver.lanes import UnsuitableError
from flexramp_market.solver.linear import Bools, Floats, Ints
from flexramp_market.solver.newton import Coupling, Newton

_SIGN = np.array([[1.0], [-1.0]])
# Proximal terms, in $/MWh per MW and its inverse. They keep the factors within double precision.
_PRIMAL_PULL = 1e-7
_DUAL_PULL = 1e-7
_CORRECTORS = 3
_START_MU = 1e4
_START_MW = 300.0


class Barrier:
    """The variables are the columns, the rows' activities (cuts last), and the cuts' excesses."""

    gaps: Floats

    def __init__(self, newton: Newton, cost: Floats, bounds: Floats, row_bounds: Floats) -> None:
        self.newton = newton
        self.columns, self.rows, self.cuts = len(cost), row_bounds.shape[1], 0
        self.cost = np.concatenate((cost, np.zeros(self.rows)))
        self.bounds = np.concatenate((bounds, row_bounds), axis=1)
        x = _inside(np.zeros(self.columns), bounds, _START_MW)
        self.values = np.concatenate((x, _inside(newton.times(x), row_bounds, _START_MW)))
        self.y = np.zeros(self.rows)
        self._index()
        self.z = self._bounded * (_START_MU / self.gaps + np.maximum(_SIGN * self.cost, 0))
        self.mu = self._mean(self.gaps, self.z)
        self.infeasibility = np.inf

    @property
    def x(self) -> Floats:
        return self.values[: self.columns]

    def add_cuts(self, rows: Coupling, upper: Floats, penalty: Floats) -> None:
        """Join each cut to the central path, at the price of a residual in its row."""
        count, end = len(upper), self.columns + self.rows + self.cuts
        self.newton.use(self.newton.coupling.join(rows))
        room = upper - self.newton.times(self.x)[len(self.y) :]
        room = np.maximum(np.abs(room), np.maximum(np.sqrt(self.mu), 2 * self.mu / penalty))
        price = self.mu / room
        excess = self.mu / (penalty - price)
        none, endless = np.zeros(count), np.full(count, np.inf)

        def grown(array: Floats, activities: object, excesses: object) -> Floats:
            parts = (array[..., :end], activities, array[..., end:], excesses)
            return np.concatenate(parts, axis=-1)  # type: ignore[arg-type]

        self.values = grown(self.values, upper - room, excess)
        self.cost = grown(self.cost, none, penalty)
        self.bounds = grown(self.bounds, [-endless, upper], [none, endless])
        self.z = grown(self.z, [none, price], [penalty - price, none])
        self.y = np.concatenate((self.y, -price))
        self.cuts += count
        self._index()

    def keep_cuts(self, keep: Bools) -> None:
        rows: Ints = np.flatnonzero(np.r_[np.ones(self.rows, dtype=bool), keep])
        kept = np.r_[
            np.arange(self.columns),
            self.columns + rows,
            len(self.y) + self.columns + np.flatnonzero(keep),
        ]
        self.values, self.cost, self.y = self.values[kept], self.cost[kept], self.y[rows]
        self.bounds, self.z = self.bounds[:, kept], self.z[:, kept]
        self.cuts = int(keep.sum())
        local = self.newton.local_rows
        self.newton.use(self.newton.coupling.take(rows[local:] - local))
        self._index()

    def cut_room(self) -> Floats:
        return self.gaps[1, self.columns + self.rows :][: self.cuts]

    def step(self) -> Floats:
        """Take one step, and return the columns at which it aimed."""
        gaps, z, bounded = self.gaps, self.z, self._bounded
        self._primal = -self._times(self.values)
        self._dual = self._transposed(self.y) - self.cost
        self._inverse_gaps = bounded / gaps
        self._ratio = z / gaps
        self._inverse_z = bounded / (z + (1 - bounded))
        self._freedom = self._movable / (self._ratio[0] + self._ratio[1] + _PRIMAL_PULL)
        columns, others = self._freedom[: self.columns], self._freedom[self.columns :]
        self.newton.factorise(columns, self._by_row(others) + _DUAL_PULL)

        move, _, dz = self._direction(0.0)
        primal, dual = self._lengths(move, dz)
        reached = self._mean(gaps + primal * _SIGN * move, z + dual * dz)
        aim = self.mu * np.clip((reached / self.mu) ** 3, 1e-4, 0.9)
        target = aim - _SIGN * move * dz * (primal * dual if min(primal, dual) < 0.2 else 1)
        move, dy, dz = self._direction(target)
        primal, dual = self._lengths(move, dz)
        for _ in range(_CORRECTORS):
            if min(primal, dual) > 0.9:
                break
            further, further_dual = min(1, 1.5 * primal + 0.2), min(1, 1.5 * dual + 0.2)
            products = (gaps + further * _SIGN * move) * (z + further_dual * dz)
            better = target + np.maximum(products.clip(aim / 10, aim * 10) - products, -aim * 10)
            trial = self._direction(better)
            lengths = self._lengths(trial[0], trial[2])
            if sum(lengths) < 1.01 * (primal + dual):
                break
            target, (move, dy, dz), (primal, dual) = better, trial, lengths
        aimed = self.x + move[: self.columns]
        primal, dual = primal * 0.99, dual * 0.99
        self.values = self.values + primal * move
        self.gaps = gaps + primal * _SIGN * move * bounded
        self.y, self.z = self.y + dual * dy, z + dual * dz
        self.mu = self._mean(self.gaps, self.z)
        self.infeasibility = float(np.abs(self._primal).max()) * (1 - primal)
        if not np.isfinite(self.mu):
            raise UnsuitableError
        return aimed

    def _index(self) -> None:
        self._movable = (self.bounds[0] < self.bounds[1]).astype(float)
        self._bounded = np.isfinite(self.bounds) * self._movable
        self._count = self._bounded.sum()
        gaps = np.maximum(_SIGN * (self.values - self.bounds), 1e-13)
        self.gaps = np.where(self._bounded > 0, gaps, 1.0)

    def _mean(self, gaps: Floats, z: Floats) -> float:
        return float(np.vdot(gaps, z) / self._count)

    def _by_row(self, others: Floats) -> Floats:
        """Each row's activity, and for a cut its excess too."""
        rows = self.rows + self.cuts
        total = others[:rows].copy()
        total[self.rows :] += others[rows:]
        return total

    def _times(self, values: Floats) -> Floats:
        return self.newton.times(values[: self.columns]) - self._by_row(values[self.columns :])

    def _transposed(self, y: Floats) -> Floats:
        return np.concatenate((self.newton.transposed(y), -y, -y[self.rows :]))

    def _direction(self, target: Floats | float) -> tuple[Floats, Floats, Floats]:
        """The Newton step to the point at which each gap times its dual is `target`."""
        columns = self.columns
        wanted = target * self._inverse_gaps
        force = self._dual + wanted[0] - wanted[1]
        freedom = self._freedom[columns:]
        drift = freedom * force[columns:]
        dx, dy = self.newton.solve(force[:columns], self._primal + self._by_row(drift))
        move = np.concatenate((dx, drift - freedom * np.concatenate((dy, dy[self.rows :]))))
        return move, dy, wanted - self.z - _SIGN * move * self._ratio

    def _lengths(self, move: Floats, dz: Floats) -> tuple[float, float]:
        falling = max(-(move * self._inverse_gaps[0]).min(), (move * self._inverse_gaps[1]).max())
        return 1 / max(falling, 0.99), 1 / max(-(dz * self._inverse_z).min(), 0.99)


def _inside(values: Floats, bounds: Floats, margin: float) -> Floats:
    room = np.minimum((bounds[1] - bounds[0]) / 2, margin)
    return np.clip(values, bounds[0] + room, bounds[1] - room)
