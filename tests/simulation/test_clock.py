"""Playing a simulation through the services: stopping, resuming, extending and its events."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sqlalchemy import update

from flexramp import Client, FlexrampError
from flexramp.calendar import HOUR, MINUTE
from flexramp.tables.simulation import simulations
from tests.simulation.systems import MASTER, RECORDED_FROM, START, plan, series, system

STUDY = "/simulation/v1/studies/{study}"
EVENTS = {
    "outages": [{"resource": "GAS", "start": START + 70 * MINUTE, "end": START + 100 * MINUTE}],
    "derates": [{"resource": "COAL", "max_mw": 150, "start": START + 20 * MINUTE}],
    "contingency_periods": [{"baa": "EAST", "start": START, "end": START + 15 * MINUTE}],
    "forecast_busts": [
        {"baa": "EAST", "mw": 25, "start": START + 30 * MINUTE, "end": START + HOUR}
    ],
}


def give(client, hours=2, **fields):
    body = {"plan": plan(hours, events=EVENTS, **fields), "system": system()}
    return client.request("PUT", f"{STUDY}/simulation", body)


def play(client, **request):
    return client.wait(client.request("POST", f"{STUDY}/clock", request))


def results(client):
    frames = [client.report("lmps"), client.cmri("ramp-awards"), client.cmri("schedules")]
    money = client.request("GET", "/settlement/v1/studies/{study}/summary")
    return frames, money, client.request("GET", f"{STUDY}/outcome")


def assert_same(client, other):
    (frames, *documents), (expected_frames, *expected) = results(client), results(other)
    for frame, expected_frame in zip(frames, expected_frames, strict=True):
        assert_frame_equal(frame, expected_frame, check_exact=True)
    assert documents == expected


@pytest.fixture(scope="module")
def played(server):
    with Client(server.url, server.key, study="played") as client:
        give(client)
        assert play(client)["finished"]
        yield client


def test_stopping_repeating_and_extending_give_the_undisturbed_result(client, played, server):
    give(client, hours=1)
    clock = play(client, until=START + 10 * MINUTE)
    assert not clock["finished"]
    assert client.report("lmps", market="RTD")["start"].max() == START + 15 * MINUTE

    # As after a kill between a step and its record, but for every step so far.
    with server.runtime.engine.begin() as db:
        db.execute(update(simulations).filter_by(study=client.study).values(steps_done=0))
    assert play(client)["finished"]

    assert not give(client, hours=2)["finished"]
    job = client.request("POST", f"{STUDY}/clock")
    while not client.request("GET", job["url"], wait=0.1)["progress"]:
        pass
    client.request("POST", f"{job['url']}/cancel")
    assert play(client)["finished"]
    assert_same(client, played)
    runs = client.request("GET", "/market/v1/studies/{study}/runs")["items"]
    assert {(run["version"], run["status"]) for run in runs} == {(1, "solved")}


def test_an_outage_hits_the_meter_at_once_and_the_market_two_runs_later(played):
    gas = played.cmri("schedules", market="RTD", resource="GAS", start=START + 65 * MINUTE)
    assert [mw > 0 for mw in gas["energy"][:7]] == [True] * 3 + [False] * 4
    path = "/settlement/v1/studies/{study}/meter-data"
    meters = pl.read_csv(played.request("GET", path, trade_date="2021-06-20")).sort("start")
    assert [mwh > 0 for mwh in meters.filter(resource="GAS")["mwh"][13:17]] == [1, 0, 0, 0]
    at = (START - RECORDED_FROM) // (5 * MINUTE)
    actual = series()["demand", "EAST"][at : at + 12] + ([0] * 6 + [25] * 6)
    east = meters.filter(pl.col("resource").is_null(), baa="EAST")
    assert east["mwh"][:12].to_list() == pytest.approx(actual / 12, abs=1e-6)


def test_a_derate_and_a_contingency_reach_the_market(played):
    coal = played.cmri("schedules", market="RTD", resource="COAL")["energy"]
    assert coal[0] > 150
    assert coal[6:].max() == pytest.approx(150)
    rows = played.report("contingency-intervals", market="RTD")
    assert rows.select("baa", "start").rows() == [("EAST", START + 10 * MINUTE)]


def test_the_measures_agree_with_the_reports(played):
    total = played.request("GET", f"{STUDY}/outcome")["total"]
    schedules = played.cmri("schedules", market="RTD")
    cost = 0.0
    for unit in MASTER["resources"]:
        rows = schedules.filter(resource=unit["id"])
        terms = unit.get("commitment", {"min_load_cost": 0, "startup_cost": 0})
        for mw, online, was in zip(
            rows["energy"], rows["online"], rows["online"].shift(), strict=True
        ):
            hourly = (mw - unit["min_mw"]) * unit["bid"][0]["price"] + terms["min_load_cost"]
            cost += online * hourly / 12 + (online and was is False) * terms["startup_cost"]
    assert total["production_cost"] == pytest.approx(cost)

    forecasts = played.report("forecasts", market="RTD", interval_type="binding")
    short = forecasts["demand"].sum() - schedules["energy"].sum()
    assert total["shortage_mwh"] > 0
    assert total["shortage_mwh"] - total["oversupply_mwh"] == pytest.approx(short / 12, abs=1e-3)
    renewable = schedules.filter(pl.col("resource").is_in(["WIND", "SOLAR"]))["energy"].sum()
    unused = forecasts["solar"].sum() + forecasts["wind"].sum() - renewable
    assert total["curtailment_mwh"] == pytest.approx(unused / 12, abs=0.01)
    spikes = played.report("lmps", market="RTD", node=["A", "B"]).filter(pl.col("lmp") > 250)
    assert total["price_spikes"] == spikes["start"].n_unique() >= total["shortage_intervals"] > 0
    awards = played.cmri("ramp-awards", market="RTD")
    assert total["fru_awarded_mw"] == pytest.approx(awards["fru"].sum() / 24)


def test_another_plan_for_a_played_study_is_refused(played):
    assert give(played)["finished"]
    for change, named in (({"hours": 1}, "end"), ({"market": {"design": "zonal"}}, "market")):
        with pytest.raises(FlexrampError, match=f"with another {named}") as raised:
            give(played, **change)
        assert raised.value.status == 409
    body = {"plan": plan(2, events=EVENTS), "system": system(series(seed=1))}
    with pytest.raises(FlexrampError, match="with another system"):
        played.request("PUT", f"{STUDY}/simulation", body)


def test_a_simulation_never_takes_over_real_data(client):
    client.post("master-file", MASTER)
    with pytest.raises(FlexrampError, match="holds inputs that no simulation posted"):
        give(client)
    with pytest.raises(FlexrampError, match="real operation"):
        give(client.for_study("live"))


def test_a_refused_plan_leaves_no_study(client):
    other = client.for_study("never-made")
    with pytest.raises(FlexrampError, match="is after the system's time series end"):
        give(other, hours=200)
    with pytest.raises(FlexrampError, match="There is no study"):
        other.request("GET", STUDY)


def test_only_finished_simulations_of_the_same_hours_are_compared(client, played):
    give(client)
    variants = [{"name": name, "study": name} for name in ("played", client.study, "absent")]
    with pytest.raises(FlexrampError) as raised:
        client.request("POST", f"{STUDY}/comparison", {"variants": variants})
    assert [fault.place for fault in raised.value.faults] == [
        "variants[1].study",
        "variants[2].study",
    ]
