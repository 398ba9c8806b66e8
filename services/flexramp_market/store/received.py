"""The broadcasts that the market has received. Every version is kept, and the highest holds."""

from datetime import datetime

from pydantic_core import to_json
from sqlalchemy import Connection, bindparam, select
from sqlalchemy.dialects.postgresql import insert

from flexramp import calendar
from flexramp.contracts.requirements import RunRequirements
from flexramp.contracts.sufficiency_result import PassGroups
from flexramp.tables.market import received_pass_groups as groups
from flexramp.tables.market import received_requirements as requirements
from flexramp_market.rolling.ramp_needs import Received
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.store import blobs

_ADD_REQUIREMENTS = insert(requirements).on_conflict_do_nothing().returning(requirements.c.version)
_ADD_GROUPS = insert(groups).on_conflict_do_nothing().returning(groups.c.version)
_REQUIREMENTS = (
    select(requirements.c.document)
    .where(requirements.c.study == bindparam("study"), requirements.c.market == bindparam("market"))
    .where(requirements.c.start.between(bindparam("since"), bindparam("start")))
    .order_by(requirements.c.start.desc(), requirements.c.version.desc())
    .limit(1)
)
_GROUPS = (
    select(groups.c.start, groups.c.snapshot, groups.c.document)
    .where(groups.c.study == bindparam("study"))
    .where(groups.c.start >= bindparam("since"), groups.c.start < bindparam("until"))
    .order_by(groups.c.version)
)


def add_requirements(db: Connection, study: str, sent: RunRequirements) -> bool:
    """False if this version had been received."""
    row = {"study": study, "market": sent.market, "start": sent.start, "version": sent.version}
    document = blobs.pack(to_json(sent))
    return db.scalar(_ADD_REQUIREMENTS, {**row, "document": document}) is not None


def add_pass_groups(db: Connection, study: str, sent: PassGroups) -> bool:
    row = {"study": study, "start": sent.start, "snapshot": sent.snapshot, "version": sent.version}
    return db.scalar(_ADD_GROUPS, {**row, "document": sent}) is not None


def load(db: Connection, study: str, horizon: Horizon, hold_minutes: int) -> Received:
    span = horizon.end - horizon.start + hold_minutes * calendar.MINUTE
    wanted = {"market": horizon.market, "since": horizon.start - span, "start": horizon.start}
    document = db.scalar(_REQUIREMENTS, {"study": study, **wanted})
    sent = RunRequirements.model_validate_json(blobs.unpack(document)) if document else None

    hours = {"since": calendar.floor(horizon.start, 60), "until": horizon.end}
    rows = db.execute(_GROUPS, {"study": study, **hours}).all()
    latest: dict[datetime, object] = {}
    for start, snapshot, tested in sorted(rows, key=lambda r: -calendar.SNAPSHOT_LEAD[r.snapshot]):
        if start - calendar.SNAPSHOT_LEAD[snapshot] <= horizon.as_of:
            latest[start] = tested
    return Received(sent, {start: PassGroups.model_validate(d) for start, d in latest.items()})
