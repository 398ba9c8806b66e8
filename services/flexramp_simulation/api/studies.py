"""Creating, listing, moving and deleting studies."""

from flexramp import studies
from flexramp.contracts.base import StudyId
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.studies import Study, StudyDetails
from flexramp.web import OPERATOR, STAFF, Call, Routes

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
