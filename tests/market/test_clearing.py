"""A case that is posted whole."""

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
