"""Forecast errors, as the 2015 appendix's §5.3.1 defines them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexramp.contracts.base import LARGEST
from flexramp.contracts.requirements import FitMarket
from flexramp.errors import InputError
from flexramp_requirements.arrays import Flags, Floats, Integers, net
from flexramp_requirements.history.record import Record, Span

#: The 5-minute slots in an interval.
WIDTH: dict[FitMarket, int] = {"RTD": 1, "RTPD": 3}


@dataclass(frozen=True)
class Errors:
    """Binding less first advisory values, by interval. An RTPD interval has three binding
    values, so it has a high error and a low one; in RTD the two are the same."""

    span: Span
    width: int
    #: These three have a row for demand, solar and wind.
    forecast: Floats
    high: Floats
    low: Floats
    #: The high and the low error of net demand.
    up: Floats
    down: Floats

    @cached_property
    def known(self) -> Flags:
        return ~np.isnan(self.up)

    @property
    def day(self) -> Integers:
        return self.span.day_of_slot[:: self.width]

    @property
    def clock_hour(self) -> Integers:
        return self.span.clock_hour_of_slot[:: self.width]


def errors_of(
    records: Sequence[Record], market: FitMarket, capacities: Sequence[Floats] | None = None
) -> Errors:
    """Those of the sum of `records`, each first rescaled to its solar and wind `capacities`.

    An interval that any of them lacks is a gap.
    """
    span, width = records[0].span, WIDTH[market]
    binding, forecast = np.zeros((3, span.slots)), np.zeros((3, span.slots // width))
    for index, record in enumerate(records):
        outcome, advisory = record.binding, record.series(f"{market.lower()}_advisory")
        if capacities is not None and (factors := _growth(record, capacities[index])) is not None:
            by_slot = factors[:, span.day_of_slot]
            outcome, advisory = outcome * by_slot, advisory * by_slot[:, ::width]
        binding += outcome
        forecast += advisory
    errors = [binding[:, offset::width] - forecast for offset in range(width)]
    of_net = [net(error) for error in errors]
    if any((np.abs(values) > LARGEST).any() for values in (*errors, *of_net, forecast)):
        raise InputError(
            f"The history adds up to more than {LARGEST:,.0f} MW; check its units and capacities."
        )
    return Errors(
        span,
        width,
        forecast,
        np.maximum.reduce(errors),
        np.minimum.reduce(errors),
        np.maximum.reduce(of_net),
        np.minimum.reduce(of_net),
    )


def _growth(record: Record, present: Floats) -> Floats | None:
    """Present capacity over each day's, for demand, solar and wind; None if it is always 1."""
    installed = record.installed()
    factors = np.ones((3, record.span.days))
    usable = (installed > 1e-6) & ~np.isnan(present)[:, None]
    np.divide(present[:, None], installed, out=factors[1:], where=usable)
    return None if (factors == 1).all() else factors


def latest_capacities(records: Mapping[str, Record]) -> dict[str, Floats]:
    """Each BAA's solar and wind capacity on its last day; NaN where it was never given."""
    return {baa: record.installed()[:, -1] for baa, record in records.items()}
