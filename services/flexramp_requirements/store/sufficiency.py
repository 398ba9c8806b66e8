"""The sufficiency tests of each trade hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from flexramp import calendar
from flexramp.calendar import Snapshot
from flexramp.contracts.sufficiency import SufficiencyBaa
from flexramp.contracts.sufficiency_result import BaaResult, PassGroups, SufficiencyTest
from flexramp.tables.requirements import test_results, tests
from flexramp_requirements.evaluation.evaluate import Evaluation


@dataclass(frozen=True)
class StoredTest:
    test: SufficiencyTest
    totals: list[SufficiencyBaa]
    #: The SufficiencyCase, as JSON.
    inputs: dict[str, Any]


def read(
    db: Connection,
    study: str,
    start: datetime,
    snapshot: Snapshot | None,
    version: int | None = None,
) -> StoredTest | None:
    """By default the latest snapshot, in its highest version."""
    wanted = {"study": study, "start": start, "snapshot": snapshot, "version": version}
    query = select(tests).filter_by(**{name: v for name, v in wanted.items() if v is not None})
    row = db.execute(query.order_by(tests.c.as_of.desc(), tests.c.version.desc()).limit(1)).first()
    if row is None:
        return None
    key = {name: getattr(row, name) for name in wanted}
    found = {baa.baa: baa for baa in db.execute(select(test_results).filter_by(**key))}
    baas = [found[baa["id"]] for baa in row.inputs["baas"]]
    fields = {name: getattr(row, name) for name in SufficiencyTest.model_fields if name != "baas"}
    results = {baa.baa: BaaResult.model_validate(baa.result) for baa in baas}
    totals = [SufficiencyBaa.model_construct(**baa.totals) for baa in baas]
    return StoredTest(SufficiencyTest(**fields, baas=results), totals, row.inputs)


def add(
    db: Connection, study: str, test: SufficiencyTest, evaluation: Evaluation, groups: PassGroups
) -> None:
    key = {"study": study, "start": test.start, "snapshot": test.snapshot, "version": test.version}
    case = evaluation.case
    db.execute(
        insert(tests),
        key
        | {name: getattr(test, name) for name in ("as_of", "forecasts_as_of", "notices")}
        | {name: getattr(case, name) for name in ("area_uncertainty_up", "area_uncertainty_down")}
        | {"inputs": inputs_of(evaluation)},
    )
    rows = [
        key
        | {"baa": baa.id, "participant": baa.participant, "totals": baa}
        | {"passed_up": passed.passed_up, "passed_down": passed.passed_down}
        | {"result": test.baas[baa.id]}
        for baa, passed in zip(evaluation.totals, groups.baas, strict=True)
    ]
    db.execute(insert(test_results), rows)


def inputs_of(evaluation: Evaluation) -> dict[str, Any]:
    return evaluation.case.model_dump(mode="json", exclude_defaults=True)


def passes(
    db: Connection, study: str, hours: Sequence[datetime], as_of: datetime
) -> dict[datetime, dict[str, Any]]:
    """By hour and BAA, `passed_up` and `passed_down` of the latest test that had run by `as_of`."""
    c = test_results.c
    query = select(c.start, c.snapshot, c.version, c.baa, c.passed_up, c.passed_down)
    tested: dict[tuple[datetime, datetime, int], dict[str, Any]] = {}
    for row in db.execute(query.where(c.study == study, c.start.in_(hours))):
        if (ran := row.start - calendar.SNAPSHOT_LEAD[row.snapshot]) <= as_of:
            tested.setdefault((row.start, ran, row.version), {})[row.baa] = row
    return {key[0]: tested[key] for key in sorted(tested)}
