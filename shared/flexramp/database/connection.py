"""Opening the database, and what its failures mean to a user."""

import select
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import orjson
import psycopg
from pydantic_core import to_json
from sqlalchemy import Connection, Engine, create_engine, event, exc, make_url

from flexramp.database import embedded
from flexramp.errors import (
    ConflictError,
    FlexrampError,
    InputError,
    TooLargeError,
    UnavailableError,
)
from flexramp.settings import Settings


@contextmanager
def open_database(settings: Settings) -> Iterator[Engine]:
    """The configured database, or the embedded one, kept running while this is open."""
    with ExitStack() as stack:
        if settings.database_url:
            url = settings.database_url.get_secret_value()
        else:
            url = stack.enter_context(embedded.server(settings.home, settings.postgres_programs))
        engine = connect(url)
        stack.callback(engine.dispose)
        try:
            yield engine
        except (exc.SQLAlchemyError, psycopg.Error) as fault:
            if error := meaning(fault):
                raise error from fault
            raise


def connect(url: str) -> Engine:
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError(
            "FLEXRAMP_DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
        )
    options = f"{parsed.query.get('options', '')} -c TimeZone=UTC -c jit=off".strip()
    parsed = parsed.set(drivername="postgresql+psycopg").update_query_dict(
        {"connect_timeout": "5", "keepalives_idle": "10", **parsed.query, "options": options}
    )
    engine = create_engine(
        parsed,
        pool_size=12,
        max_overflow=28,
        pool_timeout=20,
        pool_use_lifo=True,
        hide_parameters=True,
        json_serializer=lambda value: to_json(value, inf_nan_mode="null").decode(),
        json_deserializer=orjson.loads,
    )
    event.listen(engine, "checkout", _replace_if_closed)
    return engine


def _replace_if_closed(connection: psycopg.Connection[Any], *_: object) -> None:
    """A server says nothing on an idle connection but goodbye. Looking is cheaper than a ping."""
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    if poll.poll(0):
        raise exc.DisconnectionError


def libpq_url(engine: Engine) -> str:
    _, parameters = engine.dialect.create_connect_args(engine.url)
    parameters.pop("context", None)
    return psycopg.conninfo.make_conninfo(**parameters)


def driver(db: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection in use, in the same transaction: for COPY and binary results."""
    if not db.in_transaction():
        db.begin()
    connection = db.connection.driver_connection
    assert isinstance(connection, psycopg.Connection)
    return connection


def meaning(fault: BaseException) -> FlexrampError | None:
    """A database failure in a user's words; None if it is a fault of the program."""
    cause = fault.orig if isinstance(fault, exc.StatementError) else fault
    if isinstance(cause, psycopg.errors.DiskFull):
        return UnavailableError("The database's disk is full. Nothing was stored; free some space.")
    if isinstance(cause, psycopg.errors.ProgramLimitExceeded):
        return TooLargeError(f"Too large for the database: {cause.diag.message_primary}.")
    if isinstance(cause, exc.TimeoutError):
        return UnavailableError("The database is busy. Try again.")
    if isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError):
        reason = str(cause).partition("\n")[0].rpartition("failed: ")[2]
        return UnavailableError(f"The database is out of reach ({reason}). Try again.")
    if isinstance(cause, psycopg.DataError):
        reason = str(cause).partition("\n")[0]
        return InputError(f"A value cannot be stored: {reason}.")
    if isinstance(cause, psycopg.errors.ForeignKeyViolation) and "studies" in str(cause):
        return ConflictError("The study was deleted meanwhile.")
    return None
