"""From broadcasts and meter data to statements and invoices, over HTTP."""

import csv
import io
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

import pytest

from flexramp import calendar
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.settlement import MeterData, SettlementSettings
from flexramp_settlement.meters import from_document
from flexramp_settlement.received import Received, Run
from flexramp_settlement.statements import settle_day
from tests.settlement.market import DAY, Study, broadcast, play, total, values
from tests.settlement.tables import CASE, EXPECTED, METER, Rows

HEADER = "name,trade_date,hour,interval,ba,resource,resource_type,baa,subtype,pnode,value\n"
PARTICIPANTS = ["PACE", "SC1", "SC2", "UTILITY"]


def amount_of(statement, name, resource, interval=1):
    wanted = (name, resource, interval)
    lines = [x for x in statement["lines"] if (x["name"], x["resource"], x["interval"]) == wanted]
    return float(lines[0]["amount"]) if lines else 0


def to_the_cent(amount):
    return pytest.approx(amount, abs=0.0051)


def test_part_of_a_day_settles_and_each_pool_nets_to_zero(settled):
    summary = settled.get("summary")
    assert summary["intervals"] == 6
    assert "2026-06-01 is settled for 6 of its 288 intervals." in summary["notices"]
    assert [own["participant"] for own in summary["by_participant"]] == PARTICIPANTS
    pools = {(p["pool"], p["product"], p["host_control_area"]): p for p in summary["by_pool"]}
    areas = [("FRU", "EIM_AREA"), ("FRU", "PACE"), ("FRD", "EIM_AREA")]
    assert set(pools) == {(pool, *area) for pool in ("movement", "uncertainty") for area in areas}
    assert all(pool["net"] == "0.00" != pool["settled"] for pool in pools.values())


