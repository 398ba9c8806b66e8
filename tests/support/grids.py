"""Small random grids for the network's tests, and a plain dense power flow to check them with."""

import numpy as np

from flexramp.contracts.case import Case


def case_of(nodes, branches, **more):
    """A case of one BAA. `nodes` is a count or their fields; a branch is (from, to, x, fields)."""
    fields = [{"load_share": 1}] * nodes if isinstance(nodes, int) else nodes
    return Case.model_validate(
        {
            "market": "RTD",
            "start": "2026-06-01T17:00:00-07:00",
            "intervals": 1,
            "baas": [{"id": "A", "demand": 0}],
            "nodes": [{"id": f"N{n}", "baa": "A", **f} for n, f in enumerate(fields)],
            "resources": [],
            "branches": [
                {"id": f"L{k}", "from": f"N{a}", "to": f"N{b}", "x": x, **(rest[0] if rest else {})}
                for k, (a, b, x, *rest) in enumerate(branches)
            ],
            **more,
        }
    )


def random_branches(random, nodes, extra):
    """A random tree and `extra` more branches, some of them parallel."""
    ends = [(int(random.integers(n)), n) for n in range(1, nodes)]
    ends += [tuple(random.choice(nodes, 2, replace=False).tolist()) for _ in range(extra)]
    return [(a, b, float(random.uniform(0.02, 0.3))) for a, b in ends]


def dense_flows(nodes, branches, injections, out=()):
    """DC flows by the pseudo-inverse, with a tiny reactance in the place of a zero one."""
    incidence = np.zeros((len(branches), nodes))
    susceptance = np.zeros(len(branches))
    for k, (a, b, x, *_) in enumerate(branches):
        incidence[k, [a, b]] = 1, -1
        susceptance[k] = 0 if k in out else 1 / (x or 1e-8)
    drive = susceptance[:, None] * incidence
    return drive @ (np.linalg.pinv(incidence.T @ drive, rcond=1e-14) @ injections)
