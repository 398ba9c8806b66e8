"""The trade calendar and the market's timeline. Instants are UTC; trade dates are Pacific.

An hour has two numbers. `hour` counts the hours of the trade date in order, 1 to 23, 24 or 25,
as settlement does. `oasis_hour` is the label on the wall clock: 1, 2, 25, 3 … on the long day
and 1, 2, 4 … on the short one.
"""

from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, TypeAlias
from zoneinfo import ZoneInfo

PACIFIC = ZoneInfo("America/Los_Angeles")
HOUR = timedelta(hours=1)
MINUTE = timedelta(minutes=1)
YEARS = range(1970, 2200)

Market: TypeAlias = Literal["RTD", "RTPD", "STUC"]
Snapshot: TypeAlias = Literal["T-75", "T-55", "T-40"]

INTERVAL_MINUTES: dict[Market, int] = {"RTD": 5, "RTPD": 15, "STUC": 15}
#: How long before its trade hour each sufficiency test runs.
SNAPSHOT_LEAD: dict[Snapshot, timedelta] = {
    "T-75": 75 * MINUTE,
    "T-55": 55 * MINUTE,
    "T-40": 40 * MINUTE,
}
#: How long before its first interval a run takes its inputs.
RUN_LEAD: dict[Market, timedelta] = {
    "RTD": 7.5 * MINUTE,
    "RTPD": 22.5 * MINUTE,
    "STUC": 22.5 * MINUTE,
}
#: The position, from 0, of the interval whose energy binds. Ramp awards bind in the next one.
BINDING_INTERVAL: dict[Market, int] = {"RTD": 0, "RTPD": 1}


def to_utc(moment: datetime) -> datetime:
    """`moment` in UTC. With no offset it is Pacific, and must name exactly one instant."""
    _check_year(moment)
    if moment.tzinfo is None:
        first, second = (moment.replace(tzinfo=PACIFIC, fold=fold) for fold in (0, 1))
        if first.utcoffset() != second.utcoffset():
            raise ValueError(
                f"{moment.isoformat()} falls in a Pacific clock change; "
                "add its offset, -07:00 or -08:00"
            )
        moment = first
    return _check_year(moment.astimezone(UTC))


def _check_year(moment: datetime) -> datetime:
    if moment.year not in YEARS:
        raise ValueError(f"the year {moment.year} is outside {YEARS[0]} to {YEARS[-1]}")
    return moment


def floor(moment: datetime, minutes: int) -> datetime:
    """The start of the interval of `minutes` (a divisor of 60) that holds `moment`."""
    utc = moment.astimezone(UTC)
    return utc.replace(minute=utc.minute - utc.minute % minutes, second=0, microsecond=0)


def trade_date(moment: datetime) -> date:
    return moment.astimezone(PACIFIC).date()


def day_start(day: date) -> datetime:
    return datetime.combine(day, time(), PACIFIC).astimezone(UTC)


def day_end(day: date) -> datetime:
    return day_start(day + timedelta(days=1))


def hours_in(day: date) -> int:
    return (day_end(day) - day_start(day)) // HOUR


def hour(moment: datetime) -> int:
    """The hour ending that holds `moment`, counted in order through its trade date."""
    return (moment - day_start(trade_date(moment))) // HOUR + 1


def oasis_hour(moment: datetime) -> int:
    local = moment.astimezone(UTC).astimezone(PACIFIC)
    return 25 if local.fold else local.hour + 1


def interval(moment: datetime, minutes: int) -> int:
    """The number, from 1, of the interval that holds `moment` within its hour."""
    return moment.astimezone(UTC).minute // minutes + 1


def hour_start(day: date, hour_ending: int) -> datetime:
    return day_start(day) + (hour_ending - 1) * HOUR


def horizon(market: Market, start: datetime) -> int:
    """The number of intervals in a run. RTPD ends with an hour; its 7-interval run is HASP."""
    if market == "RTPD":
        return {0: 4, 15: 7, 30: 6, 45: 5}[floor(start, 15).minute]
    return 13 if market == "RTD" else 18


def interval_starts(market: Market, start: datetime, intervals: int) -> list[datetime]:
    step = INTERVAL_MINUTES[market] * MINUTE
    return [start.astimezone(UTC) + index * step for index in range(intervals)]