@pytest.mark.parametrize(("name", "owner"), [("GAS", "SC1"), ("EXPORT", "SC2"), ("COAL", "PACE")])
def test_lines_follow_the_broadcast_awards_and_the_resources_own_prices(settled, name, owner):
    runs, meters = play()
    statement = settled.statement(owner)
    for interval in range(1, 7):
        fmm, rtd = values(runs[(interval - 1) // 3], name), values(runs[1 + interval], name)
        deviation = meters["resources"][name][interval - 1] - rtd["energy"] / 12
        rescinded = min(max(deviation, 0), rtd["fru"] / 12)
        paid = fmm["fru"] * fmm["frump"] + (rtd["fru"] - fmm["fru"]) * rtd["frump"]
        ahead = max((rtd["next_base_schedule"] - rtd["base_schedule"]) / 12, 0)
        moved = [max(market["forecasted_movement"], 0) for market in (fmm, rtd)]
        delta = [market["frump"] - market["frdmp"] for market in (fmm, rtd)]
        movement = (moved[0] - ahead) * delta[0] + (moved[1] - moved[0]) * delta[1]
        unmoved = min(max(deviation, 0) - rescinded, moved[1] / 12)
        for line, expected in {
            "FRUUncertaintySettlement": -paid / 12 + rescinded * rtd["frump"],
            "FRUForecastedMovementSettlement": -movement / 12 + unmoved * delta[1],
            "FMMInstructedEnergy": (rtd["base_schedule"] - fmm["energy"]) / 12 * fmm["lmp"],
            "UninstructedEnergy": -deviation * rtd["lmp"],
        }.items():
            assert amount_of(statement, f"BA5mRes{line}Amount", name, interval) == to_the_cent(
                expected
            )


def test_the_broadcast_uncertainty_movement_splits_the_cost(settled):
    name, expected = "Pool5mFRDUncertaintyCategoryQuantity", {}
    for interval, run in enumerate(play()[0][2:], 1):
        gas, solar, export, coal, imports = run["resources"]["uncertainty_movement"]
        expected[interval, "SUPPLY"] = gas + solar + coal
        expected[interval, "INTERTIE"] = export + imports
        expected[interval, "LOAD"] = sum(baa["load_uncertainty_movement"] for baa in run["baas"])
    rows = settled.get("determinants", trade_date=DAY, name=name, format="json")
    found = {(row["interval"], row["category"]): float(row["value"]) for row in rows}
    assert found == pytest.approx({key: mwh for key, mwh in expected.items() if mwh > 1e-6})


def test_a_statement_adds_up_and_has_no_grid_management_charge(settled):
    for participant in PARTICIPANTS:
        statement = settled.statement(participant)
        assert total(statement["lines"]) == Decimal(statement["amount"])
        codes = {line["charge_code"] for line in statement["lines"]}
        assert codes <= {"7070", "7071", "7076", "7077", "7081", "7087", "energy"}
        assert codes == {each["charge_code"] for each in statement["totals"]}


def test_the_fmm_pass_group_decides_the_host_control_area(fresh):
    runs, meters = play()
    for run in runs[2:]:
        run["baas"][1] |= {"passed_up": True, "passed_down": False}
    fresh.receive(runs, meters).settle()
    lines = [line for line in fresh.statement("PACE")["lines"] if line["product"]]
    own = {(x["product"], x["interval"]) for x in lines if x["host_control_area"] == "PACE"}
    assert own == {("FRU", 4), ("FRU", 5), ("FRU", 6)}


def test_order_and_repeats_of_broadcasts_and_settling_twice_change_nothing(fresh, settled):
    runs, meters = play()
    stale = play(hour=3)[0][0] | {"start": runs[0]["start"]}
    newer = [run | {"version": 2} for run in reversed(runs)]
    fresh.receive([*newer, stale, *newer], meters)
    assert fresh.post("meter-data", meters) == {"received": 42, "changed": 0}
    assert fresh.settle() == fresh.settle() == settled.summary
    assert fresh.get("statements") == settled.get("statements")
    assert fresh.statement("SC2") == settled.statement("SC2")


def test_corrected_meter_data_makes_a_version_that_shows_what_changed(fresh):
    runs, meters = play()
    fresh.receive(runs, meters).settle()
    first = fresh.statement("SC1")
    reading = meters["resources"]["GAS"][0] + 2
    stored = fresh.post("meter-data", f"start,resource,mwh\n{meters['start']},GAS,{reading}\n")
    assert stored == {"received": 1, "changed": 1}
    assert fresh.settle()["version"] == 2

    second = fresh.statement("SC1")
    assert (second["version"], second["changed_inputs"]) == (2, [METER])
    assert {change["interval"] for change in second["changes"]} == {1}
    changes = {change["name"]: float(change["change"]) for change in second["changes"]}
    lmp = values(runs[2], "GAS")["lmp"]
    assert changes["BA5mResUninstructedEnergyAmount"] == pytest.approx(-2 * lmp, abs=0.011)
    change = total(second["changes"], "change")
    assert change == Decimal(second["change"]) == total([second]) - total([first])
    assert fresh.statement("SC1", version=1) == first
    text = fresh.reply(f"statements/{DAY}", participant="SC1", format="csv").text
    assert total(csv.DictReader(io.StringIO(text)), "change") == change

    query = {"name": METER, "trade_date": DAY, "hour": 18, "interval": 1, "resource": "GAS"}
    traced = [float(fresh.get("trace", **query, version=n)["value"]) for n in (1, 2)]
    assert traced == pytest.approx([reading - 2, reading])


def test_a_corrected_price_changes_only_the_statements_that_it_touches(fresh):
    fresh.receive(*play()).settle()
    correction = f"{HEADER}RTDIntervalPnodeLMP,{DAY},18,2,,,,,,N2,500\n"
    assert fresh.post("determinants", correction) == {"received": 1, "changed": 1}
    assert fresh.post("determinants", correction) == {"received": 1, "changed": 0}
    fresh.settle()
    versions = [(h["participant"], h["version"]) for h in fresh.get("statements")["items"]]
    assert versions == [("PACE", 1), ("PACE", 2), ("SC1", 1), ("SC2", 1), ("UTILITY", 1)]
    assert fresh.statement("PACE")["changed_inputs"] == ["RTDIntervalPnodeLMP"]

    fresh.api.ok("DELETE", f"{fresh.path}/determinants/{DAY}")
    fresh.settle()
    assert (
        fresh.statement("PACE", version=3)["lines"] == fresh.statement("PACE", version=1)["lines"]
    )


def test_a_corrected_price_that_replaces_none_is_reported(fresh):
    fresh.receive(*play(intervals=1))
    for pnode, astray in (("N2", 0), ("N9", 1)):
        fresh.post("determinants", f"{HEADER}RTDIntervalPnodeLMP,{DAY},18,1,,,,,,{pnode},500\n")
        notices = fresh.settle()["notices"]
        assert sum("RTDIntervalPnodeLMP replace none" in each for each in notices) == astray


def test_a_posted_table_with_a_fault_or_a_result_is_not_stored(fresh):
    rows = f"RTDIntervalPnodeLMP,{DAY},18,2,,,,,,N2,500\n"
    rows += f"BA5mMeteredDemandQuantity,{DAY},18,2,A,,,B,,,1\n"
    reply = fresh.api.post(f"{fresh.path}/determinants", content=HEADER + rows)
    assert (reply.status_code, reply.json()["faults"][0]["place"]) == (422, "row 3")
    assert "nothing to settle" in fresh.settle(status="failed")["detail"]


def test_missing_meter_data_is_named_and_nothing_is_written(fresh):
    runs, meters = play()
    error = fresh.receive(runs).settle(status="failed")
    assert all(name in error["detail"] for name in (METER, "'GAS'", "'IMPORT'", "'CISO_LOAD'"))
    meters["resources"]["SOLAR"][3] = None
    (fault,) = fresh.receive([], meters).settle(status="failed")["faults"]
    assert all(words in fault["message"] for words in (METER, "'SOLAR'", "hour 18 interval 4"))
    assert fresh.get("statements")["items"] == fresh.get("settlements")["items"] == []


def test_meter_rows_with_faults_are_named_together(fresh):
    rows = ["00Z,GAS,,1", "00Z,GAS,,2", "02Z,GAS,,1", "05Z,,,1"]
    table = "\n2026-06-01T00:".join(["start,resource,baa,mwh", *rows])
    reply = fresh.api.post(f"{fresh.path}/meter-data", content=table)
    assert {fault["place"] for fault in reply.json()["faults"]} == {"row 3", "row 4", "row 5"}
    assert fresh.get("meter-data", trade_date="2026-05-31", format="json") == []


def test_a_null_price_is_zero_only_where_the_product_was_not_procured(fresh):
    runs, meters = play(intervals=1)
    runs[1]["resources"] |= {name: [None] * 5 for name in ("frump", "node_frump")}
    error = fresh.receive(runs, meters).settle(status="failed")
    assert "RTDIntervalPnodeFRUImportOrNonTiePrice is missing for pnode 'N1'" in error["detail"]
    for baa in runs[1]["baas"]:
        baa["fru_procured"] = False
    fresh.receive([runs[1] | {"version": 2}]).settle()
    fmm = values(runs[0], "GAS")
    paid = amount_of(fresh.statement("SC1"), "BA5mResFRUUncertaintySettlementAmount", "GAS")
    assert paid == to_the_cent(-fmm["fru"] * fmm["frump"] / 12)


@pytest.mark.parametrize("day", [DAY, date(2020, 7, 15)])
def test_the_base_schedule_stands_in_for_a_missing_fmm_run(fresh, day):
    runs, meters = play(day, intervals=3)
    meters["resources"]["TYPO"] = [1, 1, 1]
    notices = " ".join(fresh.receive(runs[1:], meters).settle(day)["notices"])
    assert "stands in for the FMM's" in notices
    assert "'TYPO'" in notices
    rtd, statement = values(runs[1], "GAS"), fresh.statement("SC1", day)
    assert amount_of(statement, "BA5mResFMMInstructedEnergyAmount", "GAS") == 0
    instructed = amount_of(statement, "BA5mResRTDInstructedEnergyAmount", "GAS")
    assert instructed == to_the_cent((100 - rtd["energy"]) / 12 * rtd["lmp"])


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2026, 11, 1), 25)])
def test_the_short_and_the_long_day_settle(fresh, day, hours):
    runs, meters = play(day, 1, 12 * hours)
    received = [Run.of(RunBroadcast.model_validate(run)) for run in runs]
    readings = from_document(MeterData.model_validate(meters))
    whole = settle_day(day, Received(received, {}, readings), SettlementSettings())
    assert (whole.summary.intervals, whole.summary.notices) == (12 * hours, [])
    assert {pool.net for pool in whole.summary.by_pool} == {0}
    times = set(whole.lines.select("hour", "interval").rows())
    assert times == {(hour + 1, interval + 1) for hour in range(hours) for interval in range(12)}

    # A study takes the day's last interval, and not the next day's first.
    last = runs[-1]
    following = broadcast("RTD", calendar.day_end(day))
    fresh.receive([last, following], meters).settle(day)
    assert {(x["hour"], x["interval"]) for x in fresh.statement("SC1", day)["lines"]} == {
        (hours, 12)
    }


