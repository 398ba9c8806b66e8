"""Seeded markets, and their optimum by scipy with every flow limit written out."""

import numpy as np
from scipy import optimize, sparse

from flexramp.contracts.case import Case
from flexramp_market.model import designs
from flexramp_market.model.market import Attempt, Inputs


def market(seed, *, limit=None, units=40, intervals=5, swing=0.01, tie=5000, commits=False):
    """Three BAAs on a ring with chords. Every fourth unit's maximum follows the weather."""
    draw, nodes = np.random.default_rng(seed), 12
    ends = [(n, (n + 1) % nodes) for n in range(nodes)]
    ends += [draw.choice(nodes, 2, replace=False) for _ in range(5)]
    size = draw.uniform(40, 200, units).round(1)
    load = 0.2 * size.sum() * (1 + swing * np.arange(intervals))
    resources = []
    for k, mw in enumerate(size.tolist()):
        prices = np.sort(draw.uniform(10, 60) + draw.uniform(0, 4, 2)).round(2).tolist()
        unit = {
            "id": f"G{k}",
            "node": str(draw.integers(nodes)),
            "min_mw": 0.2 * mw,
            "max_mw": mw if k % 4 else (mw * draw.uniform(0.96, 1, intervals)).tolist(),
            "ramp_rate": mw / 60,
            "bid": [{"mw": 0.6 * mw, "price": prices[0]}, {"mw": mw, "price": prices[1]}],
        }
        if commits:
            costs = {"startup_cost": 3 * mw, "min_load_cost": 0.3 * mw * prices[0]}
            unit |= {"commitment": costs | {"min_up_minutes": 30}, "initial_online": k % 3 > 0}
        resources.append(unit)
    return {
        "market": "RTPD" if commits else "RTD",
        "start": "2026-06-01T17:00:00-07:00",
        "intervals": intervals,
        "baas": [{"id": baa, "demand": load.tolist()} for baa in "ABC"],
        "nodes": [
            {"id": str(n), "baa": "ABC"[n // 4], "load_share": draw.uniform(1, 3)}
            for n in range(nodes)
        ],
        "branches": [
            {"id": f"L{k}", "from": str(a), "to": str(b), "x": draw.uniform(0.05, 0.3)}
            | {"limit": limit and limit * draw.uniform(0.8, 1.5)}
            for k, (a, b) in enumerate(ends)
        ],
        "transfers": [
            {"id": a + b, "from": a, "to": b, "limit": tie} for a in "ABC" for b in "ABC" if a != b
        ],
        "resources": resources,
        "requirements": [
            {"product": product, "area": "PASS_GROUP", "mw": [0] + [mw] * (intervals - 1)}
            for product, mw in (("FRU", 0.05 * size.sum()), ("FRD", 0.02 * size.sum()))
        ],
    }


def program_of(case):
    return designs.build(Inputs(Case.model_validate(case)), Attempt()).program


def optimum(case):
    program = program_of(case)
    m, states = program.matrices(), 2 * 3 * case["intervals"]
    keys = states * len(case["branches"]) * (1 + len(case.get("contingencies", [])))
    cuts = program.separator.rows(np.arange(keys))
    count = len(cuts.keys)
    none, endless = np.zeros(count), np.full(count, np.inf)
    matrix = sparse.block_array([[m.matrix, None], [cuts.matrix, -sparse.eye_array(count)]])
    found = optimize.milp(
        np.r_[m.cost, cuts.penalty],
        integrality=np.r_[m.integer, none],
        bounds=(np.r_[m.lower, none], np.r_[m.upper, endless]),
        constraints=(matrix, np.r_[m.row_lower, -endless], np.r_[m.row_upper, cuts.upper]),
        options={"mip_rel_gap": 0},
    )
    assert found.success
    return found.fun + m.offset
