"""Settings, posted parameters and fits."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, any_, bindparam, select
from sqlalchemy.dialects.postgresql import distinct_on, insert

from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.requirements import Fit, PostedFit, RequirementsSettings
from flexramp.database.locks import lock
from flexramp.tables.requirements import fits, posted_fits, settings
from flexramp_requirements.uncertainty.fitter import digest

_FITS_KEPT = 5000
# An id is a digest of a fit's content, so one that is remembered is right for any study.
_remembered: dict[str, Fit] = {}

_SETTINGS = (
    select(settings.c.version, settings.c.document)
    .where(settings.c.study == bindparam("study"))
    .order_by(settings.c.version.desc())
    .limit(1)
)
_FIT = select(fits.c.document).filter_by(study=bindparam("study"), id=bindparam("id"))
_STORED = select(fits.c.id).where(
    fits.c.study == bindparam("study"), fits.c.id == any_(bindparam("ids"))
)
_POSTED_KEY = [posted_fits.c[name] for name in ("trade_date", "market", "hour", "area", "members")]


def read_settings(db: Connection, study: str) -> RequirementsSettings:
    row = db.execute(_SETTINGS, {"study": study}).first()
    return RequirementsSettings.model_validate(row.document if row else {})


def put_settings(db: Connection, study: str, new: RequirementsSettings) -> None:
    lock(db, "requirements-settings", study)
    row, document = db.execute(_SETTINGS, {"study": study}).first(), new.model_dump(mode="json")
    if row is None or row.document != document:
        version = row.version + 1 if row else 1
        db.execute(insert(settings), {"study": study, "version": version, "document": document})


def _latest_posted(study: object, *conditions: ColumnElement[bool]) -> Select[Any]:
    query = select(posted_fits).filter_by(study=study).where(*conditions)
    return query.ext(distinct_on(*_POSTED_KEY)).order_by(*_POSTED_KEY, posted_fits.c.version.desc())


_POSTED_FOR = _latest_posted(
    bindparam("study"),
    posted_fits.c.market == bindparam("market"),
    posted_fits.c.trade_date == any_(bindparam("days")),
    posted_fits.c.hour == any_(bindparam("hours")),
)


def post(db: Connection, study: str, posted: Sequence[PostedFit]) -> int:
    """Store those that are new or changed, and count them."""
    lock(db, "requirements-posted-fits", study)
    dates = sorted({fit.trade_date for fit in posted})
    query = _latest_posted(study, posted_fits.c.trade_date.between(dates[0], dates[-1]))
    stored = {tuple(row[c] for c in _POSTED_KEY): row for row in db.execute(query).mappings()}
    rows = []
    for fit in posted:
        members = digest(sorted(set(fit.members))) if fit.members else ""
        key = (fit.trade_date, fit.market, fit.hour or 0, fit.area, members)
        before, document = stored.get(key), fit.model_dump(mode="json")
        if before is None or before["document"] != document:
            row = {column.name: value for column, value in zip(_POSTED_KEY, key, strict=True)}
            version = before["version"] + 1 if before else 1
            rows.append(row | {"study": study, "version": version, "document": document})
    if rows:
        db.execute(insert(posted_fits), rows)
    return len(rows)


def posted_for(
    db: Connection, study: str, market: str, hours: Sequence[tuple[date, int]]
) -> list[PostedFit]:
    days, numbers = list({day for day, _ in hours}), [0, *{hour for _, hour in hours}]
    rows = db.execute(
        _POSTED_FOR, {"study": study, "market": market, "days": days, "hours": numbers}
    )
    return [PostedFit.model_validate(row.document) for row in rows]


def list_posted(
    db: Connection, study: str, filters: Mapping[str, object], paging: Paging
) -> Page[PostedFit]:
    query = _latest_posted(study, *(posted_fits.c[name] == v for name, v in filters.items()))
    rows = db.execute(query.offset(paging.offset).limit(paging.fetch))
    return paging.page([PostedFit.model_validate(row.document) for row in rows])


def read_fit(db: Connection, study: str, id_: str) -> Fit | None:
    document = db.scalar(_FIT, {"study": study, "id": id_})
    return None if document is None else Fit.model_validate(document)


def recall(db: Connection, study: str, id_: str) -> Fit | None:
    return _remembered.get(id_) or read_fit(db, study, id_)


def remember(used: Mapping[str, Fit]) -> None:
    if len(_remembered) > _FITS_KEPT:
        _remembered.clear()
    _remembered.update(used)


def keep(db: Connection, study: str, used: Mapping[str, Fit]) -> int:
    """Store those that the study lacks, and count them."""
    remember(used)
    stored = db.scalars(_STORED, {"study": study, "ids": list(used)})
    # In order, so that two transactions cannot each wait for a row of the other's.
    new = [used[id_] for id_ in sorted(used.keys() - set(stored))]
    columns = ("id", "trade_date", "hour", "market", "area")
    rows = [{"study": study, "document": f} | {c: getattr(f, c) for c in columns} for f in new]
    if rows:
        db.execute(insert(fits).on_conflict_do_nothing(), rows)
    return len(rows)


def list_fits(
    db: Connection, study: str, filters: Mapping[str, object], paging: Paging
) -> Page[Fit]:
    query = select(fits.c.document).filter_by(study=study, **filters)
    query = query.order_by(fits.c.trade_date, fits.c.hour, fits.c.market, fits.c.area, fits.c.id)
    documents = db.scalars(query.offset(paging.offset).limit(paging.fetch))
    return paging.page([Fit.model_validate(document) for document in documents])
