"""Backups and exported studies: a zip of a manifest and one COPY text file per table.

An archive is loaded into a scratch schema built at the archive's own revision, and migrated
there, so that one from any earlier release opens. All of that is in the caller's transaction.
"""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Literal
from uuid import uuid4

import psycopg
from psycopg import sql
from sqlalchemy import Connection, Engine, MetaData, Table, delete, func, literal, select, text
from sqlalchemy.dialects.postgresql import insert

from flexramp import studies
from flexramp.contracts.base import Contract, Id, StudyId
from flexramp.database import schema
from flexramp.database.connection import driver
from flexramp.database.locks import lock
from flexramp.documents import parse_json
from flexramp.errors import ConflictError, InputError
from flexramp.limits import enforce
from flexramp.tables import core
from flexramp.validation import validate

_MANIFEST = "manifest.json"
_LARGEST_MANIFEST = 2**20
_DAMAGE = (zipfile.BadZipFile, KeyError, zlib.error, EOFError, NotImplementedError, RuntimeError)


class _Member(Contract):
    table: Id
    columns: list[Id]
    rows: int


class Manifest(Contract):
    format: Literal["flexramp-archive"] = "flexramp-archive"
    revision: Id
    #: The one study in it, or None for a whole backup.
    study: StudyId | None
    #: In an order that satisfies their foreign keys.
    members: list[_Member]

    @property
    def rows(self) -> int:
        return sum(member.rows for member in self.members)


def _study_tables() -> list[Table]:
    return [table for table in schema.models().sorted_tables if table.info.get("of_study")]


