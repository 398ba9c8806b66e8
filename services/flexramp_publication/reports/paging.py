"""One page of a report, and where the next begins."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl


@dataclass(frozen=True)
class Place:
    """A row, as its interval and the count of that interval's rows before it.

    Unlike an offset from the start of the range, it is reached without reading earlier intervals.
    """

    start: datetime
    offset: int


def page(
    batches: Iterable[pl.DataFrame], schema: pl.Schema, offset: int, limit: int
) -> tuple[pl.DataFrame, Place | None]:
    """`limit` rows from `offset`. No interval may be split between two of the `batches`."""
    parts = [schema.to_frame()]
    for rows in batches:
        parts.append(rows.slice(min(offset, len(rows)), limit))
        if (following := offset + limit) < len(rows):
            starts = rows["start"]
            earlier = (starts.head(following) == starts[following]).sum()
            return pl.concat(parts), Place(starts[following], int(earlier))
        offset, limit = max(offset - len(rows), 0), limit - len(parts[-1])
    return pl.concat(parts), None
