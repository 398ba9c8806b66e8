"""The web application that serves some services' routes."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from functools import cached_property
from http import HTTPStatus

from anyio import to_thread
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.routing import Route as ServedRoute
from starlette.types import Receive, Scope, Send

from flexramp.errors import FlexrampError, InputError
from flexramp.runtime import Runtime
from flexramp.validation import faults
from flexramp.web import health
from flexramp.web.endpoint import Endpoint
from flexramp.web.gate import Gate, problem_reply
from flexramp.web.routes import Route, Routes

# Callers that wait for a job each hold a thread.
_THREADS = 200


class _LazyRoute(ServedRoute):
    """FastAPI studies a route's parameters when it is first called: for all, that takes seconds."""

    def __init__(self, route: Route, runtime: Runtime) -> None:
        super().__init__(route.path, route.function)
        self.methods = {route.method}
        self.app, self._route, self._runtime = self._serve, route, runtime

    @cached_property
    def _studied(self) -> APIRoute:
        endpoint = Endpoint(self._route, self._runtime)
        return APIRoute(
            self.path,
            endpoint.handler(),
            methods=[self._route.method],
            dependencies=[Depends(endpoint.admit)],
            response_model=None,
        )

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self._studied
        await self._studied.app(scope, receive, send)


def create_app(runtime: Runtime, served: Iterable[Routes]) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False, lifespan=_lifespan)
    declared = (route for routes in (health.routes, *served) for route in routes.declared)
    app.router.routes += [_LazyRoute(route, runtime) for route in declared]
    app.add_exception_handler(RequestValidationError, _bad_parameters)
    app.add_exception_handler(HTTPException, _no_such_route)
    app.add_middleware(Gate, runtime=runtime)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    to_thread.current_default_thread_limiter().total_tokens = _THREADS
    yield


async def _bad_parameters(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    return problem_reply(
        InputError("The request's parameters are not valid.", faults(None, None, error.errors()))
    )


async def _no_such_route(request: Request, fault: Exception) -> Response:
    assert isinstance(fault, HTTPException)
    error = FlexrampError(
        "No route has this method and path; /docs lists them."
        if fault.status_code in (404, 405)
        else str(fault.detail)
    )
    error.status, error.title = fault.status_code, HTTPStatus(fault.status_code).phrase
    if fault.status_code != 405:
        return problem_reply(error)
    served = [route for route in request.app.routes if isinstance(route, ServedRoute)]
    here = [route for route in served if route.path_regex.match(request.url.path)]
    methods = sorted({method for route in here for method in route.methods or ()})
    return problem_reply(error, {"Allow": ", ".join(methods)})
