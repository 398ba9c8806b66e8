"""The sufficiency tests of each BAA, from the totals and results that were stored."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Integer, Select, column, literal, select, true, values

from flexramp.calendar import HOUR, MINUTE
from flexramp.tables import requirements as stored
from flexramp_publication.store.requirements import newest
from flexramp_publication.store.sources import Rows, named

Row = dict[str, object]

_QUARTER = 15 * MINUTE
_results, _tests = stored.test_results, stored.tests
_quarters = values(column("quarter", Integer), name="quarters").data([(0,), (1,), (2,), (3,)])
#: Each direction, with the capacity test that measures it.
_DIRECTIONS = (("up", "under"), ("down", "over"))


def _tested(start: ColumnElement[Any], end: ColumnElement[Any]) -> Select[Any]:
    same_test = (_results.c[key.name] == key for key in _tests.primary_key)
    return select(
        start.label("start"),
        end.label("end"),
        *named(_tests, "study", "snapshot", "forecasts_as_of", anchor="start"),
        *named(_results, "baa", "participant", "totals", "result"),
    ).where(*same_test, newest(_tests))


_hours = _tested(_tests.c.start, _tests.c.start + HOUR)
_start = _tests.c.start + literal(_QUARTER).op("*")(_quarters.c.quarter)
_intervals = (
    _tested(_start, _start + _QUARTER)
    .add_columns(_quarters.c.quarter)
    .join_from(_tests, _quarters, true())
)


def _head(row: Any) -> Row:
    return {name: getattr(row, name) for name in ("start", "end", "snapshot", "baa", "participant")}


def _hourly(row: Any) -> Row:
    return {**_head(row), "end": row.start + HOUR}


def _at(fields: dict[str, Any] | None, quarter: int) -> dict[str, Any]:
    """One interval of a document whose lists have a value for each."""
    return {n: v[quarter] if isinstance(v, list) else v for n, v in (fields or {}).items()}


def _verdict(passed: bool) -> str:
    return "Pass" if passed else "Fail"


def _outcomes(row: Any) -> Iterator[Row]:
    def outcome(test: str, way: str | None, result: dict[str, Any], capability: str) -> Row:
        return {
            "test": test,
            "direction": way,
            "passed": result["passed"],
            "requirement": result["requirement_mw"],
            "capability": result.get(capability),
            "margin": result["margin_mw"],
        }

    if row.quarter == 0 and (balancing := row.result.get("balancing")):
        yield _hourly(row) | outcome("balancing", None, balancing, "")
    for way, insufficiency in _DIRECTIONS:
        if capacity := _at(row.result.get(f"capacity_{insufficiency}"), row.quarter):
            yield _head(row) | outcome("capacity", way, capacity, "bid_range_mw")
        if ramp := _at(row.result.get(f"ramp_{way}"), row.quarter):
            yield _head(row) | outcome("ramp", way, ramp, "capability_mw")


def _inputs(row: Any) -> Iterator[Row]:
    for way, _ in _DIRECTIONS:
        if uncertainty := _at(row.result.get(f"uncertainty_{way}"), row.quarter):
            yield {
                **_head(row),
                "direction": way,
                "minutes": 15 * (row.quarter + 1),
                "requirement": _at(row.result.get(f"ramp_{way}"), row.quarter).get(
                    "requirement_mw"
                ),
                "uncertainty": uncertainty["own_mw"],
                "diversity_benefit": uncertainty["diversity_benefit_mw"],
                "credit": uncertainty["credit_mw"],
                "adjusted_uncertainty": uncertainty["adjusted_mw"],
                "import_capability": row.totals.get("import_capability", 0.0),
                "export_capability": row.totals.get("export_capability", 0.0),
            }


def _forecasts(row: Any) -> Iterator[Row]:
    totals, issued = _at(row.totals, row.quarter), {"as_of": row.forecasts_as_of}
    if row.quarter == 0 and totals.get("hourly_demand") is not None:
        yield _hourly(row) | issued | {"granularity": "hourly", "demand": totals["hourly_demand"]}
    if totals.get("demand") is not None:
        yield _head(row) | issued | {"granularity": "15min", "demand": totals["demand"]}


def _balancing_test(row: Any) -> Iterator[Row]:
    if test := row.result.get("balancing"):
        yield {
            **_head(row),
            "test_result": _verdict(test["passed"]),
            "imbalance_direction": test["direction"],
            "imbalance_amount_mw": test["imbalance_mw"],
            "imbalance_percentage": test["imbalance_percent"],
            "requirement_amount_mw": test["requirement_mw"],
        }


def _capacity_tests(row: Any) -> Iterator[Row]:
    for _, insufficiency in _DIRECTIONS:
        if test := row.result.get(f"capacity_{insufficiency}"):
            worst = _at(test, test["worst_interval"] - 1)
            yield {
                **_head(row),
                "insufficiency_direction": insufficiency.title(),
                "test_status": _verdict(worst["passed"]),
                "insufficiency_amount_mw": worst["insufficiency_mw"],
                "insufficiency_percentage": worst["insufficiency_percent"],
                "worst_interval": worst["worst_interval"],
            }


def _ramp_tests(row: Any) -> Iterator[Row]:
    for way, _ in _DIRECTIONS:
        if test := _at(row.result.get(f"ramp_{way}"), row.quarter):
            yield {
                **_head(row),
                **test,
                "ramp_direction": way.title(),
                "test_status": _verdict(test["passed"]),
                "requirement_amount_mw": test["requirement_mw"],
            }


results = Rows(_intervals, expand=_outcomes)
inputs = Rows(_intervals, expand=_inputs)
forecasts = Rows(_intervals, expand=_forecasts)
balancing_tests = Rows(_hours, expand=_balancing_test)
capacity_tests = Rows(_hours, expand=_capacity_tests)
ramp_tests = Rows(_intervals, expand=_ramp_tests)
