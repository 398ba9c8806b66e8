"""Bringing a database to this release's schema."""

from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, MetaData

from flexramp import tables
from flexramp.database.locks import lock
from flexramp.errors import ConflictError
from flexramp.tables.core import metadata


def models() -> MetaData:
    """The tables of every service."""
    for module in iter_modules(tables.__path__):
        import_module(f"{tables.__name__}.{module.name}")
    return metadata


def _config(db: Connection | None = None) -> Config:
    package = Path(__file__).parents[1]
    # Installed, the revisions are inside the package; in a checkout they are beside it.
    folders = (package.parents[1] / "migrations", package / "_migrations")
    in_checkout = package.parent.name == "shared"
    config = Config(attributes={"connection": db})
    location = str(folders[0 if in_checkout else 1])
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


@cache
def revisions() -> tuple[str, ...]:
    """Every revision that this release knows, the oldest first."""
    script = ScriptDirectory.from_config(_config())
    return tuple(reversed([revision.revision for revision in script.walk_revisions()]))


def revision_of(db: Connection) -> str | None:
    return MigrationContext.configure(db).get_current_revision()


def refuse_newer(revision: str | None, what: str) -> None:
    if revision is not None and revision not in revisions():
        raise ConflictError(
            f"{what} was written by a newer release of flexramp (schema {revision!r}; this one "
            f"knows up to {revisions()[-1]!r}). Upgrade flexramp. Nothing was changed."
        )


def migrate(db: Connection, to: str | None = None) -> None:
    """Upgrade in the caller's transaction."""
    target = to or revisions()[-1]
    if revision_of(db) == target:
        return
    lock(db, "migrate")
    refuse_newer(revision_of(db), "The database")
    command.upgrade(_config(db), target)


def is_ours(name: str | None, kind: str, parents: object) -> bool:
    """For Alembic's comparisons: the job queue's own tables have no models."""
    return not (kind == "table" and name is not None and name.startswith("procrastinate_"))
