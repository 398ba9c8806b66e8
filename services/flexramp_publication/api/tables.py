"""A declared report as a route: its parameters, its description, and its three formats."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import chain
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

import polars as pl
from fastapi import Response
from pydantic import ConfigDict, Field, create_model

from flexramp import calendar
from flexramp.contracts.base import Checked, Contract, Finding, Id, Instant, StudyId
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.publication import ReportColumn, ReportDescription, ReportPage
from flexramp.contracts.settlement import TradeDate
from flexramp.web import Call, Routes
from flexramp.web.routes import Access
from flexramp_publication import formats
from flexramp_publication.api.access import served_twice
from flexramp_publication.api.streams import streamed
from flexramp_publication.reports.paging import Place, page
from flexramp_publication.reports.report import BATCH_ROWS, Column, Report, Selection, batches

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
}
_JSON_PAGE = 1000
_MOST_VALUES = 1000
_DAWN = datetime(calendar.YEARS.start, 1, 1, tzinfo=UTC)
_DUSK = datetime(calendar.YEARS.stop - 1, 12, 31, tzinfo=UTC)
_PYTHON_TYPES = {"text": str, "number": float, "integer": int, "boolean": bool, "time": datetime}


def _one_range(query: "TableQuery") -> Iterator[Finding]:
    if query.trade_date and (query.start or query.end):
        yield ("trade_date",), "stands for start and end; give it or them"
    if query.start and query.end and query.end < query.start:
        yield ("end",), "is before start"


class TableQuery(Checked):
    start: Instant | None = None
    """Keep the intervals that start at or after this. With no offset it is Pacific time."""
    end: Instant | None = None
    """Keep the intervals that start before this."""
    trade_date: TradeDate | None = None
    """One Pacific trade date, in place of start and end."""
    format: Literal["json", "csv", "parquet"] = "json"
    limit: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """The most rows in one reply. By default 1,000 in JSON, and all of them in a file."""
    offset: Annotated[int, Field(ge=0, le=10**12)] = 0
    """The rows to skip."""

    checks = (_one_range,)

    @property
    def times(self) -> tuple[datetime, datetime]:
        if self.trade_date:
            return calendar.day_start(self.trade_date), calendar.day_end(self.trade_date)
        return self.start or _DAWN, self.end or _DUSK


def declare(
    routes: Routes,
    path: str,
    report: Report,
    allow: Access,
    admit: Callable[[Call, Selection], Selection],
) -> None:
    """Serve `report`. `admit` refuses a selection, or narrows it to what the caller may read."""

    def get(call: Call, study: StudyId, query: TableQuery) -> Response:
        filters = {name: values for name in report.filters if (values := getattr(query, name))}
        selection = admit(call, Selection(study, *query.times, filters))
        call.close()
        return _reply(call, report, selection, query)

    name = f"{'cmri' if allow else 'report'}_{report.name.replace('-', '_')}"
    get.__name__, get.__doc__ = name, f"{report.title}.\n\n{report.description}"
    model_name = name.title().replace("_", "")
    fields: dict[str, Any] = {name: _filter(column) for name, column in report.filters.items()}
    get.__annotations__["query"] = _model(f"{model_name}Query", TableQuery, fields)
    produces = dict.fromkeys(MEDIA_TYPES.values()) | {"application/json": _page(model_name, report)}
    served_twice(routes, f"{path}/{report.name}", allow=allow, produces=produces)(get)


def described(reports: Mapping[str, Report], paging: Paging) -> Page[ReportDescription]:
    return paging.cut([_description(report) for report in reports.values()])


def _description(report: Report) -> ReportDescription:
    columns = [
        ReportColumn(
            name=column.name,
            type=column.kind,
            meaning=column.meaning,
            filter=column.is_filter,
            choices=list(column.choices),
            default=list(column.default),
        )
        for column in report.columns
    ]
    return ReportDescription(
        name=report.name, title=report.title, description=report.description, columns=columns
    )


def _filter(column: Column) -> Any:
    value: Any = Literal[column.choices] if column.choices else Id
    default = f" By default {' and '.join(column.default)}." if column.default else ""
    description = f"{column.meaning}. Repeat it to keep several.{default}"
    return list[value], Field([], max_length=_MOST_VALUES, description=description)


def _page(name: str, report: Report) -> Any:
    fields: dict[str, Any] = {
        column.name: (_PYTHON_TYPES[column.kind] | None, Field(description=column.meaning))
        for column in report.columns
    }
    row: Any = _model(f"{name}Row", Contract, fields)
    return _model(f"{name}Page", ReportPage, {"items": (list[row], ...)})


def _model(name: str, base: type[Contract], fields: Mapping[str, Any]) -> Any:
    # It has no source to hold docstrings, and searching for one would slow every start.
    plain = ConfigDict(use_attribute_docstrings=False)
    return create_model(name, __base__=base, __config__=plain, **fields)


def _reply(call: Call, report: Report, selection: Selection, query: TableQuery) -> Response:
    connect, headers = call.runtime.engine.connect, {}
    limit = query.limit or (_JSON_PAGE if query.format == "json" else None)
    found: Iterable[pl.DataFrame]
    if limit is None:
        rest = _skipping(batches(report, selection, connect), query.offset)
        found = chain([report.schema.to_frame()], rest)
    else:
        size = min(2 * (query.offset + limit + 1), BATCH_ROWS)
        reading = batches(report, selection, connect, size=size)
        rows, place = page(reading, report.schema, query.offset, limit)
        following = place and _url_from(call, place, selection.end)
        if following:
            headers["Link"] = f'<{following}>; rel="next"'
        if query.format == "json":
            next_offset = query.offset + limit if place else None
            body = formats.json(rows, next_offset=next_offset, next=following)
            return Response(body, headers=headers, media_type=MEDIA_TYPES["json"])
        found = [rows]
    headers["Content-Disposition"] = f'attachment; filename="{report.name}.{query.format}"'
    write = formats.csv if query.format == "csv" else formats.parquet
    return streamed(write(found), MEDIA_TYPES[query.format], headers)


def _skipping(found: Iterable[pl.DataFrame], count: int) -> Iterator[pl.DataFrame]:
    for rows in found:
        if count < len(rows):
            yield rows.slice(count)
        count = max(count - len(rows), 0)


def _url_from(call: Call, place: Place, end: datetime) -> str:
    """The same request, for the rows from `place` on."""
    changed = {"start": f"{place.start:%FT%TZ}", "offset": str(place.offset)}
    if end != _DUSK:
        changed["end"] = end.isoformat().replace("+00:00", "Z")
    given = call.request.query_params.multi_items()
    kept = [(name, value) for name, value in given if name not in (*changed, "trade_date")]
    return f"{call.request.url.path}?{urlencode([*kept, *changed.items()], safe=':')}"
