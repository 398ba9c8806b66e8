"""Validation of a document, with every fault put in a user's words."""

import json
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError

from flexramp.contracts.base import ID_PATTERN, Path, model_in
from flexramp.documents import read_json
from flexramp.errors import Fault, did_you_mean, refuse, shown

M = TypeVar("M", bound=BaseModel)
Document: TypeAlias = BaseModel | Mapping[str, Any] | str | os.PathLike[str]


def validate(model: type[M], data: object, subject: str = "The input") -> M:
    """`data` as a `model`, or one InputError that names each fault and its place."""
    if isinstance(data, model):
        return data
    try:
        return model.model_validate(data)
    except ValidationError as error:
        refuse(subject, faults(model, data, error.errors(include_url=False)))
        raise


def read_document(model: type[M], document: Document, subject: str) -> M:
    """`document` as a `model`: it may be one already, or a dict, or the path of a JSON file."""
    if isinstance(document, str | os.PathLike):
        return validate(model, read_json(pathlib.Path(document)), str(document))
    return validate(model, document, subject)


def faults(model: object, data: object, errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    """Pydantic's `errors` on validating `data` as the type `model`, as faults."""
    found = []
    for error in errors:
        # Names in angle brackets are the arms of a union, which the user did not write.
        path = tuple(step for step in error["loc"] if step not in ("<one>", "<list>"))
        found.append(Fault(_place(path, data), _message(model, path, error)))
    return list(dict.fromkeys(found))


def _place(path: Path, data: Any) -> str:
    """Such as `resources[2].bid[1].price (id 'GAS')`."""
    text, owner = "", None
    for step in path:
        if isinstance(step, int):
            text += f"[{step}]"
        else:
            text += f".{step}" if step.isidentifier() else f"[{shown(step)}]"
        try:
            data = data[step]
        except (TypeError, LookupError):
            data = None
        if isinstance(data, Mapping) and isinstance(data.get("id"), str):
            owner = data["id"]
    text = text.removeprefix(".")
    return f"{text} (id {shown(owner)})" if owner else text


def _message(model: object, path: Path, error: Mapping[str, Any]) -> str:
    kind, message = error["type"], str(error["msg"])
    if kind == "check":
        return message
    if kind == "missing":
        return "is required"
    if kind == "extra_forbidden":
        names = _field_names(model, path[:-1])
        hint = did_you_mean(str(path[-1]), names) or f"; the fields here are {', '.join(names)}"
        return "is not a known field" + hint
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    if kind in ("too_short", "too_long"):
        message = message.partition(" after validation")[0]
    if ID_PATTERN in message:
        message = "should have no control characters"
    if kind in ("model_type", "model_attributes_type"):
        message = "should be an object"
    message = message.removeprefix("Input ").removeprefix("String ")
    given = error["input"]
    written = json.dumps(given) if given is None or isinstance(given, bool) else shown(given)
    return f"{message[0].lower()}{message[1:]}, but is {written}"


def _field_names(annotation: object, path: Path) -> list[str]:
    model = model_in(annotation)
    for step in path:
        if model is None:
            break
        for name, field in model.model_fields.items():
            if step in (name, field.alias):
                model = model_in(field.annotation)
                break
    return [field.alias or name for name, field in model.model_fields.items()] if model else []
