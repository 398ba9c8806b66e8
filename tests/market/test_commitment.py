"""Starts and stops, carried from run to run."""

import pytest

from tests.support.market import one_baa, span, timeline, unit

PEAKER = unit("PEAKER", 100, 1000)


def steam(price=10, initial_mw=0, initial_minutes=None, **commitment):
    commitment = {"min_load_cost": 20 * price, **commitment}
    state = {"initial_mw": initial_mw, "initial_minutes": initial_minutes}
    return unit("STEAM", price, 80, min_mw=20, commitment=commitment, **state)


def first_statuses(market, name, starts):
    return [market.of(name, start, "STEAM", "online")[0] for start in starts]


def test_a_start_that_was_instructed_is_not_put_off_by_each_new_run(market):
    market.set_up(one_baa(steam(start_minutes=60), PEAKER))
    starts = range(0, 61, 15)
    market.play([("RTPD", start) for start in starts])

    # Told at 16:37:30, it can be online at 17:37:30, so from the interval of 17:45.
    assert first_statuses(market, "RTPD", starts) == [False, False, False, True, True]


def test_a_start_that_is_not_yet_instructed_can_be_withdrawn(market):
    market.set_up(one_baa(steam(start_minutes=10, startup_cost=1), PEAKER))
    market.post("bids", {"resource": "STEAM", **span(0, 45), "online": False})
    market.run("RTPD", 0)
    market.forecast(0, 60, A=[0, 0])
    market.run("RTPD", 15)

    assert market.of("RTPD", 0, "STEAM", "online")[3]
    assert not any(market.of("RTPD", 15, "STEAM", "online"))


def test_the_minimum_up_time_runs_on_through_later_runs(market):
    dear = steam(price=200, initial_mw=20, initial_minutes=45, min_up_minutes=120)
    market.set_up(one_baa(dear, PEAKER))
    market.play(timeline(0, 90))

    assert first_statuses(market, "RTPD", range(0, 91, 15)) == [True] * 5 + [False] * 2
    assert first_statuses(market, "RTD", (65, 70, 75, 80)) == [True, True, False, False]
    assert market.given("RTD", 85, "resources", "STEAM")["initial_minutes"] == 10


def test_the_minimum_down_time_counts_from_an_outage(market):
    market.set_up(one_baa(steam(initial_mw=80, min_down_minutes=45, startup_cost=500), PEAKER))
    market.post("outages", {"resource": "STEAM", **span(15, 30)})
    starts = range(0, 76, 15)
    market.play([("RTPD", start) for start in starts])
    assert first_statuses(market, "RTPD", starts) == [True, False, False, False, True, True]


def test_only_stuc_sees_far_enough_to_start_a_slow_unit(market):
    market.set_up(one_baa(steam(start_minutes=150), PEAKER))
    market.play(timeline(30, 180, ["STUC", "RTPD"]))
    market.run("RTD", 170)

    # STUC tells it at 17:07:30, for 19:45.
    assert market.of("STUC", 30, "STEAM", "online").index(True) == 9
    assert market.of("STUC", 90, "STEAM", "online").index(True) == 5
    assert first_statuses(market, "RTPD", (150, 165, 180)) == [False, True, True]
    assert market.of("RTD", 170, "STEAM")[0] == pytest.approx(80)


def test_rtpd_does_not_stop_a_unit_that_stuc_needs_later(market):
    unit_ = steam(initial_mw=20, min_load_cost=3000, min_down_minutes=240)
    market.set_up(one_baa(unit_, PEAKER))
    market.forecast(0, 60, A=[20, 20, 100, 100, 100, 100])
    market.play([("STUC", 30), ("RTPD", 30)])

    # At 20 MW it loses $1,000 an hour, which is all that RTPD sees; at 80 MW it saves $4,400.
    assert all(market.of("STUC", 30, "STEAM", "online"))
    assert all(market.of("RTPD", 30, "STEAM", "online"))


def test_rtd_starts_no_unit_unless_an_operator_does(market):
    market.set_up(one_baa(steam(), PEAKER))
    market.run("RTD", 0)
    market.post("manual-dispatches", {"resource": "STEAM", **span(5, 15), "mw": 30})
    market.run("RTD", 5)

    assert market.of("RTD", 0, "STEAM") == pytest.approx([0] * 13)
    assert market.of("RTD", 5, "STEAM")[:2] == pytest.approx([30, 30])


def test_a_unit_that_schedules_itself_overrules_stuc(market):
    market.set_up(one_baa(steam(price=200, start_minutes=300), PEAKER))
    market.run("STUC", 30)
    market.post("bids", {"resource": "STEAM", **span(60), "self_schedule": 40})
    market.run("RTPD", 30)
    assert market.of("RTPD", 30, "STEAM") == pytest.approx([0, 0, 40, 40, 40, 40])


def test_rtd_keeps_the_pumping_that_fmm_chose(market):
    pump = {"mw": 40, "cost": -8000, "efficiency": 0.8}
    hydro = unit("PUMPED", 300, 50, kind="pumped_hydro", pump=pump, initial_mw=0)
    market.set_up(one_baa(hydro, PEAKER))
    market.run("RTPD", -15)
    market.post("bids", {"resource": "PEAKER", **span(0), "bid": [{"mw": 1000, "price": 900}]})
    market.run("RTD", 0)

    # Pumping is worth $200/MWh to it, and RTD's price is now far above that.
    assert market.of("RTD", 0, "PUMPED")[:3] == pytest.approx([-40] * 3)
