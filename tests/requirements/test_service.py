"""A study's requirements and tests, with the real market service behind them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from flexramp import calendar
from flexramp.contracts.market_runs import ResourceAwards
from flexramp.jobs import enqueue
from flexramp_requirements import jobs, sufficiency
from tests.requirements.histories import START, arrays, history, stretch


def at(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


def unit(id_, node, **fields):
    bid = [{"mw": 4000, "price": 30}]
    return {"id": id_, "node": node, "max_mw": 4000, "bid": bid, "ramp_rate": 50, **fields}


MASTER = {
    "baas": [{"id": id_, "participant": f"{id_}-CO", "demand": 2600} for id_ in ("A", "B", "CISO")],
    "nodes": [{"id": id_.lower(), "baa": id_, "load_share": 1} for id_ in ("A", "B", "CISO")],
    "resources": [
        unit("GA", "a", initial_mw=2600),
        unit("GB", "b", initial_mw=2600, participant="B-CO"),
        unit("GC", "ciso", initial_mw=2600),
        {"id": "OTHERS", "node": "b", "max_mw": 10, "participant": "THIRD"},
    ],
    "transfers": [
        {"id": f"{a}>{b}", "from": a, "to": b, "limit": 10}
        for a, b in (("A", "B"), ("B", "A"), ("A", "CISO"), ("CISO", "A"))
    ],
}


class Study:
    def __init__(self, api, id_):
        self.api, self.id = api, id_
        self.url, self.market = (f"/{s}/v1/studies/{id_}" for s in ("requirements", "market"))

    def submit(self, kind, *items):
        self.api.ok("POST", f"{self.market}/{kind}", json={"items": list(items)})

    def post(self, path, **body):
        return self.api.ok("POST", f"{self.url}/{path}", json=body)

    def get(self, path, **query):
        return self.api.ok("GET", f"{self.url}/{path}", params=query)

    def test(self, snapshot, **more):
        receipt = self.post("sufficiency-tests", start=at(0), snapshot=snapshot, **more)
        return receipt["version"], {baa["id"]: baa for baa in receipt["baas"]}

    def requirements(self, market, minutes, **more):
        self.post("requirements", market=market, start=at(minutes), **more)
        run = self.get(f"requirements/{market}/{at(minutes)}")
        return run, {(line["area"], line["product"]): line for line in run["requirements"]}

    def narrow_bid(self, mw=2620, **more):
        self.submit(
            "bids", {"resource": "GB", "start": at(0), "bid": [{"mw": mw, "price": 30}], **more}
        )


@pytest.fixture(scope="module")
def past():
    return [history(baa, seed=seed, days=26) for seed, baa in enumerate(("A", "B", "CISO"))]


@pytest.fixture
def bare(api, study):
    own = Study(api, study)
    api.ok("PUT", f"{own.market}/master-file", json=MASTER)
    hours = {"start": at(-120), "end": at(360), "mw": 2600}
    own.submit("base-schedules", *({"resource": id_, **hours} for id_ in ("GA", "GB")))
    return own


@pytest.fixture
def own(bare, past):
    bare.post("history", baas=past)
    settings = {"sufficiency": {"capacity_failure": "physical", "loss_percent": 1}}
    bare.api.ok("PUT", f"{bare.url}/settings", json=settings)
    return bare


def test_requirements_name_their_stored_fits_and_reach_the_market(api, own):
    run, lines = own.requirements("RTD", 0)
    up = lines["PASS_GROUP", "FRU"]
    assert up["mw"][0] == 0 < up["mw"][1]
    assert "has no test" in " ".join(run["notices"])
    fit = own.get(f"fits/{up['working']['fit'][1]}")
    assert (fit["area"], fit["hour"], fit["samples"]) == ("EIM_AREA", 13, 26 * 12)
    assert len(own.get("fits")["items"]) == 4 * 2
    api.drain(own.id)
    case = api.ok("GET", f"{own.market}/runs/RTD/{at(0)}/case")
    (held,) = (
        r for r in case["requirements"] if (r["area"], r["product"]) == ("PASS_GROUP", "FRU")
    )
    assert held["mw"] == up["mw"]


def test_stored_requirements_stand_until_they_are_corrected(api, own):
    first, _ = own.requirements("RTPD", 0)
    assert own.requirements("RTPD", 0, correct=True)[0] == first
    api.ok("PUT", f"{own.url}/settings", json={"max_mw": 7})
    assert own.requirements("RTPD", 0)[0] == first
    second, lines = own.requirements("RTPD", 0, correct=True)
    assert (second["version"], lines["A", "FRU"]["mw"]) == (2, [7] * 4)
    assert own.get(f"requirements/RTPD/{at(0)}", version=1) == first
    assert own.get("requirements", trade_date="2020-07-15")["items"] == [second]


def test_a_failed_baa_leaves_the_group_for_the_runs_after_its_test(own):
    own.narrow_bid(issued_at=at(-60))
    assert own.test("T-75")[1]["B"]["passed_up"] == [True] * 4
    _, passes = own.test("T-55")
    assert (passes["B"]["passed_up"], passes["B"]["passed_down"]) == ([False] * 4, [True] * 4)
    # HASP takes its inputs at T−67.5, and the next run at T−52.5.
    assert own.requirements("RTPD", -45)[0]["baas"][1]["passed_up"] == [True] * 7
    run, lines = own.requirements("STUC", -30)
    assert run["baas"][1]["passed_up"] == [True] * 2 + [False] * 4 + [True] * 12
    fits = lines["PASS_GROUP", "FRU"]["working"]["fit"]
    assert own.get(f"fits/{fits[2]}")["members"] == ["A", "CISO"]
    assert fits[6:] == lines["EIM_AREA", "FRU"]["working"]["fit"][6:]


def test_pass_groups_reach_the_market(api, own):
    own.narrow_bid()
    own.test("T-40")
    api.drain(own.id)
    api.wait(api.ok("POST", f"{own.market}/runs", json={"market": "RTPD", "start": at(0)}))
    baas = api.ok("GET", f"{own.market}/runs/RTPD/{at(0)}/case")["baas"]
    assert [bool(np.all(baa.get("passed_up", True))) for baa in baas] == [True, False, True]
    assert np.all(np.array(baas[1]["net_transfer_min"]) == 0)


def test_a_downward_failure_reaches_stucs_first_two_hours_and_the_market(api, own):
    own.narrow_bid(4000, self_schedule=2590, issued_at=at(-80))
    assert own.test("T-55")[1]["B"]["passed_down"] == [False] * 4
    fits = own.requirements("STUC", -30)[1]
    group, area = (fits[name, "FRD"]["working"]["fit"] for name in ("PASS_GROUP", "EIM_AREA"))
    assert own.get(f"fits/{group[2]}")["members"] == ["A", "CISO"]
    assert group[6:] == area[6:]
    api.drain(own.id)
    api.wait(api.ok("POST", f"{own.market}/runs", json={"market": "RTPD", "start": at(0)}))
    baas = api.ok("GET", f"{own.market}/runs/RTPD/{at(0)}/case")["baas"]
    assert [bool(np.all(baa.get("passed_down", True))) for baa in baas] == [True, False, True]


def test_resubmitted_schedules_count_but_forecasts_are_held_from_t55(own):
    for minutes, mw in ((-60, 2700), (-45, 3000)):
        issue = {"issued_at": at(minutes), "start": at(-15), "minutes": 15}
        own.submit("forecasts", issue | {"demand": {"A": [mw] * 5}})
    own.submit(
        "base-schedules", {"resource": "GA", "start": at(0), "mw": 2690, "issued_at": at(-42)}
    )
    found = [own.test(snapshot)[1] for snapshot in ("T-75", "T-55", "T-40")]
    assert [passes["A"]["passed_balancing"] for passes in found] == [True, False, True]
    assert found[2]["A"]["load_base_schedule"] == pytest.approx(2690 * 0.99)
    results = own.get(f"sufficiency-tests/{at(0)}")["baas"]
    assert results["A"]["balancing"]["requirement_mw"] == 2700
    assert "balancing" not in results["CISO"]
    assert results["CISO"]["capacity_under"]["bid_range_mw"] == [1400] * 4
    case = own.get(f"sufficiency-tests/{at(0)}/case")
    assert sufficiency(case).model_dump()["baas"] == results


def test_the_tests_use_the_15_minute_requirements_and_the_adder(api, own):
    adders = [{"baa": "A", "hours": [13], "up": 25}, {"baa": "A", "hours": [14], "up": 99}]
    api.ok("PUT", f"{own.url}/settings", json={"intertie_adders": adders})
    own.test("T-40")
    _, lines = own.requirements("RTPD", 0)
    mw = {area: lines[area, "FRU"]["mw"][0] for area in ("A", "B", "CISO", "EIM_AREA")}
    result = own.get(f"sufficiency-tests/{at(0)}")["baas"]["A"]
    benefit = mw["A"] * (1 - mw["EIM_AREA"] / (mw["A"] + mw["B"] + mw["CISO"]))
    assert result["uncertainty_up"]["diversity_benefit_mw"][0] == pytest.approx(benefit)
    expected = mw["A"] - min(20, benefit) + 25
    assert result["capacity_under"]["requirement_mw"][0] == pytest.approx(expected)


def test_a_test_is_versioned_only_when_its_inputs_change(own):
    first = own.test("T-40")
    assert own.test("T-40", correct=True) == first
    own.submit("derates", {"resource": "GB", "start": at(30), "max_mw": 2610})
    assert own.test("T-40") == first
    version, passes = own.test("T-40", correct=True)
    assert (version, passes["B"]["passed_up"]) == (2, [True, True, False, False])


def test_a_baa_in_contingency_leaves_the_group(own):
    own.submit("contingency-periods", {"baa": "B", "start": at(30), "end": at(60)})
    _, lines = own.requirements("RTPD", 0)
    assert lines["B", "FRD"]["mw"][1] > 0 == lines["B", "FRD"]["mw"][2]
    fit = lines["PASS_GROUP", "FRD"]["working"]["fit"][2]
    assert own.get(f"fits/{fit}")["members"] == ["A", "CISO"]


def test_a_what_if_stores_nothing_and_its_remedy_passes(api, own):
    own.narrow_bid()
    answer = own.post("what-if", baa="B", start=at(0), extend=["GB"])
    assert (
        answer["before"]["baas"]["B"]["resources"]["GB"]["bid_range_up"]["capped_by"] == ["bid"] * 4
    )
    assert own.get("fits")["items"] == []
    assert api.get(f"{own.url}/sufficiency-tests/{at(0)}").status_code == 404
    extra = answer["remedies"][0]["extra_mw"]
    own.narrow_bid(2620 + extra - 0.01)
    assert not all(own.test("T-55")[1]["B"]["passed_up"])
    own.narrow_bid(2620 + extra)
    assert all(own.test("T-40")[1]["B"]["passed_up"])


def test_a_participant_sees_and_changes_only_its_own(api, own):
    own.test("T-40")
    with api.as_participant("B-CO") as client:

        def ask(**body):
            return client.post(f"{own.url}/what-if", json={"baa": "B", "start": at(0), **body})

        assert list(client.ok("GET", f"{own.url}/sufficiency-tests/{at(0)}")["baas"]) == ["B"]
        (result,) = ask().json()["before"]["baas"].values()
        assert list(result["resources"]) == ["GB"]
        assert ask(baa="A").status_code == ask(baa="NOWHERE").status_code == 404
        for id_ in ("OTHERS", "GA", "NOTHING"):
            assert "is not a known resource" in ask(extend=[id_]).text
            added = {"resources": {id_: {"baa": "B", "max_mw": 5, "base_schedule": 5}}}
            after = ask(changes=added).json()["after"]["baas"]["B"]
            assert after["balancing"]["base_schedule_mw"] == 2605
        assert ask(changes={"baas": {"A": {"demand": 1}}}).status_code == 422


def test_a_participant_is_told_of_its_own_missing_forecasts(api, own):
    sun = {"id": "SUN", "node": "b", "kind": "solar", "max_mw": 50, "participant": "THIRD"}
    master = MASTER | {"resources": [*MASTER["resources"], sun]}
    api.ok("PUT", f"{own.market}/master-file", json=master)
    with api.as_participant("B-CO") as client:

        def lacking():
            answer = client.ok("POST", f"{own.url}/what-if", json={"baa": "B", "start": at(0)})
            assert "SUN" not in str(answer)
            return [notice for notice in answer["notices"] if "forecast" in notice]

        assert lacking() == [
            "B has no demand forecast, so the master file's stands in.",
            "B has no forecast for some solar or wind, so max_mw stands in.",
        ]
        rows = (f"{who},{at(m)},40\n" for who in ("B,", ",SUN") for m in range(-15, 60, 15))
        api.ok("POST", f"{own.market}/forecasts", content="baa,resource,start,mw\n" + "".join(rows))
        assert lacking() == []


def test_posted_parameters_replace_history(api, bare):
    request = {"market": "RTPD", "start": at(0)}
    refused = api.post(f"{bare.url}/requirements", json=request)
    assert (refused.status_code, len(refused.json()["faults"])) == (422, 3)

    def posted(mw):
        side = {"histograms": {"net_demand": mw, "demand": mw}, "nd1": -99, "nd99": 99}
        when = {"market": "RTPD", "trade_date": "2020-07-15", "up": side, "down": side}
        return [{"area": area, **when} for area in ("A", "B", "CISO", "EIM_AREA")]

    stored = [bare.post("posted-fits", posted_fits=posted(mw))["stored"] for mw in (40, 40, 55)]
    assert stored == [4, 0, 4]
    assert len(bare.get("posted-fits")["items"]) == 4
    up = bare.requirements("RTPD", 0)[1]["PASS_GROUP", "FRU"]
    assert up["mw"] == [55] * 4
    assert bare.get(f"fits/{up['working']['fit'][0]}")["method"] == "posted"


def test_the_2015_design_moves_to_the_interval_after_the_horizon(api, own):
    api.ok("PUT", f"{own.market}/settings", json={"design": "ramp-2015"})
    own.submit("forecasts", {"start": at(0), "demand": {"A": [2600 + 3 * t for t in range(14)]}})
    run, lines = own.requirements("RTD", 0)
    assert (run["method"], lines["A", "FRU"]["working"]["movement"]) == ("histogram", [3] * 13)


def test_runs_leave_their_forecasts_as_history(own):
    for minutes, demand in ((0, [2600, 2610]), (5, [2625, 2630])):
        issue = {"issued_at": at(minutes - 8), "start": at(minutes)}
        own.submit("forecasts", issue | {"demand": {"A": demand + [2600] * 11}})
        own.requirements("RTD", minutes)
    assert own.get("errors", trade_date="2020-07-15", area="A")["up"][144:147] == [None, 15, None]


def test_run_broadcasts_are_history_in_any_order(bare):
    def run(minutes, binding, advisory, **more):
        flags = dict.fromkeys(("passed_up", "passed_down", "fru_procured", "frd_procured"), True)
        forecasts = {
            name: {"demand": mw, "solar": 0, "wind": 0}
            for name, mw in (("binding", binding), ("advisory", advisory))
        }
        when = {"market": "RTD", "run_start": at(minutes), "start": at(minutes)}
        awards = {name: [] for name in ResourceAwards.model_fields}
        bare.post(
            "broadcasts/run",
            **when,
            resources=awards,
            baas=[{"id": "A", **flags, **forecasts}],
            **more,
        )

    run(5, 130, 140, version=2)
    for _ in range(2):
        run(5, 120, 125)
        run(0, 100, 110)
    run(10, 999, 999, standing=True)
    assert bare.get("errors", trade_date="2020-07-15")["up"][144:147] == [None, 20, None]


def test_a_refit_ahead_is_what_the_run_uses_until_history_changes(api, own):
    request = {"trade_date": "2020-07-15", "hours": [13], "markets": ["RTPD"]}
    made, again = (api.wait(own.post("fits", **request))["result"] for _ in range(2))
    assert (made["new"], again["new"], again["fits"]) == (4, 0, made["fits"])
    assert own.requirements("RTPD", 0)[1]["A", "FRU"]["working"]["fit"][0] in made["fits"]
    own.post("history", baas=[history("A", days=2, seed=9)])
    assert api.wait(own.post("fits", **request))["result"]["new"] == 2
    failed = api.wait(own.post("fits", **request, members=["Z"]), "failed")
    assert "has no history" in failed["error"]["faults"][0]["message"]


def test_the_daily_job_refits_the_studies_that_are_current(api, server, bare):
    today = calendar.trade_date(datetime.now(UTC))
    bare.post("history", baas=[stretch("A", *arrays(2), calendar.day_start(today - timedelta(2)))])
    with server.runtime.engine.begin() as db:
        job = enqueue(db, jobs.refit_daily, jobs.Daily())
    assert bare.id in api.wait({"url": job.url})["result"]
    api.drain(bare.id)
    assert len(bare.get("fits")["items"]) == 2 * calendar.hours_in(today)
