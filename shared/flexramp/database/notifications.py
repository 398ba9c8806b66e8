"""Waiting for a Postgres notification, with one listening connection per process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg import sql
from sqlalchemy import Engine

from flexramp.database.connection import libpq_url


class Notifications:
    """A notification is lost while the database is away, so a waiter must also poll."""

    def __init__(self, engine: Engine, channel: str) -> None:
        self.channel = channel
        self._url = libpq_url(engine)
        self._waiters: dict[threading.Event, str] = {}
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._listener: threading.Thread | None = None

    @contextmanager
    def of(self, payload: str) -> Iterator[threading.Event]:
        """An event that is set whenever `payload` arrives."""
        arrived = threading.Event()
        with self._lock:
            self._waiters[arrived] = payload
            if self._listener is None:
                self._listener = threading.Thread(target=self._listen, daemon=True)
                self._listener.start()
        try:
            yield arrived
        finally:
            with self._lock:
                del self._waiters[arrived]

    def close(self) -> None:
        self._closed.set()

    def _listen(self) -> None:
        while not self._closed.is_set():
            try:
                with psycopg.connect(self._url, autocommit=True) as connection:
                    connection.execute(sql.SQL("LISTEN {}").format(sql.Identifier(self.channel)))
                    while not self._closed.is_set():
                        for notice in connection.notifies(timeout=1):
                            self._wake(notice.payload)
            except psycopg.Error:
                self._closed.wait(0.5)

    def _wake(self, payload: str) -> None:
        with self._lock:
            for arrived, awaited in self._waiters.items():
                if awaited == payload:
                    arrived.set()
