"""A service's OpenAPI description, from its declared routes."""

import warnings
from collections.abc import Iterable
from importlib.metadata import version
from inspect import Parameter, Signature, getdoc, signature
from typing import Annotated, Any

from fastapi import Body, FastAPI, Header, Response
from pydantic_core import to_jsonable_python

from flexramp.contracts.problems import MEDIA_TYPE, Problem
from flexramp.web.call import Upload
from flexramp.web.idempotency import LONGEST_KEY
from flexramp.web.parameters import Parameters
from flexramp.web.routes import Route, Routes

# FastAPI causes this itself, for a body that is optional.
warnings.filterwarnings("ignore", "The 'alias' attribute with value 'body'")

_JSON = "application/json"
_ONCE = Header(max_length=LONGEST_KEY, description="A repeat with the same key happens once.")
_IDEMPOTENCY_KEY = Parameter(
    "idempotency_key", Parameter.KEYWORD_ONLY, annotation=Annotated[str | None, _ONCE], default=None
)
_PROBLEM = {
    "description": "A problem document (RFC 9457) that names each fault and its place.",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def describe(service: str, summary: str, served: Iterable[Routes]) -> dict[str, Any]:
    app = FastAPI(title=f"flexramp {service}", summary=summary, version=version("flexramp"))
    routes = [route for group in served for route in group.declared if route.described]
    for route in routes:
        _add(app, route)
    document: dict[str, Any] = _with_any_of(to_jsonable_python(app.openapi()))
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for route in routes:
        path = route.path.replace(":path}", "}")
        _complete(document["paths"][path][route.method.lower()], route)
    return document


def _with_any_of(node: Any) -> Any:
    """An empty list fits both "one curve" and "a curve per interval", which `oneOf` forbids."""
    if isinstance(node, dict):
        return {"anyOf" if name == "oneOf" else name: _with_any_of(v) for name, v in node.items()}
    return list(map(_with_any_of, node)) if isinstance(node, list) else node


def _add(app: FastAPI, route: Route) -> None:
    """FastAPI describes a stand-in that has the route's parameters, body and reply."""
    parameters = Parameters.of(route)
    listed = [*parameters.flat, *([_IDEMPOTENCY_KEY] if route.writes else [])]
    if body := parameters.body:
        kind = (route.accepts or str) if body.annotation is Upload else body.annotation
        listed.append(body.replace(kind=Parameter.KEYWORD_ONLY, annotation=Annotated[kind, Body()]))

    def stand_in() -> None: ...

    stand_in.__signature__ = Signature(listed)  # type: ignore[attr-defined]
    returned = signature(route.function, eval_str=True).return_annotation
    models = [kind for kind in getattr(returned, "__args__", ()) if not _is_raw(kind)]
    model = (models[0] if models else None) if _has_raw(returned) else returned
    summary, _, details = (getdoc(route.function) or "").partition("\n\n")
    app.add_api_route(
        route.path,
        stand_in,
        methods=[route.method],
        status_code=204 if returned is None else route.status,
        response_model=model or route.produces.get(_JSON),
        operation_id=route.function.__name__ + ("_of_study" if _is_alias(app, route) else ""),
        summary=" ".join(summary.split()),
        description=details,
        responses={"4XX": {"model": Problem}},
    )


def _is_alias(app: FastAPI, route: Route) -> bool:
    """Whether the same function is already served at another path."""
    return any(getattr(r, "operation_id", None) == route.function.__name__ for r in app.routes)


def _is_raw(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Response)


def _has_raw(returned: Any) -> bool:
    return _is_raw(returned) or any(map(_is_raw, getattr(returned, "__args__", ())))


def _complete(operation: dict[str, Any], route: Route) -> None:
    """Add what FastAPI cannot know: access, problem documents, tables and examples."""
    operation["security"] = [{"key": []}] if route.allow else []
    operation["x-roles"] = sorted(route.allow) or ["public"]
    responses = operation["responses"]
    responses |= {"4XX": _PROBLEM, "503": _PROBLEM}
    if route.produces:
        content = responses[str(route.status)]["content"]
        if not content[_JSON]["schema"]:
            del content[_JSON]
        content |= {media: {} for media in route.produces if media not in content}
    body = Parameters.of(route).body
    if body is None:
        return
    content = operation["requestBody"]["content"]
    raw = "application/octet-stream"
    if body.annotation is Upload:
        if route.accepts is None:
            del content[_JSON]
        content[raw] = {"schema": {"type": "string", "format": "binary"}}
    if isinstance(route.example, str):
        content["text/csv"] = {"schema": {"type": "string"}, "example": route.example}
    elif route.example is not None:
        content.setdefault(_JSON, {})["example"] = to_jsonable_python(route.example)
