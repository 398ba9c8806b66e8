"""Hand-sized cases. Unless told otherwise: one BAA, A, with its load at one node, also A."""

import pytest

from flexramp_market import clear


def unit(id_, max_mw, price, node="A", **fields):
    """A resource with one price for its whole range, or with no bid if the price is None."""
    bid = [] if price is None else [{"mw": max(_each(max_mw)), "price": price}]
    return {"id": id_, "node": node, "max_mw": max_mw, "bid": bid, **fields}


def need(product, mw, area="PASS_GROUP", **allocation):
    return {"product": product, "area": area, "mw": mw, "allocation": allocation or None}


def curve(*points):
    return [{"mw": mw, "price": price} for mw, price in points]


def line(source, target, limit=None, x=0.1, **fields):
    return {"id": source + target, "from": source, "to": target, "x": x, "limit": limit, **fields}


def tie(source, target, limit, **fields):
    return {"id": source + target, "from": source, "to": target, "limit": limit, **fields}


def ties(a, b, limit):
    return [tie(a, b, limit), tie(b, a, limit)]


def case(demand, *resources, market="RTD", baa=None, **fields):
    """`demand` is A's, or a mapping from each BAA to its demand or to all its fields."""
    given = demand if isinstance(demand, dict) else {"A": {"demand": demand, **(baa or {})}}
    baas = [
        {"id": id_, **(f if isinstance(f, dict) else {"demand": f})} for id_, f in given.items()
    ]
    return {
        "market": market,
        "start": "2026-06-01T17:00:00-07:00",
        "intervals": max(len(_each(area["demand"])) for area in baas),
        "baas": baas,
        "nodes": [{"id": id_, "baa": id_, "load_share": 1} for id_ in given],
        "resources": list(resources),
        "report": {"resource_constraints": True},
        **fields,
    }


def cleared(*arguments, **fields):
    return clear(case(*arguments, **fields))


def pocket(limit):
    """The fields of a case whose load, at A, is behind one line from the node FAR."""
    nodes = [{"id": "A", "baa": "A", "load_share": 1}, {"id": "FAR", "baa": "A"}]
    return {"nodes": nodes, "branches": [line("FAR", "A", limit)]}


def near(expected):
    return pytest.approx(expected, abs=1e-4)


def relaxed(result):
    return {(r.constraint, r.id, r.interval): round(r.mw, 4) for r in result.relaxations}


def binding(result):
    return {
        (c.kind, c.id, c.scenario, c.interval): round(c.shadow_price, 4) for c in result.constraints
    }


def limits(resource):
    return {(c.constraint, c.interval): round(c.shadow_price, 4) for c in resource.constraints}


def _each(value):
    return value if isinstance(value, list) else [value]
