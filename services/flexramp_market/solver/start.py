"""Choose where the simplex method starts. No choice made here changes the optimum's value."""

from dataclasses import dataclass, field

import numpy as np

from flexramp_market.solver import margin
from flexramp_market.solver.interior import start_inside
from flexramp_market.solver.layout import Layout
from flexramp_market.solver.linear import NO_INTS, Bools, Floats, Ints, Statuses
from flexramp_market.solver.probe import PRICED, Probe, probe
from flexramp_market.solver.program import Separator
from flexramp_market.solver.simplex import BASIC, LOWER, Simplex
from flexramp_market.solver.warm_start import ABSENT, WarmStart, by_name, by_place

#: With fewer columns than this, HiGHS is done before a probe is.
_FEW_COLUMNS = 4500
#: Columns × priced cuts in one interval, beyond which the interior-point method is the quicker.
_CONGESTED = 25_000
#: The pivots among cuts after which it is tried even so, if limits are still broken.
_PATIENCE = 2500
#: The part of the columns that a warm start must know.
_FAMILIAR = 0.8
#: Added to a stored status where the column's bound had a price.
_HAS_PRICE = 4


@dataclass(frozen=True)
class _Guess:
    columns: Statuses
    rows: Statuses
    #: The columns whose bounds have a price.
    bound: Bools
    tight: Ints
    priced: Ints
    #: Each probe's `margin.losses`, for every column.
    losses: Floats | None = None
    exceeded: Ints = field(default_factory=NO_INTS.copy)


def start(
    simplex: Simplex, layout: Layout, separator: Separator | None, warm_start: WarmStart | None
) -> tuple[Simplex, Floats | None]:
    """The model to go on with, and its optimum if that has been reached on the way."""
    recalled = _recalled(layout, warm_start)
    if steady := recalled is not None and simplex.control.options.steady:
        # HiGHS would perturb the costs, and so send tied columns to their other bounds.
        simplex.configure(dual_simplex_cost_perturbation_multiplier=0.0)
    if guess := recalled or _probed(simplex, layout, separator):
        basis = guess.columns, guess.rows
        if separator is not None and len(guess.tight):
            congested = not steady and _congested(simplex, len(guess.priced) / layout.intervals)
            if congested and start_inside(simplex, layout, separator, guess.priced, guess.bound):
                return simplex, None
            simplex.add(separator.rows(guess.tight))
            excess = np.where(np.isin(simplex.keys, guess.exceeded), BASIC, LOWER)
            basis = np.r_[guess.columns, excess], guess.rows
            if congested:
                simplex.start_from(*basis)
                return simplex, None
        elif guess.losses is not None:
            basis = margin.improved(simplex.matrices, simplex.control, guess.losses, basis) or basis
        simplex.start_from(*basis)
    point = simplex.optimise_with(separator, _PATIENCE)
    if point is None and separator is not None:
        duals, reduced = simplex.duals()
        priced = simplex.keys[duals[simplex.rows :] < -PRICED]
        bound = np.abs(reduced[: simplex.columns]) > PRICED
        afresh = Simplex(simplex.matrices, simplex.control)
        if start_inside(afresh, layout, separator, priced, bound):
            return afresh, None
    return simplex, point


def remember(
    simplex: Simplex, layout: Layout, point: Floats, duals: Floats, reduced: Floats
) -> WarmStart:
    columns, rows = simplex.basis(point)
    columns[np.abs(reduced) > PRICED] += _HAS_PRICE
    return WarmStart(
        layout.intervals,
        by_name(columns[: simplex.columns], layout.columns, layout.intervals),
        by_name(rows[: simplex.rows], layout.rows, layout.intervals),
        simplex.keys[rows[simplex.rows :] != BASIC],
        simplex.keys[duals[simplex.rows :] < -PRICED],
        simplex.keys[columns[simplex.columns :] == BASIC],
    )


def _congested(simplex: Simplex, priced_cuts: float) -> bool:
    return simplex.columns * priced_cuts > _CONGESTED


def _recalled(layout: Layout, warm: WarmStart | None) -> _Guess | None:
    if warm is None or warm.intervals != layout.intervals:
        return None
    columns = by_place(warm.columns, layout.columns, layout.intervals)
    rows = by_place(warm.rows, layout.rows, layout.intervals)
    if (columns != ABSENT).sum() <= _FAMILIAR * len(columns):
        return None
    columns[columns == ABSENT], rows[rows == ABSENT] = LOWER, BASIC
    statuses, bound = columns % _HAS_PRICE, columns >= _HAS_PRICE
    return _Guess(statuses, rows, bound, warm.tight, warm.priced, exceeded=warm.exceeded)


def _probed(simplex: Simplex, layout: Layout, separator: Separator | None) -> _Guess | None:
    """Each interval as the nearest probe has it. The first, with no ramp awards, has its own."""
    intervals = layout.intervals
    if simplex.columns < _FEW_COLUMNS or intervals < 3:
        return None
    probes: list[Probe] = []
    for interval in (intervals * 3 // 4, max(intervals // 4, 1), 0):
        earlier = probes[-1] if probes else None
        found = probe(simplex.matrices, layout, separator, simplex.control, interval, earlier)
        if found is None:
            return None
        probes.append(found)
        if _congested(simplex, len(found.priced)):
            break  # the interior-point method needs no basis
    times = np.array([found.interval for found in probes])
    distance = np.abs(np.arange(intervals)[:, None] - times)
    distance[1:, times == 0] = intervals
    nearest = distance.argmin(axis=1)
    columns = nearest[layout.columns.interval], layout.columns.item
    moves = [(probes[k], t - times[k]) for t, k in enumerate(nearest)]
    return _Guess(
        np.array([found.columns for found in probes])[columns],
        np.array([found.rows for found in probes])[nearest[layout.rows.interval], layout.rows.item],
        np.abs([found.reduced_cost for found in probes])[columns] > PRICED,
        np.concatenate([found.tight + move for found, move in moves]),
        np.concatenate([found.priced + move for found, move in moves]),
        np.array([found.loss[layout.columns.item] for found in probes]),
    )
