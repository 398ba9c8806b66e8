"""The long work of the requirements service."""

from datetime import UTC, datetime

from flexramp import calendar, studies
from flexramp.contracts.base import Contract
from flexramp.contracts.history import BacktestOptions, BacktestResult
from flexramp.contracts.requirements import FitRequest, FitSummary
from flexramp.jobs import JobContext, enqueue, task
from flexramp_requirements.history.errors import latest_capacities
from flexramp_requirements.operations import Study
from flexramp_requirements.scoring.rolling import score
from flexramp_requirements.store import history, models, runs
from flexramp_requirements.uncertainty.fitter import Recipe
from flexramp_requirements.uncertainty.refit import refit

#: A study whose history ended longer ago than this is not running by the wall clock.
_CURRENT_DAYS = 7


@task("requirements.fit")
def fit(job: JobContext, request: FitRequest) -> FitSummary:
    study = Study(job.runtime, job.db, job.study)
    recipe = Recipe.of(study.settings, runs.last_design(job.db, job.study))
    window = history.window(job.db, job.study, recipe.window(request.trade_date))
    fitter = study.fitter(recipe, request.trade_date, latest_capacities(window))
    notices = refit(fitter, request, job.progress)
    new = models.keep(job.db, job.study, fitter.used)
    return FitSummary(fits=list(fitter.used), new=new, notices=notices)


class Daily(Contract):
    pass


# Just after Pacific midnight, in summer and in winter. The second call finds the fits stored.
@task("requirements.refit-daily", cron="1 7,8 * * *")
def refit_daily(job: JobContext, arguments: Daily) -> list[str]:
    today, current = calendar.trade_date(datetime.now(UTC)), []
    for study in studies.every(job.db):
        dates = history.extent(job.db, study.id)
        if dates and dates[0] < today and (today - dates[1]).days <= _CURRENT_DAYS:
            enqueue(job.db, fit, FitRequest(trade_date=today), study=study.id, key=f"daily/{today}")
            current.append(study.id)
    return current


@task("requirements.backtest")
def backtest(job: JobContext, options: BacktestOptions) -> BacktestResult:
    study = Study(job.runtime, job.db, job.study)
    return score(study.whole_history(), options, study.settings, job.progress)


TASKS = [fit, refit_daily, backtest]
