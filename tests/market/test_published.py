"""The rest of the model in stored runs, and the tables that publication reads."""

import numpy as np
import pytest
from sqlalchemy import select

from flexramp.tables import market as tables
from flexramp_market.store.copy import copy_rows
from tests.support.market import T0, one_baa, span, two_baas, unit


@pytest.fixture
def rows(server, study):
    def read(name):
        table = getattr(tables, name)
        query = select(table).filter_by(study=study).order_by(*table.primary_key.columns)
        with server.runtime.engine.connect() as db:
            return db.execute(query).all()

    return read


def remote(*resources, **lists):
    """Load at A, and a node B at the end of two lines of 40 MW."""
    master = one_baa(*resources, **lists)
    master["nodes"].append({"id": "B", "baa": "A"})
    line = {"from": "B", "to": "A", "x": 0.1, "limit": 40}
    return master | {"branches": [{"id": "L1", **line}, {"id": "L2", **line}]}


def test_arrays_keep_every_digit_and_every_null(server, study, rows):
    values = np.random.default_rng(1).normal(size=50)
    gaps = np.where(np.arange(50) % 3, values, np.nan)
    row = {"market": "RTD", "start": T0, "run_start": T0, "standing": False, "master_version": 1}
    arrays = {"lmp": values, "frump": gaps, "frdmp": np.full(50, np.nan)}
    with server.runtime.engine.begin() as db:
        copy_rows(db, tables.prices, [row | arrays], study=study)

    (stored,) = rows("prices")
    assert stored.lmp == values.tolist()
    assert stored.frump == [value if k % 3 else None for k, value in enumerate(values)]
    assert stored.frdmp is None


def test_outages_and_derates_change_the_grid(market):
    link = {"id": "DC", "from": "B", "to": "A", "max_mw": 10}
    market.set_up(remote(unit("FAR", 10, node="B"), unit("NEAR", 50), hvdc_links=[link]))
    market.post(
        "outages",
        {"branch": "L1", **span(5, 20)},
        {"hvdc_link": "DC", **span(10, 15)},
        {"branch": "L2", **span(15, 20)},
    )
    market.post("derates", {"branch": "L1", **span(20, 25), "max_mw": 25})
    market.run("RTD", 0)
    assert market.of("RTD", 0, "FAR")[:6] == pytest.approx([90, 50, 40, 10, 60, 90])


def test_a_derated_ramp_rate_caps_a_ramp_curve(market):
    curve = [{"mw": 50, "rate": 1}, {"mw": 200, "rate": 4}]
    market.set_up(one_baa(unit("SLOW", 10, ramp_curve=curve, initial_mw=45), unit("GAS", 50)))
    market.post("derates", {"resource": "SLOW", **span(10, 15), "ramp_rate": 2})
    market.play([("RTD", 0), ("RTD", 5), ("RTD", 10)])
    assert [market.of("RTD", start, "SLOW")[0] for start in (0, 5, 10)] == pytest.approx(
        [50, 70, 80]
    )


def test_prices_are_published_for_every_kind_of_location(market, rows):
    master = two_baas(
        unit("GAS", 50, 500),
        unit("TIE", 20, 80, kind="import", dispatch_minutes=5, intertie="T"),
        unit("CHEAP", 10, 500, "B"),
        aggregates=[{"id": "HUB", "nodes": {"A": 3, "B": 1}}],
        interties=[{"id": "T", "node": "A"}],
        scheduling_limits=[{"id": "ITC", "interties": ["T"], "import_limit": 30}],
        transfers=[{"id": "BASE", "from": "B", "to": "A", "limit": 9, "kind": "base"}],
    )
    market.set_up(master).run("RTD", 0)

    (prices,) = rows("prices")
    published = {(at.kind, at.id): prices.lmp[at.position - 1] for at in rows("locations")}
    expected = {("pnode", "A"): 50, ("pnode", "B"): 10, ("apnode", "HUB"): 40}
    assert published == pytest.approx(expected | {("sp-tie", "A"): 20, ("etsr", "BASE"): 10})
    (binding,) = [row for row in rows("schedules") if row.binding]
    for row in (prices, binding):
        parts = row.lmp_energy, row.lmp_congestion, row.lmp_loss, row.lmp_ghg
        assert np.sum(parts, axis=0) == pytest.approx(row.lmp)
    assert (binding.lmp, binding.frump) == (pytest.approx([50, 20, 10]), None)
    assert {row.id: row.price for row in rows("constraints")}["ITC"] == pytest.approx(30)


def test_ghg_bids_are_posted_by_the_hour(market, rows):
    master = two_baas(unit("GAS", 50, 500), unit("HYDRO", 10, 500, "B"))
    master["baas"][0]["ghg_area"] = True
    market.set_up(master)
    market.post("bids", {"resource": "HYDRO", **span(0), "ghg_bid": {"mw": 300, "price": 6}})
    market.run("RTD", 0)

    assert market.result("RTD", 0)["baas"]["A"]["net_transfer"][11:] == pytest.approx([-100, 0])
    assert (rows("prices")[0].lmp, rows("prices")[0].lmp_ghg) == (
        pytest.approx([16, 10]),
        pytest.approx([0, -6]),
    )


