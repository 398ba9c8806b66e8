"""Long work and broadcasts, on a queue in Postgres.

A job is a row of the table `jobs`. The queue (procrastinate) carries only tickets that name a
job: a lost ticket is issued again, and a spare one does nothing.
"""

from flexramp.jobs.broadcasts import broadcast
from flexramp.jobs.context import JobContext, JobStoppedError
from flexramp.jobs.store import enqueue
from flexramp.jobs.tasks import Task, task

__all__ = ["JobContext", "JobStoppedError", "Task", "broadcast", "enqueue", "task"]
