"""The requirements of a study's runs."""

from pydantic import Field

from flexramp.calendar import Market
from flexramp.contracts.base import Instant, StudyId
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.requirements import (
    RequirementsReceipt,
    RequirementsRequest,
    RunRequirements,
    TradeDate,
    Version,
)
from flexramp.errors import NotFoundError
from flexramp.web import STAFF, Call, Routes
from flexramp_requirements.api import examples
from flexramp_requirements.operations import Study
from flexramp_requirements.store import runs

routes = Routes("/studies/{study}/requirements")


class RunPaging(Paging):
    limit: int = Field(100, ge=1, le=1000)
    """The most runs in one reply."""


@routes.post("", allow=STAFF, example={"market": "RTD", "start": examples.START})
def set_requirements(call: Call, study: StudyId, body: RequirementsRequest) -> RequirementsReceipt:
    """Compute a run's requirements from the market's forecasts, store them and broadcast them."""
    return Study(call.runtime, call.db, study).set_requirements(body)


@routes.get("", allow=STAFF)
def list_requirements(
    call: Call,
    study: StudyId,
    paging: RunPaging,
    market: Market | None = None,
    trade_date: TradeDate | None = None,
) -> Page[RunRequirements]:
    """Each run's requirements, in their latest version."""
    return runs.page(call.db, study, market, trade_date, paging)


@routes.get("/{market}/{start}", allow=STAFF)
def get_requirements(
    call: Call, study: StudyId, market: Market, start: Instant, version: Version | None = None
) -> RunRequirements:
    """One run's requirements with their working, allocation factors and demand curves."""
    if found := runs.read(call.db, study, market, start, version):
        return found
    which = f"version {version} of the" if version else "stored"
    raise NotFoundError(f"There is no {which} requirement for {market} at {start.isoformat()}.")
