"""What a simulation posts: its timeline, forecasts, history and base schedules."""

from collections import Counter
from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pytest

from flexramp import calendar
from flexramp.calendar import HOUR, MINUTE
from flexramp.contracts.history import History
from flexramp.contracts.system import System
from flexramp.errors import TooLargeError
from flexramp_simulation import timeline
from flexramp_simulation.inputs import changes
from flexramp_simulation.inputs.actuals import actuals_of, trimmed
from flexramp_simulation.inputs.script import Script
from tests.simulation.systems import MASTER, RECORDED_FROM, START, plan, series, system


def issued(script, kind=None):
    """Every item that the script posts with a time of issue."""
    return [
        item
        for hour in timeline.hours(script.opening, script.plan.end)
        for name, items in script.postings(hour)
        if isinstance(items, list) and kind in (None, name)
        for item in items
    ]


@pytest.mark.parametrize(
    ("day", "hours"), [(date(2020, 7, 15), 24), (date(2020, 3, 8), 23), (date(2020, 11, 1), 25)]
)
def test_a_trade_date_has_all_its_runs_and_tests_once(day, hours):
    start, end = calendar.day_start(day), calendar.day_end(day)
    kinds = Counter(step.kind for step in timeline.due(start, end))
    hourly = dict.fromkeys(("STUC", "T-75", "T-55", "T-40"), hours)
    assert kinds == {"RTD": 12 * hours, "RTPD": 4 * hours, **hourly}


def test_an_hour_is_tested_and_run_at_the_markets_times():
    steps = timeline.simulated(START, START + HOUR)
    minutes = [(s.kind, (s.time - START) / MINUTE, (s.start - START) / MINUTE) for s in steps]
    assert [step for step in minutes if step[0] != "open"][:7] == [
        ("T-75", -75, 0),
        ("T-55", -55, 0),
        ("STUC", -52.5, -30),
        ("T-40", -40, 0),
        ("RTPD", -37.5, -15),
        ("RTPD", -22.5, 0),
        ("T-75", -15, 60),
    ]
    assert timeline.simulated(START, START + 5 * HOUR)[: len(steps)] == steps


@pytest.mark.parametrize("minutes", [0, 35, 125, 200])
def test_nothing_that_is_posted_sees_the_future(minutes):
    """Replace all values from some moment on: nothing issued before their first has ended moves."""
    moment = START + minutes * MINUTE
    cut = (moment - RECORDED_FROM) // (5 * MINUTE)
    other = {key: np.r_[mw[:cut], 0.5 * mw[cut:] + 9] for key, mw in series().items()}
    true, altered = (Script(system(values), plan(6)) for values in (series(), other))

    pairs = list(zip(issued(true), issued(altered), strict=True))
    known = moment + 5 * MINUTE
    assert all(a == b for a, b in pairs if a["issued_at"] < known)
    assert any(a != b for a, b in pairs if a["issued_at"] < known + 5 * MINUTE)
    for kind in ("master-file", "history"):
        assert dict(true.postings(true.opening))[kind] == dict(altered.postings(true.opening))[kind]


def test_a_day_that_repeats_itself_is_forecast_almost_exactly():
    repeating = {key: np.tile(mw[:288].round(), 24) for key, mw in series().items()}
    repeating["demand", "EAST"] = 260 - 90 * np.cos(np.arange(288 * 24) / 288 * 2 * np.pi)
    script = Script(system(repeating), plan())
    first = script.actuals.index(START)
    forecast = script.forecaster.issue(START - HOUR, START, 5, 48)[0]
    assert forecast == pytest.approx(script.actuals.values[0, first : first + 48], abs=0.1)
    assert np.ptp(forecast) > 30


