"""Dates and times in the spellings that people and spreadsheets use."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from flexramp.calendar import YEARS
from flexramp.errors import InputError, shown
from flexramp.tabular.options import option

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "pst": -8, "pdt": -7}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = re.compile(
    r"(?:t|,? +(?:at )?|_)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(?:([ap])\.?m\.?)?"
    r" *(z|utc|gmt|pst|pdt)? *(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[:\d.]*(?:Z|[+-][\d:]+)?)?|\d{8}(?:T.*)?")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_SERIAL_ORIGIN = datetime.fromisoformat("1899-12-30")
_NOT_A_DATE = "is not a date such as 2026-03-04 or a time such as 2026-03-04 17:05"


def date_order(values: Iterable[str], place: str) -> str:
    """The order of day, month and year that reads most of `values`, if only one does."""
    days = {_split(value)[0]: value for value in values if not _ISO.fullmatch(value)}
    unsure = {day: m for day in days if (m := _NUMERIC.fullmatch(day)) and len(m[1]) < 3}
    orders = ["dmy", "mdy"]
    if any(len(m[4]) < 3 and m[2] == "-" for m in unsure.values()):
        orders.append("ymd")
    if all(m[2] == "." for m in unsure.values()):
        orders = ["dmy"]  # nobody who writes points puts the month first
    readings = {order: {day: _valid(day, order) for day in unsure} for order in orders}
    counts = {order: sum(map(bool, readings[order].values())) for order in orders}
    best = [order for order in orders if counts[order] == max(counts.values())]
    for day in unsure:
        if len(meanings := {readings[order][day] for order in best}) > 1:
            cause = (
                "other dates in the file have another order"
                if None in meanings
                else f"it may be {' or '.join(sorted(map(str, meanings)))}, "
                "and no other date settles the order of day and month"
            )
            raise InputError(
                f"{place}: the date {shown(days[day])} is ambiguous: {cause}. "
                f"Say which with {option('date_order', *best)}."
            )
    return best[0]


def to_date(text: str, order: str) -> date:
    moment = _moment(text, order)
    if moment.hour or moment.minute or moment.second:
        raise ValueError("has a time of day, where a date is expected")
    return moment.date()


def to_instant(text: str, order: str, zone: tzinfo) -> datetime:
    moment = _moment(text, order)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise ValueError(
                f"is ambiguous or does not exist, as the clocks change then in {zone}; "
                f"add its offset, or name the file's zone, such as {option('time_zone', 'UTC')}"
            )
    return moment.astimezone(UTC)


def _moment(text: str, order: str) -> datetime:
    try:
        moment = _parse(text, order)
    except (ValueError, OverflowError):
        raise ValueError(_NOT_A_DATE) from None
    if moment.year not in YEARS:
        raise ValueError(f"is outside the years {YEARS[0]} to {YEARS[-1]}")
    return moment


def _parse(text: str, order: str) -> datetime:
    if _ISO.fullmatch(text) and text[11:13] != "24":
        return _to_second(datetime.fromisoformat(text))
    if _SERIAL.fullmatch(text):  # a spreadsheet's count of days, left unformatted
        return _to_second(_SERIAL_ORIGIN + timedelta(float(text.replace(",", "."))))
    day, clock = _split(text)
    midnight = datetime.combine(_day(day, order), datetime.min.time())
    if clock is None:
        return midnight
    hour, minute = int(clock[1]), int(clock[2])
    second = float((clock[3] or "0").replace(",", "."))
    if (
        minute > 59
        or second >= 60
        or (hour, minute, second) > ((12, 60) if clock[4] else (24, 0, 0))
    ):
        raise ValueError(text)
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    moment = _to_second(midnight + timedelta(hours=hour, minutes=minute, seconds=second))
    if clock[6]:
        offset = timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
        return moment.replace(tzinfo=timezone(-offset if clock[6] == "-" else offset))
    if clock[5]:
        return moment.replace(tzinfo=timezone(timedelta(hours=_ZONES[clock[5]])))
    return moment


def _to_second(moment: datetime) -> datetime:
    """Spreadsheets hold a time as a fraction of a day, so 17:05 can come back as 17:04:59.999."""
    if not moment.microsecond:
        return moment
    return (moment + timedelta(milliseconds=500)).replace(microsecond=0)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", " ".join(text[:100].lower().split()))
    clock = _CLOCK.search(text)
    return (text[: clock.start()] if clock else text), clock


def _valid(text: str, order: str) -> date | None:
    try:
        return _day(text, order)
    except ValueError:
        return None


def _day(text: str, order: str) -> date:
    if numeric := _NUMERIC.fullmatch(text):
        order = "ymd" if len(numeric[1]) > 2 else order
        parts = dict(zip(order, numeric.group(1, 3, 4), strict=True))
    elif len(text) == 8 and text.isdecimal():
        parts = {"y": text[:4], "m": text[4:6], "d": text[6:]}
    else:
        (word,) = re.findall(r"[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
        (month,) = (n for n, name in enumerate(_MONTHS, 1) if name.startswith(word) and word[2:])
        first, second = re.findall(r"\d+", text)
        year_first = len(first) > 2 or (order == "ymd" and len(second) < 3)
        parts = dict(zip("yd" if year_first else "dy", (first, second), strict=True))
        parts["m"] = str(month)
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    return date(year, int(parts["m"]), int(parts["d"]))
