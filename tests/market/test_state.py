"""Each run starts from the state that the last one left."""

import pytest

import flexramp_market
from tests.support.market import one_baa, span, timeline, unit, when

PEAKER = unit("PEAKER", 100, 1000)


def trend(market, starts, step):
    """Move the price by `step` in each interval, so that no two are tied."""
    bids = [[{"mw": 1000, "price": 100 + step * k}] for k in range(len(starts) + 1)]
    times = [span(starts[0] + 5 * k, starts[0] + 5 * k + 5) for k in range(len(bids))]
    market.post(
        "bids", *({"resource": "PEAKER", **t, "bid": b} for t, b in zip(times, bids, strict=True))
    )
    market.play([("RTD", start) for start in starts])


def test_output_ramps_on_from_run_to_run(market):
    market.set_up(one_baa(unit("SLOW", 10, ramp_rate=2, initial_mw=20), PEAKER))
    first, *others = market.play(timeline(0, 10, ["RTD"]))

    binding = [market.awards("RTD", start)["resources"]["SLOW"] for start in (0, 5, 10)]
    assert [row["energy"] for row in binding] == pytest.approx([30, 40, 50])
    assert [row["forecasted_movement"] for row in binding] == pytest.approx([10, 10, 10])
    assert "No earlier run" in " ".join(first["notices"])
    assert "No earlier run" not in " ".join(others[0]["notices"])


def test_the_markets_have_their_horizons_and_order(market):
    market.set_up(one_baa(PEAKER))
    expected = timeline(0, 45)
    market.play(expected)

    runs = market.get("runs")["items"]
    assert [(run["market"], run["start"]) for run in runs] == [(m, when(s)) for m, s in expected]
    lengths = {name: [r["intervals"] for r in runs if r["market"] == name] for name, _ in expected}
    assert lengths == {"RTPD": [4, 7, 6, 5], "RTD": [13] * 10, "STUC": [18]}
    starts = {
        name: [row["start"] for row in market.get("baa-results", market=name)["items"]]
        for name in ("RTPD", "HASP")
    }
    assert starts["RTPD"] == [when(minutes) for minutes in (15, 30, 45, 60)]
    assert starts["HASP"] == [when(minutes) for minutes in (60, 75, 90, 105)]


def test_rtpd_ramps_from_rtds_latest_view_of_the_quarter_before(market):
    market.set_up(one_baa(unit("SLOW", 10, ramp_rate=1, initial_mw=20), PEAKER))
    market.play([("RTD", 0), ("RTPD", 30)])

    # RTD's 17:20 interval, the middle of 17:15 to 17:30, is its fifth: 20 + 5 × 5.
    assert market.of("RTPD", 30, "SLOW")[:2] == pytest.approx([60, 75])
    assert market.awards("RTPD", 30)["resources"]["SLOW"]["forecasted_movement"] == pytest.approx(5)


def test_the_state_of_charge_is_carried_with_its_losses(market):
    store = {"max_mwh": 100, "efficiency": 0.8}
    battery = unit("BATTERY", 150, 12, kind="storage", min_mw=-12, storage=store, initial_mwh=10)
    market.set_up(one_baa(battery, PEAKER))
    market.play([*timeline(0, 10, ["RTD"]), ("RTPD", 45)])

    # It values energy above the price, so it charges: 12 MW for 5 minutes stores 0.8 MWh.
    assert market.given("RTD", 10, "resources", "BATTERY")["initial_mwh"] == pytest.approx(11.6)
    assert market.given("RTPD", 45, "resources", "BATTERY")["initial_mwh"] == pytest.approx(17.2)


def test_a_daily_energy_limit_is_used_up_and_renewed_at_midnight(market):
    midnight = 7 * 60
    market.set_up(
        one_baa(unit("HYDRO", 10, 60, energy_max_mwh=12), PEAKER),
        timeline={"rtd_intervals": 2},
    )
    starts = range(midnight - 25, midnight + 15, 5)
    trend(market, starts, -1)

    mwh = [market.of("RTD", start, "HYDRO")[0] / 12 for start in starts]
    assert mwh == pytest.approx([5, 5, 2, 0, 0, 5, 5, 2], abs=1e-6)


def test_a_daily_limit_can_be_shared_out_evenly(market):
    hydro = unit("HYDRO", 10, 60, energy_max_mwh=84)
    market.set_up(one_baa(hydro, PEAKER), timeline={"energy_allocation": "pro-rata"})
    market.run("RTPD", 0)
    assert sum(market.of("RTPD", 0, "HYDRO")) / 4 == pytest.approx(84 / 7)


def test_a_daily_minimum_is_met_as_late_as_it_can_be(market):
    hydro = unit("HYDRO", 500, 60, energy_min_mwh=1440 / 2)
    market.set_up(one_baa(hydro, PEAKER), timeline={"rtd_intervals": 2})
    starts = range(7 * 60 - 20, 7 * 60, 5)
    trend(market, starts, 1)

    # With no earlier run it is on course at 23:40, so 30 MW × 20 minutes are due.
    assert [market.of("RTD", start, "HYDRO")[0] for start in starts] == pytest.approx(
        [0, 0, 60, 60]
    )


