"""A write sent twice with one Idempotency-Key happens once, and gets the same reply."""

import hashlib
from dataclasses import dataclass

from fastapi import Response
from sqlalchemy import Connection, bindparam, insert, select

from flexramp.database.locks import lock
from flexramp.errors import ConflictError, InputError
from flexramp.tables.core import idempotent_replies as replies
from flexramp.tables.core import studies
from flexramp.web.call import Call

LONGEST_KEY = 200

_KEPT = select(replies).where(replies.c.caller == bindparam("c"), replies.c.key == bindparam("k"))
# A reply goes with its study, so that a study made again is written to again.
_KEEP = insert(replies).values(
    study=select(studies.c.id).where(studies.c.id == bindparam("of")).scalar_subquery()
)


@dataclass(frozen=True)
class Claim:
    caller: str
    key: str
    fingerprint: bytes
    #: The first reply, if this is a repeat.
    reply: Response | None

    def keep(self, db: Connection, reply: Response, study: str | None) -> None:
        headers = {name: v for name, v in reply.headers.items() if name != "content-length"}
        request = {"caller": self.caller, "key": self.key, "fingerprint": self.fingerprint}
        kept = {"status": reply.status_code, "headers": headers, "body": bytes(reply.body)}
        db.execute(_KEEP, {**request, **kept, "of": study})


def claim(call: Call, body: bytes) -> Claim | None:
    """Take the request's key, waiting for a twin that is still being served."""
    request = call.request
    key = request.headers.get("idempotency-key")
    if not key:
        return None
    if len(key) > LONGEST_KEY:
        raise InputError(f"An Idempotency-Key has at most {LONGEST_KEY} characters.")
    # By holder rather than by API key: a service has a new one after each restart.
    caller = f"{call.caller.role}/{call.caller.participant or ''}"
    digest = hashlib.sha256(f"{request.method} {request.url.path}?{request.url.query}\n".encode())
    digest.update(body)
    lock(call.db, "idempotency", caller, key)
    first = call.db.execute(_KEPT, {"c": caller, "k": key}).first()
    if first and first.fingerprint != digest.digest():
        raise ConflictError("This Idempotency-Key was used for a different request.")
    reply = Response(first.body, first.status, first.headers) if first else None
    return Claim(caller, key, digest.digest(), reply)
