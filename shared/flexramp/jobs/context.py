"""What a running job can see and say."""

import time
from dataclasses import dataclass, field
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, select, update
from sqlalchemy.exc import SQLAlchemyError

from flexramp.runtime import Runtime
from flexramp.tables.core import jobs

_POLL_SECONDS = 0.25


class JobStoppedError(Exception):
    """The job was cancelled, or its worker is stopping. What it wrote is rolled back."""


@dataclass
class JobContext:
    runtime: Runtime
    db: Connection
    id: UUID
    attempt: int
    #: Empty for a periodic job.
    study: str
    _polled: float = field(default_factory=time.monotonic)
    _lost: bool = False

    def is_mine(self) -> ColumnElement[bool]:
        """True of the job's row until it is cancelled or another attempt takes it over."""
        mine = (jobs.c.attempts == self.attempt) & (jobs.c.status == "running")
        return (jobs.c.id == self.id) & mine

    def cancelled(self) -> bool:
        """Whether to give up. Cheap, and safe to call from any thread."""
        if not self._lost and time.monotonic() - self._polled > _POLL_SECONDS:
            self._polled = time.monotonic()
            try:
                with self.runtime.engine.connect() as db:
                    self._lost = db.scalar(select(jobs.c.id).where(self.is_mine())) is None
            except SQLAlchemyError:
                self._lost = True
        return self._lost or self.runtime.stopping.is_set()

    def progress(self, fraction: float | None, message: str | None = None) -> None:
        """Show progress at once, or raise JobStoppedError if the job should give up."""
        # A job that gets somewhere is not one that keeps failing.
        shown = {"progress": fraction, "message": message, "failures": 1, "error": None}
        with self.runtime.engine.begin() as db:
            self._lost |= not db.execute(update(jobs).where(self.is_mine()), shown).rowcount
        if self.cancelled():
            raise JobStoppedError
