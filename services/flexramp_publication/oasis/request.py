"""From a URL's parameters to the files that it asks for, with their names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from typing import Literal, TypeVar

from flexramp import calendar
from flexramp.calendar import HOUR, PACIFIC
from flexramp.errors import did_you_mean, shown
from flexramp_publication.oasis.errors import Code, OasisError
from flexramp_publication.oasis.nodes import node_id
from flexramp_publication.oasis.query import Group, Query

Declared = TypeVar("Declared", Query, Group)

# An hour's grace: clients cut a range into 31 × 24 hours, and the month that holds the autumn
# clock change is an hour longer than that.
LONGEST_RANGE = timedelta(days=31, hours=1)
#: What the real service also has, and flexramp has no data for: no day-ahead market, no actuals.
OTHER_MARKETS = ("DAM", "IFM", "RUC", "2DA", "3DA", "7DA", "ACTUAL")
DAY_AHEAD_QUERIES = ("PRC_LMP",)
DAY_AHEAD_GROUPS = ("DAM_LMP_GRP", "DAM_SPTIE_LMP_GRP", "DAM_PRC_AS_GRP", "DAM_FLEX_RAMP_GRP")

# An unescaped "+" arrives as a space.
_INSTANT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d):(\d\d)([-+ ])(\d\d):?([0-5]\d)", re.ASCII)


@dataclass(frozen=True)
class File:
    """One member of the zip, and the rows that it holds."""

    stem: str
    query: Query
    version: int
    market_run_id: str
    markets: tuple[str, ...]
    start: datetime
    end: datetime
    #: The plain report's filters, which the database applies.
    filters: Mapping[str, tuple[str, ...]]
    #: The values to keep, by cell.
    keep: Mapping[str, tuple[str, ...]]
    latest_only: bool = False


@dataclass(frozen=True)
class Order:
    stem: str
    format: Literal["csv", "xml"]
    files: tuple[File, ...]


def parameters_of(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The first value of each parameter that has one. Names may be in any letter case."""
    found: dict[str, str] = {}
    for name, value in pairs:
        if "\0" in value:
            raise OasisError(Code.BAD_PARAMETER, f"{shown(name)} holds a null character")
        if name.strip() and value.strip():
            found.setdefault(name.strip().lower(), value.strip())
    if not found:
        raise OasisError(Code.EMPTY_QUERY)
    return found


def single(
    given: Mapping[str, str], queries: Sequence[Query], now: datetime, max_nodes: int
) -> Order:
    """What a SingleZip request asks for."""
    name = _name(given, "queryname")
    stamp = f"{now.astimezone(PACIFIC):%Y%m%d_%H_%M_%S}"
    if name in DAY_AHEAD_QUERIES:
        start, end = _instant(given, "startdatetime"), _instant(given, "enddatetime")
        stem = f"{_dates(start, end)}_{name}_DAM_{stamp}_v{_version(given, range(1, 100))}"
        raise OasisError(Code.NO_DATA, stem=stem)
    query, version = _declared(name, given, queries, Code.UNKNOWN_QUERY)
    format_ = _format(given)
    file = _file(query, version, given, max_nodes)
    stem = f"{_dates(file.start, file.end)}_{name}_{file.market_run_id}_{stamp}"
    if file.end - file.start > LONGEST_RANGE:
        raise OasisError(Code.RANGE_TOO_LONG, stem=stem)
    stem += f"_v{version}"
    return Order(stem, format_, (replace(file, stem=stem),))


def group(given: Mapping[str, str], groups: Sequence[Group], queries: Sequence[Query]) -> Order:
    """What a GroupZip request asks for: at most one trade date, or one hour of prices."""
    name = _name(given, "groupid")
    if name in DAY_AHEAD_GROUPS:
        start = _instant(given, "startdatetime")
        stem = f"{_dates(start, start)}_{name}_N_N_v{_version(given, range(1, 100))}"
        raise OasisError(Code.NO_DATA, stem=stem)
    bundle, version = _declared(name, given, groups, Code.UNKNOWN_GROUP)
    format_ = _format(given)
    start, end = _group_range(bundle, given)
    dates, hour = _dates(start, start), f"{calendar.oasis_hour(start):02}" if bundle.hourly else ""
    files = []
    for member in bundle.members:
        query = next(q for q in queries if q.name == member.query and version in q.versions)
        times = {"startdatetime": _spelled(start), "enddatetime": _spelled(end)}
        asked = {**member.parameters, **times, "market_run_id": member.market_run_id}
        file = _file(query, version, asked, max_nodes=0)
        stem = "_".join(filter(None, (dates, query.name, member.market_run_id, hour)))
        if bundle.split_from is None or version < bundle.split_from:
            files.append(replace(file, stem=f"{stem}_v{version}"))
            continue
        for component in (str(item.cells["LMP_TYPE"]) for item in query.items):
            keep = {"LMP_TYPE": (component,)}
            files.append(replace(file, stem=f"{stem}_{component}_v{version}", keep=keep))
    return Order(f"{dates}_{name}_{hour or 'N'}_N_v{version}", format_, tuple(files))


def _group_range(bundle: Group, given: Mapping[str, str]) -> tuple[datetime, datetime]:
    start = _instant(given, "startdatetime")
    day = calendar.trade_date(start)
    end = _end(given, start) if "enddatetime" in given else None
    if bundle.hourly:
        if end and end - start > HOUR:
            raise OasisError(Code.SEVERAL_HOURS)
        start = calendar.floor(start, 60)
        return start, start + HOUR
    if end is None:
        return calendar.day_start(day), calendar.day_end(day)
    return start, min(end, calendar.day_end(day))


