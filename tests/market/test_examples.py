"""The bodies in the API description make a study that runs."""

from flexramp_market.api import examples
from tests.support.market import Market, timeline


def test_the_examples_run_together(api, study):
    market = Market(api, study).set_up(examples.MASTER_FILE, **examples.SETTINGS)
    for kind, item in examples.ITEMS.items():
        assert market.post(kind, item) == {"version": 1, "created": True}
    market.broadcast("pass-groups", examples.PASS_GROUPS)
    market.play(timeline(-45, -5))
    market.broadcast("requirements", examples.REQUIREMENTS)
    assert market.record("RTD", 0, wait=30)["status"] == "solved"
    assert market.awards("RTD", 0)["resources"]["GAS"]["energy"] == 160
    assert market.get("totals", market="RTD", start=examples.START)["baas"][0]["demand"][0] == 160
    assert market.get("resource-plans", start=examples.START)["resources"][0]["id"] == "GAS"
    for path in ("awards", "baa-results", "ramp-results", "runs", "bids", "resources", "baas"):
        assert market.get(path)["items"]
    assert api.ok("POST", "/market/v1/clear", json=examples.CASE)["status"] == "optimal"