def test_reserves_are_bought_in_fmm_and_fixed_in_rtd(market):
    cheap = unit("CHEAP", 10, 100, reserve_bids={"spin": {"mw": 50, "price": 3}})
    market.set_up(one_baa(cheap, PEAKER, reserve_regions=[{"id": "ALL", "baas": ["A"]}]))
    market.post("reserve-requirements", {"region": "ALL", **span(0), "spin": 30})
    market.run("RTPD", -15)
    market.post("reserve-requirements", {"region": "ALL", **span(0), "spin": 10})
    market.play([("RTPD", 0), ("RTD", 0)])

    # The first quarter bound in the first run. The others follow the second.
    assert market.of("RTD", 0, "CHEAP")[:6] == pytest.approx([70, 70, 70, 90, 90, 90])
    spin = market.result("RTPD", -15)["resources"]["CHEAP"]["reserve_prices"]["spin"]
    assert spin[1] == pytest.approx(3 + 100 - 10)


def test_base_scheduled_reserves_are_kept_free(market):
    market.set_up(one_baa(unit("CHEAP", 10, 100), PEAKER))
    market.post(
        "base-schedules", {"resource": "CHEAP", **span(0), "mw": 50, "reserves": {"spin": 25}}
    )
    market.run("RTD", 0)
    assert market.of("RTD", 0, "CHEAP")[11:] == pytest.approx([75, 100])


@pytest.mark.parametrize(
    ("minutes", "in_fmm", "in_rtd"), [(60, 50, 50), (15, 0, 0), (5, 0, 30)], ids=str
)
def test_an_intertie_is_fixed_by_the_market_that_schedules_it(market, minutes, in_fmm, in_rtd):
    market.set_up(one_baa(unit("TIE", 20, 50, kind="import", dispatch_minutes=minutes), PEAKER))
    market.run("RTPD", -45)
    market.post("bids", {"resource": "TIE", **span(0), "bid": [{"mw": 50, "price": 200}]})
    market.play([("RTPD", -30), ("RTPD", -15)])
    market.post("bids", {"resource": "TIE", **span(0), "bid": [{"mw": 30, "price": 20}]})
    market.run("RTD", 0)

    assert market.of("RTPD", -45, "TIE")[3:] == pytest.approx([50] * 4)
    assert market.awards("RTPD", -15)["resources"]["TIE"]["energy"] == pytest.approx(in_fmm)
    binding = market.awards("RTD", 0)["resources"]["TIE"]
    assert binding["energy"] == pytest.approx(in_rtd)
    assert binding["category"] == ("supply" if minutes == 5 else "intertie")


def test_an_hourly_schedule_with_no_bid_follows_its_revised_base_schedule(market):
    market.set_up(one_baa({"id": "TIE", "node": "A", "kind": "import", "max_mw": 80}, PEAKER))
    market.post(
        "base-schedules",
        {"resource": "TIE", **span(0, issued=-75), "mw": 20},
        {"resource": "TIE", **span(0, issued=-40), "mw": 35},
    )
    market.play(timeline(-45, -15, ["RTPD"]))
    assert [market.of("RTPD", -45, "TIE")[3], market.of("RTPD", -15, "TIE")[1]] == pytest.approx(
        [20, 35]
    )


def test_a_new_master_file_keeps_the_state_of_the_resources_that_stay(market):
    slow = unit("SLOW", 10, ramp_rate=2, initial_mw=20)
    market.set_up(one_baa(slow, PEAKER))
    newer = one_baa(unit("NEW", 5, ramp_rate=1, initial_mw=7), PEAKER, slow)
    market.set_up({**newer, "effective_from": when(5)})
    before, after = market.play(timeline(0, 5, ["RTD"]))

    assert (before["master_version"], after["master_version"]) == (1, 2)
    assert [market.of("RTD", 5, name)[0] for name in ("SLOW", "NEW")] == pytest.approx([40, 12])
    assert len(market.case("RTD", 0)["resources"]) == 2


def test_after_a_long_gap_the_market_starts_afresh(market):
    market.set_up(one_baa(unit("SLOW", 10, ramp_rate=1, initial_mw=20), PEAKER))
    _, held, afresh = market.play([("RTD", 0), ("RTD", 100), ("RTD", 400)])

    assert market.of("RTD", 100, "SLOW")[0] == pytest.approx(20 + 13 * 5 + 5)
    assert "at the end of the RTD run" in " ".join(held["notices"])
    assert market.of("RTD", 400, "SLOW")[0] == pytest.approx(25)
    assert "No earlier run" in " ".join(afresh["notices"])
    assert len(market.get("runs")["items"]) == 3


def test_a_stored_case_clears_again_to_the_same_result(market):
    master = one_baa(unit("FAR", 10, node="B", ramp_rate=3, initial_mw=40), PEAKER)
    master["nodes"].append({"id": "B", "baa": "A"})
    master["branches"] = [{"id": "L", "from": "B", "to": "A", "x": 0.1, "limit": 80}]
    master["requirements"] = [{"product": "FRU", "area": "PASS_GROUP", "mw": 10}]
    market.set_up(master)
    market.post("derates", {"branch": "L", **span(70), "max_mw": 60})
    market.play(timeline(0, 15, ["RTD"]))

    for start in (0, 15):
        stored, again = (
            market.result("RTD", start),
            flexramp_market.clear(market.case("RTD", start)),
        )
        assert again.objective == pytest.approx(stored["objective"])
        assert again.resources["FAR"].energy == pytest.approx(stored["resources"]["FAR"]["energy"])
    assert market.of("RTD", 15, "FAR")[-3:] == pytest.approx([75, 60, 60])