def test_history_is_what_the_runs_of_an_earlier_simulation_were_given():
    earlier = Script(system(), plan(4, start=START - 4 * HOUR, end=START, history_days=12))
    script = Script(system(), plan())
    west = History.model_validate(dict(script.postings(script.opening))["history"]).baas[1]
    given = {
        (f["minutes"], f["start"]): f["resources"]["WIND"] for f in issued(earlier, "forecasts")
    }
    at = START - 90 * MINUTE
    index = (at - west.start) // (5 * MINUTE)
    assert west.binding.wind[index] == pytest.approx(given[5, at][0], abs=2e-3)
    assert west.rtd_advisory.wind[index] == pytest.approx(given[5, at - 5 * MINUTE][1], abs=2e-3)
    rtpd = given[15, at - 30 * MINUTE][2]
    assert west.rtpd_advisory.wind[index // 3] == pytest.approx(rtpd, abs=2e-3)


def test_base_schedules_balance_each_baa_within_the_units_limits():
    script = Script(system(), plan(48))
    forecasts = {(f["issued_at"], f["minutes"]): f for f in issued(script, "forecasts")}
    schedules = [s for s in issued(script, "base-schedules") if s["issued_at"].minute == 5]
    on = {bid["start"]: bid["online"] for bid in issued(script, "bids")}
    assert set(on.values()) == {True, False}
    for hour, items in groupby(schedules, lambda item: item["start"]):
        if not START <= hour < script.plan.end:
            continue
        mw = {item.get("resource") or item["transfer"]: item["mw"] for item in items}
        demand = forecasts[hour - 67.5 * MINUTE, 15]["demand"]
        export = mw["EW"] - mw["WE"]
        east, west = (np.mean(demand[baa][3:7]) for baa in ("EAST", "WEST"))
        assert mw["COAL"] + mw["CC"] + mw["SOLAR"] - export == pytest.approx(east, abs=0.01)
        assert mw["GAS"] + mw["CT"] + mw["WIND"] + export == pytest.approx(west, abs=0.01)
        assert 40 <= mw["CC"] <= 200 if on[hour] else mw["CC"] == 0
        assert mw["CT"] == 0 or mw["CT"] >= 20


def test_a_slow_unit_keeps_its_minimum_times_and_is_decided_beyond_stucs_horizon():
    bids = issued(Script(system(), plan(72)), "bids")
    assert {bid["resource"] for bid in bids} == {"CC"}
    assert all(bid["start"] - bid["issued_at"] >= 6 * HOUR for bid in bids[6:])
    spells = [(on, len(list(run))) for on, run in groupby(bid["online"] for bid in bids)][1:-1]
    assert len(spells) >= 3
    assert all(hours >= (5 if on else 4) for on, hours in spells)


def test_an_outage_enters_base_schedules_only_once_it_is_announced():
    outage = {"resource": "GAS", "start": START, "issued_at": START - 70 * MINUTE}
    script = Script(system(), plan(2, events={"outages": [outage]}))
    gas = [s for s in issued(script, "base-schedules") if s.get("resource") == "GAS"]
    assert [s["mw"] > 0 for s in gas if s["start"] >= START][:4] == [True, False, False, False]


def test_a_bust_builds_up_and_dies_away():
    bust = {"baa": "EAST", "mw": 60, "ramp_minutes": 10, "start": START, "end": START + 20 * MINUTE}
    plain = actuals_of(system(), plan())
    busted = actuals_of(system(), plan(events={"forecast_busts": [bust]}))
    first = plain.index(START)
    added = (busted.values - plain.values)[0, first - 1 : first + 7]
    assert added == pytest.approx([0, 15, 45, 60, 60, 45, 15, 0])


def test_made_up_days_depend_on_the_seed_and_not_on_the_length():
    baas = [{"id": "EAST", "demand": 400}, {"id": "WEST", "demand": 300}]
    bare = System.model_validate({"master": MASTER | {"baas": baas}})
    short, long = actuals_of(bare, plan(1)), actuals_of(bare, plan(50))
    assert np.array_equal(short.values, long.values[:, : short.values.shape[1]])
    assert not np.allclose(short.values, actuals_of(bare, plan(synthetic={"seed": 1})).values)
    calm = actuals_of(bare, plan(synthetic={"noise_percent": 0})).values[0]
    assert (calm.min(), calm.max()) == pytest.approx((280, 400), rel=0.005)
    assert np.std(short.values[0] / calm) == pytest.approx(0.015, rel=0.15)


def test_trimming_a_series_changes_no_actual_value():
    hourly = {"quantity": "demand", "start": RECORDED_FROM, "minutes": 60}
    listed = [
        {**hourly, "id": baa, "values": series()["demand", baa][:900]} for baa in ("EAST", "WEST")
    ]
    whole, short = System.model_validate({"master": MASTER, "series": listed}), plan(history_days=2)
    cut = trimmed(whole, short)
    assert len(cut.series[0].values) < 300
    assert actuals_of(cut, short).values == pytest.approx(actuals_of(whole, short).values)


def test_changes_add_a_battery_and_keep_the_emergency_ratio():
    asked = {"batteries": [{"node": "B", "mw": 10, "mwh": 40}], "limits": {"BC": 60, "EW": 5}}
    master = changes.changed(system().master, plan(changes=asked).changes)
    assert (master.branches[1].limit, master.branches[1].emergency_limit) == (60, 90)
    assert master.transfers[0].limit == 5
    battery = master.resources[-1]
    assert (battery.id, battery.min_mw, battery.initial_mwh) == ("BATTERY_B", -10, 20)
    assert [step.price for step in battery.bid] == [25.5, 30]


def test_a_plan_that_does_not_fit_has_all_its_faults_named():
    bad = plan(
        end=START + timedelta(days=9),
        changes={"limits": {"XY": 1}, "batteries": [{"id": "GAS", "node": "Z", "mw": 1, "mwh": 1}]},
        events={"outages": [{"resource": "COLA", "start": START}]},
    )
    faults = {fault.place: fault.message for fault in changes.faults(system(), bad)}
    assert list(faults) == [
        "events.outages[0].resource",
        "changes.limits",
        "changes.batteries[0].node",
        "changes.batteries[0].id",
        "end",
    ]
    assert "did you mean 'COAL'" in faults["events.outages[0].resource"]


def test_a_plan_that_would_expand_into_too_many_values_is_refused(monkeypatch):
    monkeypatch.setenv("FLEXRAMP_MAX_PROBLEM_SIZE", "10000")
    with pytest.raises(TooLargeError, match="values of time series"):
        Script(system(), plan())
