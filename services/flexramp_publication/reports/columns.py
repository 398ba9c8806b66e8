"""The kinds of column, and the columns that many reports share."""

from flexramp_publication.reports.report import Column


def key(name: str, meaning: str, *choices: str, default: tuple[str, ...] = ()) -> Column:
    return Column(name, "text", meaning, key=True, choices=choices, default=default)


def text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def number(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning)


def count(name: str, meaning: str, *, key: bool = False) -> Column:
    return Column(name, "integer", meaning, key=key)


def flag(name: str, meaning: str) -> Column:
    return Column(name, "boolean", meaning)


def instant(name: str, meaning: str, *, key: bool = False) -> Column:
    return Column(name, "time", meaning, key=key)


TIMES = (instant("start", "The interval's start", key=True), instant("end", "Its end"))
REAL_TIME = ("RTD", "RTPD")
MARKET = key("market", "The market", *REAL_TIME, "HASP", default=REAL_TIME)
INTERVAL = (*TIMES, MARKET)
RUN_START = instant("run_start", "The start of the run's first interval")
STANDING = flag("standing", "The run failed or was late, and an earlier advisory value stands")
#: The last columns of a report of the market's results.
RUN = (RUN_START, STANDING)
BAA = key("baa", "The balancing authority area")
PRODUCT = key("product", "Flexible ramp up or down", "FRU", "FRD")
SNAPSHOT = key("snapshot", "Minutes before the hour at which the test ran", "T-75", "T-55", "T-40")
LMP = (
    number("lmp", "$/MWh: the sum of the next four"),
    number("energy", "The energy component"),
    number("congestion", "The congestion component"),
    number("loss", "The loss component"),
    number("ghg", "The greenhouse gas component"),
)
