"""The SQL of simulations, comparisons and wall clocks."""

import gzip
from datetime import datetime

import orjson
from pydantic_core import to_json
from sqlalchemy import Connection, Table, func, select, update
from sqlalchemy.dialects.postgresql import insert

from flexramp.contracts.comparison import Comparison, HourMeasures
from flexramp.contracts.simulation import Plan, Simulation, StepFailure, WallClock
from flexramp.contracts.system import System
from flexramp.errors import NotFoundError, shown
from flexramp.tables.simulation import comparisons, hours, simulations, wall_clocks


def _upsert(db: Connection, table: Table, **values: object) -> None:
    keys = [column.name for column in table.primary_key]
    db.execute(insert(table).values(values).on_conflict_do_update(index_elements=keys, set_=values))


def find_plan(db: Connection, study: str) -> tuple[Plan, int] | None:
    """The plan, and how many of its steps are done."""
    query = select(simulations.c.plan, simulations.c.steps_done).filter_by(study=study)
    row = db.execute(query).first()
    return (Plan.model_validate(row.plan), row.steps_done) if row else None


def require_plan(db: Connection, study: str) -> tuple[Plan, int]:
    if found := find_plan(db, study):
        return found
    raise NotFoundError(
        f"The study {shown(study)} has no simulation. "
        "PUT /simulation/v1/studies/{study}/simulation gives it one."
    )


def read_system(db: Connection, study: str) -> System:
    packed = db.execute(select(simulations.c.system).filter_by(study=study)).scalar_one()
    return System.model_validate(orjson.loads(gzip.decompress(packed)))


def save_simulation(db: Connection, study: str, simulation: Simulation) -> None:
    system = gzip.compress(to_json(simulation.system), compresslevel=1, mtime=0)
    _upsert(
        db, simulations, study=study, plan=simulation.plan.model_dump(mode="json"), system=system
    )


def record_steps(db: Connection, study: str, done: int) -> None:
    furthest = func.greatest(simulations.c.steps_done, done)
    db.execute(update(simulations).filter_by(study=study).values(steps_done=furthest))


def save_hour(db: Connection, study: str, hour: HourMeasures) -> None:
    _upsert(db, hours, study=study, start=hour.start, measures=hour.model_dump(mode="json"))


def read_hours(db: Connection, study: str) -> list[HourMeasures]:
    query = select(hours.c.measures).filter_by(study=study).order_by(hours.c.start)
    return [HourMeasures.model_validate(measures) for measures in db.scalars(query)]


def save_comparison(db: Connection, comparison: Comparison) -> None:
    _upsert(db, comparisons, study=comparison.study, document=comparison.model_dump(mode="json"))


def read_comparisons(db: Connection, study: str | None = None) -> list[Comparison]:
    query = select(comparisons.c.study, comparisons.c.document).order_by(comparisons.c.study)
    rows = db.execute(query.filter_by(study=study) if study else query)
    # An imported study may have another id than the one that it was exported with.
    return [Comparison.model_validate({**row.document, "study": row.study}) for row in rows]


def read_wall_clock(db: Connection, study: str) -> WallClock:
    row = db.execute(select(wall_clocks).filter_by(study=study)).first()
    if row is None:
        return WallClock(following=False)
    return WallClock(following=row.following, time=row.time, failures=row.failures)


def save_wall_clock(
    db: Connection, study: str, following: bool, time: datetime, failures: list[StepFailure]
) -> None:
    kept = [failure.model_dump(mode="json") for failure in failures]
    _upsert(db, wall_clocks, study=study, following=following, time=time, failures=kept)
