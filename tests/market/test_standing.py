"""Failed, late and missed runs, corrections, and broadcasts that come in disorder."""

import pytest

from tests.support.market import Market, one_baa, requirements, span, timeline, unit, when

SLOW = unit("SLOW", 10, ramp_rate=2, initial_mw=20)
PEAKER = unit("PEAKER", 100, 1000)
FRU = [{"product": "FRU", "area": "PASS_GROUP", "mw": 15}]


def test_the_last_advisory_stands_for_a_late_run(market):
    market.set_up(one_baa(SLOW, PEAKER, requirements=FRU)).run("RTD", 0)
    record = market.miss_deadline("RTD", 5)
    market.run("RTD", 10)

    assert record["standing"] == {"market": "RTD", "start": when(0), "version": 1}
    awards, advised = market.awards("RTD", 5), market.result("RTD", 0)["resources"]
    assert (awards["standing"], awards["start"]) == (True, when(5))
    assert awards["resources"]["SLOW"]["energy"] == pytest.approx(40)
    assert awards["resources"]["PEAKER"]["fru"] == pytest.approx(advised["PEAKER"]["fru"][2])
    assert [row["standing"] for row in market.get("baa-results")["items"]] == [False, True, False]
    assert market.of("RTD", 10, "SLOW")[0] == pytest.approx(50)
    reply = market.api.get(f"{market.url}/runs/RTD/{when(5)}/result")
    assert reply.status_code == 404
    assert "stands for it" in reply.json()["detail"]


def test_a_run_that_takes_too_long_is_late(market):
    market.set_up(one_baa(SLOW, PEAKER)).run("RTD", 0)
    market.set_up(one_baa(SLOW, PEAKER), timeline={"run_seconds": 1e-6})
    assert "within 1e-06 seconds" in market.run("RTD", 5, "late")["reason"]


def test_fmm_stands_when_there_is_no_rtd_and_stuc_when_there_is_no_rtpd(market):
    market.set_up(one_baa(SLOW, PEAKER)).run("STUC", 30)
    assert market.miss_deadline("RTPD", 30)["standing"]["market"] == "STUC"
    assert market.miss_deadline("RTD", 45)["standing"]["market"] == "STUC"

    for name, start in (("RTPD", 30), ("RTD", 45)):
        slow = market.awards(name, start)["resources"]["SLOW"]
        assert (slow["energy"], slow["forecasted_movement"]) == pytest.approx((80, 20 / 3))
        assert slow["uncertainty_movement"] is None


def test_a_run_with_no_forecast_fails_and_can_be_tried_again(market):
    market.set_up(one_baa(SLOW, PEAKER, demand=None), timeline={"hold_minutes": 0})
    record = market.run("RTD", 0, "failed")
    assert "no demand forecast" in record["reason"]
    assert record["standing"] is None
    assert market.run("RTD", 0, "failed")["version"] == 1
    assert market.get("baa-results")["items"] == []

    market.forecast(0, A=[100] * 13)
    assert market.run("RTD", 0)["version"] == 2
    assert market.run("RTD", 5, "failed")["standing"]["version"] == 2


def test_runs_that_were_skipped_are_missed_and_stay_so(market):
    market.set_up(one_baa(SLOW, PEAKER)).play([("RTD", 0), ("RTD", 15)])
    market.broadcast("requirements", requirements("RTD", 5, 15))
    market.api.drain(market.study)

    runs = market.get("runs", all_versions=True)["items"]
    assert [run["status"] for run in runs] == ["solved", "missed", "missed", "solved"]
    energy = [page["resources"]["energy"][0] for page in market.get("awards")["items"]]
    assert energy == pytest.approx([30, 40, 50, 60])


