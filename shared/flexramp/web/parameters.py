"""From a route function's signature to the parameters that FastAPI reads."""

from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Annotated, Any, get_args, get_origin

from fastapi import Query
from pydantic import BaseModel

from flexramp.validation import validate
from flexramp.web.routes import Route


@dataclass(frozen=True)
class Parameters:
    #: Path, query and header parameters, with each model's fields spread out.
    flat: list[Parameter]
    groups: dict[str, type[BaseModel]]
    body: Parameter | None
    takes_call: bool

    @classmethod
    def of(cls, route: Route) -> "Parameters":
        declared = dict(signature(route.function, eval_str=True).parameters)
        call, body = declared.pop("call", None), declared.pop("body", None)
        flat, groups = [], {}
        for name, parameter in declared.items():
            kind = parameter.annotation
            kind = get_args(kind)[0] if get_origin(kind) is Annotated else kind
            if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
                groups[name] = kind
                flat += _spread(kind)
            else:
                flat.append(parameter.replace(kind=Parameter.KEYWORD_ONLY))
        return cls(flat, groups, body, call is not None)

    def gather(self, values: dict[str, Any]) -> dict[str, Any]:
        """The function's arguments, with each model put together again."""
        values = dict(values)
        for name, model in self.groups.items():
            given = {field: values.pop(field) for field in model.model_fields}
            fields = model.model_fields
            changed = {field: v for field, v in given.items() if v != fields[field].default}
            values[name] = validate(model, changed, "The query")
        return values


def _spread(model: type[BaseModel]) -> list[Parameter]:
    parameters = []
    for name, field in model.model_fields.items():
        query = Query(alias=field.alias, description=field.description, examples=field.examples)
        default = field.get_default(call_default_factory=True)
        parameters.append(
            Parameter(
                name,
                Parameter.KEYWORD_ONLY,
                annotation=Annotated[field.annotation, *field.metadata, query],
                default=Parameter.empty if field.is_required() else default,
            )
        )
    return parameters
