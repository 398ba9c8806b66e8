"""Comparing the simulations of several studies."""

import hashlib
from typing import Literal

from fastapi import Response
from fastapi.responses import HTMLResponse
from pydantic_core import to_json

from flexramp.contracts.base import StudyId
from flexramp.contracts.comparison import Comparison, ComparisonRequest
from flexramp.contracts.jobs import Job
from flexramp.contracts.paging import Page, Paging
from flexramp.errors import NotFoundError, shown
from flexramp.jobs import enqueue
from flexramp.web import STAFF, Call, Routes
from flexramp_simulation import outcomes, store
from flexramp_simulation.report import page

routes = Routes()

_EXAMPLE = {"title": "The demo", "variants": [{"name": "nodal", "study": "demo"}]}


@routes.post("/studies/{study}/comparison", allow=STAFF, status=202, example=_EXAMPLE)
def make_comparison(call: Call, study: StudyId, body: ComparisonRequest) -> Job:
    """Audit finished simulations, and keep their measures side by side in this study."""
    outcomes.comparable(call.db, body)
    key = hashlib.sha256(to_json(body)).hexdigest()
    return enqueue(call.db, outcomes.compare, body, study=study, key=key)


@routes.get(
    "/studies/{study}/comparison",
    allow=STAFF,
    produces={"application/json": Comparison, "text/html": None},
)
def get_comparison(
    call: Call, study: StudyId, format: Literal["json", "html"] = "json"
) -> Response:
    """The study's comparison, as data or as one self-contained page."""
    found = store.read_comparisons(call.db, study)
    if not found:
        raise NotFoundError(f"The study {shown(study)} holds no comparison.")
    if format == "html":
        return HTMLResponse(page(found[0]))
    return Response(to_json(found[0]), media_type="application/json")


@routes.get("/comparisons", allow=STAFF)
def list_comparisons(call: Call, paging: Paging) -> Page[Comparison]:
    """Every study's comparison."""
    return paging.cut(store.read_comparisons(call.db))
