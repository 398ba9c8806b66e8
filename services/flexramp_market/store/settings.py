"""A study's market settings, in every version."""

from sqlalchemy import Connection, bindparam, insert, select

from flexramp.contracts.market import MarketSettings, Receipt
from flexramp.database.locks import lock
from flexramp.errors import NotFoundError
from flexramp.tables.market import settings

_LATEST = (
    select(settings.c.version, settings.c.document)
    .where(settings.c.study == bindparam("study"))
    .order_by(settings.c.version.desc())
    .limit(1)
)


def read(db: Connection, study: str, version: int | None = None) -> MarketSettings:
    query = _LATEST if version is None else _LATEST.where(settings.c.version == version)
    if row := db.execute(query, {"study": study}).first():
        return MarketSettings.model_validate(row.document)
    if version is not None:
        raise NotFoundError(f"The market's settings have no version {version}.")
    return MarketSettings()


def put(db: Connection, study: str, document: MarketSettings) -> Receipt:
    lock(db, "market", study, "settings")
    latest = db.execute(_LATEST, {"study": study}).first()
    content = document.model_dump(mode="json")
    if latest and latest.document == content:
        return Receipt(version=latest.version, created=False)
    version = latest.version + 1 if latest else 1
    db.execute(insert(settings), {"study": study, "version": version, "document": content})
    return Receipt(version=version, created=True)
