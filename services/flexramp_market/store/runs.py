"""Runs: their records, the cases that they solved, their results and the state that they left."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

import orjson
from sqlalchemy import ColumnElement, Connection, bindparam, case, insert, select, update

from flexramp import calendar
from flexramp.calendar import Market
from flexramp.contracts.case import Case
from flexramp.contracts.market import Timeline
from flexramp.contracts.market_runs import Run, RunReference
from flexramp.contracts.paging import Paging
from flexramp.contracts.result import Result
from flexramp.errors import NotFoundError
from flexramp.tables.market import runs
from flexramp_market.rolling.case import MASTER_LISTS
from flexramp_market.rolling.history import DEPTH, History
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.plan import Plan
from flexramp_market.rolling.timeline import MARKETS, Horizon, order
from flexramp_market.store import blobs, masters

Document = Literal["case", "result", "awards", "state", "warm_start"]

_LONGEST_HORIZON = 25 * calendar.HOUR
_PLANS = blobs.Memo[Plan](entries=24, source_bytes=256 * 2**20)
_BLOBS = ("case", "result", "awards", "state", "warm_start")
_RECORD = [column for column in runs.c if column.name not in _BLOBS]
_OF_RUN = [runs.c[name] == bindparam(f"of_{name}") for name in ("study", "market", "start")]
_OF_VERSION = [*_OF_RUN, runs.c.version == bindparam("of_version")]
_CURRENT = select(*_RECORD).where(*_OF_RUN, runs.c.current)
_DOCUMENT = {name: select(runs.c[name]).where(*_OF_VERSION) for name in _BLOBS}
_BEFORE = (
    select(runs.c.start)
    .where(*_OF_RUN[:2], runs.c.start < bindparam("of_start"))
    .order_by(runs.c.start.desc())
    .limit(1)
)
_RECENT = (
    select(*(runs.c[n] for n in ("market", "start", "version", "intervals", "status", "digest")))
    .where(runs.c.study == bindparam("study"), runs.c.current)
    .where(runs.c.as_of <= bindparam("as_of"), runs.c.as_of > bindparam("since"))
    .where((runs.c.market == "STUC") | (runs.c.as_of > bindparam("lately")))
    .order_by(runs.c.start.desc())
)


def _key(study: str, market: Market, start: datetime, version: int | None = None) -> dict[str, Any]:
    key = {"of_study": study, "of_market": market, "of_start": start}
    return key if version is None else {**key, "of_version": version}


def _record(row: Any) -> Run:
    fields = {name: value for name, value in row._asdict().items() if name in Run.model_fields}
    if row.standing_market:
        fields["standing"] = RunReference(
            market=row.standing_market, start=row.standing_start, version=row.standing_version
        )
    return Run(trade_date=calendar.trade_date(row.start), **fields)


def find(
    db: Connection, study: str, market: Market, start: datetime, version: int | None = None
) -> Run | None:
    query = _CURRENT if version is None else select(*_RECORD).where(*_OF_VERSION)
    row = db.execute(query, _key(study, market, start, version)).first()
    return _record(row) if row else None


def require(
    db: Connection, study: str, market: Market, start: datetime, version: int | None = None
) -> Run:
    if run := find(db, study, market, start, version):
        return run
    which = "" if version is None else f" of version {version}"
    raise NotFoundError(f"No {market} run{which} starts at {start:%Y-%m-%dT%H:%M:%SZ}.")


def listed(
    db: Connection, study: str, conditions: Sequence[ColumnElement[bool]], paging: Paging
) -> list[Run]:
    rank = case({market: k for k, market in enumerate(MARKETS)}, value=runs.c.market)
    query = select(*_RECORD).where(runs.c.study == study, *conditions)
    query = query.order_by(runs.c.as_of, rank, runs.c.version)
    return [_record(row) for row in db.execute(query.offset(paging.offset).limit(paging.fetch))]


def latest_before(db: Connection, study: str, market: Market, start: datetime) -> datetime | None:
    """The start of the market's last stored run before `start`."""
    found: datetime | None = db.scalar(_BEFORE, _key(study, market, start))
    return found


