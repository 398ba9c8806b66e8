"""Contingency mode, for an EIM BAA and for the ISO."""

import pytest

from tests.support.market import span, two_baas, unit

REQUIREMENTS = [{"product": "FRU", "area": "PASS_GROUP", "mw": 20}]


def set_up(market, ids="AB", **settings):
    """The first BAA imports all that it can from the second, whose cheap unit has 300 MW."""
    resources = (
        unit("LOCAL", 90, 500, ids[0]),
        unit("CHEAP", 10, 300, ids[1]),
        unit("SECOND", 40, 100, ids[1]),
    )
    master = two_baas(*resources, ids=ids, requirements=REQUIREMENTS)
    return market.set_up(master, timeline={"rtd_intervals": 3}, **settings)


def net_transfers(market, start, baa, name="RTD"):
    return market.result(name, start)["baas"][baa]["net_transfer"]


def test_a_baa_keeps_its_last_advisory_transfers_and_leaves_the_pass_groups(market):
    set_up(market).forecast(0, A=[100, 110, 120])
    market.run("RTD", 0)
    market.post("contingency-periods", {"baa": "A", **span(5, 30)})
    market.forecast(5, A=[180] * 9)
    market.play([("RTD", start) for start in (5, 10, 15, 20, 25)])

    assert net_transfers(market, 5, "A") == pytest.approx([-110, -120, -120])
    assert net_transfers(market, 15, "A") == pytest.approx([-120] * 3)
    assert net_transfers(market, 25, "A") == pytest.approx([-120, -180, -180])
    awards = market.awards("RTD", 10)
    own, other = awards["baas"]["A"], awards["baas"]["B"]
    assert (own["in_contingency"], own["passed_up"], own["passed_down"]) == (True, False, False)
    assert (other["in_contingency"], other["passed_up"]) == (False, True)
    assert awards["resources"]["LOCAL"]["energy"] == pytest.approx(60)
    assert awards["resources"]["LOCAL"]["fru"] == 0
    ramp = {(r["area"], r["product"]): r for r in market.get("ramp-results", limit=18)["items"]}
    assert ramp["A", "FRU"]["requirement"] == 0
    assert ramp["B", "FRU"]["award"] == pytest.approx(20)


def test_fmm_holds_the_transfer_too(market):
    set_up(market).run("RTD", 0)
    market.post("contingency-periods", {"baa": "A", **span(5)})
    market.forecast(0, 60, A=[180, 180])
    market.run("RTPD", 30)
    assert net_transfers(market, 30, "A", "RTPD") == pytest.approx([-100] * 6)


def test_a_curtailment_caps_the_held_transfer_only_while_it_lasts(market):
    set_up(market).run("RTD", 0)
    market.post("contingency-periods", {"baa": "A", **span(5)})
    market.post("derates", {"transfer": "BA", **span(5, 20), "max_mw": 30})
    market.play([("RTD", 5), ("RTD", 10)])

    assert net_transfers(market, 5, "A") == pytest.approx([-30] * 3)
    assert net_transfers(market, 10, "A") == pytest.approx([-30, -30, -100])
    assert market.result("RTD", 5)["relaxations"] == []


def test_while_the_iso_is_in_contingency_the_eim_baas_keep_their_advisory_values(market):
    set_up(market, ("CISO", "B")).forecast(0, CISO=[100] * 3, B=[100, 150, 250])
    market.run("RTD", 0)
    before = market.result("RTD", 0)
    market.post("contingency-periods", {"baa": "CISO", **span(5, 60)})
    market.forecast(5, CISO=[300] * 6, B=[10] * 6)
    market.play([("RTD", start) for start in (5, 10, 15)])

    for start, t in ((5, 1), (10, 2), (15, 2)):
        awards = market.awards("RTD", start)
        for name in ("CHEAP", "SECOND"):
            advised, sent = before["resources"][name], awards["resources"][name]
            assert (sent["energy"], sent["lmp"]) == pytest.approx(
                (advised["energy"][t], advised["lmp"][t])
            )
            assert sent["fru"] == pytest.approx(advised["fru"][2])
        local = awards["resources"]["LOCAL"]
        assert (local["energy"], local["lmp"], local["fru"]) == pytest.approx((200, 90, 0))
        assert not awards["baas"]["CISO"]["fru_procured"]
    assert [before["nodes"]["B"]["lmp"][t] for t in (1, 2)] == pytest.approx([10, 40])
    assert market.result("RTD", 10)["relaxations"] == []


def test_a_curtailed_iso_has_the_eim_baas_dispatched_anew(market):
    set_up(market, ("CISO", "B")).run("RTD", 0)
    market.post("contingency-periods", {"baa": "CISO", **span(5)})
    market.post("derates", {"transfer": "BCISO", **span(5), "max_mw": 30})
    record = market.run("RTD", 5)

    assert market.of("RTD", 5, "CHEAP") == pytest.approx([130] * 3)
    assert "curtailed" in " ".join(record["notices"])
