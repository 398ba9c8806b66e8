"""An area's bounded uncertainty in each interval of a horizon, with its working."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from flexramp import calendar
from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Product, Step
from flexramp.contracts.requirements import Basis, Bound, Calibration, Fit, FitMarket, Parameters
from flexramp.errors import Fault, InputError
from flexramp_requirements.arrays import COMPONENTS, Floats
from flexramp_requirements.uncertainty.bounds import bounded, thresholds
from flexramp_requirements.uncertainty.fitter import Fitter, Members
from flexramp_requirements.uncertainty.mosaic import SIGN, mosaic_value, value_of
from flexramp_requirements.uncertainty.posted import Posted
from flexramp_requirements.uncertainty.recent import Recent


class NoHistoryError(InputError):
    """A BAA has neither enough history, nor posted parameters, nor a fallback."""


@dataclass(frozen=True, slots=True)
class Estimate:
    """One interval of `Working`, whose fields these are. The default is a group with no members."""

    fit: str | None = None
    method: Basis | None = None
    demand: float | None = None
    solar: float | None = None
    wind: float | None = None
    mosaic: float | None = None
    raw: float | None = None
    nd1: float | None = None
    nd99: float | None = None
    min_mw: float | None = None
    max_mw: float | None = None
    bound: Bound | None = None
    uncertainty: float = 0.0
    curve: Sequence[Step] = ()


@dataclass(frozen=True)
class _Model:
    """What holds for an area and a product through a trade hour."""

    fit: Fit | None
    parameters: Parameters | None
    min_mw: float
    max_mw: float | None


@dataclass
class Estimator:
    fitter: Fitter
    market: FitMarket
    starts: Sequence[datetime]
    #: Each BAA's demand, solar and wind, by interval.
    forecasts: Mapping[str, Floats]
    posted: Posted = field(default_factory=Posted)
    #: Given for the calibrated method.
    recent: Recent | None = None

    def __post_init__(self) -> None:
        self._hours = [(calendar.trade_date(t), calendar.hour(t)) for t in self.starts]
        self._known: dict[tuple[str, Members, Product], dict[int, Estimate]] = {}
        self._notices: dict[str, None] = {}
        self._lacking: dict[str, None] = {}

    @property
    def notices(self) -> list[str]:
        return list(self._notices)

    def forecast(self, members: Members) -> Floats:
        return sum((self.forecasts[baa] for baa in members), np.zeros((3, len(self.starts))))

    def of_baa(self, baa: str, product: Product) -> list[Estimate]:
        return self.of_area(baa, [(baa,)] * len(self.starts), product)

    def of_eim_area(self, product: Product) -> list[Estimate]:
        return self.of_area(EIM_AREA, [self.fitter.everyone] * len(self.starts), product)

    def of_area(self, area: str, members: Sequence[Members], product: Product) -> list[Estimate]:
        """`members` are those of each interval."""
        for group in dict.fromkeys(members):
            known = self._known.setdefault((area, group, product), {})
            wanted = [t for t, own in enumerate(members) if own == group and t not in known]
            if wanted:
                known |= self._estimates(area, group, product, wanted)
        return [self._known[area, group, product][t] for t, group in enumerate(members)]

    def require_history(self) -> None:
        """Raise for every BAA whose requirement, asked for so far, had nothing to stand on."""
        if self._lacking:
            recipe = self.fitter.recipe
            message = (
                f"has fewer than {recipe.rules.min_histogram_samples} forecast errors in the "
                f"{recipe.window_days} days before; post its history or its parameters, or set "
                "fallback_percent"
            )
            faults = [Fault(f"BAA {baa!r}", message) for baa in self._lacking]
            raise NoHistoryError("There is too little history for a requirement.", faults)

    def _note(self, area: str, members: Members, notice: str) -> None:
        name = f"The pass group of {', '.join(members)}" if area == PASS_GROUP else area
        self._notices[f"{name}, {self.market}: {notice}."] = None

    def _estimates(
        self, area: str, members: Members, product: Product, wanted: list[int]
    ) -> dict[int, Estimate]:
        if not members:
            return dict.fromkeys(wanted, Estimate())
        forecast = self.forecast(members)
        hours = dict.fromkeys(self._hours[t] for t in wanted)
        models = {when: self._model(area, members, product, *when) for when in hours}
        fitted = any(model.fit and model.fit.method != "posted" for model in models.values())
        recent = self.recent.raw(members, product, forecast) if self.recent and fitted else None
        estimates = {}
        for t in wanted:
            model = models[self._hours[t]]
            if model.fit is None or model.parameters is None:
                estimate = self._without_history(area, members, product, t, forecast[0, t])
            else:
                estimate = _by_parameters(model.fit, model.parameters, forecast[:, t].tolist())
                if recent and model.fit.method != "posted":
                    estimate = self._by_calibration(area, members, product, estimate, recent[t])
            assert estimate.raw is not None
            limits = (estimate.nd1, estimate.nd99, model.min_mw, model.max_mw)
            value, bound = bounded(product, estimate.raw, *limits)
            estimates[t] = replace(
                estimate, min_mw=model.min_mw, max_mw=model.max_mw, bound=bound, uncertainty=value
            )
        if len(members) == 1 and fitted:
            self._note_unseen_classes(members[0], forecast)
        return estimates

    def _model(self, area: str, members: Members, product: Product, day: date, hour: int) -> _Model:
        when = (self.market, day, hour, product)
        own = self.posted.find(area, members, *when)
        # A pass group has the EIM area's thresholds (BRQ006).
        parent = EIM_AREA if area == PASS_GROUP else area
        above = self.posted.find(parent, self.fitter.everyone, *when) if parent != area else own
        least, most = thresholds(self.fitter.recipe.rules, parent, self.market, product)
        if above:
            least = least if above[1].min_mw is None else above[1].min_mw
            most = most if above[1].max_mw is None else above[1].max_mw
        elif own is None and len(members) == 1:
            own = self.posted.find(members[0], members, *when)
        if posted := own or above:
            source, given = posted
            if above and (own is None or given.polynomials is None) and above[1].polynomials:
                given = given.model_copy(update={"polynomials": above[1].polynomials})
            borrowed = own is None or given is not own[1]
            if borrowed and members != self.fitter.everyone:
                self._note(area, members, "it has no coefficients, so the EIM area's stand in")
            return _Model(source, given, least, most)
        fit = self.fitter.hourly(members, self.market, day, hour)
        if fit is None:
            return _Model(None, None, least, most)
        for notice in fit.notices:
            self._note(fit.area, members, notice)
        return _Model(fit, fit.up if product == "FRU" else fit.down, least, most)

    def _by_calibration(
        self,
        area: str,
        members: Members,
        product: Product,
        hourly: Estimate,
        found: tuple[Fit, Calibration, float] | None,
    ) -> Estimate:
        if found is None:
            lack = "where the calibrated method lacks history or the last error"
            self._note(area, members, f"{lack}, the {hourly.method} stands in")
            return hourly
        fit, model, value = found
        raw, most = SIGN[product] * value, model.largest_mw
        # The hourly fit still gives the allocation factors and the demand curve.
        return replace(
            hourly, fit=fit.id, method="calibrated", mosaic=None, raw=raw, nd1=-most, nd99=most
        )

    def _without_history(
        self, area: str, members: Members, product: Product, t: int, demand: float
    ) -> Estimate:
        if area in (EIM_AREA, PASS_GROUP):
            self._note(area, members, "it has too little history, so it is its members' sum")
            parts = [self.of_baa(baa, product)[t] for baa in members]
            d, s, w = (sum(getattr(part, name) or 0.0 for part in parts) for name in COMPONENTS)
            raw = SIGN[product] * sum(part.uncertainty for part in parts)
            return Estimate(method="sum", raw=raw, demand=d, solar=s, wind=w)
        percent = self.fitter.recipe.rules.fallback_percent
        if percent is None:
            self._lacking[area] = None
            return Estimate(raw=0.0)
        self._note(area, members, f"it has too little history, so it is {percent:g}% of demand")
        raw = SIGN[product] * abs(float(demand)) * percent / 100
        return Estimate(method="percent", raw=raw, demand=raw)

    def _note_unseen_classes(self, baa: str, forecast: Floats) -> None:
        if record := self.fitter.window.get(baa):
            for row, name in enumerate(COMPONENTS):
                if row and forecast[row].max() > 0 and not record.has_output[row]:
                    lack = f"its history has no {name}, so no {name} error is counted"
                    self._note(baa, (baa,), lack)


def _by_parameters(fit: Fit, parameters: Parameters, forecast: list[float]) -> Estimate:
    """raw = A·M² + B·M + C (BRQ004, 005), or with no polynomials, the net demand histogram."""
    histograms, polynomials = parameters.histograms, parameters.polynomials
    if polynomials is None:
        demand, solar, wind = histograms.demand, histograms.solar, histograms.wind
        mosaic, raw = None, histograms.net_demand
    else:
        demand = value_of(polynomials.demand, forecast[0])
        solar = value_of(polynomials.solar, forecast[1])
        wind = value_of(polynomials.wind, forecast[2])
        mosaic = mosaic_value(histograms, demand, solar, wind)
        raw = value_of(polynomials.mosaic, mosaic)
    nd1, nd99, curve = parameters.nd1, parameters.nd99, parameters.curve
    return Estimate(fit.id, fit.method, demand, solar, wind, mosaic, raw, nd1, nd99, curve=curve)
