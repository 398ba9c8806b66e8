"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

if TYPE_CHECKING:
    from flexramp.tabular import TableOptions

Command: TypeAlias = Callable[..., None]
#: An option's type, what stands for its value in the help, and the help.
Spec: TypeAlias = tuple[type, str | None, str]
#: What a command receives for a group: the options that the user gave, by name.
Given: TypeAlias = dict[str, Any]


def option_group(parameter: str, specs: Mapping[str, Spec]) -> Callable[[Command], Command]:
    """A decorator that puts the options of `specs` in the place of a command's `parameter`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in specs}
            given = {name: v for name, v in values.items() if v is not None and v is not False}
            command(**arguments, **{parameter: given})

        own = inspect.signature(command, eval_str=True).parameters
        parameters = [
            *(p.replace(kind=p.KEYWORD_ONLY) for p in own.values() if p.name != parameter),
            *(_parameter(name, *spec) for name, spec in specs.items()),
        ]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return run

    return decorate


def _parameter(name: str, kind: type, metavar: str | None, text: str) -> inspect.Parameter:
    flag = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, flag],
    )


TABLE_OPTIONS: dict[str, Spec] = {
    "encoding": (str, "NAME", "A table's text encoding, such as cp1250."),
    "delimiter": (str, "NAME", "comma, semicolon, tab or pipe."),
    "decimal_mark": (str, "NAME", "point or comma."),
    "date_order": (str, "ORDER", "dmy, mdy or ymd, for dates such as 03/04/2026."),
    "time_zone": (str, "ZONE", "The zone of times with no offset. Pacific by default."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
    "ignore_unknown_columns": (bool, None, "Leave out columns that are not known."),
}
#: For a command with the parameter `table: Given`, which `table_options` then reads.
with_table_options = option_group("table", TABLE_OPTIONS)


def table_options(given: Given) -> "TableOptions":
    from flexramp.tabular import TableOptions
    from flexramp.validation import validate

    return validate(TableOptions, given, "The command")
