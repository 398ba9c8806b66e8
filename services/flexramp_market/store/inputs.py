"""Bids, schedules, forecasts and the other inputs. What is posted is never changed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Sequence, Set
from datetime import datetime
from typing import Any, TypeAlias

import orjson
from pydantic_core import to_json
from sqlalchemy import Connection, Text, bindparam, cast, func, insert, or_, select, text

from flexramp import calendar
from flexramp.contracts.market import Receipt
from flexramp.contracts.market_inputs import Forecast, InputKind, Period, Subject
from flexramp.database.locks import lock
from flexramp.tables.market import inputs, submissions
from flexramp_market.rolling.forecasts import Issue
from flexramp_market.rolling.inputs import ITEM_MODELS, Inputs, Posted
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.store import blobs
from flexramp_market.store.copy import copy_rows

Item: TypeAlias = Period | Forecast

#: A longer forecast is stored in pieces, so that a run reads only those near it.
_FORECAST_LENGTH = 288
_PARSED = blobs.Memo[list[tuple[Subject, Period | Issue]]](entries=512, source_bytes=16 * 2**20)
# One statement, so that a run sees every kind of input as it was at one moment.
_APPLYING = text("""
    SELECT i.kind, i.version, i.part, i.issued_at, i.start, i."end", i.positions, i.digest
    FROM unnest(CAST(:kinds AS text[]), CAST(:since AS timestamptz[]),
                CAST(:as_of AS timestamptz[])) AS wanted (kind, since, as_of)
    JOIN market_inputs i ON i.study = :study AND i.kind = wanted.kind AND i."end" > wanted.since
    WHERE i.start < :until AND (i.issued_at IS NULL OR i.issued_at <= wanted.as_of)
""")
_ITEMS = text("""
    SELECT i.kind, i.digest, CAST(i.items AS text) AS items
    FROM unnest(CAST(:kind AS text[]), CAST(:version AS int[]), CAST(:part AS int[]))
         AS wanted (kind, version, part)
    JOIN market_inputs i USING (kind, version, part)
    WHERE i.study = :study
