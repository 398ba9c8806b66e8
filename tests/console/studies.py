"""Studies that try the console: odd names, and a large grid."""

import gzip
import json
from pathlib import Path

from tests.support.market import Market

_MARKUP = '<img src=x onerror="alert(1)">'
ODD = {
    "title": f"{_MARKUP} study",
    "WEST": f"@baa {_MARKUP}",
    "NORTH": "__proto__",
    "CITY": f"=SUM(1),&#é {_MARKUP}",
    "NORTH-CITY": f"-line {_MARKUP}",
    "HYDRO": "constructor",
    "GAS": f"+gas; x=1 {_MARKUP}",
    "TURBINES": f"=owner/../{_MARKUP}",
}


def odd_system(value):
    if isinstance(value, dict):
        return {name: odd_system(each) for name, each in value.items()}
    if isinstance(value, list):
        return [odd_system(each) for each in value]
    return ODD.get(value, value)


def run_texas(api, study):
    """One RTD run on 2,000 nodes with no coordinates. Some lines are cut down, so they bind."""
    file = Path(__file__).parents[2] / "benchmarks/cases/texas-2000.json.gz"
    case = json.loads(gzip.decompress(file.read_bytes()))
    master = {name: case[name] for name in ("nodes", "resources", "branches", "transfers")}
    master["baas"] = [{"id": baa["id"], "demand": baa["demand"][-1]} for baa in case["baas"]]
    for branch in master["branches"][::10]:
        branch["limit"] *= 0.6
    Market(api, study).set_up(master).run("RTD", 0)
