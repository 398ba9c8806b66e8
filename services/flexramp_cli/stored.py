"""Opening the database, for commands that need no service and so start without loading any."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine

from flexramp import keys
from flexramp.database import schema
from flexramp.database.connection import open_database
from flexramp.settings import Settings, load_settings
from flexramp_cli.output import note


def prepare(engine: Engine, settings: Settings) -> None:
    """Migrate, and make the first key."""
    with engine.begin() as db:
        schema.migrate(db)
        key_file = keys.create_first(db, settings.home)
    if key_file:
        note(f"The first operator key is in {key_file}")


@contextmanager
def database() -> Iterator[Engine]:
    settings = load_settings()
    with open_database(settings) as engine:
        prepare(engine, settings)
        yield engine


@contextmanager
def transaction() -> Iterator[Connection]:
    with database() as engine, engine.begin() as db:
        yield db