def add(db: Connection, study: str, run: Run, **documents: bytes | None) -> None:
    """Store `run` as the current version."""
    if run.version > 1:
        earlier = update(runs).where(*_OF_RUN).values(current=False)
        db.execute(earlier, _key(study, run.market, run.start))
    row = run.model_dump(exclude={"trade_date", "standing"})
    for name in ("market", "start", "version"):
        row[f"standing_{name}"] = getattr(run.standing, name, None)
    state = documents.get("state")
    row |= {"study": study, "current": True, "digest": blobs.digest(state) if state else None}
    db.execute(insert(runs), row | {name: documents.get(name) for name in _BLOBS})


def document(db: Connection, study: str, run: RunReference, name: Document) -> bytes | None:
    """As it is stored."""
    found: bytes | None = db.scalar(
        _DOCUMENT[name], _key(study, run.market, run.start, run.version)
    )
    return found


def pack_case(solved: Case, master: Master) -> bytes:
    """Without the lists that are the master file's own."""
    same = {name for name in MASTER_LISTS if getattr(solved, name) == getattr(master.file, name)}
    return blobs.pack(solved.model_dump_json(exclude=same, exclude_unset=True).encode())


def case_json(db: Connection, study: str, run: Run) -> bytes:
    stored = orjson.loads(json_of(db, study, run, "case"))
    master = orjson.loads(masters.document(db, study, run.master_version))
    left_out = [name for name in MASTER_LISTS if name in master and name not in stored]
    return orjson.dumps(stored | {name: master[name] for name in left_out})


def json_of(db: Connection, study: str, run: Run, name: Document) -> bytes:
    if stored := document(db, study, run, name):
        return blobs.unpack(stored)
    why = "STUC binds nothing" if run.status == "solved" else f"its status is {run.status}"
    if standing := run.standing:
        why += f", and the {standing.market} run of {standing.start:%Y-%m-%dT%H:%MZ} stands for it"
    raise NotFoundError(f"The run has no {name}: {why}.")


def solved(
    db: Connection, study: str, market: Market, start: datetime, version: int | None = None
) -> tuple[Case, Result]:
    run = require(db, study, market, start, version)
    result = Result.model_validate_json(json_of(db, study, run, "result"))
    return Case.model_validate_json(case_json(db, study, run)), result


def awards(
    db: Connection, study: str, conditions: Sequence[ColumnElement[bool]], paging: Paging
) -> list[bytes]:
    """The JSON of the current runs' broadcasts, in order."""
    query = select(runs.c.awards).filter_by(study=study, current=True)
    query = query.where(runs.c.awards.is_not(None), *conditions).order_by(runs.c.start)
    return [
        blobs.unpack(one) for one in db.scalars(query.offset(paging.offset).limit(paging.fetch))
    ]


def history(
    db: Connection,
    study: str,
    master: Master,
    horizon: Horizon,
    timeline: Timeline,
    as_of: datetime | None = None,
) -> History:
    """The runs before `horizon`'s own, or those made by `as_of`, as far as they still matter."""
    hold = timeline.hold_minutes * calendar.MINUTE
    now = order(horizon.market, horizon.start) if as_of is None else (as_of, len(MARKETS))
    longest = max(2 * calendar.HOUR, timeline.rtd_intervals * 5 * calendar.MINUTE)
    window = {
        "as_of": now[0],
        "since": horizon.start - _LONGEST_HORIZON - hold,
        "lately": horizon.start - longest - hold - calendar.HOUR,
    }
    plans, unsolved, taken = [], set(), Counter[str]()
    for row in db.execute(_RECENT, {"study": study, **window}).all():
        if order(row.market, row.start) >= now:
            continue
        if row.status != "solved":
            if row.market == "RTPD":
                unsolved.add(row.start)
        elif taken[row.market] < DEPTH[row.market]:
            taken[row.market] += 1
            if Horizon(row.market, row.start, row.intervals).end + hold >= horizon.start:
                plans.append(_plan(db, study, row).aligned(master))
    return History(plans, unsolved)


def _plan(db: Connection, study: str, row: Any) -> Plan:
    if plan := _PLANS.get(row.digest):
        return plan
    key = _key(study, row.market, row.start, row.version)
    plan = Plan.loads(db.execute(_DOCUMENT["state"], key).scalar_one())
    return _PLANS.put(row.digest, plan, sum(array.nbytes for array in plan.arrays.values()))
