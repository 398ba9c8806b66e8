"""Invoices, and the downloads of statements."""

import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl

from tests.settlement.market import DAY, play, total


def test_an_invoice_sums_the_statements_and_allocates_the_month_again(fresh):
    days = [DAY, date(2026, 6, 2)]
    for day in days:
        fresh.receive(*play(day)).settle(day)
    month = fresh.invoice()
    assert month == fresh.invoice()
    assert "2026-06 is allocated on 2 of its 30 days." in month["notices"]
    assert {pool["net"] for pool in month["by_pool"]} == {"0.00"}
    assert {t["amount"] for t in month["by_charge_code"] if t["charge_code"] == "7078"} == {"0.00"}

    invoice = fresh.get("invoices/2026-06", participant="SC1")
    monthly = [line for line in invoice["lines"] if line["name"]]
    daily = total(fresh.statement("SC1", day) for day in days)
    assert total([invoice]) == daily + total(monthly) == total(invoice["lines"])
    assert monthly
    for line in monthly[:3]:
        where = dict(pair.split("=") for pair in line["detail"].split("; "))
        where |= {name: line[name] for name in ("name", "trade_date", "baa", "host_control_area")}
        assert Decimal(fresh.get("trace", ba="SC1", **where)["value"]) == Decimal(line["amount"])

    fresh.post("meter-data", {"start": play()[1]["start"], "resources": {"GAS": [0]}})
    fresh.settle()
    fresh.invoice()
    again = fresh.get("invoices/2026-06", participant="SC1")
    assert (again["version"], again["changed_inputs"]) == (2, [f"the settlement of {DAY}"])
    assert fresh.get("invoices/2026-06", participant="SC1", version=1) == invoice


def test_names_stay_text_and_negative_amounts_stay_numbers_in_downloads(fresh):
    runs, meters = play(intervals=1)
    names, owner = ["=1+1", "+SOLAR", "-EXPORT", "@COAL", "IMPORT"], '=SUM("x")'
    meters["resources"] = dict(zip(names, meters["resources"].values(), strict=True))
    for run in runs:
        run["resources"] |= {"id": names, "participant": [owner] * 5}
    fresh.receive(runs, meters).settle()
    lines = fresh.statement(owner)["lines"]

    text = fresh.reply(f"statements/{DAY}", participant=owner, format="csv").text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {row["resource"] for row in rows} >= {f"'{name}" for name in names[:4]}
    assert {row["participant"] for row in rows} == {f"'{owner}"}
    assert sorted(row["amount"] for row in rows) == sorted(line["amount"] for line in lines)
    reply = fresh.reply(f"statements/{DAY}", participant=owner, format="xlsx")
    assert reply.headers["content-disposition"].count('"') == 2
    book = openpyxl.load_workbook(io.BytesIO(reply.content))
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]
    header, *cells = book["Lines"].values
    assert {row[header.index("resource")] for row in cells} >= set(names)
    assert [row[-1] for row in cells] == [float(line["amount"]) for line in lines]
    assert min(row[-1] for row in cells) < 0
