"""A rolling out-of-sample score: each day's requirements come from the window before it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from flexramp import calendar
from flexramp.contracts.case import EIM_AREA
from flexramp.contracts.history import (
    BacktestOptions,
    BacktestResult,
    HourScore,
    MethodScore,
)
from flexramp.contracts.requirements import Fit, FitMarket, Method, RequirementRules
from flexramp.errors import InputError, did_you_mean, shown
from flexramp.limits import enforce
from flexramp_requirements.arrays import Floats, Integers
from flexramp_requirements.history.errors import Errors, errors_of
from flexramp_requirements.history.intake import Intake
from flexramp_requirements.history.record import SLOT, Record, Span
from flexramp_requirements.history.report import report
from flexramp_requirements.uncertainty.estimator import Estimator, NoHistoryError
from flexramp_requirements.uncertainty.fitter import Fitter, Recipe
from flexramp_requirements.uncertainty.horizon import PRODUCTS
from flexramp_requirements.uncertainty.recent import LEAD, Recent

Progress = Callable[[float], None]


def score(
    intake: Intake,
    options: BacktestOptions,
    rules: RequirementRules | None = None,
    progress: Progress = lambda _: None,
) -> BacktestResult:
    records = _chosen(intake.records, options.baa)
    market, errors = _errors(records, options.market)
    lead = _lead(options.lead, market, intake.measured_minutes, errors.width * 5)
    days = _days(errors, options.window_days)
    shared = {"window_days": options.window_days, "day_types": options.day_types}
    rules = (rules or RequirementRules()).model_copy(update=shared | {"fallback_percent": None})
    test = _Backtest(records, errors, market, lead, rules, list(dict.fromkeys(options.methods)), {})
    scored, found, skipped = [], [], 0
    for done, day in enumerate(days):
        progress(done / len(days))
        index = np.flatnonzero(errors.known & (errors.day == day))
        try:
            found.append(test.day(day, index))
            scored.append(index)
        except NoHistoryError:
            skipped += 1
    if not scored:
        raise InputError("No day has enough errors in the window before it to be scored.")
    notices = list(test.notices)
    if skipped:
        notices.append(f"{skipped} days are not scored: their windows have too few errors.")
    index, requirements = np.concatenate(scored), np.concatenate(found, axis=2)
    outcomes, hours = np.array([errors.up[index], -errors.down[index]]), errors.clock_hour[index]
    series: dict[str, Any] = {}
    if options.series:
        series["starts"] = [errors.span.start + i * errors.width * SLOT for i in index.tolist()]
        series |= {"error_up_mw": outcomes[0].tolist(), "error_down_mw": (-outcomes[1]).tolist()}
    return BacktestResult(
        methods={
            method: _method_score(outcomes, mw, hours, rules.quantile, options.series)
            for method, mw in zip(test.methods, requirements, strict=True)
        },
        market=market,
        window_days=options.window_days,
        lead=lead,
        quantile=rules.quantile,
        first_date=errors.span.date(errors.day[index[0]]),
        last_date=errors.span.date(errors.day[index[-1]]),
        history=report(intake),
        notices=notices,
        **series,
    )


def _chosen(records: dict[str, Record], baa: str | None) -> dict[str, Record]:
    if baa is None:
        return records
    if baa not in records:
        raise InputError(f"The history has no BAA {shown(baa)}{did_you_mean(baa, records) or '.'}")
    return {baa: records[baa]}


def _errors(records: Mapping[str, Record], wanted: FitMarket | None) -> tuple[FitMarket, Errors]:
    markets: list[FitMarket] = [wanted] if wanted else ["RTD", "RTPD"]
    for market in markets:
        errors = errors_of(list(records.values()), market)
        if errors.known.any():
            return market, errors
    every = " in which every BAA has" if len(records) > 1 else " with"
    interval = "5-minute interval" if wanted == "RTD" else "interval"
    raise InputError(
        f"The history gives no {' or '.join(markets)} errors: "
        f"it has no {interval}{every} both a forecast and an outcome."
    )


def _lead(given: int | None, market: FitMarket, measured: int | None, minutes: int) -> int:
    """A binding value is known before its interval, but an actual one only once it has ended."""
    if measured is None:
        return given or LEAD[market]
    step = max(measured // minutes, 1)
    if given and given < step:
        raise InputError(f"A lead of {given} falls within the history's {measured}-minute step.")
    notice = calendar.RUN_LEAD[market] / (minutes * calendar.MINUTE)
    return given or ceil(notice) + calendar.BINDING_INTERVAL[market] + 1 + step


def _days(errors: Errors, window_days: int) -> list[int]:
    """Those with errors and a whole window before them."""
    days = np.unique(errors.day[errors.known])
    later = days[days >= days[0] + window_days]
    if not len(later):
        raise InputError(
            f"The history covers {days[-1] - days[0] + 1} trade dates, and the first {window_days} "
            "are only fitted on. Give more, or a shorter window with --window-days (over HTTP, "
            "window_days)."
        )
    enforce("max_problem_size", len(later) * max(window_days, 180) * 24, "hours of history to fit")
    return list(later.tolist())


@dataclass(frozen=True)
class _Backtest:
    records: Mapping[str, Record]
    errors: Errors
    market: FitMarket
    lead: int
    rules: RequirementRules
    methods: list[Method]
    notices: dict[str, None]

    def day(self, day: int, index: Integers) -> Floats:
        """By method and product, the requirement in the day's intervals, as a run would set it."""
        span, width, today = self.errors.span, self.errors.width, self.errors.span.date(day)
        starts = [span.start + i * width * SLOT for i in index.tolist()]
        advisory = f"{self.market.lower()}_advisory"
        forecasts = {baa: r.series(advisory)[:, index] for baa, r in self.records.items()}
        capacities = {baa: r.installed()[:, day] for baa, r in self.records.items()}
        recipes = [
            Recipe.of(self.rules.model_copy(update={"method": m}), "nodal") for m in self.methods
        ]
        before = recipes[0].window(today)
        window = {baa: record.over(before) for baa, record in self.records.items()}
        fits: dict[str, Fit] = {}
        requirements = []
        for recipe in recipes:
            fitter, recent = Fitter(recipe, window, capacities, fits.get), None
            if recipe.method == "calibrated":
                seen = {baa: record.over(Span(today, 1)) for baa, record in self.records.items()}
                recent = Recent(fitter, seen, today, self.market, starts, [self.lead] * len(starts))
            estimator = Estimator(fitter, self.market, starts, forecasts, recent=recent)
            area = fitter.everyone[0] if len(fitter.everyone) == 1 else EIM_AREA
            members = [fitter.everyone] * len(starts)
            requirements.append(
                [[e.uncertainty for e in estimator.of_area(area, members, p)] for p in PRODUCTS]
            )
            estimator.require_history()
            self.notices.update(dict.fromkeys(estimator.notices))
            fits |= fitter.used
        return np.array(requirements)


def _figures(outcomes: Floats, requirements: Floats, quantile: float) -> dict[str, Any]:
    """Both arrays have a row for up and one for down, each positive in its own direction."""
    excess = outcomes - requirements
    coverage, mean = (excess <= 0).mean(axis=1), requirements.mean(axis=1)
    return {
        "coverage_up": coverage[0],
        "coverage_down": coverage[1],
        "mean_up_mw": mean[0],
        "mean_down_mw": mean[1],
        "pinball_loss": np.maximum(quantile * excess, (quantile - 1) * excess).mean(),
        "samples": outcomes.shape[1],
    }


def _method_score(
    outcomes: Floats, requirements: Floats, hours: Integers, quantile: float, series: bool
) -> MethodScore:
    by_hour = [
        HourScore(
            hour=hour + 1,
            **_figures(outcomes[:, hours == hour], requirements[:, hours == hour], quantile),
        )
        for hour in np.unique(hours).tolist()
    ]
    up, down = requirements.tolist() if series else (None, None)
    figures = _figures(outcomes, requirements, quantile)
    return MethodScore(**figures, by_hour=by_hour, up_mw=up, down_mw=down)
