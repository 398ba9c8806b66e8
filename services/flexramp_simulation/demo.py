"""The demo's study: some hours of RTS-GMLC."""

from datetime import date

from flexramp import calendar
from flexramp.errors import InputError
from flexramp_simulation.study_file import RTS_GMLC, Study

STUDY = "demo"
#: The wind drops at sunset: turbines start, and a full line makes ramp prices differ by node.
USUAL_DATE, USUAL_FROM_HOUR, USUAL_HOURS = date(2020, 11, 18), 16, 3


def study(day: date | None = None, from_hour: int | None = None, hours: int | None = None) -> Study:
    """With `day`, that trade date from its start to its end; else three evening hours.

    `from_hour` counts the hours since midnight.
    """
    if from_hour is None:
        from_hour = 0 if day else USUAL_FROM_HOUR
    chosen = day or USUAL_DATE
    if chosen.year != USUAL_DATE.year:
        raise InputError(f"RTS-GMLC covers {USUAL_DATE.year}, but the date is {chosen}.")
    left = calendar.hours_in(chosen) - from_hour
    if left < 1:
        raise InputError(f"--from-hour is {from_hour}, but {chosen} has ended by then.")
    return Study.load(
        RTS_GMLC,
        {
            "study": STUDY,
            "description": "RTS-GMLC through all five services",
            "published": True,
            "start": calendar.hour_start(chosen, from_hour + 1),
            "hours": hours or (left if day else USUAL_HOURS),
            "import": {"reserves": "none"},
        },
    )
