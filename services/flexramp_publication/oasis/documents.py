"""The CSV and XML files inside a reply."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from xml.sax.saxutils import escape

import polars as pl

from flexramp_publication import formats
from flexramp_publication.oasis.cells import DECIMALS, GMT
from flexramp_publication.oasis.errors import OasisError
from flexramp_publication.oasis.query import Query

DISCLAIMER = "Made by flexramp, which is independent of CAISO. These are not CAISO's data."
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NAMESPACE = "http://www.caiso.com/soa/OASISReport_v{}.xsd"
_RELEASES = {
    1: "20140401",
    2: "20141001",
    3: "20150101",
    4: "20161001",
    5: "20161201",
    6: "20171001",
    7: "20181001",
    8: "20190101",
}
_STANDARD_FIELDS = (
    "DATA_ITEM",
    "RESOURCE_NAME",
    "OPR_DATE",
    "INTERVAL_NUM",
    "INTERVAL_START_GMT",
    "INTERVAL_END_GMT",
    "VALUE",
)
_XML_ROWS = 10_000


def csv(query: Query, batches: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    return formats.csv(rows.select(_text(rows, name) for name in query.columns) for rows in batches)


def xml(
    query: Query, version: int, batches: Iterable[pl.DataFrame], made: datetime
) -> Iterator[bytes]:
    release = _RELEASES[min(version, max(_RELEASES))]
    yield (
        f'{_DECLARATION}<OASISReport xmlns="{_NAMESPACE.format(version)}">\n'
        f"{_opening('', made, release)}"
    ).encode()
    for rows in batches:
        marked = rows.with_columns(
            first=pl.col("GROUP").is_first_distinct(), last=pl.col("GROUP").is_last_distinct()
        )
        for part in marked.iter_slices(_XML_ROWS):
            yield part.select(_report_items(query, part).str.join("")).item().encode()
    yield f"{_disclaimer('')}</RTO>\n</MessagePayload>\n</OASISReport>\n".encode()


def error(problem: OasisError, made: datetime) -> bytes:
    """Clients look for the literal `<m:ERR_CODE>`, so the prefix is part of the protocol."""
    return (
        f'{_DECLARATION}<m:OASISReport xmlns:m="{_NAMESPACE.format(1)}">\n'
        f"{_opening('m:', made, '20131201')}{_disclaimer('m:')}<m:ERROR>\n"
        f"<m:ERR_CODE>{problem.code.value}</m:ERR_CODE>\n"
        f"<m:ERR_DESC>{escape(str(problem))}</m:ERR_DESC>\n"
        "</m:ERROR>\n</m:RTO>\n</m:MessagePayload>\n</m:OASISReport>\n"
    ).encode()


def _opening(m: str, made: datetime, release: str) -> str:
    return (
        f"<{m}MessageHeader>\n<{m}TimeDate>{made.astimezone(UTC):{GMT}}</{m}TimeDate>\n"
        f"<{m}Source>OASIS</{m}Source>\n<{m}Version>v{release}</{m}Version>\n"
        f"</{m}MessageHeader>\n<{m}MessagePayload>\n<{m}RTO>\n<{m}name>CAISO</{m}name>\n"
    )


def _disclaimer(m: str) -> str:
    text = f"<{m}DISCLAIMER>{DISCLAIMER}</{m}DISCLAIMER>"
    return f"<{m}DISCLAIMER_ITEM>\n{text}\n</{m}DISCLAIMER_ITEM>\n"


def _report_items(query: Query, rows: pl.DataFrame) -> pl.Expr:
    """Each row's REPORT_DATA, with its series' REPORT_ITEM opened or closed around it."""
    header = pl.concat_str(
        pl.lit("<REPORT_ITEM>\n<REPORT_HEADER>\n<SYSTEM>OASIS</SYSTEM>\n<TZ>PPT</TZ>\n"),
        pl.lit(f"<REPORT>{query.name}</REPORT>\n"),
        *_elements(rows, ("MKT_TYPE", "EXECUTION_TYPE")),
        pl.lit(f"<UOM>{query.unit}</UOM>\n<INTERVAL>ENDING</INTERVAL>\n"),
        *_elements(rows, ("SEC_PER_INTERVAL",)),
        pl.lit("</REPORT_HEADER>\n"),
    )
    return pl.concat_str(
        pl.when("first").then(header).otherwise(pl.lit("")),
        pl.lit("<REPORT_DATA>\n"),
        *_elements(rows, (*_STANDARD_FIELDS, *filter(None, query.xml.split(",")))),
        pl.lit("</REPORT_DATA>\n"),
        pl.when("last").then(pl.lit("</REPORT_ITEM>\n")).otherwise(pl.lit("")),
    )


def _elements(rows: pl.DataFrame, names: Sequence[str]) -> Iterator[pl.Expr]:
    """An element for each name that is a cell. A null is an empty one, so every row has all."""
    for name in names:
        if name in rows.columns:
            text = _text(rows, name).cast(pl.String).fill_null("")
            if rows.schema[name] == pl.String:
                text = text.str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"])
            yield from (pl.lit(f"<{name}>"), text, pl.lit(f"</{name}>\n"))


def _text(rows: pl.DataFrame, name: str) -> pl.Expr:
    kind = rows.schema[name]
    if kind == pl.Float64:
        return pl.col(name).cast(pl.Decimal(38, DECIMALS), strict=False)
    return pl.col(name).dt.strftime(GMT) if kind == pl.Datetime else pl.col(name)
