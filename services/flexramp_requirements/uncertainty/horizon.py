"""A run's requirements: for each BAA, the EIM area and the pass groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import TypeAlias

import numpy as np

from flexramp import calendar
from flexramp.contracts.base import LARGEST
from flexramp.contracts.case import EIM_AREA, PASS_GROUP, Allocation, Product, Step
from flexramp.contracts.market_views import BaaTotals, Totals
from flexramp.contracts.requirements import (
    AreaRequirement,
    BaaStatus,
    FitMarket,
    RunRequirements,
    Working,
)
from flexramp_requirements.arrays import Flags, Floats, net
from flexramp_requirements.history.record import Record
from flexramp_requirements.uncertainty import curves
from flexramp_requirements.uncertainty.bounds import allocation_factors
from flexramp_requirements.uncertainty.estimator import Estimate, Estimator
from flexramp_requirements.uncertainty.fitter import Fitter, Members
from flexramp_requirements.uncertainty.mosaic import SIGN
from flexramp_requirements.uncertainty.posted import Posted
from flexramp_requirements.uncertainty.recent import Recent, leads

PRODUCTS: tuple[Product, Product] = ("FRU", "FRD")
#: By product and BAA, whether it passed in each interval.
Passed: TypeAlias = Mapping[Product, Mapping[str, Sequence[bool]]]

_WORKING = [field.name for field in fields(Estimate) if field.name != "curve"]


def capacities_of(totals: Totals) -> dict[str, Floats]:
    return {baa.id: np.array([baa.solar_capacity, baa.wind_capacity], float) for baa in totals.baas}


def _forecasts(baa: BaaTotals) -> Floats:
    return np.array([baa.demand, baa.solar, baa.wind], float)


def estimator_for(
    totals: Totals,
    intervals: int,
    fitter: Fitter,
    posted: Posted,
    today: Callable[[], Mapping[str, Record]],
) -> Estimator:
    """For the first `intervals` of `totals`. `today` gives the history of the day of `as_of`."""
    market: FitMarket = "RTD" if totals.market == "RTD" else "RTPD"
    starts = calendar.interval_starts(totals.market, totals.start, intervals)
    forecasts = {baa.id: _forecasts(baa)[:, :intervals] for baa in totals.baas}
    recent = None
    if fitter.recipe.method == "calibrated":
        day = calendar.trade_date(totals.as_of)
        recent = Recent(fitter, today(), day, market, starts, leads(market, totals.as_of, starts))
    return Estimator(fitter, market, starts, forecasts, posted, recent)


def run_requirements(totals: Totals, passed: Passed, estimator: Estimator) -> RunRequirements:
    """In ramp-2015 `totals` has one interval more than the run, to give the last its movement."""
    count, recipe = len(estimator.starts), estimator.fitter.recipe
    everyone = estimator.fitter.everyone
    by_id = {baa.id: baa for baa in totals.baas}
    troubled = np.array([by_id[baa].in_contingency[:count] for baa in everyone], bool)
    change = {baa: np.zeros(count) for baa in everyone}
    if recipe.as_in_2015:
        for baa in everyone:
            steps = np.diff(net(_forecasts(by_id[baa])))[:count]
            change[baa][: len(steps)] = steps
    held = np.ones(count)
    # What was held for RTD's first interval is released to meet the error that came.
    if totals.market == "RTD" and recipe.rules.release_first_interval and not recipe.as_in_2015:
        held[0] = 0

    requirements, curves_of = [], {}
    for product in PRODUCTS:
        group = [
            tuple(b for i, b in enumerate(everyone) if passed[product][b][t] and not troubled[i, t])
            for t in range(count)
        ]
        areas = {baa: [(baa,)] * count for baa in everyone}
        whole: dict[str, Sequence[Members]] = {EIM_AREA: [everyone] * count, PASS_GROUP: group}
        lines = {
            area: _Line(estimator, area, members, product, change)
            for area, members in {**areas, **whole}.items()
        }
        original = np.array([lines[baa].mw for baa in everyone])
        mw = dict(zip(everyone, np.where(troubled, 0.0, original), strict=True))
        mw[EIM_AREA] = adjusted_for_contingency(lines[EIM_AREA].mw, original, troubled)
        mw[PASS_GROUP] = lines[PASS_GROUP].mw
        requirements += [line.requirement(mw[area], held) for area, line in lines.items()]
        curves_of[product] = {baa: lines[baa].curves() for baa in everyone}
    estimator.require_history()
    return RunRequirements(
        market=totals.market,
        start=totals.start,
        intervals=count,
        design=totals.design,
        method=recipe.method,
        baas=[
            BaaStatus(
                id=baa,
                passed_up=list(passed["FRU"][baa]),
                passed_down=list(passed["FRD"][baa]),
                in_contingency=troubled[index].tolist(),
                fru_curve=curves_of["FRU"][baa],
                frd_curve=curves_of["FRD"][baa],
            )
            for index, baa in enumerate(everyone)
        ],
        requirements=requirements,
        notices=[*totals.notices, *estimator.notices],
    )


def adjusted_for_contingency(area: Floats, baas: Floats, troubled: Flags) -> Floats:
    """BPM §11.3.11.2: max(M, area − diversity factor × Σ requirements of BAAs in contingency),
    where M is the largest requirement of the other BAAs."""
    total = baas.sum(axis=0)
    diversity = np.divide(area, total, out=np.zeros_like(area), where=total > 0)
    reduced = area - diversity * (baas * troubled).sum(axis=0)
    adjusted = np.maximum((baas * ~troubled).max(axis=0), reduced)
    return np.where(troubled.all(axis=0), 0.0, np.where(troubled.any(axis=0), adjusted, area))


class _Line:
    """One area's requirement for one product."""

    def __init__(
        self,
        estimator: Estimator,
        area: str,
        members: Sequence[Members],
        product: Product,
        change: Mapping[str, Floats],
    ) -> None:
        self.area, self.product = area, product
        self.estimates = estimator.of_area(area, members, product)
        sums = {group: estimator.forecast(group) for group in set(members)}
        self.forecasts = [sums[group][:, t].tolist() for t, group in enumerate(members)]
        moves = [sum(change[baa][t] for baa in group) for t, group in enumerate(members)]
        self.movement = SIGN[product] * np.array(moves, float) + 0.0
        # The 2015 appendix's §5.2 and §5.3, max(0, Δ) + max(0, U + min(0, Δ)), come to this.
        uncertainty = np.array([estimate.uncertainty for estimate in self.estimates])
        self.mw = np.clip(uncertainty + self.movement, 0, LARGEST)

    def curves(self) -> list[list[Step]]:
        pairs = zip(self.estimates, self.movement.tolist(), strict=True)
        return [curves.shifted(e.curve, move) if move else list(e.curve) for e, move in pairs]

    def requirement(self, mw: Floats, held: Floats) -> AreaRequirement:
        factors = [
            allocation_factors((estimate.demand, estimate.solar, estimate.wind), forecast)
            for estimate, forecast in zip(self.estimates, self.forecasts, strict=True)
        ]
        demand, solar, wind = map(list, zip(*factors, strict=True))
        columns = {name: [getattr(e, name) for e in self.estimates] for name in _WORKING}
        return AreaRequirement(
            product=self.product,
            area=self.area,
            mw=(mw * held).tolist(),
            original_mw=(self.mw * held).tolist(),
            allocation=Allocation(demand=demand, solar=solar, wind=wind),
            working=Working(**columns, movement=self.movement.tolist()),
        )
