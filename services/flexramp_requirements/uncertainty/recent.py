"""The calibrated method applied to a horizon, with the errors known when it is set."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np

from flexramp import calendar
from flexramp.contracts.case import Product
from flexramp.contracts.requirements import Calibration, Fit, FitMarket
from flexramp_requirements.arrays import Floats
from flexramp_requirements.history.errors import WIDTH, Errors
from flexramp_requirements.history.record import SLOT, Record, Span
from flexramp_requirements.uncertainty import calibrated
from flexramp_requirements.uncertainty.fitter import Fitter, Members

#: How many intervals before a run's binding award the last known error is.
LEAD: dict[FitMarket, int] = {"RTD": 1, "RTPD": 4}


def leads(market: FitMarket, as_of: datetime, starts: Sequence[datetime]) -> list[int]:
    """For each interval, how far back the last error known at `as_of` is.

    It is rounded up to the market's lead times a power of two, so that few models are needed.
    """
    # An RTD run knows its own binding forecast. The others know only earlier RTD runs'.
    horizon = as_of + calendar.RUN_LEAD["RTD"]
    if market == "RTD":
        last = calendar.floor(horizon, 5)
    else:
        last = calendar.floor(horizon - timedelta(seconds=1) + SLOT, 15) - 3 * SLOT
    needed = (-((last - start) // (SLOT * WIDTH[market] * LEAD[market])) for start in starts)
    return [LEAD[market] << (max(count, 1) - 1).bit_length() for count in needed]


class Recent:
    """`records` hold the history of `today`, the day after the fitter's window."""

    def __init__(
        self,
        fitter: Fitter,
        records: Mapping[str, Record],
        today: date,
        market: FitMarket,
        starts: Sequence[datetime],
        leads: Sequence[int],
    ) -> None:
        self._fitter, self._today, self._market, self._leads = (
            fitter,
            today,
            market,
            np.array(leads),
        )
        back = calibrated.LOOKBACK_DAYS + 2
        ahead = max((calendar.trade_date(starts[-1]) - today).days, 0) + 1
        span = Span(today - timedelta(days=back), back + ahead)
        self._first = int(span.edges[back]) // WIDTH[market]
        self._targets = np.array([span.slot(start) // WIDTH[market] for start in starts])
        self._records = {baa: record.over(span) for baa, record in fitter.window.items()}
        for baa in self._records.keys() & records.keys():
            self._records[baa].overlay(records[baa])
        self._errors: dict[Members, Errors] = {}
        self._signals: dict[tuple[Members, int], calibrated.Signals] = {}

    def raw(
        self, members: Members, product: Product, forecast: Floats
    ) -> list[tuple[Fit, Calibration, float] | None]:
        """Each interval's model and raw magnitude; None where history is too short or has a gap."""
        found: list[tuple[Fit, Calibration, float] | None] = [None] * len(self._targets)
        for lead in np.unique(self._leads).tolist():
            fit = self._fitter.calibration(members, self._market, self._today, lead)
            if fit is None:
                continue
            model = fit.calibration_up if product == "FRU" else fit.calibration_down
            assert model is not None
            at = np.flatnonzero(self._leads == lead)
            values = calibrated.predict(
                model,
                product,
                self._signals_of(members, lead),
                self._first,
                self._targets[at],
                forecast[:, at],
                self._fitter.recipe.rules,
            )
            for index, value in zip(at.tolist(), values.tolist(), strict=True):
                found[index] = None if np.isnan(value) else (fit, model, value)
        return found

    def _signals_of(self, members: Members, lead: int) -> calibrated.Signals:
        if members not in self._errors:
            self._errors[members] = self._fitter.rescaled(self._records, members, self._market)
        if (members, lead) not in self._signals:
            self._signals[members, lead] = calibrated.Signals(self._errors[members], lead)
        return self._signals[members, lead]
