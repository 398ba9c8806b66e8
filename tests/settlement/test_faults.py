"""Bad tables get one message that names each row, and nothing is written."""

import gzip
from datetime import date, timedelta

import polars as pl
import pytest

import flexramp_settlement
from flexramp.errors import InputError, TooLargeError
from tests.settlement.tables import (
    AWARD,
    CASE,
    DAM_MOVEMENT,
    METER,
    PRICE,
    RTD_MOVEMENT,
    Rows,
    random_market,
    resource,
)


def faults(rows, *codes):
    with pytest.raises(InputError) as error:
        rows.settle(*codes)
    return [str(fault) for fault in error.value.faults]


def row_of(rows, **fields):
    return next(n for n, row in enumerate(rows, 2) if fields.items() <= row.items())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"name": RTD_MOVEMENT[:-1]}, f"is not a known determinant; did you mean '{RTD_MOVEMENT}'"),
        ({}, "is a duplicate of row"),
        ({"interval": 13}, "interval 13, which is out of range: 1 to 12"),
        ({"interval": 1000}, "interval 1000, which is out of range"),
        ({"name": AWARD["FMM", "FRU"], "interval": 5}, "out of range: 1 to 4"),
        ({"hour": 25}, "hour 25, which is out of range: 1 to 24 on 2026-06-01"),
        ({"hour": 24, "trade_date": "2026-03-08"}, "out of range: 1 to 23"),
        ({"hour": 0}, "hour 0"),
        ({"interval": ""}, "needs an interval"),
        ({"name": DAM_MOVEMENT}, "is hourly, so its interval should be empty"),
        ({"name": METER}, "has no subscript pnode"),
        ({"ba": ""}, "needs a value in the column ba"),
        ({"pnode": ""}, "needs a pnode"),
        ({"resource": "a\x01b"}, "printable"),
        ({"resource_type": "GAS"}, "is not one of GEN, LOAD, ITIE, ETIE"),
        ({"value": "NaN", "hour": 1}, "is not a number"),
        ({"value": "", "hour": 1}, "is empty"),
        ({"value": "1e20"}, "is beyond"),
    ],
)
def test_a_bad_row_is_named(change, words):
    rows = Rows.of(CASE)
    rows.append(rows[row_of(rows, name=RTD_MOVEMENT) - 2] | change)
    (fault,) = faults(rows, 7070)
    assert fault.startswith(f"row {len(rows) + 1}")
    assert words in fault


