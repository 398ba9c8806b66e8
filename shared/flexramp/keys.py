"""API keys and who holds them. A key is random, and only its hash is stored."""

import hashlib
import os
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from sqlalchemy import Connection, RowMapping, bindparam, delete, func, insert, select, update

from flexramp import logs
from flexramp.database.locks import lock
from flexramp.errors import InputError, NotFoundError, shown
from flexramp.tables.core import keys, writes

Role: TypeAlias = Literal["operator", "participant", "service"]
FIRST_KEY_FILE = "operator.key"


@dataclass(frozen=True)
class Caller:
    role: Role
    key_id: str | None = None
    #: Set for a participant's key only. Operators and services act for everyone.
    participant: str | None = None

    def acts_for(self, participant: str | None) -> bool:
        return self.role != "participant" or participant == self.participant


#: Whoever can reach the database from a command is an operator, with no key.
COMMAND_LINE = Caller("operator")

_BY_DIGEST = select(keys.c.role, keys.c.id, keys.c.participant).where(
    keys.c.digest == bindparam("digest"), keys.c.revoked_at.is_(None)
)


def _digest(key: str) -> bytes:
    # 256 random bits need no slow hash.
    return hashlib.sha256(key.encode(errors="replace")).digest()


def id_of(key: str) -> str:
    return key.split("_")[1]


def create(
    db: Connection,
    role: Role,
    participant: str | None = None,
    label: str = "",
    *,
    temporary: bool = False,
) -> str:
    """A new key. This is the only time that it can be read."""
    if (role == "participant") != (participant is not None):
        raise InputError("A participant's key names its participant, and no other key does.")
    key = f"frk_{secrets.token_hex(6)}_{secrets.token_hex(32)}"
    row = {"role": role, "participant": participant, "label": label, "temporary": temporary}
    db.execute(insert(keys), {"id": id_of(key), "digest": _digest(key), **row})
    return key


def caller_of(db: Connection, key: str) -> Caller | None:
    row = db.execute(_BY_DIGEST, {"digest": _digest(key)}).first()
    return Caller(*row) if row else None


def issued(db: Connection) -> list[RowMapping]:
    columns = keys.c["id", "role", "participant", "label", "created_at", "revoked_at"]
    query = select(*columns).where(~keys.c.temporary).order_by(keys.c.created_at)
    return list(db.execute(query).mappings())


def revoke(db: Connection, key_id: str) -> None:
    once = func.coalesce(keys.c.revoked_at, func.now())
    if not db.execute(update(keys).where(keys.c.id == key_id).values(revoked_at=once)).rowcount:
        hidden = shown(logs.without_keys(key_id))
        raise NotFoundError(f"No key has the id {hidden}. `flexramp keys list` shows the ids.")


def discard(db: Connection, key: str) -> None:
    db.execute(delete(keys).where(keys.c.digest == _digest(key)))


def create_first(db: Connection, home: Path) -> Path | None:
    """On the first start, write an operator's key to a file that only its owner can read."""
    lock(db, "first key")
    if db.scalar(select(keys.c.id).where(keys.c.role == "operator", ~keys.c.temporary).limit(1)):
        return None
    path = home / FIRST_KEY_FILE
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path.exists():
            # It opens another database, and cannot be made again.
            path.rename(home / f"operator-{secrets.token_hex(3)}.key")
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(create(db, "operator", label="first key") + "\n")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Set FLEXRAMP_HOME.") from None
    return path


def record_write(db: Connection, caller: Caller, action: str, study: str | None = None) -> None:
    """Put on record who did `action`, in the transaction that does it."""
    who = {"key_id": caller.key_id, "role": caller.role, "participant": caller.participant}
    what = {"action": action, "study": study, "request_id": logs.request_id.get()}
    db.execute(insert(writes), who | what)


def recorded_writes(db: Connection, study: str | None, limit: int) -> list[RowMapping]:
    query = select(writes).order_by(writes.c.id.desc()).limit(limit)
    return list(db.execute(query.filter_by(study=study) if study else query).mappings())
