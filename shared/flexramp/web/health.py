"""The routes that every process has: liveness, readiness and metrics."""

from typing import Literal

from fastapi import Response
from sqlalchemy import text

from flexramp.contracts.base import Contract
from flexramp.errors import UnavailableError
from flexramp.web import metrics
from flexramp.web.call import Call
from flexramp.web.routes import PUBLIC, STAFF, Routes

routes = Routes()


class Health(Contract):
    status: Literal["ok"] = "ok"


@routes.get("/livez", allow=PUBLIC, lenient=True)
def live() -> Health:
    """The process answers, with or without its database."""
    return Health()


@routes.get("/healthz", allow=PUBLIC, lenient=True)
def ready(call: Call) -> Health:
    """The process can serve requests."""
    if call.runtime.stopping.is_set():
        raise UnavailableError("The service is stopping.")
    call.db.execute(text("SELECT 1"))
    return Health()


@routes.get("/metrics", allow=STAFF, produces={"text/plain": None})
def get_metrics(call: Call) -> Response:
    """Prometheus metrics: run times, queue depth and broadcast lag."""
    return Response(metrics.exposition(call.db), media_type="text/plain; version=0.0.4")
