"""A table as it stands in its file: a header, and cells that are still text."""

from dataclasses import dataclass

import polars as pl

#: How far down the header is looked for.
HEADER_ROWS = 60
#: A spreadsheet's own width.
MOST_COLUMNS = 16_384


@dataclass(frozen=True)
class Cells:
    place: str
    header: list[str]
    #: One text column for each heading, and beyond them those that only the rows reach.
    body: pl.DataFrame
    #: The line or sheet row, from 1, of each row of the body.
    rows: pl.Series
    #: None in a workbook.
    delimiter: str | None
