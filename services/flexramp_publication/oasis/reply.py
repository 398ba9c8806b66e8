"""The one mechanism that renders every declared query: rows, then cells, then a zip."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

import polars as pl

from flexramp import calendar
from flexramp.calendar import HOUR, MINUTE, PACIFIC
from flexramp_publication.oasis import documents
from flexramp_publication.oasis.archive import archive
from flexramp_publication.oasis.cells import laid_out
from flexramp_publication.oasis.errors import Code, OasisError
from flexramp_publication.oasis.request import File, Order
from flexramp_publication.reports.catalogue import PUBLIC
from flexramp_publication.reports.report import BATCH_ROWS, Connect, Selection, batches


@dataclass(frozen=True)
class Zip:
    name: str
    content: Iterator[bytes]


def of_order(order: Order, study: str, connect: Connect, now: datetime) -> Zip:
    """The files of `order` that have rows. Only the first batch is read before it is sent."""
    members = _members(order, study, connect, now)
    first = next(members, None)
    if first is None:
        raise OasisError(Code.NO_DATA, stem=order.stem)
    content = archive(chain([first], members), now.astimezone(PACIFIC))
    return Zip(f"{order.stem}_{order.format}.zip", content)


def of_error(error: OasisError, now: datetime) -> Zip:
    """Its name ends in `.xml.zip`, by which clients tell it from data."""
    member = f"{error.stem}.xml"
    content = archive([(member, [documents.error(error, now)])], now.astimezone(PACIFIC))
    return Zip(f"{member}.zip", content)


def _members(
    order: Order, study: str, connect: Connect, now: datetime
) -> Iterator[tuple[str, Iterator[bytes]]]:
    for file in order.files:
        cells = laid_out(file, _rows(file, study, connect))
        if (first := next(cells, None)) is None:
            continue
        whole = chain([first], cells)
        if order.format == "csv":
            yield f"{file.stem}.csv", documents.csv(file.query, whole)
        else:
            yield f"{file.stem}.xml", documents.xml(file.query, file.version, whole, now)


def _rows(file: File, study: str, connect: Connect) -> Iterable[pl.DataFrame]:
    if not file.markets:
        return ()
    report, filters = PUBLIC[file.query.report], dict(file.filters)
    if "market" in report.filters:
        filters["market"] = file.markets
    start, end, step = file.start, file.end, 5 * MINUTE
    if file.market_run_id in file.query.hourly:
        start, end, step = _next_hour(start), _next_hour(end), HOUR
    size = BATCH_ROWS // max(len(file.query.items), 1)
    found = batches(report, Selection(study, start, end, filters), connect, size=size, step=step)
    return _latest(found, report.schema) if file.latest_only else found


def _next_hour(moment: datetime) -> datetime:
    return calendar.floor(moment + HOUR - MINUTE, 60)


def _latest(found: Iterable[pl.DataFrame], schema: pl.Schema) -> list[pl.DataFrame]:
    """Each market's last interval."""
    kept = schema.to_frame()
    for rows in found:
        kept = pl.concat([kept, rows]).filter(pl.col("start") == pl.max("start").over("market"))
    return [kept]
