"""Creating, listing, moving and deleting studies."""

import io
import tempfile
from functools import partial

from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from flexramp import studies
from flexramp.contracts.base import StudyId
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.studies import Study, StudyDetails
from flexramp.database import archive
from flexramp.web import OPERATOR, STAFF, Call, Routes, Upload

routes = Routes("/studies")


@routes.get("", allow=STAFF)
def list_studies(call: Call, paging: Paging) -> Page[Study]:
    """Every study."""
    return paging.cut(studies.every(call.db))


@routes.put(
    "/{study}",
    allow=STAFF,
    any_study=True,
    example={"description": "A battery at bus 313", "published": True},
)
def put_study(call: Call, study: StudyId, body: StudyDetails | None = None) -> Study:
    """Create a study, or replace its details. With no body, one that exists stays as it is."""
    existing = None if body else studies.find(call.db, study)
    return existing or studies.put(call.db, study, body or StudyDetails())


@routes.get("/{study}", allow=STAFF)
def get_study(call: Call, study: StudyId) -> Study:
    """One study's details."""
    return studies.require(call.db, study)


@routes.delete("/{study}", allow=OPERATOR, status=204)
def delete_study(call: Call, study: StudyId) -> None:
    """Delete a study, with all that any service stored in it."""
    studies.remove(call.db, study)


@routes.get("/{study}/archive", allow=OPERATOR, produces={"application/zip": None})
def export_study(call: Call, study: StudyId) -> StreamingResponse:
    """The study's whole data as one file."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 - it is closed once it is sent
    archive.write(call.runtime.engine, file, study)
    file.seek(0)
    return StreamingResponse(
        iter(partial(file.read, 2**20), b""),
        media_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{study}.zip"'},
        background=BackgroundTask(file.close),
    )


@routes.put("/{study}/archive", allow=OPERATOR, any_study=True, status=201)
def import_study(call: Call, study: StudyId, body: Upload) -> Study:
    """Create this study from an exported one. A study that holds data is never overwritten."""
    archive.import_study(call.db, io.BytesIO(body.data), body.name, study, limited=True)
    return studies.require(call.db, study)
