"""One BAA's history over whole trade dates, on a grid of 5-minute slots."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from hashlib import blake2b

import numpy as np

from flexramp import calendar
from flexramp.limits import enforce
from flexramp_requirements.arrays import Floats, Integers

SLOT = timedelta(minutes=5)
#: Each series of a record, with the slots that one of its values covers.
SERIES = {"binding": 1, "rtd_advisory": 1, "rtpd_advisory": 3}


@dataclass(frozen=True)
class Span:
    """Consecutive trade dates."""

    first: date
    days: int

    @classmethod
    def covering(cls, first: datetime, last: datetime, baas: int = 1) -> "Span":
        """From the trade date of one instant to that of another, if that is within the limits."""
        begin = calendar.trade_date(first)
        days = (calendar.trade_date(last) - begin).days + 1
        enforce("max_problem_size", days * 288 * 3 * baas, f"values in {days:,} days of history")
        return cls(begin, days)

    def date(self, index: int) -> date:
        return self.first + timedelta(days=int(index))

    @cached_property
    def start(self) -> datetime:
        return calendar.day_start(self.first)

    def slot(self, moment: datetime) -> int:
        return (moment - self.start) // SLOT

    @cached_property
    def edges(self) -> Integers:
        """The first slot of each day, and the end of the last."""
        return np.array([self.slot(calendar.day_start(self.date(d))) for d in range(self.days + 1)])

    @property
    def slots(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def day_of_slot(self) -> Integers:
        return np.repeat(np.arange(self.days), np.diff(self.edges))

    @cached_property
    def clock_hour_of_slot(self) -> Integers:
        """0 to 23 on the Pacific clock, which load follows through a clock change."""
        hours = (np.arange(self.slots) - self.edges[self.day_of_slot]) // 12
        for day in np.flatnonzero(np.diff(self.edges) != 288):
            for slot in range(self.edges[day], self.edges[day + 1], 12):
                hours[slot : slot + 12] = clock_hour(self.start + slot * SLOT)
        return hours


def clock_hour(moment: datetime) -> int:
    return moment.astimezone(calendar.PACIFIC).hour


@dataclass(frozen=True)
class Record:
    """Each series has a row for demand, solar and wind, in MW. A gap is NaN."""

    span: Span
    binding: Floats
    rtd_advisory: Floats
    rtpd_advisory: Floats
    #: Installed solar and wind on each day; NaN where it was not given.
    capacity: Floats

    @classmethod
    def blank(cls, span: Span) -> "Record":
        series = [np.full((3, span.slots // width), np.nan) for width in SERIES.values()]
        return cls(span, series[0], series[1], series[2], np.full((2, span.days), np.nan))

    def series(self, name: str) -> Floats:
        values: Floats = getattr(self, name)
        return values

    def over(self, span: Span) -> "Record":
        """A copy over other dates."""
        record = Record.blank(span)
        record.overlay(self)
        return record

    def overlay(self, other: "Record") -> None:
        """Take each value that `other` has on this record's dates."""
        shift = self.span.slot(other.span.start)
        for name, width in SERIES.items():
            _overlay(self.series(name), other.series(name), shift // width)
        _overlay(self.capacity, other.capacity, (other.span.first - self.span.first).days)

    @property
    def is_blank(self) -> bool:
        return all(np.isnan(self.series(name)).all() for name in SERIES)

    def to_bytes(self) -> bytes:
        parts = [*(self.series(name) for name in SERIES), self.capacity]
        values = np.concatenate([part.ravel() for part in parts])
        # NaN and zero each have several bit patterns, which would change the digest.
        return np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8").tobytes()

    @classmethod
    def from_bytes(cls, span: Span, data: bytes) -> "Record":
        values, n = np.frombuffer(data, "<f8"), span.slots
        binding, rtd, rtpd = (
            part.reshape(3, -1) for part in np.split(values[: 7 * n], [3 * n, 6 * n])
        )
        return cls(span, binding, rtd, rtpd, values[7 * n :].reshape(2, -1))

    @cached_property
    def digest(self) -> str:
        """Of its content, which must not change after this is read."""
        return blake2b(self.to_bytes(), digest_size=16).hexdigest()

    @cached_property
    def has_output(self) -> list[bool]:
        """Whether each component was ever other than zero."""
        return [bool((np.abs(row) > 0).any()) for row in self.binding]

    def installed(self) -> Floats:
        """Each day's capacity, where a value holds until the next one."""
        given = np.where(np.isnan(self.capacity), 0, np.arange(self.span.days))
        return np.take_along_axis(self.capacity, np.maximum.accumulate(given, axis=1), axis=1)


def _overlay(target: Floats, source: Floats, shift: int) -> None:
    begin, end = max(shift, 0), min(shift + source.shape[1], target.shape[1])
    if begin < end:
        values = source[:, begin - shift : end - shift]
        np.copyto(target[:, begin:end], values, where=~np.isnan(values))
