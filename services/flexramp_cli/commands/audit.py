"""flexramp audit and flexramp explain."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flexramp_cli.importing import load_case, with_case_options
from flexramp_cli.options import Given
from flexramp_cli.output import AsJson, Output, emit

if TYPE_CHECKING:
    from flexramp.contracts.result import Result

app = typer.Typer()

CaseFile = Annotated[
    Path, typer.Argument(help="A case (.json, .json.gz), or any grid that `import` reads.")
]
ResultFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The case's result, as JSON. Without it, it is cleared."),
]


@app.command()
@with_case_options
def audit(
    case: CaseFile,
    importing: Given,
    result: ResultFile = None,
    interval: Annotated[
        int | None, typer.Option(metavar="N", help="Only this interval, from 1.")
    ] = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Also check every rule of the market; exit 1 if one breaks."),
    ] = False,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Deploy a run's ramp awards: which are stranded, and by what."""
    from flexramp_cli.audit_text import describe
    from flexramp_market import audit as audit_case

    found = audit_case(load_case(case, importing), _read(result), interval=interval, check=check)
    emit(found.model_dump_json, lambda: describe(found), as_json, output)
    if found.violations:
        raise typer.Exit(1)


@app.command()
@with_case_options
def explain(
    case: CaseFile,
    importing: Given,
    node: Annotated[
        str | None, typer.Option(metavar="ID", help="A node, APnode or intertie.")
    ] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="ID", help="A resource: its prices and its awards.")
    ] = None,
    interval: Annotated[
        int | None, typer.Option(metavar="N", help="From 1. By default, the ones that bind.")
    ] = None,
    result: ResultFile = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Explain a price: its terms, who sets it, and what limited an award."""
    from flexramp_market import explain as explain_case

    parsed = load_case(case, importing)
    found = explain_case(parsed, _read(result), node=node, resource=resource, interval=interval)
    emit(found.model_dump_json, lambda: found.text, as_json, output)


def _read(path: Path | None) -> "Result | None":
    from flexramp.contracts.result import Result
    from flexramp.documents import read_json
    from flexramp.validation import validate

    return validate(Result, read_json(path), str(path)) if path else None
