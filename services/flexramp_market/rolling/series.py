"""Fields that hold one value, or one for each interval."""

from collections.abc import Iterable
from typing import Any, TypeVar

from flexramp.contracts.resource import Step, is_per_interval

T = TypeVar("T")


def compact(values: list[T]) -> T | list[T]:
    return values[0] if values.count(values[0]) == len(values) else values


def at(value: T | list[T], interval: int) -> T:
    return value[interval] if isinstance(value, list) else value


def curve_at(curves: Any, interval: int) -> list[Step]:
    curve: list[Step] = curves[interval] if is_per_interval(curves) else curves
    return curve


def first(*values: T | None) -> T | None:
    """The first that is not None."""
    return next((value for value in values if value is not None), None)


def least(*limits: float | None) -> float | None:
    """The tightest of some upper limits, where None is no limit."""
    return min((limit for limit in limits if limit is not None), default=None)


def most(*limits: float | None) -> float | None:
    return max((limit for limit in limits if limit is not None), default=None)


def clip(value: float, low: float | None, high: float | None) -> float:
    value = value if low is None else max(value, low)
    return value if high is None else min(value, high)


def known(values: Iterable[float]) -> list[float | None]:
    """With None for each NaN."""
    return [float(value) if value == value else None for value in values]
