"""Sheets of an .xlsx workbook, measured against the limits before they are unpacked."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

import fastexcel
import polars as pl

from flexramp.errors import InputError, did_you_mean, shown
from flexramp.limits import enforce, limits
from flexramp.tabular.cells import HEADER_ROWS, Cells
from flexramp.tabular.columns import Headings, key
from flexramp.tabular.options import option

_CELL = re.compile(rb"<(?:\w{1,20}:)?c(\s[^<>]*+)?(?<!/)>")
_ROW = re.compile(rb"<(?:\w{1,20}:)?row\b")
_ROW_NUMBER = re.compile(rb"""row\s[^<>]{0,400}?\br\s*=\s*["'](\d{1,12})""")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,8})(\d{1,12})["']""")
_SHARED = re.compile(rb"""t=["']s["'][^<>]{0,200}>\s*<(?:\w{1,20}:)?v>(\d{1,9})<""")
_ERROR = re.compile(rb"""t=["']e["']""")


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a locked workbook; save it as .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with self._reading():
            self._reader = fastexcel.read_excel(_measured(data, name))
            self.sheets: list[str] = self._reader.sheet_names

    def choose(self, sheet: str | None, headings: Headings) -> Cells:
        """The named sheet, or else the one whose header fits best."""
        if sheet is not None:
            named = [title for title in self.sheets if title == sheet] or [
                title for title in self.sheets if key(title) == key(sheet)
            ]
            if not named:
                hint = did_you_mean(sheet, self.sheets) or f"; it has {shown(self.sheets)}"
                raise InputError(f"{self.name} has no sheet {shown(sheet)}{hint}")
            return self.cells(named[0], headings)
        tables = {title: self.cells(title, headings) for title in self.sheets}
        fits = {title: headings.score(t.header)[0] for title, t in tables.items() if t.header}
        best = [title for title, fit in fits.items() if fit == max(fits.values())]
        if not best:
            raise InputError(f"{self.name} is empty: it needs a header row that names its columns.")
        if len(best) > 1:
            raise InputError(
                f"{self.name} has several sheets that could be meant, {shown(best)}. "
                f"Name one with {option('sheet')}."
            )
        return tables[best[0]]

    def cells(self, sheet: str, headings: Headings) -> Cells:
        place = f"{self.name}, sheet {shown(sheet)}"
        with self._reading():
            load = self._reader.load_sheet
            text = load(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
            exact = load(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
        if text.is_empty():
            return Cells(place, [], pl.DataFrame(), pl.Series(dtype=pl.Int64), None)
        frame = pl.DataFrame([_unrounded(*pair) for pair in zip(text, exact, strict=True)])
        filled = frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true()
        top = max(filled[:HEADER_ROWS], key=lambda row: headings.score(frame.row(row)), default=0)
        header = [(cell or "").strip() for cell in frame.row(top)]
        rows = pl.int_range(top + 2, frame.height + 1, eager=True)
        return Cells(place, header, frame[top + 1 :], rows, None)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        damage = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
        try:
            yield
        except BaseException as error:
            # The Rust reader panics on some damage, and a panic is not an Exception.
            panic = type(error).__name__ == "PanicException"
            if panic or isinstance(error, (fastexcel.FastExcelError, *damage)):
                raise InputError(f"{self.name} is damaged, or is not an .xlsx workbook.") from None
            raise


def _unrounded(text: pl.Series, exact: pl.Series) -> pl.Series:
    """A column's text, with the digits that the reader drops when it prints a number."""
    rounded = (text.cast(pl.Float64, strict=False) != exact).fill_null(False)
    return exact.cast(pl.String).zip_with(rounded, text).alias(text.name)


def _measured(data: bytes, name: str) -> bytes:
    """The workbook, if it is within the limits, with cells such as #REF! turned into text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        enforce("max_request_bytes", size, f"bytes in {name} after decompression")
        parts = {}
        for member in members:
            with archive.open(member) as file:
                parts[member.filename] = file.read(member.file_size)
    if "xl/workbook.xml" not in parts:
        raise InputError(f"{name} is a zip file but not an .xlsx workbook; unpack it first.")
    sheets = {path: part for path, part in parts.items() if b"sheetData" in part}
    cells = sum(map(_extent, sheets.values()))
    enforce("max_problem_size", cells, f"cells in {name}, up to the last one that is used")
    strings = b"".join(part for path, part in parts.items() if "sharedstrings" in path.lower())
    lengths = [len(item) for item in re.split(rb"</(?:\w{1,20}:)?si>", strings)]
    if max(lengths) * cells > limits().max_request_bytes:
        used = (int(index) for part in sheets.values() for index in _SHARED.findall(part))
        size = sum(lengths[index] for index in used if index < len(lengths))
        enforce("max_request_bytes", size, f"bytes of text in {name}")
    # Packed afresh, so that the reader sees exactly what was measured.
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, _ERROR.sub(b't="str"', part) if path in sheets else part)
    return packed.getvalue()


def _extent(sheet: bytes) -> int:
    """The cells from A1 to the farthest that holds something, all of which the reader keeps."""
    cells = _CELL.findall(sheet)
    references = _REFERENCE.findall(b"".join(cells))
    letters = {column.upper() for column, _ in references}
    width = max((reduce(lambda n, c: n * 26 + c - 64, word, 0) for word in letters), default=0)
    height = max((int(row) for _, row in references), default=0)
    if len(references) < len(cells):
        rows = _ROW.split(sheet)
        width += max(row.count(b"<") for row in rows[1:] or rows) // 2
        height = max([height, *map(int, _ROW_NUMBER.findall(sheet))]) + len(rows)
    return width * height
