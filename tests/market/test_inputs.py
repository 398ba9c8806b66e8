"""Posting inputs: versions, which item holds, faults, tables and who may."""

import gzip

import pytest

from tests.support.market import Market, one_baa, span, two_baas, unit, when

GAS = unit("GAS", 10, participant="GENCO")
SUN = unit("SUN", 0, 80, kind="solar", participant="SOLARCO")


def demand(market, name="RTD", start=0, intervals=3, **query):
    totals = market.get("totals", market=name, start=when(start), intervals=intervals, **query)
    return totals["baas"][0]["demand"]


def upper_limits(market):
    return market.get("resource-plans", start=when(0))["resources"][0]["max_mw"]


def derate(mw, start=0, end=60, issued=None):
    return {"resource": "GAS", **span(start, end, issued), "max_mw": mw}


def faults(reply):
    assert reply.status_code == 422, reply.text
    return {fault["place"]: fault["message"] for fault in reply.json()["faults"]}


def upload(market, kind, text, **options):
    content = text.encode() if isinstance(text, str) else text
    return market.api.post(f"{market.url}/{kind}", content=content, params=options)


def test_the_same_content_again_is_no_new_version_unless_it_was_replaced(market):
    market.set_up(one_baa(GAS))
    assert market.api.ok("PUT", f"{market.url}/master-file", json=one_baa(GAS))["created"] is False
    sent = [derate(50), derate(60, 60, 120), derate(50), derate(70), derate(50), derate(50)]
    assert [market.post("derates", item)["version"] for item in sent] == [1, 2, 1, 3, 4, 4]
    assert upper_limits(market) == [50] * 4
    assert [row["item"]["max_mw"] for row in market.get("derates", end=when(60))["items"]] == [
        50,
        70,
        50,
    ]


def test_the_item_issued_last_holds_whatever_the_order_of_posting(market):
    market.set_up(one_baa(GAS))
    market.post("derates", derate(10, 0, 30, issued=-50), derate(99, issued=-39))
    market.post("derates", derate(20, 15, 45, issued=-60))
    assert upper_limits(market) == [10, 10, 20, 200]
    market.post("derates", derate(None, 0, 1))
    assert upper_limits(market) == [200, 10, 20, 200]


def test_a_run_sees_only_what_was_issued_by_its_time(market):
    market.set_up(one_baa(GAS))
    for issued, mw in ((-7.5, 120), (-12.5, 110), (-7, 130)):
        market.forecast(0, issued=issued, A=[mw] * 3)
    assert demand(market) == [120] * 3
    assert demand(market, as_of=when(-10)) == [110] * 3


def test_forecasts_of_other_lengths_stand_in_and_the_last_is_held(market):
    market.set_up(one_baa(GAS, demand=77), timeline={"hold_minutes": 15})
    market.forecast(0, 15, A=[150])
    market.forecast(0, 5, A=[10, 20, 30, 40, 50, 60])

    assert demand(market, "RTPD", intervals=4) == pytest.approx([150, 50, 60, 77])
    assert demand(market, "RTD", 25, 5) == [60, 60, 60, 60, 77]
    assert (
        "held past its end for A" in market.get("totals", market="RTD", start=when(0))["notices"][0]
    )


def test_a_run_says_when_the_master_files_demand_stands_in(market):
    market.set_up(one_baa(GAS, demand=77))
    notice = "A has no demand forecast, so the master file's stands in."
    assert notice in market.run("RTD", 0)["notices"]
    market.forecast(5, 5, A=[80] * 13)
    assert notice not in market.run("RTD", 5)["notices"]


def test_totals_count_what_solar_can_give(market):
    market.set_up(one_baa(GAS, SUN))
    market.forecast(0, resources={"SUN": [50, 95, 50, 50]})
    market.post("derates", {"resource": "SUN", **span(10, 15), "max_mw": 30})
    market.post("outages", {"resource": "SUN", **span(15, 20)})
    totals = market.get("totals", market="RTD", start=when(0), intervals=4)["baas"][0]
    assert (totals["solar"], totals["solar_capacity"]) == ([50, 80, 30, 0], 80)


