"""The routes' own examples, and the forms of their replies."""

import io

import openpyxl

import flexramp_settlement
from flexramp_settlement.api import routes
from tests.settlement.market import DAY
from tests.settlement.tables import CASE, Rows

TOTAL = "BA5mResFRForecastedMovementSettlementAmount"


def test_the_examples_settle_an_interval(api, fresh):
    for route in routes.declared:
        if route.example is not None and route.path != "/settlement/v1/studies/{study}/reconcile":
            body = {"content" if isinstance(route.example, str) else "json": route.example}
            query = {"name": TOTAL} if route.path.endswith("trace") else {}
            reply = api.request(
                route.method, route.path.format(study=fresh.id), params=query, **body
            )
            assert reply.is_success, reply.text
            if reply.status_code == 202:
                api.wait(reply.json())
    invoice = fresh.get("invoices/2020-07", participant="SC1")
    # 50 MW of FRU at $30, and 6 MW beyond the base schedule at $70, for five minutes.
    assert {t["charge_code"]: t["amount"] for t in invoice["totals"]} == {
        "7071": "-125.00",
        "energy": "-35.00",
    }


def test_a_result_with_its_inputs_reconciles_in_each_format(api):
    rows = Rows(row | {"udc": "U"} if row["resource_type"] else row for row in Rows.of(CASE))
    for format in ("csv", "json"):
        query = {"charge_code": 7070, "with_inputs": True, "format": format}
        reply = api.post("/settlement/v1/calculate", params=query, content=rows.encode())
        report = flexramp_settlement.reconcile(reply.content, tolerance=0)
        assert (report.differences, report.compared > 2000) == ([], True)


def test_a_statement_with_no_lines_downloads(fresh):
    fresh.post(
        "determinants",
        Rows()
        .add("PTB_BAFRForecastedMovementChargeAdjustmentAmount", [0], ba="A", baa="B")
        .encode(),
    )
    fresh.settle()
    replies = {
        f: fresh.reply(f"statements/{DAY}", participant="A", format=f) for f in ("csv", "xlsx")
    }
    assert len(replies["csv"].text.splitlines()) == 1
    assert openpyxl.load_workbook(io.BytesIO(replies["xlsx"].content))["Lines"].max_row == 1
