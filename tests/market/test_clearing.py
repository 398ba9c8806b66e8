"""A case that is posted whole."""

import json
import random

import pytest

from flexramp_market.api import examples
from tests.support.market import one_baa, unit, when


def hard_case():
    """Units that run flat out or not at all, whose best mix takes a long search to prove."""
    draw = random.Random(1)
    resources = []
    for k in range(120):
        mw = draw.uniform(50, 150)
        costs = {"min_load_cost": 20 * mw, "startup_cost": draw.uniform(0, 1), "min_up_minutes": 45}
        resources.append(unit(f"G{k}", 20, mw, min_mw=mw, commitment=costs))
    demand = [draw.uniform(3000, 9000) for _ in range(18)]
    times = {"market": "STUC", "start": when(30), "intervals": 18}
    return one_baa(*resources, demand=demand, solver={"gap": 0}, **times)


def test_a_queued_case_gives_the_same_result_to_its_owner_alone(api):
    direct = api.ok("POST", "/market/v1/clear", json=examples.CASE)
    with api.as_participant("ONE") as one, api.as_participant("TWO") as two:
        job = one.wait(one.ok("POST", "/market/v1/clearings", json=examples.CASE))
        assert two.get(job["url"]).status_code == 404
    assert job["result"]["resources"] == direct["resources"]
    assert direct["resources"]["GAS"]["energy"] == pytest.approx([100, 120])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("route", ["clear", "clearings"])
def test_every_fault_of_a_posted_case_is_named_in_any_encoding(api, route, encoding):
    falling = [{"mw": 50, "price": 30}, {"mw": 90, "price": 20}]
    resources = unit("G", 20, node="NOWHERE"), unit("G", 20, bid=falling, ramp_rat=2)
    case = one_baa(*resources, demand=[1, "two"], market="RTD", start=when(0), intervals=3)
    case["nodes"][0]["load_share"] = float("nan")
    reply = api.post(f"/market/v1/{route}", content=json.dumps(case).encode(encoding))
    assert reply.status_code == 422
    assert {fault["place"].split()[0] for fault in reply.json()["faults"]} == {
        "baas[0].demand",
        "baas[0].demand[1]",
        "nodes[0].load_share",
        "resources[0].node",
        "resources[1].id",
        "resources[1].ramp_rat",
        "resources[1].bid[1].price",
    }


def test_a_solve_stops_at_its_timeout(api):
    reply = api.post("/market/v1/clear", json=hard_case(), params={"timeout_seconds": 0.2})
    assert (reply.status_code, "within 0.2 seconds" in reply.text) == (422, True)


def test_a_solve_can_be_cancelled_and_blocks_no_read(api):
    job = api.ok("POST", "/market/v1/clearings", json=hard_case())
    while api.ok("GET", job["url"], params={"wait": 0.2})["status"] == "queued":
        pass
    assert api.get("/healthz").is_success
    assert api.ok("GET", job["url"])["status"] == "running"
    assert api.ok("POST", job["url"] + "/cancel")["status"] == "cancelled"
