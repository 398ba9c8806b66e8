"""A DC optimal power flow in bus angles, which judges an import apart from the market's model."""

from math import radians

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def solve(system):
    """The cost in $/h of the master file's standing values, and each node's price."""
    master = system.master
    node = {item.id: n for n, item in enumerate(master.nodes)}
    load = np.array([item.load_share for item in master.nodes])
    for baa in master.baas:
        inside = np.array([item.baa == baa.id for item in master.nodes])
        load[inside] *= baa.demand / load[inside].sum() if baa.demand else 0
    columns = [(0, None, None)] * len(node)  # the angles: cost, lower and upper bound
    entries, balance = [], list(load)
    for unit in master.resources:
        if unit.outage:
            continue
        balance[node[unit.node]] -= (low := unit.min_mw)
        for step in unit.bid:
            high = step.mw if unit.forecast is None else max(min(step.mw, unit.forecast), low)
            entries.append((node[unit.node], len(columns), 1))
            columns.append((step.price, 0, high - low))
            low = high
    for link in master.hvdc_links:
        entries += [(node[link.from_], len(columns), -1), (node[link.to], len(columns), 1)]
        columns.append((0, link.min_mw, link.max_mw))
    for branch in master.branches:
        if branch.in_service:
            flow, row, a, b = len(columns), len(balance), node[branch.from_], node[branch.to]
            entries += [(a, flow, -1), (b, flow, 1), (row, a, 1), (row, b, -1)]
            entries.append((row, flow, -branch.x * branch.tap))
            balance.append(radians(branch.shift_degrees) * master.base_mva)
            columns.append((0, None if branch.limit is None else -branch.limit, branch.limit))
    columns[0] = (0, 0, 0)
    rows, at, values = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, (rows, at)), shape=(len(balance), len(columns)))
    best = linprog(
        [c[0] for c in columns], A_eq=matrix, b_eq=balance, bounds=[c[1:] for c in columns]
    )
    assert best.success, best.message
    return best.fun + system.fixed_cost, dict(zip(node, best.eqlin.marginals, strict=False))
