"""CSV and xlsx output in which a user's text never becomes a formula."""

import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import polars as pl
import polars.selectors as cs

from flexramp.errors import TooLargeError

# Text that already starts with the guard gets another, so that reading takes off exactly one.
_FORMULA = r"^('*\s*[-=+@])"
_SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_767


def write_csv(frame: pl.DataFrame) -> bytes:
    """UTF-8 CSV. Text that starts like a formula gets an apostrophe, which `read_table` removes."""
    text = cs.string() | cs.categorical() | cs.enum()
    guarded = frame.with_columns(text.cast(pl.String).str.replace(_FORMULA, "'${1}"))
    guarded = guarded.rename(lambda name: re.sub(_FORMULA, r"'\1", name))
    content = io.BytesIO()
    _with_iso_times(guarded).write_csv(content)
    return content.getvalue()


def write_xlsx(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    """A workbook with a sheet for each table. The same tables give the same bytes."""
    import xlsxwriter

    content = io.BytesIO()
    settings = {"in_memory": True, "nan_inf_to_errors": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(content, settings) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        bold, taken = book.add_format({"bold": True}), set[str]()
        for title, frame in sheets.items():
            if frame.height > _SHEET_ROWS:
                raise TooLargeError(f"{frame.height:,} rows do not fit on a sheet; ask for CSV.")
            sheet = book.add_worksheet(_sheet_name(title, taken))
            sheet.freeze_panes(1, 0)
            for column, values in enumerate(_with_iso_times(frame)):
                sheet.write_string(0, column, values.name, bold)
                width = len(values.name)
                for row, value in enumerate(values.to_list(), 1):
                    if isinstance(value, str):
                        if len(value) > _CELL_LENGTH:
                            raise TooLargeError("A text does not fit in a cell; ask for CSV.")
                        _write_text(sheet, row, column, value)
                        width = max(width, len(value))
                    elif value is not None:
                        sheet.write(row, column, value)
                sheet.set_column(column, column, min(max(width, 10) + 2, 60))
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would pass this on as markup, unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _with_iso_times(frame: pl.DataFrame) -> pl.DataFrame:
    """Instants as text with their offset, which a spreadsheet's own times cannot hold."""
    zoned = cs.datetime(time_zone="*")
    return frame.with_columns(
        zoned.dt.to_string("%Y-%m-%dT%H:%M:%S%:z").str.replace(r"\+00:00", "Z")
    )


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", title)[:31] or "Sheet"
    name, count = stem, 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[:26]} {count}"
    taken.add(name.lower())
    return name
