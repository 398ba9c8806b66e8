"""Batches of rows as JSON, CSV and Parquet. Only one batch is in memory at a time."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import orjson
import polars as pl

from flexramp.limits import enforce
from flexramp.tabular.writers import write_csv

_BLOCK = 2**20


def json(rows: pl.DataFrame, **beside: object) -> bytes:
    """An object with the rows as `items`, and the fields `beside` them."""
    items = rows.with_columns(pl.col(pl.Datetime).dt.strftime("%Y-%m-%dT%H:%M:%SZ")).write_json()
    return orjson.dumps({"items": orjson.Fragment(items), **beside})


def csv(batches: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    for index, rows in enumerate(batches):
        text = write_csv(rows)
        yield text.partition(b"\n")[2] if index else text


def parquet(batches: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """A Parquet file ends with an index of its parts, so a long one is put together on disk."""
    with tempfile.TemporaryDirectory(prefix="flexramp-") as name, tempfile.TemporaryFile() as whole:
        parts, count = [], 0
        for index, rows in enumerate(batches):
            count += len(rows)
            enforce("max_problem_size", count, "rows for one Parquet file (CSV has no limit)")
            parts.append(Path(name, f"{index}.parquet"))
            rows.write_parquet(parts[-1], compression="lz4")
        pl.scan_parquet(parts, glob=False).sink_parquet(whole)
        whole.seek(0)
        while block := whole.read(_BLOCK):
            yield block