""")
_LAST_VERSION = select(func.max(submissions.c.version)).where(
    submissions.c.study == bindparam("study"), submissions.c.kind == bindparam("kind")
)


def _label(subject: Subject) -> str:
    return ":".join(subject)


def add(db: Connection, study: str, kind: InputKind, posted: Sequence[Item]) -> Receipt:
    items = [
        piece
        for item in posted
        for piece in (item.pieces(_FORECAST_LENGTH) if isinstance(item, Forecast) else [item])
    ]
    groups: dict[tuple[datetime | None, datetime, datetime], list[int]] = defaultdict(list)
    for position, item in enumerate(items):
        groups[item.issued_at, item.start, item.until].append(position)
    parts: list[dict[str, Any]] = []
    for (issued_at, start, end), positions in groups.items():
        group = [items[position] for position in positions]
        content = ",".join(item.model_dump_json(exclude_defaults=True) for item in group)
        subjects = {_label(subject): None for item in group for subject in item.subjects}
        parts.append(
            {
                "part": len(parts),
                "issued_at": issued_at,
                "start": start,
                "end": end,
                "subjects": list(subjects),
                "positions": positions,
                "items": f"[{content}]".encode(),
                "digest": blobs.digest(f"{kind}{content}".encode()),
            }
        )
    digest = blobs.digest(to_json([(part["digest"], part["positions"]) for part in parts]))

    lock(db, "market", study, kind)
    same = select(func.max(submissions.c.version)).filter_by(study=study, kind=kind, digest=digest)
    if (version := db.scalar(same)) and not _replaced(db, study, kind, version):
        return Receipt(version=version, created=False)
    key = {"study": study, "kind": kind}
    version = (db.scalar(_LAST_VERSION, key) or 0) + 1
    db.execute(
        insert(submissions), {**key, "version": version, "digest": digest, "count": len(items)}
    )
    copy_rows(db, inputs, parts, **key, version=version)
    return Receipt(version=version, created=True)


def _replaced(db: Connection, study: str, kind: InputKind, version: int) -> bool:
    """Whether a later submission won over this one by being later, so that it matters again."""
    own, later = inputs.alias("own").c, inputs.alias("later").c
    query = select(own.part).where(
        *(own.study == study, own.kind == kind, own.version == version),
        *(later.study == study, later.kind == kind, later.version > version),
        *(later.end > own.start, later.start < own.end, later.subjects.overlap(own.subjects)),
        or_(own.issued_at.is_(None), later.issued_at.is_(None), own.issued_at == later.issued_at),
    )
    return db.execute(query.limit(1)).first() is not None


def load(
    db: Connection,
    study: str,
    master: Master,
    horizon: Horizon,
    as_of: datetime,
    hold_minutes: int = 0,
    *,
    forecasts_as_of: datetime | None = None,
    kinds: Collection[InputKind] = tuple(ITEM_MODELS),
) -> Inputs:
    """The inputs for `horizon` that had been issued by `as_of`."""
    held_since = horizon.start - hold_minutes * calendar.MINUTE
    wanted = {
        "study": study,
        "until": horizon.end,
        "kinds": list(kinds),
        "since": [held_since if kind == "forecasts" else horizon.start for kind in kinds],
        "as_of": [(forecasts_as_of or as_of) if kind == "forecasts" else as_of for kind in kinds],
    }
    rows = db.execute(_APPLYING, wanted).all()
    parsed = {row.digest: _PARSED.get(row.digest) for row in rows}
    if lacking := [row for row in rows if parsed[row.digest] is None]:
        keys = {name: [getattr(r, name) for r in lacking] for name in ("kind", "version", "part")}
        for kind, digest, content in db.execute(_ITEMS, {"study": study, **keys}):
            parsed[digest] = _PARSED.put(digest, _parse(kind, content), len(content))
    posted = [
        Posted(
            row.version,
            row.issued_at,
            row.start,
            row.end,
            [(k, *item) for k, item in zip(row.positions, parsed[row.digest] or (), strict=True)],
        )
        for row in rows
    ]
    return Inputs(master, horizon, posted, hold_minutes)


def _parse(kind: InputKind, content: str) -> list[tuple[Subject, Period | Issue]]:
    items = [ITEM_MODELS[kind].model_validate(item) for item in orjson.loads(content)]
    return [(i.subjects[0], Issue.of(i) if isinstance(i, Forecast) else i) for i in items]


def listed(
    db: Connection,
    study: str,
    kind: InputKind,
    subjects: Collection[Subject] | None,
    between: tuple[datetime | None, datetime | None],
    version: int | None,
    owned_at: Callable[[datetime], Set[Subject]] | None = None,
) -> Generator[tuple[int, dict[str, Any]], None, None]:
    """Each item with its version, as JSON, cut down to `subjects` unless that is None.

    With `owned_at`, it is cut down further to what that gives for the item's start.
    """
    query = select(inputs.c.version, inputs.c.start, cast(inputs.c["items"], Text))
    query = query.where(inputs.c.study == study, inputs.c.kind == kind)
    since, until = between
    if subjects is not None:
        query = query.where(inputs.c.subjects.overlap([_label(subject) for subject in subjects]))
    if since:
        query = query.where(inputs.c.end > since)
    if until:
        query = query.where(inputs.c.start < until)
    if version:
        query = query.where(inputs.c.version == version)
    query = query.order_by(inputs.c.version, inputs.c.part).execution_options(yield_per=64)
    with db.execute(query) as rows:
        for number, start, content in rows:
            shown = subjects
            if subjects is not None and owned_at:
                shown = owned_at(start) & set(subjects)
            for item in orjson.loads(content):
                if shown is None or (item := _within(item, kind, shown)):
                    yield number, item


def _within(item: dict[str, Any], kind: InputKind, subjects: Collection[Subject]) -> dict[str, Any]:
    if kind != "forecasts":
        named = (pair for pair in item.items() if isinstance(pair[1], str))
        return item if any(pair in subjects for pair in named) else {}
    series = {
        name: {id_: mw for id_, mw in item.get(name, {}).items() if (field, id_) in subjects}
        for name, field in (("demand", "baa"), ("resources", "resource"))
    }
    return item | series if any(series.values()) else {}
