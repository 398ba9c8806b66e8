"""A study's settings, its fits, and the ISO's parameters."""

from typing import Annotated

from fastapi import Path
from pydantic import Field

from flexramp.contracts.base import Contract, Id, StudyId
from flexramp.contracts.jobs import Job
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.requirements import (
    Fit,
    FitMarket,
    FitRequest,
    PostedFit,
    PostedFits,
    PostedReceipt,
    RequirementsSettings,
    TradeDate,
)
from flexramp.errors import NotFoundError
from flexramp.jobs import enqueue
from flexramp.web import STAFF, Call, Routes
from flexramp_requirements import jobs
from flexramp_requirements.api import examples
from flexramp_requirements.store import models

routes = Routes("/studies/{study}")


class FitFilter(Contract):
    trade_date: TradeDate | None = None
    hour: Annotated[int, Field(ge=1, le=25)] | None = None
    market: FitMarket | None = None
    area: Id | None = None


@routes.put("/settings", allow=STAFF, example={"method": "calibrated", "window_days": 90})
def put_settings(call: Call, study: StudyId, body: RequirementsSettings) -> RequirementsSettings:
    """Replace the settings. They apply to the requirements and tests made after this."""
    models.put_settings(call.db, study, body)
    return body


@routes.get("/settings", allow=STAFF)
def get_settings(call: Call, study: StudyId) -> RequirementsSettings:
    """The settings, with their defaults."""
    return models.read_settings(call.db, study)


@routes.post("/fits", allow=STAFF, status=202, example={"trade_date": "2020-07-15", "hours": [19]})
def start_fit(call: Call, study: StudyId, body: FitRequest) -> Job:
    """Fit a trade date's models ahead of its runs. The job's result lists their ids."""
    return enqueue(call.db, jobs.fit, body, study=study)


@routes.get("/fits", allow=STAFF)
def list_fits(call: Call, study: StudyId, where: FitFilter, paging: Paging) -> Page[Fit]:
    """The stored fits, with their windows, sample sizes and coefficients."""
    return models.list_fits(call.db, study, where.model_dump(exclude_none=True), paging)


@routes.get("/fits/{fit}", allow=STAFF)
def get_fit(call: Call, study: StudyId, fit: Annotated[str, Path(pattern="^[0-9a-f]{20}$")]) -> Fit:
    """The fit that a requirement's working names."""
    if found := models.read_fit(call.db, study, fit):
        return found
    raise NotFoundError(f"The study has no fit {fit}.")


@routes.post("/posted-fits", allow=STAFF, example={"posted_fits": [examples.POSTED_FIT]})
def post_fits(call: Call, study: StudyId, body: PostedFits) -> PostedReceipt:
    """Give the ISO's own coefficients, histograms, thresholds and curves, in the place of fits."""
    return PostedReceipt(stored=models.post(call.db, study, body.posted_fits))


@routes.get("/posted-fits", allow=STAFF)
def list_posted_fits(
    call: Call, study: StudyId, where: FitFilter, paging: Paging
) -> Page[PostedFit]:
    """The parameters that were posted, each in its latest version."""
    return models.list_posted(call.db, study, where.model_dump(exclude_none=True), paging)
