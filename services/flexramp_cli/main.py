"""The entry point: gathers the commands, and turns a user's mistake into exit status 2."""

import importlib
import os
import pkgutil
import signal
import sys
from typing import Annotated

import typer

from flexramp.errors import FlexrampError
from flexramp_cli import commands

app = typer.Typer(
    help="An open implementation of CAISO's Flexible Ramping Product.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Plain help, since loading rich would double the time that it takes.
    rich_markup_mode=None,
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{_module.name}").app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"flexramp {version('flexramp')}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, help="Print the version.")


@app.callback()
def _root(version: Annotated[bool, _VERSION] = False) -> None:
    pass


def main() -> None:
    # OpenBLAS's threads spin while they wait, which on a busy machine slows a clear many times.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # SIGTERM stops as cleanly as Ctrl-C, which a shell may have told a background job to ignore.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        app(prog_name="flexramp")
    except FlexrampError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
