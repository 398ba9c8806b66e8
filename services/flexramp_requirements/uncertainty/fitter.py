"""The models that can be made from the history before one trade date."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from hashlib import blake2b
from typing import Any, Literal, TypeAlias

import numpy as np
from pydantic_core import to_json

from flexramp import calendar
from flexramp.contracts.case import EIM_AREA, PASS_GROUP
from flexramp.contracts.requirements import Fit, FitMarket, Method, RequirementRules
from flexramp_requirements.arrays import COMPONENTS, Flags, Floats, Integers
from flexramp_requirements.history.day_types import is_weekend
from flexramp_requirements.history.errors import Errors, errors_of
from flexramp_requirements.history.record import Record, Span, clock_hour
from flexramp_requirements.uncertainty import calibrated
from flexramp_requirements.uncertainty.mosaic import fit_direction

#: The BAAs of an area, in order.
Members: TypeAlias = tuple[str, ...]

# The settings that a model does not depend on.
_AFTER_FITTING = {"thresholds", "max_mw", "fallback_percent", "release_first_interval"}
_FILLED_IN = {"method", "window_days", "day_types"}
_ERRORS_KEPT = 4
_ORDERS = ("a constant", "a straight line")


def digest(*parts: object) -> str:
    return blake2b(to_json(parts, inf_nan_mode="null"), digest_size=10).hexdigest()


@dataclass(frozen=True)
class Recipe:
    """The rules, with the defaults that depend on the method and the design filled in."""

    rules: RequirementRules
    method: Method
    window_days: int
    day_types: bool
    as_in_2015: bool

    @classmethod
    def of(cls, rules: RequirementRules, design: str) -> "Recipe":
        as_in_2015 = design == "ramp-2015"
        method = rules.method or ("histogram" if as_in_2015 else "mosaic")
        simple = method == "histogram"
        day_types = simple if rules.day_types is None else rules.day_types
        return cls(
            rules, method, rules.window_days or (30 if simple else 180), day_types, as_in_2015
        )

    def digest(self) -> str:
        """The same for `mosaic` and `calibrated`, which share their hourly fits."""
        fields = set(RequirementRules.model_fields) - _AFTER_FITTING - _FILLED_IN
        filled = (self.method == "histogram", self.window_days, self.day_types, self.as_in_2015)
        return digest(self.rules.model_dump(include=fields), filled)

    def window(self, today: date) -> Span:
        """The whole trade dates before `today`."""
        return Span(today - timedelta(days=self.window_days), self.window_days)


class Fitter:
    """Fits on demand. A fit's id is a digest of all that it depends on, so `recall` can give
    one that was made before, and a change of history or settings gives a new one."""

    def __init__(
        self,
        recipe: Recipe,
        window: Mapping[str, Record],
        capacities: Mapping[str, Floats],
        recall: Callable[[str], Fit | None] = lambda _: None,
    ) -> None:
        """`capacities` has the present solar and wind capacity of every BAA in the EIM area."""
        self.recipe, self.window, self._recall = recipe, window, recall
        self.everyone: Members = tuple(sorted(capacities))
        #: Each fit that was asked for, by id.
        self.used: dict[str, Fit] = {}
        self._present = capacities
        self._errors: dict[tuple[Members, FitMarket], Errors] = {}
        self._recipe_id = recipe.digest()
        self._sources = {baa: self._source(baa) for baa in self.everyone if baa in window}

    def _source(self, baa: str) -> tuple[object, ...]:
        record = self.window[baa]
        # Present capacity matters only where the history says what it was then.
        present = np.where(np.isnan(record.capacity).all(axis=1), np.nan, self._present[baa])
        return baa, record.span.first, record.digest, present.tolist()

    def errors(self, members: Members, market: FitMarket) -> Errors:
        """The window's errors of an area whose members all have history."""
        if (members, market) not in self._errors:
            if len(self._errors) >= _ERRORS_KEPT:
                del self._errors[next(iter(self._errors))]
            self._errors[members, market] = self.rescaled(self.window, members, market)
        return self._errors[members, market]

    def rescaled(
        self, records: Mapping[str, Record], members: Members, market: FitMarket
    ) -> Errors:
        present = [self._present[baa] for baa in members]
        wanted = present if self.recipe.rules.rescale_to_capacity else None
        return errors_of([records[baa] for baa in members], market, wanted)

    def hourly(self, members: Members, market: FitMarket, day: date, hour: int) -> Fit | None:
        """The mosaic or histogram of a trade hour; None with too little history for either."""
        return self._once(members, market, day, hour, None, self._fit_hour)

    def calibration(self, members: Members, market: FitMarket, day: date, lead: int) -> Fit | None:
        """The calibrated model for `day`, the day after the window."""
        return self._once(members, market, day, None, lead, self._calibrate)

    def _once(
        self,
        members: Members,
        market: FitMarket,
        day: date,
        hour: int | None,
        lead: int | None,
        make: Callable[[Fit], Fit | None],
    ) -> Fit | None:
        if any(baa not in self._sources for baa in members):
            return None
        whole = EIM_AREA if members == self.everyone else PASS_GROUP
        area = members[0] if len(members) == 1 else whole
        sources = [self._sources[baa] for baa in members]
        id_ = digest(self._recipe_id, sources, area, market, day, hour, lead)
        fit = self.used.get(id_) or self._recall(id_)
        if fit is None:
            place: dict[str, Any] = {"area": area, "members": members, "market": market}
            fit = make(Fit(id=id_, trade_date=day, hour=hour, lead=lead, method="mosaic", **place))
        if fit is not None:
            self.used[id_] = fit
        return fit

    def _fit_hour(self, blank: Fit) -> Fit | None:
        rules, members, notices = self.recipe.rules, tuple(blank.members), []
        errors = self.errors(members, blank.market)
        if blank.market == "RTD" and errors.known.sum() < rules.min_histogram_samples:
            errors = self.errors(members, "RTPD")
            notices.append("there are too few 5-minute errors, so the 15-minute ones stand in")
        assert blank.hour is not None
        wanted = errors.clock_hour == clock_hour(calendar.hour_start(blank.trade_date, blank.hour))
        day_type: Literal["all", "weekday", "weekend"] = "all"
        if self.recipe.day_types:
            weekend = is_weekend(blank.trade_date, rules.holidays)
            day_type = "weekend" if weekend else "weekday"
            wanted &= self._weekends(errors.span)[errors.day] == weekend
        sample = np.flatnonzero(wanted & errors.known)
        regress = self.recipe.method != "histogram"
        if len(sample) < rules.min_histogram_samples:
            notices.append("the hour has too few errors, so one histogram of all hours stands in")
            sample, regress, day_type = np.flatnonzero(errors.known), False, "all"
            if len(sample) < rules.min_histogram_samples:
                return None
        elif regress and len(sample) < rules.min_regression_samples:
            notices.append("the hour has too few errors for a regression; the histogram stands in")
            regress = False
        (up, orders), (down, _) = (
            fit_direction(
                errors, sample, product, rules, regress=regress, as_in_2015=self.recipe.as_in_2015
            )
            for product in ("FRU", "FRD")
        )
        flat = [
            f"the {name} forecast is flat, so its regression is {_ORDERS[orders[name]]}"
            for name in COMPONENTS
            if orders.get(name, 2) < 2
        ]
        fitted = {"up": up, "down": down, "method": "mosaic" if regress else "histogram"}
        said = {"notices": notices + self._new_classes(members), "remarks": flat}
        sampled = self._sampled(members, errors, sample)
        return blank.model_copy(update={**fitted, **said, **sampled, "day_type": day_type})

    def _calibrate(self, blank: Fit) -> Fit | None:
        members = tuple(blank.members)
        errors = self.errors(members, blank.market)
        assert blank.lead is not None
        found = calibrated.fit(errors, blank.lead, self.recipe.rules)
        if found is None:
            return None
        up, down, sample = found
        fitted = {"calibration_up": up, "calibration_down": down, "method": "calibrated"}
        return blank.model_copy(update=fitted | self._sampled(members, errors, sample))

    def _weekends(self, span: Span) -> Flags:
        holidays = self.recipe.rules.holidays
        listed = None if holidays is None else set(holidays)
        return np.array([is_weekend(span.date(day), listed) for day in range(span.days)])

    def _sampled(self, members: Members, errors: Errors, sample: Integers) -> dict[str, Any]:
        values: dict[str, Any] = {
            "samples": len(sample),
            "window_start": errors.span.date(errors.day[sample[0]]),
            "window_end": errors.span.date(errors.day[sample[-1]]),
        }
        for row, name in enumerate(("solar_capacity", "wind_capacity")):
            known = [b for b in members if not np.isnan(self.window[b].capacity[row]).all()]
            if known and self.recipe.rules.rescale_to_capacity:
                values[name] = float(np.nansum([self._present[baa][row] for baa in known]))
        return values

    def _new_classes(self, members: Sequence[str]) -> list[str]:
        """No factor makes errors of a class out of days that had none of it."""
        return [
            f"{baa} had no {name} on some days of the history, so its {name} error is understated"
            for baa in members
            for row, name in enumerate(COMPONENTS[1:])
            if self._present[baa][row] > 0 and (self.window[baa].capacity[row] == 0).any()
        ]
