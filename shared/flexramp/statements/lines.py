"""A statement's lines as a table, and what differs between two versions of them."""

import io

import polars as pl

CENTS: pl.DataType = pl.Decimal(38, 2)
#: The fields of contracts.settlement.Line.
SCHEMA = pl.Schema(
    {
        "trade_date": pl.Date(),
        "hour": pl.Int8(),
        "interval": pl.Int8(),
        "charge_code": pl.String(),
        "name": pl.String(),
        "product": pl.String(),
        "resource": pl.String(),
        "baa": pl.String(),
        "host_control_area": pl.String(),
        "detail": pl.String(),
        "amount": CENTS,
    }
)
#: What tells one line from another, in the order of a statement.
KEY = [column for column in SCHEMA if column != "amount"]


def changes(previous: pl.DataFrame, current: pl.DataFrame) -> pl.DataFrame:
    """The lines that differ, with both amounts. An absent line counts as zero."""
    before = previous.rename({"amount": "previous_amount"})
    return (
        current.join(before, on=KEY, how="full", nulls_equal=True, coalesce=True)
        .with_columns(pl.col("amount", "previous_amount").fill_null(pl.lit(0, CENTS)))
        .with_columns(change=pl.col("amount") - pl.col("previous_amount"))
        .filter(pl.col("change") != 0)
        .sort(KEY)
    )


def pack(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    table.write_parquet(content, compression_level=1, statistics=False)
    return content.getvalue()


def unpack(data: bytes) -> pl.DataFrame:
    return pl.read_parquet(io.BytesIO(data))
