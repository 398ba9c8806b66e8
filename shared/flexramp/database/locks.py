"""Named locks that Postgres releases when their holder ends, however it ends."""

from sqlalchemy import Connection, text

_LOCK = text("SELECT pg_advisory_xact_lock(hashtextextended(:name, 0))")


def lock(db: Connection, *name: object) -> None:
    """Wait for the lock `name`, and hold it to the end of the transaction."""
    db.execute(_LOCK, {"name": "/".join(map(str, name))})