def test_resource_plans_start_from_the_market_as_it_was(market):
    slow = unit("SLOW", 10, ramp_rate=1, initial_mw=20, node="B")
    cold = unit("COLD", 200, min_mw=10, commitment={"start_minutes": 60, "min_load_cost": 2000})
    market.set_up(two_baas(slow, cold, unit("GAS", 50, 500), limit=300))
    market.post("base-schedules", {"resource": "SLOW", **span(-60, 60), "mw": 25})
    market.play([("RTPD", -30), ("RTPD", -15)])

    early, late = (market.get("resource-plans", start=when(0), as_of=when(t)) for t in (-75, -40))
    assert [plans["resources"][0]["initial_mw"] for plans in (early, late)] == pytest.approx(
        [25, 50]
    )
    assert [plans["baas"][0]["previous_net_transfer"] for plans in (early, late)] == pytest.approx(
        [0, 50]
    )
    assert late["resources"][0]["market_schedule"] == pytest.approx([65, 80, 95, 110])
    assert late["resources"][1]["available"] == [False, False, True, True]
    assert late["baas"][0]["import_limit"] == 300


def test_every_fault_is_named_at_once_and_nothing_is_stored(market):
    market.set_up(one_baa(GAS))
    falling = [{"mw": 10, "price": 5}, {"mw": 20, "price": 4}]
    items = [
        {"resource": "GAS", **span(0)},
        {"resource": "GAZ", **span(0), "bid": falling},
        {"resource": "GAS", **span(60), "self_shedule": 5},
        {"resource": "GAS", **span(120), "self_schedule": 900},
        {"resource": "GAS", **span(0)},
    ]
    found = faults(market.api.post(f"{market.url}/bids", json={"items": items, "note": 1}))

    assert "did you mean 'GAS'" in found.pop("items[1].resource")
    assert "must not fall" in found.pop("items[1].bid[1].price")
    assert "did you mean 'self_schedule'" in found.pop("items[2].self_shedule")
    assert "900 against 200" in found.pop("items[3].self_schedule")
    assert "items[0]" in found.pop("items[4]")
    assert list(found) == ["note"]
    assert market.get("bids")["items"] == []


def test_a_master_file_takes_one_value_and_known_nodes(market):
    master = one_baa(unit("GAS", 10, node="Z", min_mw=[0, 1]))
    found = faults(market.api.put(f"{market.url}/master-file", json=master))
    assert sorted(place.split()[0] for place in found) == [
        "resources[0].min_mw",
        "resources[0].node",
    ]
    assert upload(market, "bids", "resource,start\nGAS,2026-05-01").status_code == 409


BIDS = """Bids for Friday

Resource;Start;MW;Price ($/MWh);Spin MW;Spin price
GAS;01.05.2026 17:00;200;35,5;;
gas;01.05.2026 17:00;120;30,25;40;2
"""


@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_a_table_of_bids_is_the_same_as_its_json(market, save):
    market.set_up(one_baa(GAS))
    steps = [{"mw": 120, "price": 30.25}, {"mw": 200, "price": 35.5}]
    offers = {"spin": {"mw": 40, "price": 2}}
    market.post("bids", {"resource": "GAS", **span(0), "bid": steps, "reserve_bids": offers})
    assert upload(market, "bids", save(BIDS), date_order="dmy").json() == {
        "version": 1,
        "created": False,
    }


def test_a_table_of_forecasts_may_have_gaps_and_any_order(market):
    market.set_up(one_baa(GAS, SUN), timeline={"hold_minutes": 0})
    rows = [f"A,,{when(t)},{mw}" for t, mw in ((5, 120), (0, 110), (15, 140))]
    rows += [f",SUN,{when(t)},{mw}" for t, mw in ((0, 7), (5, 8))]
    assert upload(market, "forecasts", "\n".join(["baa,resource,time,mw", *rows])).is_success

    totals = market.get("totals", market="RTD", start=when(0), intervals=4)["baas"][0]
    assert (totals["demand"], totals["solar"][:2]) == ([110, 120, 100, 140], [7, 8])


@pytest.mark.parametrize(
    ("kind", "columns", "cells", "item"),
    [
        ("base-schedules", "resource,mw,spin", "GAS,5,2", {"mw": 5, "reserves": {"spin": 2}}),
        ("outages", "resource,in_service", "GAS,yes", {"in_service": True}),
        ("derates", "resource,ramp_rate", "GAS,1.5", {"ramp_rate": 1.5}),
        ("manual-dispatches", "resource,mw", "GAS,", {"mw": None}),
        ("reserve-requirements", "region,spin", "ALL,9", {"spin": 9}),
        ("contingency-periods", "baa,active", "A,0", {"active": False}),
    ],
)
def test_the_other_tables(market, kind, columns, cells, item):
    market.set_up(one_baa(GAS, reserve_regions=[{"id": "ALL", "baas": ["A"]}]))
    assert upload(market, kind, f"start,{columns}\n2026-05-01 17:00,{cells}").is_success
    subject = {columns.split(",")[0]: cells.split(",")[0]}
    assert market.get(kind)["items"] == [{"version": 1, "item": {**subject, **span(0), **item}}]


