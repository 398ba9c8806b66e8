"""Long work, as its caller sees it."""

from typing import Any, Literal, TypeAlias
from uuid import UUID

from flexramp.contracts.base import Contract, Instant
from flexramp.contracts.problems import Problem

JobStatus: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Job(Contract):
    id: UUID
    url: str
    """The path to read the job at. With `?wait=SECONDS` the reply waits for it to finish."""
    task: str
    study: str | None
    status: JobStatus
    attempts: int
    progress: float | None
    """From 0 to 1, where the task reports it."""
    message: str | None
    result: Any
    error: Problem | None
    """Why the last attempt failed."""
    created_at: Instant
    started_at: Instant | None
    finished_at: Instant | None
