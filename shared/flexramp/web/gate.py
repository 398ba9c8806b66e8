"""What every request passes through: its id, its key, its log line and its errors."""

import logging
import re
import time
import uuid

from fastapi import Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flexramp import keys, logs
from flexramp.contracts.problems import MEDIA_TYPE, Problem
from flexramp.database.connection import meaning
from flexramp.errors import FlexrampError, UnauthorizedError
from flexramp.runtime import Runtime
from flexramp.web.metrics import REQUEST_SECONDS

log = logging.getLogger(__name__)

_NEEDS_KEY = re.compile(r"/(requirements|market|settlement|simulation|cmri)/v1(/|$)|/metrics$")
_REQUEST_ID = re.compile(r"[A-Za-z0-9.-]{1,64}")


def problem_reply(error: FlexrampError, headers: dict[str, str] | None = None) -> Response:
    by_status = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
    body = Problem.of(error, logs.request_id.get()).model_dump_json()
    return Response(body, error.status, headers or by_status.get(error.status), MEDIA_TYPE)


class Gate:
    def __init__(self, app: ASGIApp, runtime: Runtime) -> None:
        self.app, self.runtime = app, runtime

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, status = time.perf_counter(), 0
        headers = Headers(scope=scope)
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex
        logs.request_id.set(request_id)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = {"X-Request-Id": request_id, "X-Content-Type-Options": "nosniff"}
                MutableHeaders(scope=message).update(marks)
            await send(message)

        try:
            await self._identify(scope, headers)
            await self.app(scope, receive, send_marked)
        except ClientDisconnect:
            pass
        except Exception as fault:
            if status:
                raise
            await problem_reply(_explained(fault))(scope, receive, send_marked)
        finally:
            _account(scope, status, time.perf_counter() - began)

    async def _identify(self, scope: Scope, headers: Headers) -> None:
        """Under a closed prefix, even a path that does not exist needs a key."""
        scheme, _, token = headers.get("authorization", "").partition(" ")
        key = token.strip() if scheme.lower() == "bearer" else headers.get("x-api-key")
        caller = await run_in_threadpool(self._caller, key) if key else None
        scope["flexramp.caller"] = caller
        if caller is None and _NEEDS_KEY.match(scope["path"]):
            raise UnauthorizedError(
                "The key is unknown or revoked."
                if key
                else "Send a key in the header `Authorization: Bearer KEY`."
            )

    def _caller(self, key: str) -> keys.Caller | None:
        with self.runtime.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as db:
            return keys.caller_of(db, key)


def _explained(fault: Exception) -> FlexrampError:
    if error := fault if isinstance(fault, FlexrampError) else meaning(fault):
        return error
    log.error("request raised an error", exc_info=fault)
    error = FlexrampError("This is a fault in flexramp. The log has it under the request id.")
    error.status, error.title = 500, "Internal error"
    return error


def _account(scope: Scope, status: int, seconds: float) -> None:
    route = getattr(scope.get("route"), "path", "none")
    REQUEST_SECONDS.labels(route, status).observe(seconds)
    if log.isEnabledFor(logging.INFO) and route not in ("/healthz", "/livez"):
        caller = scope.get("flexramp.caller")
        fields = {
            "method": scope["method"],
            "path": scope["path"],
            "status": status,
            "seconds": round(seconds, 4),
            "key_id": caller and caller.key_id,
        }
        log.info("request", extra={"fields": fields})
