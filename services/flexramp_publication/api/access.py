"""Which study a request reads, and whose rows."""

from collections.abc import Callable
from inspect import signature
from typing import Any, TypeVar, Unpack

from flexramp import studies
from flexramp.contracts.studies import Study
from flexramp.errors import NotFoundError, shown
from flexramp.keys import Caller
from flexramp.web import Call, Routes
from flexramp.web.routes import Access, Options

F = TypeVar("F", bound=Callable[..., Any])


def served_twice(
    routes: Routes, path: str, *, allow: Access, **options: Unpack[Options]
) -> Callable[[F], F]:
    """Declare a GET at `/studies/{study}` + `path`, and at `path` for the study in the settings."""

    def declare(function: F) -> F:
        def of_served_study(call: Call, **arguments: Any) -> Any:
            return function(call=call, study=call.runtime.settings.study, **arguments)

        whole = signature(function)
        rest = [parameter for name, parameter in whole.parameters.items() if name != "study"]
        of_served_study.__signature__ = whole.replace(parameters=rest)  # type: ignore[attr-defined]
        of_served_study.__name__, of_served_study.__doc__ = function.__name__, function.__doc__
        routes.get(path, allow=allow, **options)(of_served_study)
        return routes.get("/studies/{study}" + path, allow=allow, **options)(function)

    return declare


def caller_if_any(call: Call) -> Caller | None:
    caller: Caller | None = call.request.scope.get("flexramp.caller")
    return caller


def may_read(call: Call, study: Study) -> bool:
    """Whether the caller may read the study's public reports."""
    caller = caller_if_any(call)
    is_staff = caller is not None and caller.role != "participant"
    return study.published or is_staff or study.id == call.runtime.settings.study


def public_study(call: Call, study: str) -> str:
    """`study`, if the caller may read its public reports. One unpublished is as if absent."""
    if study == call.runtime.settings.study:
        return study
    if (found := studies.find(call.db, study)) and may_read(call, found):
        return study
    raise NotFoundError(
        f"There is no published study {shown(study)}. "
        'PUT /simulation/v1/studies/{study} with {"published": true} publishes one.'
    )


def participants(call: Call, asked: list[str]) -> list[str]:
    """Whose rows to read; none is everyone's. The refusal is the same whoever was asked for."""
    caller = call.caller
    if not all(map(caller.acts_for, asked)):
        raise NotFoundError("There is nothing here for that participant.")
    return [str(caller.participant)] if caller.role == "participant" else asked
