"""Each run's requirements."""

from datetime import date, datetime

from sqlalchemy import Connection, Row, insert, select
from sqlalchemy.dialects.postgresql import distinct_on

from flexramp import calendar
from flexramp.contracts.case import EIM_AREA, PASS_GROUP
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.requirements import AreaRequirement, RunRequirements
from flexramp.tables.core import jobs
from flexramp.tables.requirements import runs, values


def latest(
    db: Connection, study: str, market: str, start: datetime, version: int | None = None
) -> Row[tuple[object, ...]] | None:
    query = select(runs).filter_by(study=study, market=market, start=start)
    if version is not None:
        query = query.filter_by(version=version)
    return db.execute(query.order_by(runs.c.version.desc()).limit(1)).first()


def _whole(db: Connection, run: Row[tuple[object, ...]]) -> RunRequirements:
    key = {name: getattr(run, name) for name in ("study", "market", "start", "version")}
    columns = (values.c[name] for name in AreaRequirement.model_fields)
    rows = db.execute(select(*columns).filter_by(**key)).mappings()
    order = [*(baa["id"] for baa in run.baas), EIM_AREA, PASS_GROUP]
    listed = sorted(map(dict, rows), key=lambda r: (r["product"] != "FRU", order.index(r["area"])))
    fields = {name: value for name, value in run._asdict().items() if name != "study"}
    return RunRequirements(**fields, requirements=listed)


def read(
    db: Connection, study: str, market: str, start: datetime, version: int | None = None
) -> RunRequirements | None:
    run = latest(db, study, market, start, version)
    return _whole(db, run) if run else None


def add(db: Connection, study: str, run: RunRequirements) -> None:
    key = {"study": study, "market": run.market, "start": run.start, "version": run.version}
    db.execute(insert(runs), key | {n: v for n, v in vars(run).items() if n != "requirements"})
    db.execute(insert(values), [key | vars(requirement) for requirement in run.requirements])


def page(
    db: Connection, study: str, market: str | None, day: date | None, paging: Paging
) -> Page[RunRequirements]:
    query = select(runs).filter_by(study=study).ext(distinct_on(runs.c.start, runs.c.market))
    if market:
        query = query.filter_by(market=market)
    if day:
        query = query.where(runs.c.start >= calendar.day_start(day))
        query = query.where(runs.c.start < calendar.day_end(day))
    query = query.order_by(runs.c.start, runs.c.market, runs.c.version.desc())
    rows = db.execute(query.offset(paging.offset).limit(paging.fetch)).all()
    return paging.page([_whole(db, row) for row in rows])


def undelivered(db: Connection, study: str, topic: str) -> list[str]:
    """The ids of the study's unfinished broadcast jobs on a topic."""
    query = select(jobs.c.id).filter_by(
        study=study, task="requirements.broadcast", finished_at=None
    )
    return [str(id_) for id_ in db.scalars(query.where(jobs.c.key.endswith(f"/{topic}")))]


def last_design(db: Connection, study: str) -> str:
    query = select(runs.c.design).filter_by(study=study, market="RTD")
    return db.scalar(query.order_by(runs.c.start.desc(), runs.c.version.desc()).limit(1)) or "nodal"
