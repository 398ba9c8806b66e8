"""What the inputs add up to, as the requirements service needs it."""

from datetime import datetime
from typing import Annotated

from fastapi import Query

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.base import Id, Instant, StudyId
from flexramp.contracts.market_runs import off_grid
from flexramp.contracts.market_views import ResourcePlans, Totals
from flexramp.errors import Fault, NotFoundError, refuse, shown
from flexramp.limits import enforce
from flexramp.web import ANY_KEY, Call, Routes
from flexramp_market.rolling import views
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.store import inputs, masters, runs, settings

routes = Routes()

Intervals = Annotated[int | None, Query(ge=1, description="By default, those of the run.")]
AsOf = Annotated[Instant | None, Query(description="Only the inputs issued by this time count.")]


@routes.get("/totals", allow=ANY_KEY)
def get_totals(
    call: Call,
    study: StudyId,
    market: Market,
    start: Instant,
    intervals: Intervals = None,
    as_of: AsOf = None,
) -> Totals:
    """Each BAA's demand, solar and wind, as a run sees them. A participant sees its own."""
    _on_the_grid(start, calendar.INTERVAL_MINUTES[market])
    chosen, master = settings.read(call.db, study), masters.in_effect(call.db, study, start)
    intervals = intervals or Horizon.of(market, start, chosen.timeline).intervals
    enforce("max_intervals", intervals, "intervals")
    horizon = Horizon(market, start, intervals)
    as_of = as_of or horizon.as_of
    hold = chosen.timeline.hold_minutes
    posted = inputs.load(call.db, study, master, horizon, as_of, hold, kinds=views.TOTALLED)
    totals = views.totals(posted, as_of, chosen.design, _visible(call, master))
    return totals.model_copy(update={"notices": []}) if call.caller.participant else totals


@routes.get("/resource-plans", allow=ANY_KEY)
def get_resource_plans(
    call: Call,
    study: StudyId,
    start: Instant,
    as_of: AsOf = None,
    forecasts_as_of: AsOf = None,
    baa: Id | None = None,
) -> ResourcePlans:
    """Schedules, limits and forecasts for the trade hour at `start`, by default as at T−40.

    A participant sees its own resources and BAAs.
    """
    _on_the_grid(start, 60)
    timeline = settings.read(call.db, study).timeline
    master = masters.in_effect(call.db, study, start)
    as_of = as_of or start - calendar.SNAPSHOT_LEAD["T-40"]
    forecasts_as_of = forecasts_as_of or as_of
    baas = _visible(call, master)
    own = [call.caller.acts_for(resource.participant) for resource in master.file.resources]
    rows = [k for k, id_ in enumerate(master.resource_baas) if own[k] and baa in (None, id_)]
    if baa is not None and not (baas := baas & {baa}) and not rows:
        raise NotFoundError(f"There is no BAA {shown(baa)}.")
    horizon, hold = views.hour_horizon(start), timeline.hold_minutes
    posted = inputs.load(
        call.db, study, master, horizon, as_of, hold, forecasts_as_of=forecasts_as_of
    )
    history = runs.history(call.db, study, master, horizon, timeline, as_of)
    plans = views.resource_plans(posted, history, as_of, forecasts_as_of, baas, rows)
    return plans.model_copy(update={"notices": []}) if call.caller.participant else plans


def _visible(call: Call, master: Master) -> set[str]:
    return {baa.id for baa in master.file.baas if call.caller.acts_for(baa.participant)}


def _on_the_grid(start: datetime, minutes: int) -> None:
    if why := off_grid(start, minutes):
        refuse("The query", [Fault("start", why)])
