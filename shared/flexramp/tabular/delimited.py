"""CSV and its relatives: finding the delimiter and the header, and splitting the cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import polars as pl

from flexramp.errors import InputError
from flexramp.limits import enforce
from flexramp.tabular.cells import HEADER_ROWS, MOST_COLUMNS, Cells
from flexramp.tabular.columns import Headings
from flexramp.tabular.options import DELIMITERS, TableOptions

_HEAD_BYTES = 2**20
_DECLARED = re.compile(rb'"?sep=([,;\t|])"?[,;\t ]*\n', re.I)


def split(data: bytes, name: str, headings: Headings, options: TableOptions) -> Cells:
    """The cells of UTF-8 `data`."""
    candidates = list(DELIMITERS.values())
    if declared := _DECLARED.match(data):
        candidates, data = [declared[1].decode()], data[declared.end() - 1 :]
    if options.delimiter:
        candidates = [DELIMITERS[options.delimiter]]
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    tried = [
        (headings.score(cells), delimiter, line, cells)
        for delimiter in candidates
        for line, cells in _head(head, delimiter)
    ]
    if not tried:
        raise InputError(f"{name} is empty: it needs a header row that names its columns.")
    _, delimiter, line, header = max(tried, key=lambda attempt: attempt[0])
    body = b"".join(data.split(b"\n", line)[line:])
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    _enforce_size(len(header), lines, len(body), name)
    frame = _quickly(body, delimiter, len(header))
    if frame is not None and frame.height == lines:
        rows = pl.int_range(line + 1, line + 1 + lines, eager=True)
    else:
        frame, rows = _carefully(body, name, delimiter, len(header), line)
    return Cells(name, [cell.strip() for cell in header], frame, rows, delimiter)


def _head(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The first rows that hold something, each with the line on which it ends."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in islice(filter(lambda row: "".join(row).strip(), reader), HEADER_ROWS):
            yield reader.line_num, cells[: MOST_COLUMNS + 1]
    except csv.Error:
        return


def _enforce_size(width: int, height: int, size: int, name: str) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns.")
    # Short rows are filled up, so a small file can stand for very many cells.
    if width * height > size / 1.25:
        enforce("max_problem_size", width * height, f"cells in {name}")


def _quickly(body: bytes, delimiter: str, width: int) -> pl.DataFrame | None:
    """The cells of a regular file, or None."""
    if b'"' in body and (b' "' in body or b'" ' in body or body.count(b'"') % 2):
        return None
    # The first line tells polars the width, and keeps it from taking the text for gzip.
    names = delimiter.join(map(str, range(width))).encode()
    try:
        return pl.read_csv(names + b"\n" + body, separator=delimiter, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None


def _carefully(
    body: bytes, name: str, delimiter: str, width: int, offset: int
) -> tuple[pl.DataFrame, pl.Series]:
    """The cells of a file with ragged rows, loose quotes or line breaks in its cells."""
    # An unclosed quote swallows the rest of the file, and this last line with it.
    source = io.StringIO(body.decode() + "\n\0")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    records, rows, line = [], [], offset + 1
    try:
        for cells in reader:
            if any(cells):
                records.append(cells)
                rows.append(line)
            line = offset + reader.line_num + 1
    except csv.Error:
        records.append([])
        rows.append(line)
    if records.pop() != ["\0"]:
        raise InputError(f"{name}, row {rows[-1]}: a quote is never closed, or a cell is huge.")
    width = max(width, max(map(len, records), default=0))
    _enforce_size(width, len(records), len(body), name)
    columns = {
        str(index): [cells[index] if index < len(cells) else None for cells in records]
        for index in range(width)
    }
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return frame, pl.Series(rows[:-1], dtype=pl.Int64)
