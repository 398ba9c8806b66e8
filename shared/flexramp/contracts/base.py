"""What every document is made of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any, ClassVar, Self, TypeAlias, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    StringConstraints,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from flexramp.calendar import to_utc

T = TypeVar("T")

Path: TypeAlias = tuple[str | int, ...]
#: What a check yields: the path of a fault within the document, and its message.
Finding: TypeAlias = tuple[Path, str]

ID_PATTERN = r"^[^\x00-\x1f\x7f]+$"
#: The name of a node, resource, BAA or participant: any printable text.
Id = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=ID_PATTERN)]
STUDY_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]*$"
StudyId = Annotated[str, StringConstraints(max_length=64, pattern=STUDY_PATTERN)]

#: A time, held in UTC. One with no offset is Pacific, and is refused when that is ambiguous.
Instant = Annotated[datetime, AfterValidator(to_utc)]


def _not_a_flag(value: object) -> object:
    """Pydantic would read `"limit": false` as a limit of zero."""
    if value is True or value is False:
        raise ValueError(f"should be a number, but is {str(value).lower()}")
    return value


_NO_FLAG = BeforeValidator(_not_a_flag)
# Far beyond any grid, and far below what a solver or a money column would mishandle.
LARGEST = 1e9
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), _NO_FLAG]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), _NO_FLAG]
Positive = Annotated[float, Field(gt=0, le=LARGEST), _NO_FLAG]


def _shape(value: object) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


#: One value for every interval, or a list with one value per interval.
PerInterval: TypeAlias = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[list[T], Tag("<list>")], Discriminator(_shape)
]


class Contract(BaseModel):
    """A document, or a part of one. Unknown fields, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


Check: TypeAlias = Callable[[Any], Iterable[Finding]]


class Checked(Contract):
    """A document whose fields must also agree with one another.

    `checks` are named functions that take the document and yield findings. They run even when
    some fields are invalid, so that one message names every fault: an invalid field is then
    None, and a check that trips over it stops there.
    """

    checks: ClassVar[tuple[Check, ...]] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _run_checks(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            document = handler(data)
        except ValidationError as error:
            if not isinstance(data, Mapping):
                raise
            known = error.errors(include_url=False)
            errors = [*map(_carried, known), *map(_error, _despite(cls, data, known))]
        else:
            errors = [_error(finding) for check in cls.checks for finding in check(document)]
            if not errors:
                return document
        raise ValidationError.from_exception_data(cls.__name__, errors)


def _error(finding: Finding) -> InitErrorDetails:
    path, message = finding
    kind = PydanticCustomError("check", "{message}", {"message": message})
    return InitErrorDetails(type=kind, loc=path, input=None)


def _carried(error: ErrorDetails) -> InitErrorDetails:
    kind = PydanticCustomError(error["type"], "{message}", {"message": error["msg"]})
    return InitErrorDetails(type=kind, loc=error["loc"], input=error["input"])


def _despite(
    model: type[Checked], data: Mapping[str, Any], known: list[ErrorDetails]
) -> Iterator[Finding]:
    """The findings of the checks on what is left of an invalid document."""
    bad = {
        tuple(part for part in error["loc"] if part != "<list>")
        for error in known
        if error["type"] != "check"
    }
    spoilt = {path[:length] for path in bad for length in range(len(path) + 1)}
    yield from (found for found in _findings(model, data, spoilt) if found[0] not in spoilt)
    # A list with a bad element can also be wrong as a whole, such as in its length.
    lists = {
        loc[: loc.index("<list>")] for error in known if "<list>" in (loc := error["loc"])[:-1]
    }
    again = _findings(model, data, spoilt - lists) if lists else ()
    yield from (found for found in again if found[0] in lists)


def _findings(model: type[Checked], data: Any, spoilt: set[Path]) -> Iterator[Finding]:
    remains = _salvage(model, data, (), spoilt)
    for check in model.checks:
        try:
            yield from check(remains)
        except (TypeError, AttributeError, ValueError, LookupError, ArithmeticError):
            continue


def _salvage(annotation: Any, value: Any, path: Path, spoilt: set[Path]) -> Any:
    """`value` built without validation, with None in the place of each invalid field."""
    model = model_in(annotation)
    if model and isinstance(value, list):
        return [_salvage(model, item, (*path, i), spoilt) for i, item in enumerate(value)]
    if model and isinstance(value, Mapping):
        if dict in (get_origin(part) for part in (annotation, *get_args(annotation))):
            return {k: _salvage(model, item, (*path, k), spoilt) for k, item in value.items()}
        fields = {}
        for name, field in model.model_fields.items():
            key = field.alias if field.alias and field.alias in value else name
            if key in value:
                fields[name] = _salvage(field.annotation, value[key], (*path, key), spoilt)
            elif field.is_required():
                fields[name] = None
        return model.model_construct(**fields)
    if isinstance(value, list) and path not in spoilt:
        return [None if (*path, i) in spoilt else item for i, item in enumerate(value)]
    return None if path in spoilt else value


def model_in(annotation: Any) -> type[BaseModel] | None:
    """The model that a field holds, whether alone, optional, or in a list or mapping."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_in, get_args(annotation))), None)


def duplicates(field: str, ids: Iterable[object], key: str = "id") -> Iterator[Finding]:
    """A finding for each item of the list `field` whose `key` an earlier item has."""
    first: dict[object, int] = {}
    for index, id_ in enumerate(ids):
        if id_ is not None and first.setdefault(id_, index) != index:
            yield (field, index, key), f"{id_!r} is already the {key} of {field}[{first[id_]}]"
