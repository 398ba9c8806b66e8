"""The model's limits in stored runs: those that hold, and those that give way and are named."""

import pytest

from tests.support.market import one_baa, span, two_baas, unit


def near(expected):
    return pytest.approx(expected, abs=1e-4)


def relaxed(market, start):
    found = market.result("RTD", start)["relaxations"]
    return {(r["constraint"], r["id"], r["interval"]): round(r["mw"], 4) for r in found}


def remote(*resources, share=0, lines=1, **lists):
    """Load at A, and a node B at the end of equal lines of 40 MW."""
    master = one_baa(*resources, **lists)
    master["nodes"].append({"id": "B", "baa": "A", "load_share": share})
    line = {"from": "B", "to": "A", "x": 0.1, "limit": 40}
    return master | {"branches": [{"id": f"L{k + 1}", **line} for k in range(lines)]}


def test_a_load_that_an_outage_islands_is_short_by_itself(market):
    market.set_up(remote(unit("GAS", 20), share=0.25))
    market.post("outages", {"branch": "L1", **span(0, 10)})
    market.run("RTD", 0)

    assert relaxed(market, 0) == {("shortage", "A", 1): 20, ("shortage", "A", 2): 20}
    assert market.result("RTD", 0)["nodes"]["B"]["lmp"][:3] == near([1000, 1000, 20])


def test_a_contingency_is_skipped_while_an_outage_makes_it_split_the_grid(market):
    contingencies = [{"id": "OUT", "branches": ["L1"]}]
    master = remote(
        unit("FAR", 10, node="B"), unit("GAS", 50), lines=2, contingencies=contingencies
    )
    master["branches"][1]["emergency_limit"] = 55
    market.set_up(master)
    market.post("outages", {"branch": "L2", **span(5, 10)})
    record = market.run("RTD", 0)

    assert market.of("RTD", 0, "FAR")[:3] == near([55, 40, 55])
    assert any("'OUT' is skipped" in notice for notice in record["notices"])


def test_a_derate_below_a_units_reach_is_named_once(market):
    market.set_up(one_baa(unit("STEAM", 10, ramp_rate=2, initial_mw=100), unit("GAS", 50)))
    market.post("derates", {"resource": "STEAM", **span(5, issued=-5), "max_mw": 60})
    market.play([("RTD", 0), ("RTD", 5), ("RTD", 10)])

    # It learns of the derate at 100 MW, and can come down 10 MW of the 40.
    found = [relaxed(market, start) for start in (0, 5, 10)]
    assert found == [{}, {("ramp_down", "STEAM", 1): 30}, {}]


def test_a_self_schedule_that_overloads_a_line_is_named_and_published(market):
    market.set_up(remote(unit("FAR", 60, node="B"), unit("GAS", 50)), penalties={"oversupply": 9e3})
    market.post("bids", {"resource": "FAR", **span(0, 5), "self_schedule": 70})
    market.run("RTD", 0)

    assert relaxed(market, 0) == {("branch", "L1", 1): 30}
    (row,) = market.get("constraints")["items"]
    assert (row["id"], row["relaxed"], row["price"]) == ("L1", near(30), near(1500))


def test_a_phase_shifter_fills_both_lines_up_to_their_groups_limit(market):
    # Unshifted, L1 takes three quarters of the flow and is full at 53 MW.
    group = {"id": "PATH", "branches": {"L1": 1, "L2": 1}, "limit": 70}
    master = remote(unit("FAR", 10, node="B"), unit("GAS", 50), lines=2, branch_groups=[group])
    master["branches"][1] |= {"x": 0.3, "shift_range_degrees": 10}
    market.set_up(master).run("RTD", 0)

    assert market.of("RTD", 0, "FAR")[0] == near(70)
    (row,) = market.get("constraints")["items"]
    assert (row["id"], row["price"]) == ("PATH", near(40))


def test_congestion_is_split_between_the_baas_at_a_lines_ends(market):
    line = {"id": "L", "from": "B", "to": "A", "x": 0.1, "limit": 40}
    master = two_baas(unit("GAS", 50), unit("FAR", 10, node="B"), branches=[line])
    market.set_up(master, report={"congestion_by_baa": True}).run("RTD", 0)

    # The loads are equal, so the reference is priced half way from $10 to $50.
    split = market.result("RTD", 0)["nodes"]["A"]["congestion_by_baa"]
    assert (split["A"][0], split["B"][0]) == near((10, 10))


def test_offline_units_give_fru_and_non_spin_in_fmm_and_in_rtd(market):
    def offline(id_, minutes, **fields):
        commitment = {"start_minutes": minutes, "startup_cost": 1e5}
        return unit(id_, 90, 50, min_mw=10, ramp_rate=2, commitment=commitment, **fields)

    master = one_baa(
        unit("BASE", 20, frp_certified=False),
        offline("FIVE", 3),
        offline("TEN", 8, reserve_bids={"non_spin": {"mw": 50, "price": 1}}),
        requirements=[{"product": "FRU", "area": "PASS_GROUP", "mw": 30}],
        reserve_regions=[{"id": "R", "baas": ["A"], "non_spin": 30}],
    )
    market.set_up(master).play([("RTPD", 0), ("RTD", 0)])

    # Each reaches its minimum, and then has two minutes left at 2 MW a minute.
    for run in ("RTPD", "RTD"):
        assert [market.of(run, 0, id_, "fru")[1] for id_ in ("FIVE", "TEN")] == near([14, 0])
        assert market.of(run, 0, "TEN", "reserves")["non_spin"][1] == near(14)


def test_regulation_bought_in_fmm_keeps_its_limits_and_its_ramp_in_rtd(market):
    offer = {"regulation_up": {"mw": 12, "price": 1}}
    master = one_baa(
        unit("AGC", 10, ramp_rate=2, initial_mw=70, reserve_bids=offer, regulating_max_mw=90),
        unit("GAS", 20),
        reserve_regions=[{"id": "R", "baas": ["A"], "spin": 12}],
    )
    market.set_up(master).play([("RTPD", 0), ("RTD", 0)])

    # Regulation stands in for spin. It takes 6 MW of each 10 MW of ramp, and 12 below 90 MW.
    assert market.of("RTD", 0, "AGC")[:3] == near([74, 78, 78])


def test_a_unit_has_half_an_interval_of_ramp_when_it_starts_and_before_it_stops(market):
    turbine = unit("CT", 10, 90, min_mw=20, ramp_rate=2, initial_mw=0, commitment={})
    market.set_up(one_baa(turbine, unit("GAS", 50)))
    market.post("bids", {"resource": "CT", **span(0, 15), "online": True})
    market.post("bids", {"resource": "CT", **span(15, 120), "online": False})
    starts = (0, 5, 10, 15)
    market.play([("RTD", start) for start in starts])

    assert [market.of("RTD", start, "CT")[0] for start in starts] == near([25, 35, 25, 0])
