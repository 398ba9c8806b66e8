"""Looking into a stored calculation: its determinants, traces and reconciliations."""

from typing import Annotated

from fastapi import Query, Response

from flexramp.contracts.base import Id, StudyId
from flexramp.contracts.settlement import Tolerance, Trace, TraceQuery, TradeDate
from flexramp.errors import InputError
from flexramp.limits import enforce
from flexramp.statements import Format, attachment
from flexramp.tabular import TableOptions
from flexramp.web import ANY_KEY, Call, Routes, Upload
from flexramp_settlement import reconciliation, rendering, reports, table, tracing
from flexramp_settlement.api.common import ISO_EXAMPLE, TABLE_TYPES, Version, acting_for
from flexramp_settlement.api.stateless import REPORT_TYPES
from flexramp_settlement.codes import bid_cost_recovery
from flexramp_settlement.engine.subscripts import Period
from flexramp_settlement.store import calculations

routes = Routes("/studies/{study}")


@routes.get("/trace", allow=ANY_KEY)
def trace(
    call: Call,
    study: StudyId,
    query: TraceQuery,
    version: Version | None = None,
    as_participant: Id | None = None,
) -> Trace:
    """The formulas, values and guide sections behind one value, down to the inputs.

    A statement line's fields and its `detail` name it, and `version` is the statement's
    `settlement_version`. A participant sees its own rows, and of others' only their pools' sums.
    """
    return calculations.trace(call.db, study, query, version, acting_for(call, as_participant))


@routes.get("/determinants", allow=ANY_KEY, produces=TABLE_TYPES)
def get_determinants(
    call: Call,
    study: StudyId,
    trade_date: TradeDate,
    name: Annotated[list[str] | None, Query(max_length=200)] = None,
    participant: Id | None = None,
    version: Version | None = None,
    format: Format = "csv",
) -> Response:
    """A settled trade date's inputs, or the inputs and outputs of the given names.

    The inputs are a table for `/calculate`. A participant gets its own rows, with the prices at
    its nodes and the flags of its BAAs.
    """
    owner, wanted = acting_for(call, participant), [tracing.find(each) for each in name or ()]
    if monthly := [d.name for d in wanted if d.period == Period.MONTH]:
        raise InputError(f"{monthly[0]} is monthly: see the invoice, or trace it.")
    run = calculations.reopen(call.db, study, "day", trade_date, version)
    wanted = list(dict.fromkeys(wanted)) or [given.determinant for given in run.given.values()]
    size = sum(run.determinant(each).values.count() for each in wanted) if owner is None else 0
    enforce("max_problem_size", size, "rows in one download")
    rows = rendering.determinants_of(run, wanted, owner)
    return attachment(rendering.render_table(rows, format), f"determinants-{trade_date}", format)


@routes.get("/bid-cost-recovery/{trade_date}", allow=ANY_KEY, produces=TABLE_TYPES)
def get_bid_cost_recovery(
    call: Call,
    study: StudyId,
    trade_date: TradeDate,
    participant: Id | None = None,
    version: Version | None = None,
    format: Format = "csv",
) -> Response:
    """Each resource's movement and award amounts before rescission, by interval and for the day."""
    owner = acting_for(call, participant)
    run = calculations.reopen(call.db, study, "day", trade_date, version)
    rows = rendering.determinants_of(
        run, list(map(tracing.find, bid_cost_recovery.EXPORTED)), owner
    )
    return attachment(
        rendering.render_table(rows, format), f"bid-cost-recovery-{trade_date}", format
    )


@routes.post(
    "/reconcile", allow=ANY_KEY, stateless=True, example=ISO_EXAMPLE, produces=REPORT_TYPES
)
def reconcile_with_study(
    call: Call,
    study: StudyId,
    body: Upload,
    tolerance: Tolerance,
    options: TableOptions,
    format: Format = "json",
) -> Response:
    """Compare the ISO's determinants and amounts with the study's latest settlement of their days.

    Inputs are compared too, so a difference is followed down to the price or reading behind it.
    """
    theirs = table.read(body.data, options)
    days = {day: calculations.reopen(call.db, study, "day", day, None) for day in theirs.days}
    months = {
        first: calculations.reopen(call.db, study, "month", first, None)
        for first in reconciliation.months_of(theirs)
    }
    owner = acting_for(call, None)
    report = reconciliation.compare(theirs, days, months, tolerance.tolerance, participant=owner)
    return attachment(reports.render(report, format), "reconciliation", format)
