"""The tables that all services share: studies, keys, jobs and the record of writes."""

from datetime import datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    Uuid,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSON
from sqlalchemy.schema import SchemaItem

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(referred_table_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)

Timestamp = DateTime(timezone=True)


def created_at() -> Column[datetime]:
    return Column("created_at", Timestamp, nullable=False, server_default=func.now())


def study_table(name: str, *items: SchemaItem) -> Table:
    """A table of one study's data: exported, imported and deleted with the study."""
    study = Column("study", Text, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True)
    return Table(name, metadata, study, *items, info={"of_study": True})


studies = Table(
    "studies",
    metadata,
    Column("id", Text, primary_key=True),
    Column("description", Text, nullable=False, server_default=""),
    Column("published", Boolean, nullable=False, server_default="false"),
    created_at(),
)

keys = Table(
    "keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("participant", Text),
    Column("label", Text, nullable=False),
    # A process's own key, which it removes when it stops.
    Column("temporary", Boolean, nullable=False, server_default="false"),
    created_at(),
    Column("revoked_at", Timestamp),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("task", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("study", Text, ForeignKey("studies.id", ondelete="CASCADE"), index=True),
    # The one participant who may see the job, besides operators and services.
    Column("participant", Text),
    # Unfinished jobs of one study and task with the same key are the same work.
    Column("key", Text),
    Column("arguments", LargeBinary),
    Column("request_id", Text),
    Column("status", Text, nullable=False),
    # Every start counts as an attempt; only the latest attempt may finish the job.
    Column("attempts", Integer, nullable=False, server_default="0"),
    # Attempts in a row that raised an error or whose worker died.
    Column("failures", Integer, nullable=False, server_default="0"),
    Column("progress", Double),
    Column("message", Text),
    Column("result", JSON(none_as_null=True)),
    Column("error", JSON(none_as_null=True)),
    created_at(),
    Column("started_at", Timestamp),
    Column("finished_at", Timestamp),
    Index(None, "task", "key", postgresql_where=text("finished_at IS NULL")),
)

idempotent_replies = Table(
    "idempotent_replies",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("study", Text, ForeignKey("studies.id", ondelete="CASCADE"), index=True),
    Column("fingerprint", LargeBinary, nullable=False),
    Column("status", Integer, nullable=False),
    Column("headers", JSON, nullable=False),
    Column("body", LargeBinary, nullable=False),
    created_at(),
)

# Outlives its study, so that a deletion is on record too.
writes = Table(
    "writes",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    created_at(),
    Column("key_id", Text),
    Column("role", Text, nullable=False),
    Column("participant", Text),
    Column("action", Text, nullable=False),
    Column("study", Text),
    Column("request_id", Text),
)