def test_losses_are_priced(market, rows):
    master = remote(unit("FAR", 10, node="B"), demand=50)
    master["branches"] = [{**line, "r": 0.02} for line in master["branches"]]
    market.set_up(master, losses="ac", timeline={"rtd_intervals": 2}).run("RTD", 0)

    # I²R is about 0.5² × 0.01 per unit.
    assert market.of("RTD", 0, "FAR")[0] == pytest.approx(50.25, abs=0.02)
    assert rows("prices")[0].lmp_loss[1] == pytest.approx(-0.1, abs=0.01)


def test_a_mitigated_bid_is_published_for_its_owner(market, rows):
    local = unit("NEAR", 900, participant="GENCO", default_energy_bid=150)
    master = remote(unit("FAR", 10, 2000, "B"), local, demand=1000)
    master["nodes"][1]["load_share"] = 9
    market.set_up(master, rules={"mitigation": True}).run("RTD", 0)

    (bid,) = rows("mitigated_bids")
    assert (bid.participant, bid.price, bid.original_price) == ("GENCO", [150], [900])
    assert rows("prices")[0].lmp == pytest.approx([150, 10])


def test_demand_response_is_hourly_and_gets_no_ramp_award(market):
    response = unit("DR", 40, 30, kind="demand_response")
    needed = [{"product": "FRU", "area": "PASS_GROUP", "mw": 10}]
    market.set_up(one_baa(unit("GAS", 10, 90), response, requirements=needed))
    market.run("RTPD", -45)
    market.forecast(0, A=[60] * 13)
    market.run("RTD", 0)

    held = market.of("RTPD", -45, "DR")[3]
    assert held == pytest.approx(20)
    assert (market.of("RTD", 0, "DR")[:12], max(market.of("RTD", 0, "DR", "fru"))) == (
        [held] * 12,
        0,
    )


@pytest.mark.parametrize(("product", "sign"), [("FRU", 1), ("FRD", -1)])
def test_a_line_that_binds_only_when_ramp_is_deployed_is_published(market, rows, product, sign):
    # The lines carry 70 MW of their 80, in the direction in which the product would load them.
    far = unit("FAR", 10, node="B", min_mw=-200)
    fixed = {"id": "FIXED", "node": "A", "max_mw": 200, "base_schedule": 100 - sign * 70}
    needed = [{"product": product, "area": "PASS_GROUP", "mw": 30}]
    market.set_up(remote(far, fixed, requirements=needed)).run("RTD", 0)

    penalty, name = (247, "frump") if product == "FRU" else (155, "frdmp")
    lines = [row for row in rows("constraints") if row.kind == "branch"]
    assert {(row.scenario, round(row.flow)) for row in lines} == {(product, sign * 40)}
    assert sum(row.price for row in lines) == pytest.approx(2 * penalty)
    assert getattr(rows("prices")[0], name) == pytest.approx([penalty, 0], abs=1e-6)
    assert market.awards("RTD", 0)["resources"]["FAR"][name] == pytest.approx(0, abs=1e-6)
    group = next(r for r in rows("ramp_results") if (r.product, r.area) == (product, "PASS_GROUP"))
    assert (group.requirement, group.award, group.price) == pytest.approx(
        (30, 10, penalty), abs=1e-3
    )


def test_a_shortage_and_the_surplus_curve_are_published(market, rows):
    master = one_baa(
        unit("GAS", 10, 90), requirements=[{"product": "FRU", "area": "PASS_GROUP", "mw": 10}]
    )
    master["baas"][0]["fru_curve"] = [{"mw": 4, "price": 80}, {"mw": 10, "price": 20}]
    market.set_up(master).run("RTD", 0)

    (shortage,) = market.get("constraints")["items"]
    assert (shortage["kind"], shortage["relaxed"], shortage["price"]) == (
        "shortage",
        pytest.approx(10),
        1000,
    )
    (curve,) = rows("surplus_curves")
    assert (curve.mw, curve.price) == (pytest.approx([6, 10]), [20, 80])


def test_the_master_files_zones_share_its_default_downward_curve(market, rows):
    needed = [{"product": "FRD", "area": "PASS_GROUP", "mw": 20}]
    master = one_baa(unit("GAS", 10), requirements=needed)
    master["nodes"].append({"id": "B", "baa": "A", "load_share": 3, "zone": "SOUTH"})
    master["baas"][0]["frd_curve"] = [{"mw": -8, "price": 50}, {"mw": -20, "price": 4}]
    market.set_up(master).run("RTD", 0)

    assert market.get("master-file")["nodes"][1]["zone"] == "SOUTH"
    curves = {row.zone: (row.mw, row.price) for row in rows("surplus_curves")}
    assert curves == {"A": ([3, 5], [4, 50]), "SOUTH": ([9, 15], [4, 50])}
