"""A plain report's rows, laid out as the cells that an OASIS query declares."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

import polars as pl

from flexramp import calendar
from flexramp.calendar import HOUR
from flexramp_publication.oasis.query import Item
from flexramp_publication.oasis.request import File

DECIMALS = 5
GMT = "%Y-%m-%dT%H:%M:%S-00:00"

#: Other names that reports give to the same cell.
SYNONYMS = {
    "INTERVALSTARTTIME_GMT": "INTERVAL_START_GMT",
    "INTERVALENDTIME_GMT": "INTERVAL_END_GMT",
    "OPR_DATE": "OPR_DT",
    "XML_DATA_ITEM": "DATA_ITEM",
    "MKT_TYPE": "MARKET_RUN_ID",
    "MARKET_TYPE": "MARKET_RUN_ID",
}
# The real five- and fifteen-minute price files write 01 for the first hour; the others write 1.
_PADDED_HOUR = ("PRC_INTVL_LMP", "PRC_RTPD_LMP")


def laid_out(file: File, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Each batch that has rows for `file`, as cells, by series and then by time."""
    keys = ["MARKET_RUN_ID", *file.query.series.split(",")]
    numbered: pl.DataFrame | None = None
    for batch in batches:
        rows = _cells(file, batch)
        if rows.is_empty():
            continue
        series = rows.select(keys).unique().sort(keys)
        if numbered is not None:
            new = series.join(
                numbered, on=keys, how="anti", nulls_equal=True, maintain_order="left"
            )
            series = pl.concat([numbered.drop("GROUP"), new])
        numbered = series.with_row_index("GROUP", offset=1)
        rows = rows.join(numbered, on=keys, nulls_equal=True, maintain_order="left")
        rows = rows.join(_time_labels(file, rows), on=["start", "end"], maintain_order="left")
        yield rows.sort("GROUP", "start", maintain_order=True).with_columns(
            **{name: pl.col(cell) for name, cell in SYNONYMS.items() if name not in rows.columns}
        )


def _cells(file: File, batch: pl.DataFrame) -> pl.DataFrame:
    query = file.query
    if file.market_run_id in query.hourly:
        batch = _hourly_means(batch)
    batch = query.prepare(batch)
    labels = {market: label for label, markets in query.markets.items() for market in markets}
    market = pl.col("market").replace(labels) if "market" in batch.columns else file.market_run_id
    common: dict[str, pl.Expr | str] = {"MARKET_RUN_ID": market, "DATA_ITEM": query.name}
    rows = pl.concat(
        [
            batch.lazy().with_columns(_expressions({**common, **query.cells, **item.cells}))
            for item in query.items or (Item({}),)
        ],
        how="vertical_relaxed",
    )
    for cell, values in file.keep.items():
        rows = rows.filter(pl.col(cell).is_in(values))
    # So that no zero is written with a minus sign.
    rounded = pl.col(pl.Float64).round(DECIMALS)
    return rows.with_columns(pl.when(rounded != 0).then(rounded).otherwise(rounded.abs())).collect()


def _expressions(cells: Mapping[str, pl.Expr | str]) -> list[pl.Expr]:
    return [(pl.lit(c) if isinstance(c, str) else c).alias(name) for name, c in cells.items()]


def _hourly_means(batch: pl.DataFrame) -> pl.DataFrame:
    start = pl.col("start").dt.truncate("1h")
    keys = [name for name, kind in batch.schema.items() if kind == pl.String]
    hours = batch.with_columns(start=start, end=start + HOUR)
    return hours.group_by("start", "end", *keys, maintain_order=True).agg(pl.col(pl.Float64).mean())


def _time_labels(file: File, rows: pl.DataFrame) -> pl.DataFrame:
    times = (
        rows.select("start", "end").unique().with_columns(hour=pl.col("start").dt.truncate("1h"))
    )
    hours = pl.DataFrame(map(_hour_labels, times["hour"].unique()))
    minutes, past = (
        (pl.col("end") - pl.col("start")).dt.total_minutes(),
        pl.col("start").dt.minute(),
    )
    within_hour, ending = minutes < 60, pl.col("ending")
    return times.join(hours, on="hour").select(
        "start",
        "end",
        "OPR_DT",
        INTERVAL_START_GMT=pl.col("start").dt.strftime(GMT),
        INTERVAL_END_GMT=pl.col("end").dt.strftime(GMT),
        OPR_HR=ending.cast(pl.String).str.zfill(2) if file.query.name in _PADDED_HOUR else ending,
        OPR_INTERVAL=pl.when(within_hour).then(past // minutes + 1).otherwise(0),
        INTERVAL_NUM=pl.when(within_hour)
        .then((pl.col("elapsed") + past) // minutes + 1)
        .otherwise(ending),
        SEC_PER_INTERVAL=minutes * 60,
    )


def _hour_labels(hour: datetime) -> dict[str, object]:
    return {
        "hour": hour,
        "OPR_DT": calendar.trade_date(hour).isoformat(),
        "ending": calendar.oasis_hour(hour),
        "elapsed": 60 * (calendar.hour(hour) - 1),
    }
