"""Forecast history: what users post, and what runs leave behind."""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from hashlib import blake2b
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, func, select, union_all

from flexramp import calendar
from flexramp.database.connection import driver
from flexramp.database.locks import lock
from flexramp.tables.requirements import history, observations
from flexramp_requirements.arrays import Floats
from flexramp_requirements.history.record import SERIES, Record, Span

_WINDOWS_KEPT = 3
_windows: OrderedDict[object, dict[str, Record]] = OrderedDict()
_windows_lock = threading.Lock()

# Sent straight to the driver: every run makes these, and history is best read in binary.
_DATES = "study = %(study)s AND trade_date BETWEEN %(first)s AND %(last)s"
_POSTED = f"""
    SELECT DISTINCT ON (trade_date, baa) trade_date, baa, version, record
    FROM requirements_history WHERE {_DATES} ORDER BY trade_date, baa, version DESC
"""
_OBSERVED = f"""
    SELECT DISTINCT ON (trade_date, start, series) start, series, baas, forecasts
    FROM requirements_observations WHERE {_DATES}
    ORDER BY trade_date, start, series, version DESC, source DESC
"""
_FINGERPRINT = f"""
    SELECT sum(digest), count(*) FROM requirements_history WHERE {_DATES}
    UNION ALL SELECT sum(digest), count(*) FROM requirements_observations WHERE {_DATES}
"""
_OBSERVE = """
    INSERT INTO requirements_observations
        (study, trade_date, start, series, source, version, digest, baas, forecasts)
    SELECT %(study)s, %(day)s, %(start)s, %(series)s, %(source)s,
        coalesce(%(version)s::int, last.version + 1, 1), %(digest)s, %(baas)s, %(forecasts)s
    FROM (SELECT) AS one LEFT JOIN (
        SELECT version, digest FROM requirements_observations
        WHERE (study, trade_date, start, series) = (%(study)s, %(day)s, %(start)s, %(series)s)
        ORDER BY version DESC, source DESC LIMIT 1
    ) AS last ON true
    WHERE last.digest IS DISTINCT FROM %(digest)s
    ON CONFLICT DO NOTHING
"""


@dataclass(frozen=True)
class Observation:
    """The forecasts that a run used for one interval."""

    series: str
    start: datetime
    #: By BAA: demand, solar, wind, and the solar and wind capacity.
    values: Mapping[str, Sequence[float]]


def _digest(*parts: bytes) -> int:
    return int.from_bytes(blake2b(b"\0".join(parts), digest_size=8).digest(), signed=True)


def _rows(db: Connection, query: str, study: str, span: Span) -> list[Any]:
    arguments = {"study": study, "first": span.first, "last": span.date(span.days - 1)}
    return driver(db).execute(query, arguments, binary=True).fetchall()


def post(db: Connection, study: str, records: Mapping[str, Record]) -> int:
    """Store each BAA's day that these records change, as a new version, and count them."""
    lock(db, "requirements-history", study)
    span = next(iter(records.values())).span
    stored = {(day, baa): (n, data) for day, baa, n, data in _rows(db, _POSTED, study, span)}
    rows = []
    for day in (Span(span.date(index), 1) for index in range(span.days)):
        for baa, record in records.items():
            if (new := record.over(day)).is_blank:
                continue
            version, before = stored.get((day.first, baa), (0, None))
            if before is not None:
                merged = Record.from_bytes(day, before).over(day)
                merged.overlay(new)
                new = merged
            if (data := new.to_bytes()) != before:
                digest = _digest(f"{day.first} {version} {baa}".encode(), data)
                rows.append((study, day.first, baa, version + 1, digest, data))
    columns = "study, trade_date, baa, version, digest, record"
    with driver(db).cursor().copy(f"COPY {history.name} ({columns}) FROM STDIN BINARY") as copy:
        copy.set_types(["text", "date", "text", "int4", "int8", "bytea"])
        for row in rows:
            copy.write_row(row)
    return len(rows)


def observe(
    db: Connection,
    study: str,
    seen: Sequence[Observation],
    source: Literal["run", "totals"],
    version: int | None = None,
) -> None:
    """Keep what is new. With no `version`, each one follows the last of its interval."""
    for item in seen:
        baas = sorted(item.values)
        data = np.array([item.values[baa] for baa in baas], "<f8").tobytes()
        digest = _digest(f"{item.series} {item.start.timestamp()} {baas}".encode(), data)
        row: dict[str, object] = {
            "study": study,
            "day": calendar.trade_date(item.start),
            "start": item.start,
        }
        row |= {"series": item.series, "source": source, "version": version, "digest": digest}
        driver(db).execute(_OBSERVE, row | {"baas": baas, "forecasts": data})


def read(db: Connection, study: str, span: Span) -> dict[str, Record]:
    """Each BAA that has history on these dates. What was posted prevails over what runs left."""
    records: dict[str, Record] = defaultdict(lambda: Record.blank(span))
    groups = defaultdict(list)
    for start, series, baas, data in _rows(db, _OBSERVED, study, span):
        groups[series, tuple(baas)].append((span.slot(start), data))
    for (series, baas), rows in groups.items():
        slots = np.array([slot for slot, _ in rows])
        values = np.frombuffer(b"".join(data for _, data in rows), "<f8").reshape(len(rows), -1, 5)
        for index, baa in enumerate(baas):
            _place(records[baa], series, slots, values[:, index].T)
    days = {span.date(index): Span(span.date(index), 1) for index in range(span.days)}
    for day, baa, _, data in _rows(db, _POSTED, study, span):
        records[baa].overlay(Record.from_bytes(days[day], data))
    return dict(sorted(records.items()))


def _place(record: Record, series: str, slots: Any, values: Floats) -> None:
    record.series(series)[:, slots // SERIES[series]] = values[:3]
    if series == "binding":
        record.capacity[:, record.span.day_of_slot[slots]] = values[3:]


def _fingerprint(db: Connection, study: str, span: Span) -> object:
    return study, span, tuple(_rows(db, _FINGERPRINT, study, span))


def window(db: Connection, study: str, span: Span) -> dict[str, Record]:
    """As `read`, but kept in memory while those dates stay as they are. Do not change it."""
    key = _fingerprint(db, study, span)
    with _windows_lock:
        if key in _windows:
            _windows.move_to_end(key)
            return _windows[key]
    records = read(db, study, span)
    if _fingerprint(db, study, span) == key:
        with _windows_lock:
            _windows[key] = records
            if len(_windows) > _WINDOWS_KEPT:
                _windows.popitem(last=False)
    return records


def extent(db: Connection, study: str) -> tuple[date, date] | None:
    """The first and last trade dates that have history."""
    ends = (
        select(func.min(table.c.trade_date), func.max(table.c.trade_date)).filter_by(study=study)
        for table in (history, observations)
    )
    dates = [day for row in db.execute(union_all(*ends)) for day in row if day]
    return (min(dates), max(dates)) if dates else None


def count_baas(db: Connection, study: str) -> int:
    posted = select(func.count(history.c.baa.distinct())).where(history.c.study == study)
    observed = select(func.max(func.cardinality(observations.c.baas)))
    return max(
        db.scalar(posted) or 1, db.scalar(observed.where(observations.c.study == study)) or 1
    )
