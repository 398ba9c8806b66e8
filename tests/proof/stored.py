"""The two stranded cases, as documents and as stored runs."""

import json
from pathlib import Path

from tests.support.market import Market, requirements, when

CASES = Path(__file__).parents[1] / "cases" / "clearing"
RUN = f"runs/RTD/{when(0)}"


def stranded(way, **fields):
    return json.loads((CASES / f"stranded-{way}.json").read_text()) | fields


def stored(api, study, way, design):
    """Each resource belongs to a participant of its own name."""
    case = stranded(way)
    master = {name: case[name] for name in ("baas", "nodes", "branches")}
    master["resources"] = [one | {"participant": f"SC-{one['id']}"} for one in case["resources"]]
    market = Market(api, study).set_up(master, design=design)
    (need,) = case["requirements"]
    body = requirements("RTD", 0, need.pop("mw"))
    body["requirements"][0] |= need
    market.broadcast("requirements", body)
    assert market.record("RTD", 0, wait=60)["status"] == "solved"
    return market
