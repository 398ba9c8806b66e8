"""Clearing a case that is posted whole."""

import threading
import time
from typing import Annotated

from anyio import from_thread
from fastapi import Query

from flexramp.contracts.case import Case
from flexramp.contracts.jobs import Job
from flexramp.contracts.result import Result
from flexramp.errors import InputError, UnavailableError
from flexramp.jobs import enqueue
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_market import clearing, jobs
from flexramp_market.api import examples
from flexramp_market.solver import CancelledError

routes = Routes()

Timeout = Annotated[float, Query(gt=0, le=3600, description="Seconds after which to give up.")]

#: Far fewer than the server's threads, so that solves never keep a read waiting.
_SOLVING = threading.BoundedSemaphore(16)
_POLL_SECONDS = 0.25


@routes.post("/clear", allow=ANY_KEY, stateless=True, example=examples.CASE)
def clear_case(call: Call, body: Case, timeout_seconds: Timeout = 600) -> Result:
    """Clear a case and return its awards and prices. Nothing is stored.

    The solve stops if the client disconnects.
    """
    began = polled = time.monotonic()
    thread, gone = threading.current_thread(), False

    def cancelled() -> bool:
        nonlocal polled, gone
        now = time.monotonic()
        # Only the request's own thread can ask the server about the connection.
        if now - polled > _POLL_SECONDS and threading.current_thread() is thread:
            polled, gone = now, gone or from_thread.run(call.request.is_disconnected)
        return gone or now - began > timeout_seconds or call.runtime.stopping.is_set()

    if not _SOLVING.acquire(blocking=False):
        raise UnavailableError("Too many cases are being cleared. Try again, or queue this one.")
    try:
        return clearing.run(body, cancelled=cancelled).result
    except CancelledError:
        if call.runtime.stopping.is_set():
            raise UnavailableError("The server is stopping. Try again.") from None
        raise InputError(
            f"The case was not cleared within {timeout_seconds:g} seconds. Raise timeout_seconds, "
            "set its solver.time_limit, or queue it with POST /market/v1/clearings."
        ) from None
    finally:
        _SOLVING.release()


@routes.post("/clearings", allow=ANY_KEY, status=202, example=examples.CASE)
def queue_case(call: Call, body: Case) -> Job:
    """Clear a large case on a worker, as a job that can be cancelled. Its result is the job's."""
    return enqueue(call.db, jobs.clear, body, participant=call.caller.participant)
