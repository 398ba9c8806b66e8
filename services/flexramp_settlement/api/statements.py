"""Settling a study's days and months, and the statements and invoices that come of it."""

from fastapi import Response

from flexramp import statements
from flexramp.contracts.base import Id, StudyId
from flexramp.contracts.jobs import Job
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.settlement import (
    InvoiceRequest,
    Month,
    Settlement,
    SettleRequest,
    Span,
    StatementHeader,
    Summary,
    TradeDate,
)
from flexramp.jobs import enqueue
from flexramp.statements import MEDIA_TYPES, Format
from flexramp.web import ANY_KEY, STAFF, Call, Routes
from flexramp_settlement import billing, jobs
from flexramp_settlement.api.common import Version, acting_for, one_participant
from flexramp_settlement.store import calculations

routes = Routes("/studies/{study}")


@routes.post("/settlements", allow=STAFF, status=202, example={"trade_date": "2020-07-15"})
def settle(call: Call, study: StudyId, body: SettleRequest) -> Job:
    """Settle the intervals of a trade date that RTD has run. The job's result is a Settlement.

    A participant whose lines differ from its last statement's gets a new version. With nothing
    changed, nothing is stored.
    """
    # Never joined to a running job, which may have read its inputs before a correction.
    return enqueue(call.db, jobs.settle, body, study=study)


@routes.get("/settlements", allow=STAFF)
def list_settlements(
    call: Call,
    study: StudyId,
    paging: Paging,
    span: Span = "day",
    first: TradeDate | None = None,
    last: TradeDate | None = None,
) -> Page[Settlement]:
    """Every version of each trade date's or month's calculation."""
    return calculations.page(call.db, study, span, paging, first, last)


@routes.get("/settlements/{trade_date}", allow=STAFF)
def get_settlement(
    call: Call, study: StudyId, trade_date: TradeDate, version: Version | None = None
) -> Settlement:
    """A trade date's totals and notices, by default of its latest calculation."""
    return calculations.summary(call.db, study, trade_date, version)


@routes.get("/summary", allow=STAFF)
def get_summary(
    call: Call, study: StudyId, first: TradeDate | None = None, last: TradeDate | None = None
) -> Summary:
    """The totals by charge code, participant and pool of the settled trade dates in a range."""
    days = calculations.latest_days(call.db, study, first, last)
    return Summary(
        **dict(billing.add_up(days)),
        trade_dates=[day.trade_date for day in days],
        intervals=sum(day.intervals for day in days),
        notices=list(dict.fromkeys(notice for day in days for notice in day.notices)),
    )


@routes.get("/statements", allow=ANY_KEY)
def list_statements(
    call: Call,
    study: StudyId,
    paging: Paging,
    participant: Id | None = None,
    first: TradeDate | None = None,
    last: TradeDate | None = None,
) -> Page[StatementHeader]:
    """Every version of the statements, without their lines. A participant sees its own."""
    owner = acting_for(call, participant)
    return statements.headers(call.db, study, "day", paging, owner, first, last)


@routes.get("/statements/{trade_date}", allow=ANY_KEY, produces=MEDIA_TYPES)
def get_statement(
    call: Call,
    study: StudyId,
    trade_date: TradeDate,
    participant: Id | None = None,
    version: Version | None = None,
    format: Format = "json",
) -> Response:
    """A participant's statement, by default the latest version, with what changed in it."""
    owner = one_participant(call, participant)
    found = statements.read(call.db, study, "day", trade_date, owner, version)
    return statements.download(found, format)


@routes.post("/invoices", allow=STAFF, status=202, example={"month": "2020-07"})
def invoice(call: Call, study: StudyId, body: InvoiceRequest) -> Job:
    """Run 7078 and 7088 on a month's settled days, and invoice each participant.

    The job's result is a Settlement. After a day is settled again, ask again for a new version.
    """
    return enqueue(call.db, jobs.invoice, body, study=study)


@routes.get("/invoices", allow=ANY_KEY)
def list_invoices(
    call: Call, study: StudyId, paging: Paging, participant: Id | None = None
) -> Page[StatementHeader]:
    """Every version of the invoices, without their lines. A participant sees its own."""
    return statements.headers(call.db, study, "month", paging, acting_for(call, participant))


@routes.get("/invoices/{month}", allow=ANY_KEY, produces=MEDIA_TYPES)
def get_invoice(
    call: Call,
    study: StudyId,
    month: Month,
    participant: Id | None = None,
    version: Version | None = None,
    format: Format = "json",
) -> Response:
    """A participant's invoice: each statement's totals, and the month's own lines."""
    owner = one_participant(call, participant)
    found = statements.read(call.db, study, "month", jobs.first_of(month), owner, version)
    return statements.download(found, format)
