"""What the console's pages read beside the services' own routes. None of it is promised."""

from dataclasses import replace
from datetime import timedelta
from threading import BoundedSemaphore
from typing import Annotated, Literal

import orjson
import polars as pl
from fastapi import Response
from pydantic import Field

from flexramp import calendar, studies
from flexramp.contracts.base import Contract, Id, Instant, StudyId
from flexramp.contracts.comparison import Measures
from flexramp.contracts.settlement import TradeDate
from flexramp.errors import ConflictError, NotFoundError, UnavailableError
from flexramp.web import ANY_KEY, PUBLIC, Call, Routes
from flexramp_publication.api.access import caller_if_any, may_read, participants, public_study
from flexramp_publication.console import store, summaries
from flexramp_publication.reports import catalogue
from flexramp_publication.reports.report import Selection, batches, read

routes = Routes("/console/data")

#: Explaining a negative price clears the run again, and callers with no key must not crowd out
#: the market with that.
EXPLAINING = BoundedSemaphore(2)
_PATIENCE_SECONDS = 1
_DEMO = "demo"
_MEASURES = [
    {"name": name, "title": field["title"], "unit": field["unit"]}
    for name, field in Measures.model_json_schema()["properties"].items()
]


class OfMarket(Contract):
    market: Literal["RTD", "RTPD"] = "RTD"


class Day(OfMarket):
    date: TradeDate

    def of(self, study: str, **filters: list[str]) -> Selection:
        start, end = calendar.day_start(self.date), calendar.day_end(self.date)
        given = {name: values for name, values in filters.items() if values}
        return Selection(study, start, end, {"market": [self.market], **given})


class Interval(OfMarket):
    start: Instant

    def of(self, study: str, **filters: list[str]) -> Selection:
        end = self.start + timedelta(seconds=1)
        return Selection(study, self.start, end, {"market": [self.market], **filters})


def _reply(**fields: object) -> Response:
    """A table becomes a list of rows."""

    def plain(table: pl.DataFrame) -> orjson.Fragment:
        times = pl.col(pl.Datetime).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        return orjson.Fragment(table.with_columns(times).write_json())

    body = orjson.dumps(fields, default=plain)
    return Response(body, headers={"Cache-Control": "no-store"}, media_type="application/json")


def _admit(call: Call, study: str) -> None:
    public_study(call, study)
    # Reports take a connection of their own for each window.
    call.close()


def _listed(value: str | None) -> list[str]:
    return [] if value is None else [value]


@routes.get("/session", allow=PUBLIC, described=False)
def session(call: Call) -> Response:
    """Who is asking, the studies that they may read, and the one to show first."""
    readable = [study for study in studies.every(call.db) if may_read(call, study)]
    facts = store.study_facts(call.db, [study.id for study in readable])
    played = {study for study, known in facts.items() if known["first"]}
    served = call.runtime.settings.study
    newest = sorted(readable, key=lambda study: study.created_at, reverse=True)
    preferred = [served, _DEMO, *(study.id for study in newest)]
    caller = caller_if_any(call)
    return _reply(
        role=caller and caller.role,
        participant=caller and caller.participant,
        studies=[study.model_dump(mode="json") | facts.get(study.id, {}) for study in readable],
        landing=next((study for study in preferred if study in played), served),
        measures=_MEASURES,
    )


@routes.get("/{study}/market", allow=PUBLIC, described=False)
def market_day(call: Call, study: StudyId, day: Day, baa: Id | None = None) -> Response:
    """Each interval's requirements, awards, realised errors and prices, of one BAA or of all."""
    _admit(call, study)
    connect, selection = call.runtime.engine.connect, day.of(study)
    # The last requirement of a day covers the first interval of the next.
    ahead = replace(selection, end=selection.end + 15 * calendar.MINUTE, filters={})
    forecasts = read(catalogue.PUBLIC["forecasts"], ahead, connect)
    ramp = read(catalogue.PUBLIC["ramp-constraints"], selection, connect)
    groups = read(catalogue.PUBLIC["pass-groups"], selection, connect)
    intervals = (
        _price_ranges(call, study, day, baa)
        .join(summaries.procurement(ramp, baa), on="start", how="left")
        .join(summaries.realised_errors(forecasts, day.market, baa), on="start", how="left")
    )
    return _reply(
        baas=forecasts["baa"].unique().sort().to_list(),
        intervals=intervals.drop("master_version").sort("start"),
        pass_groups=groups.select("start", "end", "product", "baa", "passed", "in_contingency"),
    )


