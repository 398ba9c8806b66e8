"""flexramp audit, flexramp check and flexramp explain."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flexramp.errors import InputError
from flexramp_cli.importing import load_case, with_case_options
from flexramp_cli.options import Given
from flexramp_cli.output import AsJson, Output, emit, note

if TYPE_CHECKING:
    from flexramp.contracts.result import Result

app = typer.Typer()

_RUNS = "/market/v1/studies/{study}/runs"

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


@app.command("check")
def check_study(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A stored study, such as demo.")],
    day: Annotated[
        datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], help="Only this trade date."),
    ] = None,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only RTD, RTPD or STUC.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="Use this server, with an operator's key in FLEXRAMP_KEY.")
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Audit and check every run of a stored study; exit 1 if one breaks a rule."""
    from pydantic import TypeAdapter
    from rich.console import Console
    from rich.progress import track

    from flexramp.contracts.audit import Audit
    from flexramp_cli.audit_text import describe_study
    from flexramp_cli.playing import connected, stored_runs

    filters = {"trade_date": day and day.date(), "market": market}
    with connected(url, study) as client:
        runs = list(stored_runs(client, **{name: v for name, v in filters.items() if v}))
        solved = [run for run in runs if run.status == "solved"]
        if not solved:
            among = " among those asked for" * any(filters.values())
            raise InputError(f"The study {study} has no solved run{among}.")
        console = Console(stderr=True)
        audits = []
        for run in track(
            solved, study, console=console, transient=True, disable=not console.is_terminal
        ):
            path = f"{_RUNS}/{run.market}/{run.start:%Y-%m-%dT%H:%M:%SZ}/audit"
            found = client.request("GET", path, version=run.version, check=True)
            audits.append(Audit.model_validate(found))
    if unsolved := len(runs) - len(solved):
        note(f"Runs with no solution to check: {unsolved}.")
    as_list = TypeAdapter(list[Audit])
    emit(
        lambda: as_list.dump_json(audits).decode(), lambda: describe_study(audits), as_json, output
    )
    if any(one.violations for one in audits):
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
