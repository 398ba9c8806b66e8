"""A RequirementsCase, taken through the same steps as a study's run."""

from typing import Any

import numpy as np

from flexramp import calendar
from flexramp.contracts.history import History
from flexramp.contracts.market_views import BaaTotals, Totals
from flexramp.contracts.requirements_case import RequirementsCase, RequirementsResult
from flexramp.limits import enforce
from flexramp_requirements.history.errors import latest_capacities
from flexramp_requirements.history.intake import Intake, from_document
from flexramp_requirements.history.record import Span
from flexramp_requirements.uncertainty import horizon
from flexramp_requirements.uncertainty.fitter import Fitter, Recipe
from flexramp_requirements.uncertainty.posted import Posted

# About as many values as the working and the curves of one BAA's interval hold.
_VALUES_PER_STEP = 100


def calculate(case: RequirementsCase) -> RequirementsResult:
    def spread(value: Any) -> list[Any]:
        return value if isinstance(value, list) else [value] * case.intervals

    recipe = Recipe.of(case.rules, case.design)
    as_of = case.start - calendar.RUN_LEAD[case.market]
    today = calendar.trade_date(as_of)
    steps = len(case.baas) * case.intervals * case.rules.curve_steps
    enforce("max_problem_size", steps * _VALUES_PER_STEP, "values in the result")
    intake = from_document(History(baas=case.history), "The case") if case.history else Intake({})
    span = recipe.window(today)
    enforce("max_problem_size", len(intake.records) * span.slots * 3, "values in the window")
    window = {baa: record.over(span) for baa, record in intake.records.items()}
    capacities, last = {}, latest_capacities(window)
    for baa in case.baas:
        given = np.array([baa.solar_capacity, baa.wind_capacity], float)
        capacities[baa.id] = np.where(np.isnan(given), last.get(baa.id, np.nan), given)
    series = ("demand", "solar", "wind", "in_contingency")
    totals = Totals.model_construct(
        market=case.market,
        start=case.start,
        intervals=case.intervals,
        as_of=as_of,
        design=case.design,
        baas=[
            BaaTotals.model_validate(
                {"id": baa.id, "solar_capacity": 0, "wind_capacity": 0}
                | {name: spread(getattr(baa, name)) for name in series}
            )
            for baa in case.baas
        ],
        notices=intake.notices,
    )
    fitter, posted = Fitter(recipe, window, capacities), Posted(case.posted_fits)
    estimator = horizon.estimator_for(
        totals,
        case.intervals,
        fitter,
        posted,
        lambda: {baa: record.over(Span(today, 2)) for baa, record in intake.records.items()},
    )
    passed: horizon.Passed = {
        "FRU": {baa.id: spread(baa.passed_up) for baa in case.baas},
        "FRD": {baa.id: spread(baa.passed_down) for baa in case.baas},
    }
    run = horizon.run_requirements(totals, passed, estimator)
    return RequirementsResult(**vars(run), fits=[*fitter.used.values(), *posted.used.values()])
