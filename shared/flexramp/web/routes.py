"""Declaring routes. Each says who may call it; there is no default."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypedDict, TypeVar, Unpack

from flexramp.keys import Role

F = TypeVar("F", bound=Callable[..., Any])

#: The roles that may call a route. With none, it is open to everyone.
Access: TypeAlias = frozenset[Role]
PUBLIC: Access = frozenset()
OPERATOR: Access = frozenset({"operator"})
STAFF: Access = frozenset({"operator", "service"})
#: The route's function must keep a participant to its own data.
ANY_KEY: Access = frozenset({"operator", "service", "participant"})


@dataclass(frozen=True)
class Route:
    """A function served at a path.

    The function is synchronous. Its parameter `call` is the Call; `body` is the request's body,
    as a model or an Upload; any other model's fields are query parameters; the rest follow
    FastAPI's rules. It returns a model, a Response, or None.
    """

    method: str
    path: str
    function: Callable[..., Any]
    allow: Access
    status: int = 200
    #: A POST that stores nothing: it is not recorded, and its reply is not kept.
    stateless: bool = False
    #: Ignore unknown query parameters instead of refusing them.
    lenient: bool = False
    #: The `{study}` in the path need not exist.
    any_study: bool = False
    #: For the API description: a body (a document, or a table as text), the JSON form of an
    #: Upload, and the media types of a returned Response, each with its model or None.
    example: object = None
    accepts: Any = None
    produces: Mapping[str, Any] = field(default_factory=dict)
    described: bool = True

    @property
    def writes(self) -> bool:
        return self.method != "GET" and not self.stateless


class Options(TypedDict, total=False):
    status: int
    stateless: bool
    lenient: bool
    any_study: bool
    example: object
    accepts: Any
    produces: Mapping[str, Any]
    described: bool


class Routes:
    def __init__(self, prefix: str = "") -> None:
        self.prefix = prefix
        self.declared: list[Route] = []

    def include(self, *others: "Routes") -> "Routes":
        """Add the routes of `others`, under this prefix."""
        for other in others:
            self.declared += [replace(r, path=self.prefix + r.path) for r in other.declared]
        return self

    def get(self, path: str, *, allow: Access, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("GET", path, allow, options)

    def post(self, path: str, *, allow: Access, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("POST", path, allow, options)

    def put(self, path: str, *, allow: Access, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("PUT", path, allow, options)

    def delete(self, path: str, *, allow: Access, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._declare("DELETE", path, allow, options)

    def _declare(self, method: str, path: str, allow: Access, options: Options) -> Callable[[F], F]:
        def declare(function: F) -> F:
            self.declared.append(Route(method, self.prefix + path, function, allow, **options))
            return function

        return declare
