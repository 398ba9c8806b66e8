"""Serving one route: access, the body, the transaction and the reply."""

from collections.abc import Awaitable, Callable
from functools import cached_property
from inspect import Parameter, Signature
from typing import Any

from fastapi import Request, Response
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from flexramp import keys, studies
from flexramp.contracts.jobs import Job
from flexramp.documents import decompress, parse_json
from flexramp.errors import (
    Fault,
    ForbiddenError,
    InputError,
    did_you_mean,
    refuse,
    shown,
)
from flexramp.limits import enforce, limits
from flexramp.runtime import Runtime
from flexramp.validation import faults
from flexramp.web import idempotency
from flexramp.web.call import Call, Upload
from flexramp.web.parameters import Parameters
from flexramp.web.routes import Route


class Endpoint:
    """The body is read here and parsed off the event loop, so that a large one blocks nobody."""

    def __init__(self, route: Route, runtime: Runtime) -> None:
        self.route, self.runtime = route, runtime
        self.parameters = Parameters.of(route)

    def handler(self) -> Callable[..., Awaitable[Response]]:
        async def handle(_request: Request, **values: Any) -> Response:
            if not self.route.lenient:
                self._refuse_unknown(_request)
            raw = await _read(_request) if self.parameters.body else b""
            return await run_in_threadpool(self._serve, Call(self.runtime, _request), values, raw)

        request = Parameter("_request", Parameter.KEYWORD_ONLY, annotation=Request)
        handle.__signature__ = Signature([request, *self.parameters.flat])  # type: ignore[attr-defined]
        return handle

    async def admit(self, request: Request) -> None:
        """Runs before any parameter is looked at."""
        allow = self.route.allow
        if allow and (role := Call(self.runtime, request).caller.role) not in allow:
            needed = " or ".join(sorted(allow))
            raise ForbiddenError(f"This needs a key with the role {needed}, not {role}.")

    def _refuse_unknown(self, request: Request) -> None:
        known = [field.alias for field in request.scope["route"].dependant.query_params]
        unknown = [name for name in request.query_params if name not in known]
        hint = f"; the parameters here are {', '.join(known)}" if known else ""
        refuse(
            "The query",
            (
                Fault(shown(name), "is not a known parameter" + (did_you_mean(name, known) or hint))
                for name in unknown
            ),
        )

    def _serve(self, call: Call, values: dict[str, Any], raw: bytes) -> Response:
        route, request = self.route, call.request
        arguments = self.parameters.gather(values)
        study = request.path_params.get("study")
        if self.parameters.takes_call:
            arguments["call"] = call
        try:
            # An open route decides for itself what it lets on about a study.
            if study and route.allow and not route.any_study:
                studies.require(call.db, study)
            once = idempotency.claim(call, raw) if route.writes else None
            if once and once.reply:
                return once.reply
            if self.parameters.body:
                arguments["body"] = self._body(self.parameters.body, request, raw)
            reply = _reply(route.function(**arguments), route.status)
            if route.writes:
                keys.record_write(call.db, call.caller, f"{route.method} {request.url.path}", study)
            if once:
                once.keep(call.db, reply, study)
            call.commit()
            return reply
        finally:
            call.close()

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        assert self.parameters.body is not None
        return TypeAdapter(self.parameters.body.annotation)

    def _body(self, parameter: Parameter, request: Request, raw: bytes) -> Any:
        if not raw:
            if parameter.default is Parameter.empty:
                raise InputError("The request needs a body.")
            return parameter.default
        data = decompress(raw, "the request")
        if parameter.annotation is Upload:
            return Upload(data, request.headers.get("content-type", "").partition(";")[0].strip())
        document = parse_json(data, Upload.name)
        try:
            return self._adapter.validate_python(document)
        except ValidationError as error:
            refuse(Upload.name, faults(parameter.annotation, document, error.errors()))
            raise


async def _read(request: Request) -> bytes:
    declared = request.headers.get("content-length", "")
    if declared.isdecimal():
        enforce("max_request_bytes", int(declared), "bytes in the request")
    most, body = limits().max_request_bytes, bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            enforce("max_request_bytes", len(body), "bytes in the request")
    return bytes(body)


def _reply(result: object, status: int) -> Response:
    if isinstance(result, Response):
        return result
    if result is None:
        return Response(status_code=204)
    headers = {"Location": result.url} if isinstance(result, Job) and status == 202 else None
    return Response(to_json(result, inf_nan_mode="null"), status, headers, "application/json")
