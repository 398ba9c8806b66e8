"""Weekdays, and weekends and holidays."""

from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY
from collections.abc import Collection
from datetime import date, timedelta
from functools import cache


def _first(weekday: int, earliest: date) -> date:
    return earliest + timedelta(days=(weekday - earliest.weekday()) % 7)


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """One that falls on a Sunday is kept on the Monday."""
    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    return frozenset(
        {
            *(day + timedelta(days=day.weekday() == SUNDAY) for day in fixed),
            _first(MONDAY, date(year, 5, 25)),  # Memorial Day
            _first(MONDAY, date(year, 9, 1)),  # Labor Day
            _first(THURSDAY, date(year, 11, 22)),  # Thanksgiving
        }
    )


def is_weekend(day: date, holidays: Collection[date] | None) -> bool:
    """Whether `day` is of the weekend's type, which holidays share."""
    listed = nerc_holidays(day.year) if holidays is None else holidays
    return day.weekday() >= SATURDAY or day in listed
