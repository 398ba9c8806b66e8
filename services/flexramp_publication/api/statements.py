"""CMRI's statements and invoices."""

from datetime import date
from typing import Annotated

from fastapi import Response
from pydantic import Field

from flexramp import statements
from flexramp.contracts.base import Contract, Id, StudyId
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.settlement import Month, Span, StatementHeader, TradeDate
from flexramp.errors import Fault, InputError
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_publication.api.access import participants, served_twice

routes = Routes()


class Whose(Contract):
    participant: Id | None = None
    """A participant's key needs none, and may name only its own."""

    def allowed(self, call: Call) -> str | None:
        owners = participants(call, [self.participant] if self.participant else [])
        return owners[0] if owners else None


class Listing(Whose):
    first: TradeDate | None = None
    """The first trade date. An invoice's is the first day of its month."""
    last: TradeDate | None = None


class Download(Whose):
    version: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    """By default the latest."""
    format: statements.Format = "json"


@served_twice(routes, "/statements", allow=ANY_KEY)
def cmri_statements(
    call: Call, study: StudyId, query: Listing, paging: Paging
) -> Page[StatementHeader]:
    """The header of every version of each trade date's statement."""
    return _headers(call, study, "day", query, paging)


@served_twice(routes, "/statements/{trade_date}", allow=ANY_KEY, produces=statements.MEDIA_TYPES)
def cmri_statement(call: Call, study: StudyId, trade_date: TradeDate, query: Download) -> Response:
    """A trade date's statement, with its lines and what changed from the version before."""
    return _download(call, study, "day", trade_date, query)


@served_twice(routes, "/invoices", allow=ANY_KEY)
def cmri_invoices(
    call: Call, study: StudyId, query: Listing, paging: Paging
) -> Page[StatementHeader]:
    """The header of every version of each month's invoice."""
    return _headers(call, study, "month", query, paging)


@served_twice(routes, "/invoices/{month}", allow=ANY_KEY, produces=statements.MEDIA_TYPES)
def cmri_invoice(call: Call, study: StudyId, month: Month, query: Download) -> Response:
    """A month's invoice."""
    return _download(call, study, "month", date.fromisoformat(f"{month}-01"), query)


def _headers(
    call: Call, study: str, span: Span, query: Listing, paging: Paging
) -> Page[StatementHeader]:
    owner = query.allowed(call)
    return statements.headers(call.db, study, span, paging, owner, query.first, query.last)


def _download(call: Call, study: str, span: Span, day: date, query: Download) -> Response:
    owner = query.allowed(call)
    if owner is None:
        fault = Fault("participant", "is required, unless the key is a participant's")
        raise InputError("The query has 1 fault.", [fault])
    stored = statements.read(call.db, study, span, day, owner, query.version)
    return statements.download(stored, query.format)
