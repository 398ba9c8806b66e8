"""Choose where the simplex method starts. No choice made here changes the optimum's value."""

import numpy as np

from flexramp_market.solver.interior import start_inside
from flexramp_market.solver.layout import Layout
from flexramp_market.solver.probe import Probe, probe
from flexramp_market.solver.program import Separator
from flexramp_market.solver.simplex import LOWER, UPPER, Simplex

_FEW_COLUMNS = 2500


def start(simplex: Simplex, layout: Layout, separator: Separator | None) -> None:
    intervals = layout.intervals
    if simplex.columns < _FEW_COLUMNS or intervals < 3:
        return
    probes: list[Probe] = []
    for interval in (intervals * 3 // 4, intervals // 4):
        earlier = probes[-1] if probes else None
        found = probe(simplex.matrices, layout, separator, simplex.control, interval, earlier)
        if found is None:
            return
        probes.append(found)
    if separator is not None and any(len(found.priced) for found in probes):
        flows = np.unique(np.concatenate([found.priced for found in probes]) // intervals)
        seeds = (flows[:, None] * intervals + np.arange(intervals)).ravel()
        priced = np.any([np.abs(found.reduced_cost) > 1e-6 for found in probes], axis=0)
        start_inside(simplex, layout, separator, seeds, ~priced[layout.columns.item])
        return
    nearest = np.abs(np.arange(intervals)[:, None] - [p.interval for p in probes]).argmin(axis=1)
    columns = np.array([p.columns for p in probes])[
        nearest[layout.columns.interval], layout.columns.item
    ]
    rows = np.array([p.rows for p in probes])[nearest[layout.rows.interval], layout.rows.item]
    if separator is not None:
        keys = [probes[k].tight - probes[k].interval + t for t, k in enumerate(nearest)]
        if any(map(len, keys)):
            simplex.add(separator.rows(np.concatenate(keys)))
    count = len(simplex.keys)
    simplex.start_from(np.r_[columns, np.full(count, LOWER)], np.r_[rows, np.full(count, UPPER)])