def test_faults_of_all_kinds_come_in_one_message_and_no_file_is_written(cli, tmp_path):
    rows = Rows.of(CASE)
    rows[0]["name"], rows[1]["interval"], rows[2]["value"] = "Nonsense", 5, "abc"
    rows[row_of(rows, name="BAFlexRampExemptAssessmentFlag") - 2]["hour"] = 1
    (tmp_path / "bad.csv").write_bytes(Rows([*rows, rows[9]]).encode())
    done = cli("settle", tmp_path / "bad.csv", "-o", tmp_path / "out.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "has 5 faults" in done.stderr
    assert all(f"row {number}" in done.stderr for number in (2, 3, 4, 11, len(rows) + 2))
    assert [path.name for path in tmp_path.iterdir()] == ["bad.csv"]


def test_a_missing_price_names_itself_and_the_row_that_needs_it(api):
    rows = Rows.of(CASE)
    del rows[row_of(rows, name="RTDIntervalPnodeFRDExportPrice", interval="7") - 2]
    reply = api.post("/settlement/v1/calculate?charge_code=7070", content=rows.encode())
    (fault,) = reply.json()["faults"]
    assert reply.status_code == 422
    needing = row_of(rows, name=RTD_MOVEMENT, resource="EXPORT", interval="7")
    assert fault["place"] == f"row {needing}"
    assert (
        "FRDExportPrice is missing for pnode 'TIE', 2026-06-01 hour 18 interval 7"
        in fault["message"]
    )


def test_one_of_a_resources_two_prices_is_not_enough():
    rows = (
        Rows().add(PRICE["RTD", "FRD"], [0], pnode="P1").add(PRICE["RTD", "FRD"], [0], pnode="P2")
    )
    for pnode in ("P1", "P2"):
        rows.add(RTD_MOVEMENT, [5], **resource("SPLIT"), pnode=pnode)
    (fault,) = faults(rows.add(PRICE["RTD", "FRU"], [9], pnode="P1"), 7070)
    assert "is missing for pnode 'P2'" in fault


@pytest.mark.parametrize(
    ("who", "code"), [("R0", 7071), ("R0", "energy"), ("L1", 7076), ("R3", 7087)]
)
def test_missing_meter_data_is_never_zero(who, code):
    rows = random_market(1)
    del rows[row_of(rows, name=METER, resource=who, hour=18, interval=2) - 2]
    (fault,) = faults(rows, code)
    assert f"{METER} is missing" in fault
    assert f"resource '{who}'" in fault
    assert "hour 18 interval 2" in fault


def test_an_award_with_neither_dispatch_nor_meter_is_a_fault():
    rows = Rows().metered(resource("GAS"), [12], [0]).add(PRICE["RTD", "FRU"], [1], pnode="P")
    (fault,) = faults(rows.add(AWARD["RTD", "FRU"], [5], **resource("OTHER"), pnode="P"), 7071)
    assert f"{METER} is missing for ba 'SC1', resource 'OTHER'" in fault


def test_a_code_that_lacks_its_inputs_is_refused_when_asked_for_and_else_left_out():
    rows = Rows.of(CASE)
    assert METER in faults(rows, 7071)[0]
    assert any(notice.startswith("7076 is left out") for notice in rows.settle().notices)
    assert "'7700' is not known" in faults(rows, 7700)[0]


def test_rows_that_nothing_uses_are_reported():
    result = Rows.of(CASE).add("RTDIntervalPnodeLMP", [30], pnode="P1").settle(7070)
    assert "No charge code that ran uses RTDIntervalPnodeLMP." in result.notices


def test_a_small_table_that_would_expand_hugely_is_refused():
    rows = Rows()
    for number in range(8000):
        rows.hour = number % 24 + 1
        rows.add(DAM_MOVEMENT, 1, **resource(f"R{number}"), pnode="P")
    days = Rows(rows[0] | {"trade_date": date(2020, 1, 1) + timedelta(n)} for n in range(500))
    for table in (rows, days):
        with pytest.raises(TooLargeError):
            table.settle(7070)


def test_other_forms_of_the_table_give_the_same_result(tmp_path):
    text = CASE.read_text()
    expected = flexramp_settlement.settle(CASE, 7070)
    spelt = text.replace(",", ";").replace(".", ",").replace(RTD_MOVEMENT, RTD_MOVEMENT.upper())
    pl.read_csv(CASE, infer_schema_length=None).write_excel(tmp_path / "case.xlsx")
    for source in (
        spelt.replace("NPL", "npl").replace("ETIE", "etie").encode("utf-16"),
        gzip.compress(text.encode()),
        tmp_path / "case.xlsx",
        pl.read_csv(CASE, infer_schema_length=None),
        expected.inputs,
    ):
        result = flexramp_settlement.settle(source, 7070)
        assert result.determinants.write_csv() == expected.determinants.write_csv()


def test_the_prices_of_another_version_are_named_as_the_cause():
    rows = Rows(row | {"trade_date": "2025-11-02"} for row in Rows.of(CASE))
    cause, *missing = faults(rows, 7070)
    assert "version 5.3 applies, but the table has the prices of version 6.0.1" in cause
    assert "--rules-as-of 2026-05-01" in cause
    assert all("is missing" in fault for fault in missing)
    mended = flexramp_settlement.settle(rows.encode(), 7070, settings={"rules_as_of": "2026-05-01"})
    assert mended.totals == Rows.of(CASE).settle(7070).totals


@pytest.mark.parametrize("spelling", ["sc3", "SC3.", "\uff33C3"])
def test_an_id_in_two_spellings_is_reported(spelling):
    rows = Rows.of(CASE)
    assert not [notice for notice in rows.settle(7070).notices if "different ids" in notice]
    rows[row_of(rows, name="BAFlexRampExemptAssessmentFlag") - 2]["ba"] = spelling
    assert f"The column ba has both 'SC3' and {spelling!a}" in rows.settle(7070).notices[0]
