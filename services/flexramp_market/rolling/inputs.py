"""Which of the posted items holds for each subject in each interval of a horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import inf
from typing import Any, TypeVar

from flexramp.contracts import market_inputs
from flexramp.contracts.market_inputs import InputKind, Period, Subject
from flexramp_market.rolling.forecasts import Issue, resolve
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.timeline import Horizon

P = TypeVar("P", bound=Period)
ITEM_MODELS: dict[InputKind, type[Period] | type[market_inputs.Forecast]] = {
    "bids": market_inputs.Bid,
    "base-schedules": market_inputs.BaseSchedule,
    "forecasts": market_inputs.Forecast,
    "outages": market_inputs.Outage,
    "derates": market_inputs.Derate,
    "manual-dispatches": market_inputs.ManualDispatch,
    "reserve-requirements": market_inputs.ReserveRequirement,
    "contingency-periods": market_inputs.ContingencyPeriod,
}


@dataclass(frozen=True)
class Posted:
    """The items of one submission that were issued together and apply over the same time."""

    version: int
    issued_at: datetime | None
    start: datetime
    end: datetime
    #: Each item with its position in the submission and its subject.
    items: Sequence[tuple[int, Subject, Period | Issue]]


class Inputs:
    def __init__(
        self, master: Master, horizon: Horizon, posted: Sequence[Posted], hold_minutes: int
    ) -> None:
        self.master, self.horizon = master, horizon
        self._nothing = [None] * horizon.intervals
        self._cells: dict[tuple[type[Period], Subject], list[Any]] = {}
        self._subjects: set[Subject] = set()
        issues: list[Issue] = []
        stamps: dict[tuple[type[Period], Subject], list[float]] = {}
        for issued, intervals, subject, item in _in_posted_order(posted, horizon):
            if isinstance(item, Issue):
                issues.append(item)
                continue
            if not intervals:
                continue
            if (key := (type(item), subject)) not in stamps:
                stamps[key], self._cells[key] = [-inf] * horizon.intervals, list(self._nothing)
                self._subjects.add(subject)
            cells, stamp = self._cells[key], stamps[key]
            span = slice(intervals.start, intervals.stop)
            if issued == -inf or issued >= max(stamp[span]):
                cells[span], stamp[span] = [item] * len(intervals), [issued] * len(intervals)
                continue
            for t in intervals:
                if issued >= stamp[t]:
                    cells[t], stamp[t] = item, issued
        self._forecasts, self.held_forecasts = resolve(master, horizon, issues, hold_minutes)

    def touch(self, field: str, id_: str) -> bool:
        """Whether anything but a forecast was posted for this subject."""
        return (field, id_) in self._subjects

    def of(self, model: type[P], field: str, id_: str) -> Sequence[P | None]:
        """The item that holds in each interval."""
        return self._cells.get((model, (field, id_)), self._nothing)

    def forecast(self, field: str, id_: str) -> list[float | None] | None:
        """A value for each interval that has one; None if none has."""
        values = self._forecasts.get((field, id_))
        return None if values is None else [mw if mw == mw else None for mw in values]

    def out_of_service(self, field: str, id_: str) -> list[bool | None]:
        """None where nothing was posted."""
        outages = self.of(market_inputs.Outage, field, id_)
        return [None if outage is None else not outage.in_service for outage in outages]


def _in_posted_order(
    posted: Sequence[Posted], horizon: Horizon
) -> list[tuple[float, range, Subject, Period | Issue]]:
    entries = []
    for part in posted:
        issued = part.issued_at.timestamp() if part.issued_at else -inf
        intervals = horizon.overlap(part.start, part.end)
        entries += [
            (part.version, position, (issued, intervals, subject, item))
            for position, subject, item in part.items
        ]
    entries.sort(key=lambda entry: entry[:2])
    return [entry[2] for entry in entries]
