"""flexramp clear."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from flexramp_cli.importing import load_case, with_case_options
from flexramp_cli.options import Given
from flexramp_cli.output import AsJson, Output, emit

app = typer.Typer()


@contextmanager
def _no_collection() -> Iterator[None]:
    """What the command makes lasts until it exits, so a search for garbage only slows it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@app.command()
@with_case_options
@_no_collection()
def clear(
    case: Annotated[
        Path, typer.Argument(help="A case (.json, .json.gz), or any grid that `import` reads.")
    ],
    importing: Given,
    interval: Annotated[
        int | None,
        typer.Option(metavar="N", help="The interval that the tables show in detail."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every row of a long table.")
    ] = False,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Clear one market run: schedules, ramp awards and prices."""
    from flexramp.errors import InputError
    from flexramp_cli.clearing_text import describe
    from flexramp_market import clear as clear_case

    parsed = load_case(case, importing)
    if interval is not None and not 1 <= interval <= parsed.intervals:
        raise InputError(f"--interval must be from 1 to {parsed.intervals}, but is {interval}.")
    result = clear_case(parsed)
    emit(result.model_dump_json, lambda: describe(result, interval, everything), as_json, output)
