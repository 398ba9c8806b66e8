"""The kinds of work that a worker can do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeAlias, TypeVar, get_type_hints

from pydantic import BaseModel

from flexramp.jobs.context import JobContext

A = TypeVar("A", bound=BaseModel)

#: Each queue has places of its own, so that a job never waits for the place of one that waits
#: for it: `clock` jobs wait for `work` jobs, and both for `broadcast` jobs.
Queue: TypeAlias = Literal["work", "broadcast", "clock"]


@dataclass(frozen=True)
class Task(Generic[A]):
    name: str
    function: Callable[[JobContext, A], Any]
    arguments: type[A]
    queue: Queue = "work"
    cron: str | None = None


def task(
    name: str, *, queue: Queue = "work", cron: str | None = None
) -> Callable[[Callable[[JobContext, A], Any]], Task[A]]:
    """Declare `function(job, arguments)` as the task `name`, which is "<service>.<verb>".

    What it writes through `job.db`, what it enqueues and its JSON result commit together with
    the job's completion, or not at all. An UnavailableError is retried without end, another
    FlexrampError fails the job at once, and anything else is retried a few times. With `cron`
    (UTC) the task also runs on that schedule, with no study and its arguments' defaults.
    """

    def declare(function: Callable[[JobContext, A], Any]) -> Task[A]:
        arguments = get_type_hints(function)[function.__code__.co_varnames[1]]
        return Task(name, function, arguments, queue, cron)

    return declare