def test_a_tables_faults_are_named_by_row(market):
    market.set_up(one_baa(GAS, SUN))
    bids = f"resource,start,mw,price\nGAS,{when(0)},10,\nGAZ,{when(0)},10,5"
    assert list(faults(upload(market, "bids", bids))) == ["row 2", "row 3, resource"]
    rows = [
        ("SUN", 0, 5),
        ("SUN", 5, 6),
        ("SUN", 5, 7),
        ("MOON", 0, 1),
        ("MOON", 5, 1),
        ("GAS", 0, 1),
    ]
    text = "resource,start,mw\n" + "\n".join(f"{id_},{when(t)},{mw}" for id_, t, mw in rows)
    assert set(faults(upload(market, "forecasts", text))) == {
        "row 4",
        "row 5, resource",
        "row 7, minutes",
    }


def test_a_participant_writes_and_reads_only_its_own(market):
    master = two_baas(GAS, SUN)
    master["baas"][1]["participant"] = "GENCO"
    market.set_up(master).forecast(0, A=[90], B=[95], resources={"SUN": [10], "GAS": [190]})
    market.post("outages", {"resource": "SUN", **span(30)})
    market.run("RTD", 0)

    with market.api.as_participant("GENCO") as client:
        own = Market(client, market.study)
        own.post("outages", {"resource": "GAS", **span(90)}, {"transfer": "AB", **span(90)})
        refused = [
            faults(client.post(f"{own.url}/bids", json={"items": [{"resource": id_, **span(0)}]}))
            for id_ in ("SUN", "SUNS")
        ]
        assert str(refused[0]).replace("SUN", "SUNS") == str(refused[1])
        period = {"items": [{"baa": "A", **span(0)}]}
        assert faults(client.post(f"{own.url}/contingency-periods", json=period))

        assert len(own.get("outages")["items"]) == 2
        assert own.get("outages", id="SUN")["items"] == []
        (forecast,) = own.get("forecasts")["items"]
        assert (forecast["item"]["demand"], forecast["item"]["resources"]) == (
            {"B": [95]},
            {"GAS": [190]},
        )
        awards, plans = own.awards("RTD", 0), own.get("resource-plans", start=when(0))
        assert (list(awards["resources"]), list(awards["baas"])) == (["GAS"], ["B"])
        assert own.get("awards")["items"][0]["resources"]["id"] == ["GAS"]
        totals = own.get("totals", market="RTD", start=when(0))
        for listed in (plans["baas"], totals["baas"], own.get("baas")["items"]):
            assert [baa["id"] for baa in listed] == ["B"]
        for listed in (plans["resources"], own.get("resources")["items"]):
            assert [resource["id"] for resource in listed] == ["GAS"]
        for path in ("master-file", f"runs/RTD/{when(0)}/case", f"runs/RTD/{when(0)}/result"):
            assert client.get(f"{own.url}/{path}").status_code == 403


def test_a_resource_that_changes_hands_leaves_its_old_bids_behind(market):
    market.set_up(one_baa(GAS))
    market.set_up(one_baa({**GAS, "participant": "BUYER"}, effective_from=when(60)))
    market.post("bids", *({"resource": "GAS", **span(start)} for start in (0, 60)))
    for participant, start in (("GENCO", 0), ("BUYER", 60)):
        with market.api.as_participant(participant) as client:
            bids = Market(client, market.study).get("bids")["items"]
        assert [row["item"]["start"] for row in bids] == [when(start)]


def test_a_long_forecast_reads_the_same_across_its_pieces(market):
    market.set_up(one_baa(GAS)).forecast(0, A=list(range(600)))
    assert demand(market, start=5 * 287) == [287, 288, 289]
    assert len(market.get("forecasts")["items"]) == 3


@pytest.mark.parametrize("start", ["1970-01-01T00:00Z", "2199-12-31T23:00Z", "2026-05-01T17:01"])
def test_a_start_off_the_timeline_is_refused(market, start):
    api, query = market.set_up(one_baa(GAS)).api, {"market": "RTD", "start": start}
    assert list(faults(api.post(f"{market.url}/runs", json=query))) == ["start"]
    assert list(faults(api.get(f"{market.url}/totals", params=query))) == ["start"]


def test_a_market_with_no_resources_is_short_of_everything(market):
    market.set_up(one_baa()).play([("RTPD", -15), ("RTD", 0), ("RTD", 5)])
    assert [row["shortage"] for row in market.get("baa-results")["items"]] == [100, 100]