def test_a_run_with_no_resources_or_no_baas_settles(fresh):
    (fmm, rtd), meters = play(intervals=1)
    empty = {field: [] for field in rtd["resources"]}
    alone = fresh.receive([rtd | {"resources": empty}], meters).settle()
    assert [own["participant"] for own in alone["by_participant"]] == ["PACE", "UTILITY"]
    unhosted = fresh.receive([run | {"baas": [], "version": 2} for run in (fmm, rtd)]).settle()
    assert any(notice.startswith("7076 is left out") for notice in unhosted["notices"])
    assert fresh.statement("UTILITY")["lines"] == []


def test_a_table_alone_settles_into_statements(fresh):
    fresh.post("determinants", CASE.read_bytes())
    fresh.settle()
    both = [row for row in Rows.of(EXPECTED) if row["ba"] == "SC2" and "FRFore" not in row["name"]]
    cents = sum(Decimal(row["value"]).quantize(Decimal("0.01"), ROUND_HALF_UP) for row in both)
    assert total([fresh.statement("SC2")]) == cents


def test_the_played_hour_of_rts_gmlc_is_settled_and_nets_to_zero(api, demo):
    summary = Study(api, demo).get("summary")
    assert summary["intervals"] == 12
    assert {pool["net"] for pool in summary["by_pool"]} <= {"0.00"}
    codes = {each["charge_code"]: Decimal(each["amount"]) for each in summary["by_charge_code"]}
    assert codes["energy"] != 0 == sum(codes[code] for code in ("7071", "7081", "7077", "7087"))


