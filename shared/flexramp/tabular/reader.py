"""A file or an upload into a typed table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias

import polars as pl

from flexramp.documents import decompress, read_bytes
from flexramp.errors import Fault, did_you_mean, refuse, shown
from flexramp.tabular import delimited
from flexramp.tabular.cells import Cells
from flexramp.tabular.columns import Column, Headings, Kind
from flexramp.tabular.convert import Converter
from flexramp.tabular.encoding import to_utf8
from flexramp.tabular.options import TableOptions, option
from flexramp.tabular.workbook import Workbook, is_workbook

#: What becomes of a column that was not declared: a fault, a note, or a column of that kind.
Others: TypeAlias = Literal["refuse", "note"] | Kind

_DEFAULTS = TableOptions.model_construct()
_PADDING = " \t\n\u00a0\u202f\u2009\u3000\u200b\ufeff"


def read_table(
    data: bytes,
    name: str,
    columns: Sequence[Column],
    options: TableOptions = _DEFAULTS,
    *,
    others: Others = "refuse",
    notes: list[str] | None = None,
) -> pl.DataFrame:
    """The table in `data` (CSV or xlsx, gzipped or not), or one InputError with all its faults.

    The result has `row`, the line in the file; then `columns`, in their order; then any others
    that are kept. What the user should be told, though it is no fault, is added to `notes`.
    """
    notes = [] if notes is None else notes
    data, headings = decompress(data, name), Headings(columns)
    if is_workbook(data, name):
        cells = Workbook(data, name).choose(options.sheet, headings)
    else:
        text = to_utf8(data, name, options.encoding, notes)
        cells = delimited.split(text, name, headings, options)
    return typed(cells, columns, options, others, notes)


def read_table_file(
    path: Path,
    columns: Sequence[Column],
    options: TableOptions = _DEFAULTS,
    *,
    others: Others = "refuse",
    notes: list[str] | None = None,
) -> pl.DataFrame:
    return read_table(read_bytes(path), str(path), columns, options, others=others, notes=notes)


def typed(
    cells: Cells, columns: Sequence[Column], options: TableOptions, others: Others, notes: list[str]
) -> pl.DataFrame:
    body = cells.body.select(pl.all().str.strip_chars(_PADDING).replace("", None))
    rows = cells.rows
    if body.width and all(text.has_nulls() for text in body):
        filled = body.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        body, rows = body.filter(filled), rows.filter(filled)
    if others == "refuse" and options.ignore_unknown_columns:
        others = "note"
    found, faults = _match(cells, body, rows, columns, others, notes)
    for column in columns:
        if column.name not in found and not column.required:
            found[column.name] = column, pl.repeat(None, len(rows), dtype=pl.String, eager=True)
    converter = Converter(cells, rows, options)
    values = {series.name: series for series in converter.convert(list(found.values()))}
    faults += [fault for _, fault in sorted(converter.faults, key=lambda item: item[0])]
    refuse(cells.place, faults)
    declared = [values.pop(column.name) for column in columns]
    return pl.DataFrame([rows.alias("row"), *declared, *values.values()])


def _match(
    cells: Cells,
    body: pl.DataFrame,
    rows: pl.Series,
    columns: Sequence[Column],
    others: Others,
    notes: list[str],
) -> tuple[dict[str, tuple[Column, pl.Series]], list[Fault]]:
    """Each column's cells, by the column's name, and the faults of the header."""
    headings, names = Headings(columns), [column.name for column in columns]
    found: dict[str, tuple[Column, pl.Series]] = {}
    faults, unread = [], []
    for index, text in enumerate(body):
        heading = cells.header[index] if index < len(cells.header) else ""
        if not heading and text.null_count() == len(text):
            continue
        if not heading and index:
            first = text.is_not_null().arg_true()[0]
            message = f"{shown(text[first])} stands in column {index + 1}, which has no heading"
            if cells.delimiter:
                message += f"; a cell that holds {cells.delimiter!r} needs quotes around it"
            faults.append(Fault(f"row {rows[first]}", message))
            continue
        # pandas writes its index first, with no heading.
        column = headings.find(heading or "unnamed")
        if column is None and not heading and _counts_rows(text):
            continue
        heading = heading or "unnamed"
        if column is None and others != "refuse" and others != "note":
            column = Column(heading, others, required=False)
        if column is None and others == "note":
            unread.append(heading)
        elif column is None:
            hint = did_you_mean(heading, names) if len(faults) < 50 else ""
            hint = hint or (
                f"; the columns are {', '.join(names)}. "
                f"To leave it out, use {option('ignore_unknown_columns')}"
            )
            faults.append(Fault(f"column {shown(heading)}", f"is not a known column{hint}"))
        elif column.name in found or column.name == "row":
            earlier = found[column.name][1].name if column.name in found else "the row's number"
            faults.append(Fault(f"column {shown(heading)}", f"repeats {shown(earlier)}"))
        else:
            found[column.name] = column, text.alias(heading)
    if unread:
        notes.append(f"{cells.place}: columns not used: {', '.join(map(shown, unread))}.")
    missing = [
        Fault(f"column {column.name!r}", f"is missing from the header {shown(cells.header)}")
        for column in columns
        if column.required and column.name not in found
    ]
    return found, missing + faults


def _counts_rows(text: pl.Series) -> bool:
    numbers = text.cast(pl.Int64, strict=False)
    return not numbers.has_nulls() and bool((numbers.diff().drop_nulls() == 1).all())
