"""Requirements, curves and their fallbacks in stored runs; what binds; and movement."""

from datetime import date

import pytest

from flexramp.contracts.market import MasterBaa
from flexramp_market.rolling.case import is_new_entity
from tests.support.market import one_baa, requirements, span, two_baas, unit

# Together they have 10 MW to spare at a demand of 100 MW.
TIGHT = unit("CHEAP", 10, 60), unit("DEAR", 50, 50)


def run_on(market, body):
    market.broadcast("requirements", body)
    return market.get(f"runs/{body['market']}/{body['start']}", wait=60)


def group(market, name="RTD", area="PASS_GROUP"):
    rows = market.get("ramp-results", market=name)["items"]
    return [row for row in rows if (row["area"], row["product"]) == (area, "FRU")]


@pytest.mark.parametrize(("name", "start", "column"), [("RTD", 0, 1), ("RTPD", -15, 2)])
def test_the_awards_of_the_interval_after_the_binding_one_bind(market, name, start, column):
    market.set_up(one_baa(unit("GAS", 10)))
    body = requirements(name, start, 0)
    entry = body["requirements"][0]
    entry["mw"] = entry["original_mw"] = [10 * t for t in range(body["intervals"])]
    run_on(market, body)

    awards = market.awards(name, start)
    assert awards["start"].endswith("T00:00:00Z")
    assert awards["resources"]["GAS"]["fru"] == pytest.approx(10 * column)
    assert awards["resources"]["GAS"]["frdmp"] is None
    assert (awards["baas"]["A"]["fru_procured"], awards["baas"]["A"]["frd_procured"]) == (
        True,
        False,
    )
    assert group(market, name)[0]["requirement"] == pytest.approx(10 * column)


@pytest.mark.parametrize(("bid_cap", "prices"), [(1000, [70, 30, 30]), (2000, [140, 60, 60])])
def test_a_curve_is_the_one_received_else_the_last_else_the_default(market, bid_cap, prices):
    master = one_baa(*TIGHT)
    master["baas"][0]["fru_curve"] = [{"mw": 30, "price": 70}]
    market.set_up(master, rules={"bid_cap": bid_cap})
    records = [
        run_on(market, requirements("RTD", start, 30, curve))
        for start, curve in ((0, []), (5, [{"mw": 30, "price": 30}]), (10, []))
    ]

    assert [row["price"] for row in group(market)] == pytest.approx(prices)
    assert "uses its default curve" in " ".join(records[0]["notices"])
    assert "uses the last one received" in " ".join(records[2]["notices"])


def test_the_last_downward_curve_stands_too(market):
    market.set_up(one_baa(unit("GAS", 10, min_mw=90)))
    for start, curve in ((0, [{"mw": 30, "price": 12}]), (5, [])):
        body = requirements("RTD", start, 30)
        body["requirements"][0]["product"] = "FRD"
        body["baas"][0]["frd_curve"] = [curve] * 13
        run_on(market, body)
    assert market.awards("RTD", 5)["baas"]["A"]["frdmp"] == pytest.approx(12)


def test_with_no_curve_at_all_surplus_costs_the_penalty(market):
    run_on(market.set_up(one_baa(*TIGHT)), requirements("RTD", 0, 30))
    assert (group(market)[0]["price"], group(market)[0]["surplus"]) == pytest.approx((247, 20))


def test_a_run_with_no_requirements_takes_the_last_received(market):
    run_on(market.set_up(one_baa(unit("GAS", 10))), requirements("RTD", 0, 30))
    record = market.run("RTD", 5)

    assert market.case("RTD", 5)["requirements"][0]["mw"] == [0] + [30] * 12
    assert "those of the RTD run of 2026-05-02T00:00Z stand" in " ".join(record["notices"])


def test_flexible_ramp_can_be_turned_off(market):
    market.set_up(one_baa(*TIGHT), flexible_ramp=False)
    run_on(market, requirements("RTD", 0, 30))
    assert market.awards("RTD", 0)["resources"]["DEAR"]["fru"] == 0


@pytest.mark.parametrize(("design", "far"), [("nodal", 0), ("zonal", 30)])
def test_only_the_zonal_design_holds_ramp_behind_a_full_line(market, design, far):
    master = one_baa(
        unit("FAR", 10, 200, "B"), unit("NEAR", 50, 60, frp_certified=design == "nodal")
    )
    master["nodes"].append({"id": "B", "baa": "A"})
    master["branches"] = [{"id": "L", "from": "B", "to": "A", "x": 0.1, "limit": 80}]
    market.set_up(master, design=design)
    area = "PASS_GROUP" if design == "nodal" else "EIM_AREA"
    run_on(market, requirements("RTD", 0, 30, area=area) | {"design": design})

    awards = market.awards("RTD", 0)
    assert (awards["design"], awards["resources"]["FAR"]["fru"]) == (
        design,
        pytest.approx(far, abs=1e-3),
    )
    assert group(market, area=area)[0]["award"] == pytest.approx(30)
    line = market.get("constraints")["items"][0]
    assert (line["id"], line["scenario"], line["price"]) == ("L", "base", pytest.approx(40))