def test_shadow_prices_are_kept_as_the_latest_run_sent_them(fresh):
    start = calendar.hour_start(DAY, 18)
    line = {"scenario": "FRU", "kind": "branch", "id": "=L", "contingency": None}
    for version, price in ((2, 40), (1, 25)):
        sent = {"version": version, "shadow_prices": [line | {"shadow_price": price}]}
        fresh.receive([broadcast("RTD", start) | sent, broadcast("RTPD", start)])

    (row,) = csv.DictReader(io.StringIO(fresh.reply("shadow-prices", trade_date=DAY).text))
    assert datetime.fromisoformat(row["start"]) == start
    assert (row["market"], row["id"], float(row["shadow_price"])) == ("RTD", "'=L", 40)
    assert fresh.get("shadow-prices", trade_date="2026-06-02", format="json") == []


def test_the_2015_design_and_rules_settle_without_forecasted_movement(fresh):
    fresh.api.ok("PUT", f"{fresh.path}/settings", json={"rescission": "2015", "allocation": "2015"})
    summary = fresh.receive(*play(design="ramp-2015")).settle()
    versions = summary["charge_code_versions"]
    assert (versions["7071"], versions["7077"]) == ("2-2015", "2015")
    assert not {"7070", "7076"} & set(versions)
    assert {(pool["pool"], pool["net"]) for pool in summary["by_pool"]} == {("uncertainty", "0.00")}


def test_the_last_balancing_test_decides_the_scheduling_charge(fresh):
    fresh.receive(*play(intervals=12))
    start = calendar.hour_start(DAY, 18).isoformat()
    for snapshot, failing in (("T-40", "PACE"), ("T-75", "CISO")):
        ramp = {"passed_up": [True] * 4, "passed_down": [True] * 4, "base_net_transfer": [0] * 4}
        baas = [{"id": n, "passed_balancing": n != failing, **ramp} for n in ("CISO", "PACE")]
        fresh.post("broadcasts/pass-groups", {"start": start, "snapshot": snapshot, "baas": baas})
    codes = {own["participant"]: own["charge_codes"] for own in fresh.settle()["by_participant"]}
    charge, credit = codes["PACE"]["scheduling"], codes["UTILITY"]["scheduling-credit"]
    assert Decimal(charge) == -Decimal(credit) > 0
    assert "scheduling" not in codes["UTILITY"]
