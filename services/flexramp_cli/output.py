"""How commands print and save their results."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Annotated, Any

import typer

from flexramp.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the result to this file.")
]


def emit(
    document: Callable[[], str], text: Callable[[], str], as_json: bool, output: Path | None
) -> None:
    """Print or save a result: as JSON when asked or when the file is .json, else as text."""
    wants_json = as_json or (output is not None and output.suffix.lower() == ".json")
    content = (document() if wants_json else text()).rstrip("\n") + "\n"
    if output:
        save(output, content.encode())
    else:
        sys.stdout.write(content)


def emit_rows(
    title: str, rows: Sequence[Mapping[Any, object]], as_json: bool, output: Path | None
) -> None:
    """Print or save records that have the same fields."""

    def plain(value: object) -> object:
        return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value

    records = [{name: plain(value) for name, value in row.items()} for row in rows]
    header = list(records[0]) if records else ["none"]
    emit(
        lambda: json.dumps(records),
        lambda: table(title, header, [list(record.values()) for record in records]),
        as_json,
        output,
    )


def save(path: Path, content: bytes) -> None:
    with saving(path) as file:
        file.write(content)


@contextmanager
def saving(path: Path, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """A file that is written whole or not at all."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        if path.is_char_device() or path.is_fifo():
            with path.open("wb") as file:
                yield file
            return
        try:
            with os.fdopen(
                os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb"
            ) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def note(message: str) -> None:
    """Say something that is not the result, so that `--json` stays clean."""
    print(message, file=sys.stderr)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A plain table. Floats get two decimals, None a dash, and numbers align right."""
    values = [list(row) for row in rows]
    lines = [list(header), *([_cell(value) for value in row] for row in values)]
    columns = range(len(header))
    widths = [max(len(line[column]) for line in lines) for column in columns]
    words = [any(isinstance(row[column], str | bool) for row in values) for column in columns]
    body = (
        "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(line, widths, words, strict=True)
        )
        for line in lines
    )
    return "\n".join([title, *(f"  {line}".rstrip() for line in body)])


def _cell(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 2) + 0.0:,.2f}"
    # Escaped, so that a name cannot send control codes to the terminal.
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
