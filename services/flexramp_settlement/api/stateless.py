"""Calculations on a posted table. They store nothing."""

import json
from typing import Annotated

from fastapi import Query, Response

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.settlement import (
    ChargeCodeVersion,
    Reconciliation,
    SettlementSettings,
    Tolerance,
    Trace,
    TraceQuery,
)
from flexramp.statements import Format, attachment
from flexramp.tabular import TableOptions
from flexramp.web import ANY_KEY, Call, Routes, Upload
from flexramp_settlement import calculation, reconciliation, rendering, reports, tracing
from flexramp_settlement.api.common import EXAMPLE, ISO_EXAMPLE, TABLE_TYPES

routes = Routes()

REPORT_TYPES = TABLE_TYPES | {"application/json": Reconciliation}


@routes.get("/charge-codes", allow=ANY_KEY)
def list_charge_codes(paging: Paging) -> Page[ChargeCodeVersion]:
    """Every version of every charge code, with its inputs and formulas."""
    return paging.cut(rendering.charge_codes())


@routes.post("/calculate", allow=ANY_KEY, stateless=True, example=EXAMPLE, produces=TABLE_TYPES)
def calculate(
    call: Call,
    body: Upload,
    settings: SettlementSettings,
    options: TableOptions,
    charge_code: Annotated[list[str] | None, Query(max_length=50)] = None,
    with_inputs: bool = False,
    format: Format | None = None,
) -> Response:
    """Settle a long table of determinants, and return the outputs in the same form.

    With no `charge_code`, every code runs that the table has inputs for. The reply is CSV, unless
    `format` says otherwise or the request sends or accepts JSON. JSON and xlsx also hold the
    totals and notices; with CSV the header `Flexramp-Notices` has the notices as a JSON list.
    """
    result = calculation.settle(body.data, charge_code, settings=settings, table_options=options)
    wants_json = body.is_json or "application/json" in call.request.headers.get("accept", "")
    format = format or ("json" if wants_json else "csv")
    reply = attachment(rendering.render(result, format, with_inputs=with_inputs), "settled", format)
    if format == "csv":
        reply.headers["Flexramp-Notices"] = json.dumps([n[:300] for n in result.notices[:10]])
    return reply


@routes.post(
    "/reconcile", allow=ANY_KEY, stateless=True, example=ISO_EXAMPLE, produces=REPORT_TYPES
)
def reconcile(
    body: Upload,
    tolerance: Tolerance,
    settings: SettlementSettings,
    options: TableOptions,
    format: Format = "json",
) -> Response:
    """Compute the ISO's amounts again from its determinants, and list the differences.

    The table holds both. Each difference above the tolerance, and each row that only one side
    has, comes with the first determinant at which the two part. The largest is first.
    """
    report = reconciliation.reconcile(
        body.data, tolerance=tolerance.tolerance, settings=settings, table_options=options
    )
    return attachment(reports.render(report, format), "reconciliation", format)


@routes.post("/trace", allow=ANY_KEY, stateless=True, example=EXAMPLE)
def trace_table(
    body: Upload, query: TraceQuery, settings: SettlementSettings, options: TableOptions
) -> Trace:
    """The formulas, values and guide sections behind one value of a posted table."""
    return tracing.trace(body.data, settings=settings, table_options=options, **dict(query))
