"""The market's day: which test or run is due when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from flexramp import calendar
from flexramp.calendar import HOUR, MINUTE, RUN_LEAD, SNAPSHOT_LEAD, Market, Snapshot

#: `open` posts the inputs that are issued in an hour; `close` meters and settles one.
Kind: TypeAlias = Market | Snapshot | Literal["open", "close"]

#: Of steps that are due together, the earlier here goes first.
_ORDER: tuple[Kind, ...] = ("open", "T-75", "T-55", "T-40", "STUC", "RTPD", "RTD", "close")
_RUN_MINUTES: dict[Market, range] = {
    "STUC": range(30, 31),
    "RTPD": range(0, 60, 15),
    "RTD": range(0, 60, 5),
}
#: How long before its first hour a simulation starts, so as to hold that hour's T-75 test.
WARM_UP = 2 * HOUR


@dataclass(frozen=True)
class Step:
    time: datetime
    kind: Kind
    #: The run's first interval, or else the hour.
    start: datetime

    def __str__(self) -> str:
        return f"{self.kind} {self.start.astimezone(calendar.PACIFIC):%Y-%m-%d %H:%M}"


def _in_order(steps: list[Step]) -> list[Step]:
    return sorted(steps, key=lambda step: (step.time, _ORDER.index(step.kind)))


def hours(start: datetime, end: datetime) -> Iterator[datetime]:
    return (start + index * HOUR for index in range(-((start - end) // HOUR)))


def due(after: datetime, until: datetime) -> list[Step]:
    """The tests and runs that are due after `after` and no later than `until`, in order."""
    steps = []
    for hour in hours(calendar.floor(after, 60), until + WARM_UP):
        steps += [Step(hour - lead, snapshot, hour) for snapshot, lead in SNAPSHOT_LEAD.items()]
        for market, minutes in _RUN_MINUTES.items():
            starts = (hour + minute * MINUTE for minute in minutes)
            steps += [Step(start - RUN_LEAD[market], market, start) for start in starts]
    return _in_order([step for step in steps if after < step.time <= until])


def simulated(start: datetime, end: datetime) -> list[Step]:
    """The steps that play the hours from `start` to `end`.

    They are the first steps of any longer simulation from the same start, so the last of them
    already test and run for the hour after `end`.
    """
    last_run = HOUR - 5 * MINUTE - RUN_LEAD["RTD"]
    first = {"STUC": start - 30 * MINUTE, "RTPD": start - 15 * MINUTE}
    market = due(start - WARM_UP, end - HOUR + last_run)
    return _in_order(
        [step for step in market if step.start >= first.get(step.kind, start)]
        + [Step(hour, "open", hour) for hour in hours(start - WARM_UP, end)]
        + [Step(hour + last_run, "close", hour) for hour in hours(start, end)]
    )
