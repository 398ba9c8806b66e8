"""The geometry of the report's charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

#: The edges of a line chart's plot within its picture.
PLOT = {"left": 62, "right": 440, "top": 12, "bottom": 170, "width": 470, "height": 212}
_MOST_TICKS = 5
_MOST_DOTS = 30


@dataclass(frozen=True)
class Bar:
    """Its place and length are in % of the chart's width."""

    value: float | None
    left: float
    width: float


@dataclass(frozen=True)
class Lines:
    points: list[list[tuple[float, float]]]
    dotted: bool
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def bars(values: Sequence[float | None]) -> list[Bar]:
    known = [value or 0.0 for value in values]
    low = min([0, *known])
    scale = 100 / (max([0, *known]) - low or 1)
    return [
        Bar(value, round((min(mw, 0) - low) * scale, 2), round(abs(mw) * scale, 2))
        for value, mw in zip(values, known, strict=True)
    ]


def lines(starts: Sequence[datetime], series: Sequence[Sequence[float | None]]) -> Lines:
    known = [value for values in series for value in values if value is not None]
    low, high = min([0, *known]), max([1, *known])
    rough = (high - low) / (_MOST_TICKS - 1)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough)
    ticks = [k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)]

    def x(index: int) -> float:
        return round(PLOT["left"] + (index + 0.5) / len(starts) * (PLOT["right"] - PLOT["left"]), 1)

    def y(value: float) -> float:
        share = (value - ticks[0]) / (ticks[-1] - ticks[0])
        return round(PLOT["bottom"] - share * (PLOT["bottom"] - PLOT["top"]), 1)

    every = math.ceil(len(starts) / (_MOST_TICKS + 1))
    by_day = len(starts) > 48
    every = 24 * math.ceil(every / 24) if by_day else every
    return Lines(
        points=[[(x(i), y(v)) for i, v in enumerate(values) if v is not None] for values in series],
        dotted=len(starts) <= _MOST_DOTS,
        x_ticks=[
            (x(i), f"{starts[i]:%d %b}" if by_day else f"{starts[i]:%H:%M}")
            for i in range(0, len(starts), every)
        ],
        y_ticks=[(y(tick), f"{tick:,.10g}".replace("-", "−")) for tick in ticks],
    )
