"""The SQL of studies. The simulation service and the command line write them."""

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection, bindparam, delete, select
from sqlalchemy.dialects.postgresql import insert

from flexramp.contracts.base import StudyId
from flexramp.contracts.studies import Study, StudyDetails
from flexramp.errors import ConflictError, InputError, NotFoundError, shown
from flexramp.tables.core import studies

LIVE = "live"

_ONE = select(studies).where(studies.c.id == bindparam("study"))


def check_id(study: str) -> None:
    try:
        TypeAdapter(StudyId).validate_python(study)
    except ValidationError:
        raise InputError(
            f"{shown(study)} cannot be a study's id: "
            "use up to 64 letters, digits, '.', '_' and '-'."
        ) from None


def find(db: Connection, study: str) -> Study | None:
    row = db.execute(_ONE, {"study": study}).mappings().first()
    return Study(**row) if row else None


def require(db: Connection, study: str) -> Study:
    if found := find(db, study):
        return found
    raise NotFoundError(
        f"There is no study {shown(study)}. PUT /simulation/v1/studies/{{study}} creates one."
    )


def every(db: Connection) -> list[Study]:
    return [Study(**row) for row in db.execute(select(studies).order_by(studies.c.id)).mappings()]


def put(db: Connection, study: str, details: StudyDetails) -> Study:
    values = details.model_dump()
    upsert = insert(studies).values(id=study, **values)
    upsert = upsert.on_conflict_do_update(index_elements=["id"], set_=values)
    return Study(**db.execute(upsert.returning(studies)).mappings().one())


def remove(db: Connection, study: str) -> None:
    """Delete a study with all its data and jobs."""
    if study == LIVE:
        raise ConflictError("The study 'live' is real operation, and cannot be deleted.")
    require(db, study)
    db.execute(delete(studies).where(studies.c.id == study))
