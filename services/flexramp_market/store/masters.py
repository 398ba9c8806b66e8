"""A study's master files, in every version."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, insert, select

from flexramp.contracts.market import MasterFile, Receipt
from flexramp.database.locks import lock
from flexramp.errors import ConflictError, NotFoundError
from flexramp.tables import market as tables
from flexramp.tables.market import master_files
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.published import locations
from flexramp_market.store import blobs
from flexramp_market.store.copy import copy_rows

_VERSIONS = (
    select(master_files.c.version, master_files.c.effective_from, master_files.c.digest)
    .where(master_files.c.study == bindparam("study"))
    .order_by(master_files.c.version.desc())
)
_PARSED = blobs.Memo[Master](entries=8, source_bytes=64 * 2**20)


class Stored(NamedTuple):
    version: int
    effective_from: datetime | None
    digest: str


def versions(db: Connection, study: str) -> list[Stored]:
    """The newest first."""
    return [Stored(*row) for row in db.execute(_VERSIONS, {"study": study})]


def put(db: Connection, study: str, file: MasterFile) -> Receipt:
    lock(db, "market", study, "master-file")
    content = file.model_dump_json(exclude_unset=True).encode()
    digest, stored = blobs.digest(content), versions(db, study)
    if stored and stored[0].digest == digest:
        return Receipt(version=stored[0].version, created=False)
    master = Master(len(stored) + 1, file)
    row = {"version": master.version, "effective_from": file.effective_from, "digest": digest}
    db.execute(insert(master_files), {"study": study, "document": blobs.pack(content), **row})
    resources: list[dict[str, Any]] = [
        {"id": r.id, "kind": r.kind, "node": r.node, "baa": baa, "participant": r.participant}
        for r, baa in zip(file.resources, master.resource_baas, strict=True)
    ]
    for table, rows in (
        (tables.locations, locations(file)),
        (tables.resources, resources),
        (tables.baas, [{"id": baa.id, "participant": baa.participant} for baa in file.baas]),
    ):
        numbered = ({"position": position, **row} for position, row in enumerate(rows, 1))
        copy_rows(db, table, numbered, study=study, master_version=master.version)
    return Receipt(version=master.version, created=True)


def document(db: Connection, study: str, version: int) -> bytes:
    query = select(master_files.c.document).filter_by(study=study, version=version)
    return blobs.unpack(db.execute(query).scalar_one())


def find(db: Connection, study: str, version: int | None = None) -> Stored:
    """By default the newest."""
    for row in versions(db, study):
        if version in (None, row.version):
            return row
    which = "" if version is None else f" of version {version}"
    raise NotFoundError(f"The study has no master file{which}.")


def load(db: Connection, study: str, row: Stored) -> Master:
    key = f"{row.version}/{row.digest}"
    if master := _PARSED.get(key):
        return master
    content = document(db, study, row.version)
    master = Master(row.version, MasterFile.model_validate_json(content))
    return _PARSED.put(key, master, len(content))


def read(db: Connection, study: str, version: int | None = None) -> Master:
    return load(db, study, find(db, study, version))


def required(db: Connection, study: str) -> list[Stored]:
    if stored := versions(db, study):
        return stored
    raise ConflictError(
        f"The study has no master file yet. PUT /market/v1/studies/{study}/master-file stores one."
    )


def choose(stored: Sequence[Stored], moment: datetime) -> Stored | None:
    """The newest of `versions` that is in effect at `moment`."""
    return next((r for r in stored if r.effective_from is None or r.effective_from <= moment), None)


def in_effect(db: Connection, study: str, moment: datetime) -> Master:
    if row := choose(required(db, study), moment):
        return load(db, study, row)
    raise ConflictError(f"No master file is in effect at {moment:%Y-%m-%dT%H:%MZ}.")