def _price_ranges(call: Call, study: str, day: Day, baa: str | None = None) -> pl.DataFrame:
    selection = day.of(study, node_type=["pnode"], baa=_listed(baa))
    found = batches(store.PRICES, selection, call.runtime.engine.connect)
    return summaries.price_ranges(found, store.PRICES.schema)


@routes.get("/{study}/timeline", allow=PUBLIC, described=False)
def timeline(call: Call, study: StudyId, day: Day) -> Response:
    """Each interval's lowest and highest prices, and the version of its grid."""
    _admit(call, study)
    return _reply(intervals=_price_ranges(call, study, day))


@routes.get("/{study}/grid", allow=PUBLIC, described=False)
def grid(call: Call, study: StudyId, version: Annotated[int, Field(ge=1, lt=2**31)]) -> Response:
    """The nodes with their places on the page, and the lines between them."""
    document = store.master_file(call.db, public_study(call, study), version)
    call.close()
    # scipy takes a while to load, and nothing else in this service needs it.
    from flexramp_publication.console.drawing import drawing

    return _reply(**drawing(document))


@routes.get("/{study}/interval", allow=PUBLIC, described=False)
def one_interval(call: Call, study: StudyId, interval: Interval) -> Response:
    """The prices at every node, in the grid's order, and the limits that bind."""
    _admit(call, study)
    connect = call.runtime.engine.connect
    prices = read(store.PRICES, interval.of(study, node_type=["pnode"]), connect).sort("position")
    limits = read(catalogue.PUBLIC["shadow-prices"], interval.of(study), connect)
    return _reply(
        prices=prices.select(summaries.PRICES).to_dict(as_series=False),
        limits=limits.filter(pl.col("kind") != "power_balance"),
    )


@routes.get("/{study}/explanation", allow=PUBLIC, described=False)
def explanation(call: Call, study: StudyId, interval: Interval, node: Id) -> Response:
    """The market's explanation of a node's published prices, with no resource and no bid in it."""
    run = store.run_of(call.db, public_study(call, study), interval.market, interval.start)
    call.close()
    if run is None:
        raise NotFoundError("No prices were published for that interval.")
    if run.standing:
        raise ConflictError(
            "This interval's run was not solved, so an earlier run's advisory prices stand. "
            "Choose another interval."
        )
    path = f"/market/v1/studies/{study}/runs/{interval.market}/{run.start:%FT%TZ}/explanation"
    if not EXPLAINING.acquire(timeout=_PATIENCE_SECONDS):
        raise UnavailableError("Other prices are being explained. Ask again in a moment.")
    try:
        return _reply(**call.runtime.peers.get(path, node=node, anonymous=True).json())
    finally:
        EXPLAINING.release()


@routes.get("/{study}/awards", allow=ANY_KEY, described=False)
def awards(
    call: Call, study: StudyId, day: Day, participant: Id | None = None, resource: Id | None = None
) -> Response:
    """Ramp awards by resource, and by interval for one resource or for all."""
    selection = day.of(study, participant=participants(call, _listed(participant)))
    choices = [] if call.caller.role == "participant" else store.participants(call.db, study)
    call.close()
    report = catalogue.PRIVATE["ramp-awards"]
    found = batches(report, selection, call.runtime.engine.connect)
    intervals, resources = summaries.awards(found, report.schema, resource)
    return _reply(participants=choices, intervals=intervals, resources=resources)