def write(engine: Engine, file: IO[bytes], study: str | None = None) -> Manifest:
    """One consistent snapshot of a study, or of everything, taken while services run."""
    with (
        engine.connect().execution_options(isolation_level="REPEATABLE READ") as db,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        if study:
            studies.require(db, study)
        tables = [core.studies, *_study_tables()] if study else schema.models().sorted_tables
        members = [_copy_out(db, archive, table, study) for table in tables]
        manifest = Manifest(revision=schema.revisions()[-1], study=study, members=members)
        archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _copy_out(db: Connection, archive: zipfile.ZipFile, table: Table, study: str | None) -> _Member:
    columns = [column.name for column in table.columns if column.computed is None]
    owner = sql.Identifier("id" if table is core.studies else "study")
    query = sql.SQL("COPY (SELECT {} FROM {} WHERE {}) TO STDOUT").format(
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.Identifier(table.name),
        sql.SQL("{} = {}").format(owner, study) if study else sql.SQL("true"),
    )
    with driver(db).cursor() as cursor:
        member = archive.open(f"{table.name}.copy", "w", force_zip64=True)
        with member, cursor.copy(query) as copy:
            for block in copy:
                member.write(block)
        return _Member(table=table.name, columns=columns, rows=cursor.rowcount)


@contextmanager
def _staged(
    db: Connection, file: IO[bytes], name: str, limited: bool = False
) -> Iterator[tuple[Manifest, dict[Table, Table]]]:
    """The archive's manifest, and for each table its twin that holds the archive's rows."""
    scratch, usual = f"flexramp_restore_{uuid4().hex}", db.scalar(text("SHOW search_path"))
    try:
        with zipfile.ZipFile(file) as archive:
            if limited:
                size = sum(member.file_size for member in archive.infolist())
                enforce("max_request_bytes", size, "bytes in the archive after decompression")
            manifest = _manifest(archive, name)
            db.execute(text(f"CREATE SCHEMA {scratch}"))
            db.execute(select(func.set_config("search_path", scratch, True)))
            schema.migrate(db, manifest.revision)
            db.execute(text("DELETE FROM studies"))
            for member in manifest.members:
                _copy_in(db, archive, scratch, member)
    except (*_DAMAGE, psycopg.DataError, psycopg.IntegrityError, psycopg.ProgrammingError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{name} is damaged, or is not flexramp's archive: {reason}.") from None
    schema.migrate(db)
    db.execute(select(func.set_config("search_path", usual, True)))
    twins = MetaData(schema=scratch)
    yield manifest, {t: t.to_metadata(twins, scratch) for t in schema.models().sorted_tables}
    db.execute(text(f"DROP SCHEMA {scratch} CASCADE"))


def _manifest(archive: zipfile.ZipFile, name: str) -> Manifest:
    with archive.open(_MANIFEST) as member:
        document = parse_json(member.read(_LARGEST_MANIFEST), f"The manifest of {name}")
    if isinstance(document, dict) and isinstance(document.get("revision"), str):
        schema.refuse_newer(document["revision"], name)
    return validate(Manifest, document, f"The manifest of {name}")


def _copy_in(db: Connection, archive: zipfile.ZipFile, scratch: str, member: _Member) -> None:
    query = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(scratch, member.table),
        sql.SQL(", ").join(map(sql.Identifier, member.columns)),
    )
    with driver(db).cursor() as cursor:
        with archive.open(f"{member.table}.copy") as source, cursor.copy(query) as copy:
            while block := source.read(2**20):
                copy.write(block)
        if cursor.rowcount != member.rows:
            raise EOFError(f"{member.table} has {cursor.rowcount} rows, not {member.rows}")


def _move(db: Connection, table: Table, twin: Table, **replaced: str) -> None:
    names = [column.name for column in table.columns if column.computed is None]
    values = [literal(replaced[name]) if name in replaced else twin.c[name] for name in names]
    db.execute(insert(table).from_select(names, select(*values)))


def _holds_data(db: Connection, study: str | None = None) -> bool:
    rows = (select(t).where(t.c.study == study) if study else select(t) for t in _study_tables())
    return any(db.scalar(select(query.exists())) for query in rows)


def import_study(
    db: Connection, file: IO[bytes], name: str, study: str | None = None, *, limited: bool = False
) -> str:
    """Add an exported study, under its own id or as `study`. It never overwrites data."""
    with _staged(db, file, name, limited) as (manifest, twins):
        if manifest.study is None:
            raise InputError(f"{name} is a whole backup. `flexramp restore` opens it.")
        if list(db.scalars(select(twins[core.studies].c.id))) != [manifest.study]:
            raise InputError(f"{name} is damaged: it does not hold the study that it names.")
        study = study or manifest.study
        lock(db, "import", study)
        if _holds_data(db, study):
            raise ConflictError(f"The study {study!r} holds data. Import under another id.")
        db.execute(delete(core.studies).filter_by(id=study))
        _move(db, core.studies, twins[core.studies], id=study)
        for table in _study_tables():
            _move(db, table, twins[table], study=study)
    return study


def restore(db: Connection, file: IO[bytes], name: str, *, replace: bool = False) -> Manifest:
    """Replace every study with a backup's. Keys and the record of writes are merged."""
    with _staged(db, file, name) as (manifest, twins):
        if manifest.study is not None:
            raise InputError(f"{name} is one study. `flexramp studies import` opens it.")
        if not replace and _holds_data(db):
            raise ConflictError("The database holds data. With --replace the backup replaces it.")
        for table in (core.studies, core.jobs, core.idempotent_replies):
            db.execute(delete(table))
        for table, twin in twins.items():
            if table not in (core.keys, core.writes):
                _move(db, table, twin)
        _merge(db, twins[core.keys], twins[core.writes])
    return manifest


def _merge(db: Connection, keys: Table, writes: Table) -> None:
    # A key revoked since the backup stays revoked.
    added = insert(core.keys).from_select(keys.c.keys(), select(keys).where(~keys.c.temporary))
    revoked = func.coalesce(core.keys.c.revoked_at, added.excluded.revoked_at)
    db.execute(added.on_conflict_do_update(index_elements=["id"], set_={"revoked_at": revoked}))
    names = tuple(column.name for column in writes.c if column.name != "id")
    missing = select(*writes.c[names]).except_all(select(*core.writes.c[names]))
    db.execute(insert(core.writes).from_select(names, missing.order_by("created_at")))
