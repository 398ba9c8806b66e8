"""A study's forecast history, and backtests on it."""

from flexramp import calendar
from flexramp.contracts.base import Id, StudyId
from flexramp.contracts.case import EIM_AREA
from flexramp.contracts.history import BacktestOptions, History, HistoryReport, RealisedErrors
from flexramp.contracts.jobs import Job
from flexramp.contracts.market_runs import RunBroadcast
from flexramp.contracts.requirements import FitMarket, TradeDate
from flexramp.errors import NotFoundError, did_you_mean, shown
from flexramp.jobs import enqueue
from flexramp.tabular import TableOptions
from flexramp.web import STAFF, Call, Routes, Upload
from flexramp_requirements import jobs
from flexramp_requirements.api import examples
from flexramp_requirements.arrays import optional
from flexramp_requirements.history.errors import errors_of
from flexramp_requirements.history.record import Span
from flexramp_requirements.history.report import report
from flexramp_requirements.operations import Study
from flexramp_requirements.stateless import take_in
from flexramp_requirements.store import history

routes = Routes("/studies/{study}")


@routes.post("/history", allow=STAFF, example=examples.HISTORY, accepts=History)
def post_history(
    call: Call, study: StudyId, body: Upload, table: TableOptions, baa: Id | None = None
) -> HistoryReport:
    """Add or correct forecast history, as JSON or a table. `baa` is that of a table with no such
    column. The reply describes what was sent."""
    intake = take_in(body.data, body.name, table, baa)
    return report(intake, history.post(call.db, study, intake.records))


@routes.get("/history", allow=STAFF)
def describe_history(
    call: Call, study: StudyId, first: TradeDate | None = None, last: TradeDate | None = None
) -> HistoryReport:
    """What the history holds, with its gaps, clock changes and capacity changes."""
    return report(Study(call.runtime, call.db, study).whole_history(first, last))


@routes.get("/errors", allow=STAFF)
def get_errors(
    call: Call,
    study: StudyId,
    trade_date: TradeDate,
    market: FitMarket = "RTD",
    area: Id = EIM_AREA,
) -> RealisedErrors:
    """The net demand errors of a BAA or the EIM area through a trade date."""
    records = history.read(call.db, study, Span(trade_date, 1))
    chosen = [record for baa, record in records.items() if area in (baa, EIM_AREA)]
    if not chosen:
        hint = did_you_mean(area, records) or "."
        raise NotFoundError(f"{shown(area)} has no history on {trade_date}{hint}")
    errors = errors_of(chosen, market)
    return RealisedErrors(
        area=area,
        market=market,
        start=errors.span.start,
        minutes=calendar.INTERVAL_MINUTES[market],
        up=optional(errors.up),
        down=optional(errors.down),
    )


@routes.post("/backtests", allow=STAFF, status=202, example={"window_days": 30})
def start_backtest(call: Call, study: StudyId, body: BacktestOptions) -> Job:
    """Score each method on the study's history and settings. The job's result is the scores."""
    return enqueue(call.db, jobs.backtest, body, study=study)


@routes.post("/broadcasts/run", allow=STAFF, status=204, example=examples.RUN)
def receive_run(call: Call, study: StudyId, body: RunBroadcast) -> None:
    """Take a market run's binding and advisory forecasts as history."""
    Study(call.runtime, call.db, study).learn(body)
