"""What a route's function is given."""

from dataclasses import dataclass

from sqlalchemy import Connection
from starlette.requests import Request

from flexramp.documents import is_json, parse_json
from flexramp.errors import UnauthorizedError
from flexramp.keys import Caller
from flexramp.runtime import Runtime
from flexramp.validation import M, validate


class Call:
    """One request: who makes it, and its one transaction."""

    def __init__(self, runtime: Runtime, request: Request) -> None:
        self.runtime = runtime
        self.request = request
        self._db: Connection | None = None

    @property
    def caller(self) -> Caller:
        caller: Caller | None = self.request.scope.get("flexramp.caller")
        if caller is None:
            raise UnauthorizedError("Send a key in the header `Authorization: Bearer KEY`.")
        return caller

    @property
    def db(self) -> Connection:
        """Committed when the route's function returns, and rolled back if it raises.

        It is closed before a streamed reply starts: a stream opens `runtime.engine` itself.
        """
        if self._db is None:
            self._db = self.runtime.engine.connect()
        return self._db

    def commit(self) -> None:
        if self._db is not None:
            self._db.commit()

    def close(self) -> None:
        if self._db is not None:
            self._db.close()
            self._db = None


@dataclass(frozen=True)
class Upload:
    """A body that may be a table or JSON: decompressed, and within the limits."""

    data: bytes
    media_type: str

    name = "The request"

    @property
    def is_json(self) -> bool:
        return is_json(self.data)

    def json(self, model: type[M]) -> M:
        return validate(model, parse_json(self.data, self.name), self.name)
