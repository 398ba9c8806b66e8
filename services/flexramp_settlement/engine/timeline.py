"""The time axis of an evaluation: some hours of a trade date, or some days of a month."""

from collections.abc import Iterable
from datetime import date
from typing import Self

import polars as pl

from flexramp_settlement.engine.subscripts import Period

Moment = tuple[date, int | None, int | None]
TIME_SCHEMA = pl.Schema({"trade_date": pl.Date, "hour": pl.Int8, "interval": pl.Int8})


class Timeline:
    """Each period's slots, in order. A coarser slot holds a whole number of finer ones."""

    def __init__(self, slots: dict[Period, list[Moment]]) -> None:
        self.slots = slots
        self.start = slots[min(slots)][0][0]
        self._positions = {
            period: {moment: slot for slot, moment in enumerate(moments)}
            for period, moments in slots.items()
        }
        self._frames = {
            period: pl.DataFrame(moments, TIME_SCHEMA, orient="row")
            for period, moments in slots.items()
        }

    @classmethod
    def of_day(cls, day: date, hours: Iterable[int]) -> Self:
        present = sorted(set(hours)) or [1]
        slots: dict[Period, list[Moment]] = {
            Period.DAY: [(day, None, None)],
            Period.HOUR: [(day, hour, None) for hour in present],
        }
        for period in (Period.FMM, Period.RTD):
            slots[period] = [(day, h, i + 1) for h in present for i in range(period.per_hour)]
        return cls(slots)

    @classmethod
    def of_month(cls, month: date, days: Iterable[date]) -> Self:
        return cls(
            {
                Period.MONTH: [(month, None, None)],
                Period.DAY: [(day, None, None) for day in sorted(set(days)) or [month]],
            }
        )

    def size(self, period: Period) -> int:
        return len(self.slots[period])

    def ratio(self, coarse: Period, fine: Period) -> int:
        return self.size(fine) // self.size(coarse)

    def frame(self, period: Period) -> pl.DataFrame:
        return self._frames[period]

    def slot(self, period: Period, moment: Moment) -> int | None:
        return self._positions.get(period, {}).get(moment)

    def slots_of(self, period: Period, rows: pl.DataFrame) -> pl.Series:
        """The slot of each of a table's rows."""
        if period == min(self.slots):
            return pl.zeros(rows.height, pl.Int64, eager=True)
        column = "trade_date" if period == Period.DAY else "hour"
        steps = self._frames[period][column].unique(maintain_order=True)
        step = steps.search_sorted(rows[column]).cast(pl.Int64)
        if period <= Period.HOUR:
            return step
        return step * period.per_hour + rows["interval"].cast(pl.Int64) - 1
