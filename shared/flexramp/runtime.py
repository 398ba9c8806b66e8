"""What one running process holds: its settings, its database and its way to the others."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from flexramp import keys
from flexramp.database.connection import open_database
from flexramp.database.notifications import Notifications
from flexramp.settings import Settings
from flexramp.transport import Transport


class Runtime:
    def __init__(self, settings: Settings, engine: Engine) -> None:
        self.settings = settings
        self.engine = engine
        #: Calls another service by path, such as `peers.get("/market/v1/…")`.
        self.peers = Transport(self.url_for, self.service_key, settings.call_timeout_seconds)
        self.finished_jobs = Notifications(engine, "flexramp_job_finished")
        self.stopping = threading.Event()
        self._key: str | None = None
        self._key_lock = threading.Lock()

    def url_for(self, path: str) -> str:
        """The base URL of the service that owns `path`."""
        first = path.split("/")[1]
        is_published = first in ("oasisapi", "cmri", "studies", "reports")
        return self.settings.url_of("publication" if is_published else first)

    def service_key(self) -> str:
        """This process's own key, so that services share no secret but the database's."""
        with self._key_lock:
            if self._key is None:
                with self.engine.begin() as db:
                    key = keys.create(db, "service", label="a running service", temporary=True)
                self._key = key
            return self._key

    def close(self) -> None:
        self.stopping.set()
        self.finished_jobs.close()
        self.peers.close()
        if self._key:
            with suppress(SQLAlchemyError), self.engine.begin() as db:
                keys.discard(db, self._key)


@contextmanager
def open_runtime(settings: Settings) -> Iterator[Runtime]:
    with ExitStack() as stack:
        runtime = Runtime(settings, stack.enter_context(open_database(settings)))
        stack.callback(runtime.close)
        yield runtime
