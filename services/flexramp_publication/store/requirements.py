"""The requirements of each run, and the models behind them."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, Table, and_, case, exists, select

from flexramp.calendar import BINDING_INTERVAL
from flexramp.tables import requirements as stored
from flexramp_publication.store.sources import Rows, interval, length, named

_runs, _values, _fits = stored.runs, stored.values, stored.fits
_WORKING = ("method", "mosaic", "raw", "bound", "uncertainty", "movement")
_THRESHOLDS = ("nd1", "nd99", "min_mw", "max_mw")
_COMPONENTS = ("demand", "solar", "wind")


def newest(table: Table) -> ColumnElement[bool]:
    """Whether a row is the highest version of what its key names."""
    other = table.alias()
    same = (other.c[key.name] == key for key in table.primary_key if key.name != "version")
    return ~exists().where(*same, other.c.version > table.c.version)


_energy = case(*((_runs.c.market == market, at) for market, at in BINDING_INTERVAL.items()))
#: Where in a run's horizon ramp binds. Like the market's values, it is published under the
#: interval whose energy binds.
_ramp = _energy + case((_runs.c.design == "ramp-2015", 0), else_=1)


def _binding(*columns: ColumnElement[Any]) -> Select[Any]:
    return (
        select(
            *interval(_runs, _runs.c.start + length(_runs).op("*")(_energy)),
            *named(_runs, run_start="start", anchor="start"),
            *named(_values, "product", "area"),
            *columns,
        )
        .join_from(_runs, _values, and_(*(_values.c[key.name] == key for key in _runs.primary_key)))
        .where(newest(_runs), _runs.c.intervals > _ramp)
    )


def _head(row: Any) -> dict[str, object]:
    names = ("start", "end", "market", "run_start", "product", "area")
    return {name: getattr(row, name) for name in names}


def _requirement(row: Any) -> Iterator[dict[str, object]]:
    def binding(values: object) -> object:
        return values[row.position] if isinstance(values, list) else values

    working = row.working or {}
    yield {
        **_head(row),
        "requirement": binding(row.mw),
        "original_requirement": binding(row.original_mw),
        **{name: binding(working.get(name)) for name in (*_WORKING, *_THRESHOLDS)},
        **{f"{name}_error": binding(working.get(name)) for name in _COMPONENTS},
        **{f"{name}_factor": binding(row.allocation.get(name, 0.0)) for name in _COMPONENTS},
    }


requirements = Rows(
    _binding(
        _ramp.label("position"), *named(_values, "mw", "original_mw", "allocation", "working")
    ),
    expand=_requirement,
)


def _of_fit(part: str) -> Select[Any]:
    """A `part` of the parameters that each requirement was computed with."""
    up, down = (_fits.c.document[side][part] for side in ("up", "down"))
    parameters = case((_values.c.product == "FRU", up), else_=down)
    used = _values.c.working["fit"].op("->>")(_ramp)
    return _binding(parameters.label("parameters")).join(
        _fits, and_(_fits.c.study == _runs.c.study, _fits.c.id == used)
    )


def _polynomials(row: Any) -> Iterator[dict[str, object]]:
    for component, coefficients in (row.parameters or {}).items():
        terms = {term: float(coefficients.get(term, 0)) for term in "abc"}
        yield {**_head(row), "component": component, **terms}


def _histograms(row: Any) -> Iterator[dict[str, object]]:
    for component, mw in (row.parameters or {}).items():
        # Ramp up is needed when demand is high and solar and wind are low.
        high = (row.product == "FRU") != (component in ("solar", "wind"))
        percentile = "high" if high else "low"
        yield {**_head(row), "component": component, "percentile": percentile, "mw": float(mw)}


polynomials = Rows(_of_fit("polynomials"), expand=_polynomials)
histograms = Rows(_of_fit("histograms"), expand=_histograms)
