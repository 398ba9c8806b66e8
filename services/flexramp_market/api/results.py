"""What bound over a span of time. Publication serves the prices."""

from typing import Literal

from pydantic import Field

from flexramp import calendar
from flexramp.contracts.base import StudyId
from flexramp.contracts.market_results import BaaRow, ConstraintRow, RampRow
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.paging import Page, Paging
from flexramp.tables import market as tables
from flexramp.web import ANY_KEY, STAFF, Call, Routes
from flexramp_market.api.parameters import Between
from flexramp_market.rolling.awards import of_participant
from flexramp_market.store import published, runs

routes = Routes()

Published = Literal["RTD", "RTPD", "HASP"]


class AwardPaging(Paging):
    limit: int = Field(12, ge=1, le=300)
    """The most intervals in one reply."""


@routes.get("/awards", allow=ANY_KEY)
def list_awards(
    call: Call,
    study: StudyId,
    between: Between,
    paging: AwardPaging,
    market: Literal["RTD", "RTPD"] = "RTD",
) -> Page[RunBroadcast]:
    """What binds in each interval, as it was broadcast. A participant sees its own part."""
    lead = calendar.BINDING_INTERVAL[market] * calendar.INTERVAL_MINUTES[market] * calendar.MINUTE
    starts = (bound and bound - lead for bound in between.bounds)
    conditions = [tables.runs.c.market == market, *published.within(tables.runs.c.start, *starts)]
    stored = runs.awards(call.db, study, conditions, paging)
    participant = call.caller.participant
    return paging.page(
        [of_participant(RunBroadcast.model_validate_json(one), participant) for one in stored]
    )


@routes.get("/baa-results", allow=STAFF)
def list_baa_results(
    call: Call, study: StudyId, between: Between, paging: Paging, market: Published = "RTD"
) -> Page[BaaRow]:
    """Each BAA's forecasts, transfers, price, shortage and uncertainty movement by interval."""
    where = call.db, study, tables.baa_results
    return paging.page(published.listed(*where, BaaRow, market, between.bounds, paging))


@routes.get("/ramp-results", allow=STAFF)
def list_ramp_results(
    call: Call, study: StudyId, between: Between, paging: Paging, market: Published = "RTD"
) -> Page[RampRow]:
    """The requirement, awards, surplus and price of each BAA and group, by product and interval."""
    where = call.db, study, tables.ramp_results
    return paging.page(published.listed(*where, RampRow, market, between.bounds, paging))


@routes.get("/constraints", allow=STAFF)
def list_constraints(
    call: Call, study: StudyId, between: Between, paging: Paging, market: Published = "RTD"
) -> Page[ConstraintRow]:
    """The constraints that bound or gave way, by interval and scenario."""
    where = call.db, study, tables.constraints
    return paging.page(published.listed(*where, ConstraintRow, market, between.bounds, paging))