def test_a_correction_is_a_new_version_only_if_something_changed(market):
    market.set_up(one_baa(SLOW, PEAKER)).run("RTPD", 15)
    assert market.run("RTPD", 15, correct=True)["version"] == 1
    market.forecast(0, 60, A=[150, 150])
    assert market.run("RTPD", 15)["version"] == 1
    assert market.run("RTPD", 15, correct=True)["version"] == 2

    assert market.result("RTPD", 15, version=1)["baas"]["A"]["demand"][1] == 100
    for name, count in (("RTPD", 1), ("HASP", 4)):
        assert [r["demand"] for r in market.get("baa-results", market=name)["items"]] == [
            150
        ] * count
    assert market.awards("RTPD", 15)["version"] == 2


def test_a_correction_that_is_not_solved_changes_nothing(market):
    market.set_up(one_baa(SLOW, PEAKER)).run("RTD", 0)
    market.forecast(0, A=[150])
    job = market.ask("RTD", 0, correct=True, deadline="2000-01-01T00:00:00Z")
    assert "stays as it was" in market.api.wait(job, "failed")["error"]["detail"]
    assert market.record("RTD", 0)["version"] == 1


@pytest.mark.parametrize("arrival", [[15, 10, 10, 5, 15], [10, 15, 5, 0]], ids=str)
def test_broadcasts_in_disorder_give_the_same_runs(api, study, arrival):
    def played(market, starts):
        market.set_up(one_baa(SLOW, unit("PEAKER", 100, 90)), timeline={"grace_seconds": 300})
        market.broadcast("requirements", requirements("RTD", 0, 20))
        market.record("RTD", 0, wait=60)
        for start in starts:
            market.broadcast("requirements", requirements("RTD", start, 20 + start))
        # The runs that wait out their grace are made as soon as a later one is asked for.
        market.run("RTD", 20)
        return market.get("awards")["items"], market.get("ramp-results")["items"]

    orderly = played(Market(api, api.new_study(f"{study}-orderly")), [5, 10, 15])
    assert played(Market(api, study), arrival) == orderly
    assert not any(awards["standing"] for awards in orderly[0])


def test_the_highest_version_of_the_requirements_holds(market):
    market.set_up(one_baa(SLOW, PEAKER))
    for version, created in ((1, True), (3, True), (2, True), (3, False)):
        body = requirements("RTD", 0, 10 * version) | {"version": version}
        assert market.broadcast("requirements", body)["created"] == created
        market.api.drain(market.study)

    assert market.record("RTD", 0)["version"] == 2
    assert market.case("RTD", 0)["requirements"][0]["mw"][1] == 30


def test_runs_asked_for_together_are_made_in_order(market):
    market.set_up(one_baa(SLOW, PEAKER))
    for job in [market.ask(*run) for run in timeline(0, 25, ["RTD"])]:
        assert market.api.wait(job)["result"]["status"] == "solved"
    assert market.of("RTD", 25, "SLOW")[0] == pytest.approx(80)


def test_a_cancelled_run_stores_nothing_and_says_so(market):
    market.set_up(one_baa(SLOW, PEAKER), timeline={"grace_seconds": 300}).run("RTD", 0)
    market.broadcast("requirements", requirements("RTD", 10, 15))
    market.api.ok("POST", market.ask("RTD", 10)["url"] + "/cancel")

    reply = market.api.get(f"{market.url}/runs/RTD/{when(10)}", params={"wait": 5})
    assert (reply.status_code, "cancelled" in reply.text) == (409, True)
    assert len(market.get("runs")["items"]) == 1


def test_each_subscriber_gets_one_broadcast_of_each_binding_run(market):
    market.set_up(one_baa(SLOW, PEAKER))
    market.post("outages", {"resource": "SLOW", **span(60)})
    market.play([("STUC", 30), ("RTPD", 30), ("RTD", 30), ("RTD", 30)])
    market.api.drain(market.study)

    jobs = market.api.ok("GET", "/market/v1/jobs", params={"study": market.study})["items"]
    assert [job["status"] for job in jobs if job["task"] == "market.broadcast"] == ["succeeded"] * 4
