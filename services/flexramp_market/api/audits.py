"""Whether a run's ramp awards can be delivered."""

from typing import Annotated, Literal

from fastapi import Query
from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.audit import Audit
from flexramp.contracts.base import Instant, StudyId
from flexramp.contracts.case import Case
from flexramp.contracts.paging import Page, Paging
from flexramp.errors import ForbiddenError
from flexramp.tables import market as tables
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_market import auditing
from flexramp_market.api import examples
from flexramp_market.api.clearing import Timeout, clear_case
from flexramp_market.api.parameters import Between, Version
from flexramp_market.proof.run import Run
from flexramp_market.proof.stranded import binding_interval, stranded
from flexramp_market.store import runs
from flexramp_market.store.published import within

stateless, routes = Routes(), Routes()

Interval = Annotated[
    int | None, Query(ge=1, le=10**6, description="Only this interval of the run, from 1.")
]
Check = Annotated[
    bool, Query(description="Also hold the whole result against every rule of the market.")
]


class AuditPaging(Paging):
    limit: int = Field(12, ge=1, le=300)
    """The most runs in one reply."""


@stateless.post("/audit", allow=ANY_KEY, stateless=True, example=examples.CASE)
def audit_case(
    call: Call,
    body: Case,
    interval: Interval = None,
    check: Check = False,
    timeout_seconds: Timeout = 600,
) -> Audit:
    """Clear a case, deploy its ramp awards, and report the MW that are stranded and by what."""
    auditing.require_interval(body, interval)
    return auditing.audit_run(Run(body, clear_case(call, body, timeout_seconds)), interval, check)


@routes.get("/runs/{market}/{start}/audit", allow=ANY_KEY)
def audit_run(
    call: Call,
    study: StudyId,
    market: Market,
    start: Instant,
    version: Version = None,
    interval: Interval = None,
    check: Check = False,
) -> Audit:
    """The run's stranded ramp awards. A participant's figures are of its own binding awards."""
    if check and call.caller.participant is not None:
        raise ForbiddenError("The check reads every resource, so it needs an operator's key.")
    require_binding(call, market, interval)
    run = Run(*runs.solved(call.db, study, market, start, version))
    if call.caller.participant is not None:
        return _of_binding(run, call.caller.participant)
    return auditing.audit_run(run, interval, check)


@routes.get("/audits", allow=ANY_KEY)
def list_audits(
    call: Call,
    study: StudyId,
    between: Between,
    paging: AuditPaging,
    market: Literal["RTD", "RTPD"] = "RTD",
) -> Page[Audit]:
    """The audit of the binding ramp awards of each solved run that starts in the given time."""
    table = tables.runs.c
    conditions = [table.market == market, table.status == "solved", table.current.is_(True)]
    page = paging.page(
        runs.listed(call.db, study, [*conditions, *within(table.start, *between.bounds)], paging)
    )
    audits = []
    for record in page.items:
        run = Run(*runs.solved(call.db, study, market, record.start, record.version))
        audits.append(_of_binding(run, call.caller.participant))
    return Page.model_construct(items=audits, next_offset=page.next_offset)


def _of_binding(run: Run, participant: str | None) -> Audit:
    binding = binding_interval(run.case)
    return stranded(run, [binding] if binding else [], participant)


def require_binding(call: Call, market: Market, interval: int | None) -> None:
    """Advisory intervals are for staff, as they are in a run's result."""
    if call.caller.participant is not None and (interval is not None or market == "STUC"):
        raise ForbiddenError(
            "A participant sees what binds. Ask for an RTD or RTPD run, and leave out the interval."
        )