def test_the_broadcast_has_the_shadow_prices_of_the_awards_that_bind(market):
    master = one_baa(unit("FAR", 10, 200, "B"), unit("NEAR", 50, 60, frp_certified=False))
    master["nodes"].append({"id": "B", "baa": "A"})
    master["branches"] = [{"id": "L", "from": "B", "to": "A", "x": 0.1, "limit": 80}]
    run_on(market.set_up(master), requirements("RTD", 0, 30))

    # Room on the line for FAR's award moves energy from $10 to $50.
    line = {"scenario": "FRU", "kind": "branch", "id": "L", "contingency": None}
    assert market.awards("RTD", 0)["shadow_prices"] == [line | {"shadow_price": pytest.approx(40)}]


def test_in_the_2015_design_the_binding_intervals_own_award_binds(market):
    market.set_up(one_baa(unit("GAS", 10, ramp_rate=10)), design="ramp-2015")
    body = requirements("RTD", 0, 0, area="EIM_AREA") | {"design": "ramp-2015"}
    body["requirements"][0]["original_mw"] = [25] + [5] * 12
    run_on(market, body)
    assert market.awards("RTD", 0)["resources"]["GAS"]["fru"] == pytest.approx(25)


@pytest.mark.parametrize(("product", "test"), [("FRU", "passed_up"), ("FRD", "passed_down")])
def test_a_failed_baa_buys_its_own_requirement_and_the_others_share(market, product, test):
    resources = unit("OWN", 30, 110), unit("OTHER", 30, 500, "B")
    master = two_baas(*resources)
    master["baas"].append({"id": "C", "demand": 100})
    master["nodes"].append({"id": "C", "baa": "C", "load_share": 1})
    master["transfers"].append({"id": "BC", "from": "B", "to": "C", "limit": 500})
    body = requirements("RTD", 0, 20, baas="ABC")
    body["baas"][0][test] = [False] * 13
    shared = body["requirements"][0] | {"product": product}
    body["requirements"] = [shared, shared | {"area": "A", "original_mw": [8] * 13}]
    run_on(market.set_up(master), body)

    awards, name = market.awards("RTD", 0), product.lower()
    assert [row[name] for row in awards["resources"].values()] == pytest.approx([8, 20])
    assert [row[test] for row in awards["baas"].values()] == [False, True, True]
    # Deployed, A's transfer stays as it is, and B sends or takes C's half of the 20 MW.
    baas = market.result("RTD", 0)["baas"].values()
    moved = [baa[name]["net_transfer"][1] - baa["net_transfer"][1] for baa in baas]
    assert moved == pytest.approx([0, 10, -10] if product == "FRU" else [0, -10, 10], abs=1e-6)


def test_uncertainty_movement_is_what_the_market_did_not_choose(market):
    resources = (
        unit("SUN", 0, 100, kind="solar"),
        unit("CURTAILED", 95, 100, kind="wind"),
        {"id": "FIXED", "node": "A", "max_mw": 50, "base_schedule": 10},
        unit("GAS", 30),
    )
    market.set_up(one_baa(*resources))
    market.forecast(0, A=[100, 112], resources={"SUN": [40, 34], "CURTAILED": [50, 50]})
    market.run("RTD", 0)
    market.forecast(5, A=[118], resources={"SUN": [46], "CURTAILED": [20]})
    market.post("base-schedules", {"resource": "FIXED", **span(5, 60), "mw": 7})
    market.run("RTD", 5)

    first, second = market.awards("RTD", 0), market.awards("RTD", 5)
    assert first["resources"]["SUN"]["uncertainty_movement"] is None
    assert first["resources"]["SUN"]["forecasted_movement"] == pytest.approx(-6)
    assert first["baas"]["A"]["load_forecasted_movement"] == pytest.approx(-12)
    assert first["baas"]["A"]["advisory"] == {"demand": 112, "solar": 34, "wind": 50}
    moved = {id_: row["uncertainty_movement"] * 12 for id_, row in second["resources"].items()}
    assert moved == pytest.approx({"SUN": 12, "CURTAILED": 0, "FIXED": -3, "GAS": 0})
    assert second["baas"]["A"]["load_uncertainty_movement"] == pytest.approx(-6 / 12)
    assert (second["baas"]["A"]["load_base_schedule"], second["baas"]["A"]["lmp"]) == pytest.approx(
        (7, 30)
    )
    assert second["resources"]["FIXED"]["next_base_schedule"] == 10
    row = market.get("baa-results")["items"][1]
    assert (row["load_movement"], row["supply_movement"]) == pytest.approx((-6, 9))


@pytest.mark.parametrize(("joined", "price"), [("2025-11-02", 0.01), ("2025-11-01", 247)])
def test_a_new_entity_in_shortage_is_not_charged_the_ramp_penalty(market, joined, price):
    master = one_baa(*TIGHT, demand=150)
    master["baas"][0]["implementation_date"] = joined
    run_on(market.set_up(master), requirements("RTD", 0, 30))
    assert market.awards("RTD", 0)["baas"]["A"]["frump"] == pytest.approx(price, abs=1e-4)


def test_six_months_from_the_end_of_a_long_month():
    baa = MasterBaa(id="A", implementation_date=date(2025, 8, 31))
    days = date(2025, 8, 30), date(2025, 8, 31), date(2026, 2, 28), date(2026, 3, 1)
    assert [is_new_entity(baa, day) for day in days] == [False, True, True, False]