def _file(query: Query, version: int, given: Mapping[str, str], max_nodes: int) -> File:
    start = _instant(given, "startdatetime")
    filters = {**query.where, **_nodes(query, given, max_nodes)}
    all_nodes = query.one_hour and "node" not in filters
    if all_nodes and "enddatetime" in given:
        _instant(given, "enddatetime")
    end = start + HOUR if all_nodes else _end(given, start)
    label, markets = _markets(query, given)
    keep = {}
    for parameter in query.parameters:
        values = _listed(given.get(parameter.name, ""))
        if parameter.choices:
            values = tuple(_choice(parameter.name, v, ("ALL", *parameter.choices)) for v in values)
        if values and "ALL" not in values:
            keep[parameter.cell] = values
    scope = (
        _choice("grp_type", given.get("grp_type", "ALL"), ("ALL", "CURR")) if query.current else ""
    )
    return File("", query, version, label, markets, start, end, filters, keep, scope == "CURR")


def _nodes(query: Query, given: Mapping[str, str], most: int) -> dict[str, tuple[str, ...]]:
    """The filters that `node` or `grp_type` stand for."""
    if not query.node_types:
        return {}
    nodes = _listed(given.get("node", ""))
    if nodes and nodes not in (("ALL",), ("ALL_APNODES",)):
        if len(nodes) > most:
            cause = f"{len(nodes)} were named; name at most {most}, or use grp_type=ALL"
            raise OasisError(Code.TOO_MANY_NODES, cause)
        return {"node": tuple(map(node_id, nodes))}
    asked = nodes[0] if nodes else given.get("grp_type", "ALL")
    scope = _choice("grp_type", asked, ("ALL", "ALL_APNODES"))
    return {"node_type": ("apnode",)} if scope != "ALL" and "apnode" in query.node_types else {}


def _markets(query: Query, given: Mapping[str, str]) -> tuple[str, tuple[str, ...]]:
    """The market's label in the file name, and the markets to read."""
    asked = given.get("market_run_id", "ALL")
    label = _choice("market_run_id", asked, (*query.markets, "ALL"), OTHER_MARKETS)
    if label in OTHER_MARKETS:
        return label, ()
    if label != "ALL":
        return label, query.markets[label]
    # HASP repeats the intervals of RTPD, so it is given only when it is asked for or alone.
    usual = {key: ms for key, ms in query.markets.items() if key != "HASP"} or query.markets
    markets = tuple(dict.fromkeys(market for each in usual.values() for market in each))
    return (next(iter(usual)) if len(usual) == 1 else label), markets


def _name(given: Mapping[str, str], parameter: str) -> str:
    if parameter not in given:
        raise OasisError(Code.EMPTY_QUERY, f"{parameter} is required")
    return given[parameter].upper()


def _declared(
    name: str, given: Mapping[str, str], known: Sequence[Declared], unknown: Code
) -> tuple[Declared, int]:
    by_version = {v: each for each in known if each.name == name for v in each.versions}
    if not by_version:
        hint = did_you_mean(name, (each.name for each in known))
        raise OasisError(unknown, f"{shown(name)} does not exist{hint}")
    version = _version(given, sorted(by_version))
    return by_version[version], version


def _version(given: Mapping[str, str], versions: Sequence[int]) -> int:
    spelled = {str(version): version for version in versions}
    if given.get("version") not in spelled:
        cause = f"use {' or '.join(spelled)}" if isinstance(versions, list) else ""
        raise OasisError(Code.BAD_VERSION, cause)
    return spelled[given["version"]]


def _format(given: Mapping[str, str]) -> Literal["csv", "xml"]:
    return (
        "csv"
        if _choice("resultformat", given.get("resultformat", "5"), ("5", "6")) == "6"
        else "xml"
    )


def _choice(name: str, value: str, choices: Sequence[str], also: Sequence[str] = ()) -> str:
    for choice in (*choices, *also):
        if choice.upper() == value.upper():
            return choice
    cause = f"{name} is {shown(value)}; use one of {', '.join(choices)}"
    raise OasisError(Code.BAD_PARAMETER, cause)


def _listed(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def _instant(given: Mapping[str, str], name: str) -> datetime:
    if name not in given:
        raise OasisError(Code.BAD_PARAMETER, f"{name} is required")
    wrong = OasisError(Code.BAD_DATE, f"{name} is {shown(given[name])}; write 20240601T07:00-0000")
    match = _INSTANT.fullmatch(given[name])
    if not match:
        raise wrong
    year, month, day, hour, minute = map(int, match.groups()[:5])
    offset = timedelta(hours=int(match[7]), minutes=int(match[8]))
    try:
        zone = timezone(-offset if match[6] == "-" else offset)
        moment = datetime(year, month, day, hour, minute, tzinfo=zone)
    except ValueError:
        raise wrong from None
    if year not in calendar.YEARS:
        code = Code.START_OUT_OF_RANGE if name == "startdatetime" else Code.BAD_DATE
        raise OasisError(code, f"{name} must be in {calendar.YEARS[0]} to {calendar.YEARS[-1]}")
    return moment.astimezone(UTC)


def _end(given: Mapping[str, str], start: datetime) -> datetime:
    end = _instant(given, "enddatetime")
    if end < start:
        raise OasisError(Code.BAD_PARAMETER, "enddatetime is before startdatetime")
    return end


def _spelled(moment: datetime) -> str:
    return f"{moment:%Y%m%dT%H:%M}-0000"


def _dates(start: datetime, end: datetime) -> str:
    return f"{calendar.trade_date(start):%Y%m%d}_{calendar.trade_date(end):%Y%m%d}"
