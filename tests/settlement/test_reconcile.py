"""The ISO's numbers against ours."""

import csv
import io
from decimal import Decimal

import openpyxl
import pytest

import flexramp_settlement
from flexramp.errors import InputError
from tests.settlement.market import DAY, Study
from tests.settlement.tables import CASE, EXPECTED, METER, PRICE, Rows

TOTAL = "BA5mResFRForecastedMovementSettlementAmount"


def results(rows):
    text = rows.settle(7070).determinants.write_csv()
    return Rows(csv.DictReader(io.StringIO(text)))


def find(rows, **fields):
    return next(row for row in rows if fields.items() <= row.items())


def shift(row, by):
    row["value"] = Decimal(row["value"]) + Decimal(by)


def with_another_price():
    """The ISO's inputs, had it priced P1 a dollar higher in interval 3."""
    rows = Rows.of(CASE)
    shift(find(rows, name=PRICE["RTD", "FRU"], pnode="P1", interval="3"), 1)
    return rows


def test_the_worked_hour_reconciles():
    report = flexramp_settlement.reconcile([CASE, EXPECTED], tolerance="0.000001")
    assert report.differences == []
    assert report.compared >= len(Rows.of(EXPECTED))


def test_differences_come_largest_first_with_the_rows_that_one_side_has(api):
    iso = Rows.of(EXPECTED)
    shift(find(iso, name=TOTAL, resource="GAS", interval="5"), "-1000")
    shift(find(iso, name=TOTAL, resource="GAS", interval="6"), "0.02")
    shift(find(iso, name=TOTAL, resource="GAS", interval="7"), "0.009")
    iso.remove(dropped := find(iso, name=TOTAL, resource="GAS", interval="1"))
    iso.append(dropped | {"resource": "GHOST", "value": 500})
    table = Rows([*Rows.of(CASE), *iso]).encode()
    found = api.ok("POST", "/settlement/v1/reconcile", content=table)["differences"]
    assert [(d["kind"], d["subscripts"]["resource"], d["interval"]) for d in found] == [
        ("differs", "GAS", 5),
        ("only_iso", "GHOST", 1),
        ("only_ours", "GAS", 1),
        ("differs", "GAS", 6),
    ]
    expected = [-1000, 500, -float(dropped["value"]), 0.02]
    assert [float(d["difference"]) for d in found] == pytest.approx(expected, abs=1e-6)
    assert {d["first"]["name"] for d in found} == {TOTAL}
    loose = api.ok("POST", "/settlement/v1/reconcile?tolerance=600", content=table)["differences"]
    assert [d["kind"] for d in loose] == ["differs", "only_iso", "only_ours"]


def test_each_difference_leads_to_the_first_determinant_at_which_the_two_part():
    iso = results(with_another_price())
    found = flexramp_settlement.reconcile([CASE, iso.encode()]).differences
    assert {TOTAL, "BAA5mFRUForecastedMovementSettlementAmount"} <= {d.name for d in found}
    first = {(d.first.name, d.first.interval) for d in found}
    assert first == {("RTDIntervalResourceFRUImportOrNonTieDirectionPrice", 3)}
    assert {d.first.iso - d.first.ours for d in found} == {1, Decimal("0.5")}


def test_a_cause_below_the_tolerance_is_still_found():
    rows = Rows.of(CASE)
    shift(
        find(rows, name="BA5mResFRUForecastedMovementRescissionQuantity", resource="SPLIT"), "0.004"
    )
    found = flexramp_settlement.reconcile(
        Rows(rows + results(rows)).encode(), ours=CASE
    ).differences
    assert {d.unit for d in found} == {"$"}
    assert {d.first.name for d in found} == {"BA5mResFRUForecastedMovementRescissionQuantity"}


def test_the_report_is_saved_as_a_workbook(cli, tmp_path):
    rows = with_another_price()
    iso = Rows([*rows, *results(rows)])
    iso.append(find(iso, name=TOTAL) | {"resource": "=GHOST()", "value": -900})
    (tmp_path / "iso.csv").write_bytes(iso.encode())
    done = cli("reconcile", tmp_path / "iso.csv", "--ours", CASE, "-o", tmp_path / "dispute.xlsx")
    assert done.returncode == 0, done.stderr
    book = openpyxl.load_workbook(tmp_path / "dispute.xlsx")
    header, *cells = book["Differences"].values
    ghost, *others = (dict(zip(header, row, strict=True)) for row in cells)
    assert (ghost["resource"], ghost["difference"], ghost["kind"]) == ("=GHOST()", -900, "only_iso")
    assert {row["first_name"] for row in others} == {PRICE["RTD", "FRU"]}
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]


def test_a_table_with_no_results_is_refused():
    with pytest.raises(InputError, match="nothing to compare"):
        flexramp_settlement.reconcile(CASE)


def test_a_participant_reconciles_with_a_study_and_learns_nothing_of_others(api, settled):
    name = "BA5mResUninstructedEnergyAmount"
    own = Study(api.as_participant("SC2"), settled.id)
    iso = Rows(own.get("determinants", trade_date=DAY, name=[name, METER], format="json"))
    assert own.post("reconcile", iso.encode())["differences"] == []
    shift(find(iso, name=METER, resource="SOLAR", interval=2), 1)
    shift(find(iso, name=name, resource="SOLAR", interval=2), -30)
    iso.append(
        find(iso, name=METER)
        | {"ba": "SC1", "resource": "GAS", "resource_type": "GEN", "value": 0.5}
    )
    amount, meter, other = own.post("reconcile", iso.encode())["differences"]
    assert (amount["name"], amount["first"]["name"], meter["difference"]) == (name, METER, "1")
    assert (other["kind"], other["ours"]) == ("only_iso", None)


def test_results_with_no_inputs_are_said_to_be_not_computed():
    def said(*files):
        return [n for n in flexramp_settlement.reconcile(files).notices if "Not computed" in n]

    (notice,) = said(EXPECTED)
    assert TOTAL in notice
    assert not said(CASE, EXPECTED)
