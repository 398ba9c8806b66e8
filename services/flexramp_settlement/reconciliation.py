"""The ISO's determinants and amounts against a recalculation, and where the two first part."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np
import polars as pl

from flexramp.contracts.settlement import Cause, Difference, Reconciliation, Tolerance
from flexramp.errors import InputError
from flexramp.limits import enforce
from flexramp.tabular import Reading
from flexramp.validation import validate
from flexramp_settlement.calculation import (
    Settings,
    evaluation,
    month_of,
    refuse_absent,
    settings_of,
)
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.expressions import Cell, Determinant
from flexramp_settlement.engine.grid import ZERO, Grid, shown
from flexramp_settlement.engine.layout import Given
from flexramp_settlement.engine.subscripts import Period
from flexramp_settlement.ownership import own_rows, participants_in
from flexramp_settlement.table import Source, Table, read
from flexramp_settlement.tracing import coordinates, identity, plain

#: A difference in a quantity or price that no rounding of the ISO's arithmetic explains.
_NOISE = Decimal("0.000001")
#: A listed difference takes about as much room as this many values.
_VALUES_PER_DIFFERENCE = 100
#: The search for causes looks at no more rows than this.
_MOST_STEPS = 1_000_000


def reconcile(
    iso: Source | Sequence[Source],
    ours: Source | Sequence[Source] | None = None,
    *,
    tolerance: Decimal | float | str = Decimal("0.01"),
    settings: Settings = None,
    table_options: Reading = None,
) -> Reconciliation:
    """Compute the ISO's amounts again, and list each difference above `tolerance`.

    They are computed from the ISO's own inputs, or from `ours`; the inputs are then compared too.
    """
    most = validate(Tolerance, {"tolerance": str(tolerance)}, "The request").tolerance
    chosen, theirs = settings_of(settings), read(iso, table_options)
    own = theirs if ours is None else read(ours, table_options, "Our table")
    if missing := sorted(set(theirs.days) - set(own.days)):
        raise InputError(f"Our table has no rows for {', '.join(map(str, missing))}.")
    days = {day: evaluation(own.day(day), chosen) for day in own.days}
    months = {first: month_of(days.values(), first, chosen) for first in months_of(theirs)}
    return compare(theirs, days, months, most, same_inputs=ours is None)


def months_of(table: Table) -> list[date]:
    """Those for which it has monthly rows."""
    known = catalogue().determinants
    return [
        d for d, rows in table.rows.items() if any(known[n].period == Period.MONTH for n in rows)
    ]


def compare(
    theirs: Table,
    days: Mapping[date, Evaluation],
    months: Mapping[date, Evaluation],
    tolerance: Decimal,
    *,
    same_inputs: bool = False,
    participant: str | None = None,
) -> Reconciliation:
    """With inputs of our own, only the participants and nodes that the ISO names are compared."""
    pairs = [(days[day], theirs.day(day)) for day in theirs.days]
    pairs += [(run, theirs.month(first)) for first, run in months.items()]
    comparisons = [_Comparison(run, tolerance, participant) for run, _ in pairs]
    notices = list(theirs.notices)
    for comparison, (run, part) in zip(comparisons, pairs, strict=True):
        is_month = Period.MONTH in run.timeline.slots
        given = [
            g for g in part.given.values() if is_month == (g.determinant.period == Period.MONTH)
        ]
        if same_inputs:
            given = _results(run, given)
        named = None if same_inputs else participants_in(part.given.values())
        for each in given:
            name = each.determinant.name
            if (
                participant
                and name in catalogue().computed
                and "ba" not in each.determinant.subscripts
            ):
                notices.append(f"{name} is not one participant's, and is left out.")
            else:
                comparison.add(each, _ours(run, each, named, participant))
        lacks = comparison.sides.keys() & catalogue().computed - run.plan.formulas.keys()
        if alone := sorted(name for name in lacks if comparison.sides[name].ours.is_empty):
            notices.append(
                f"Not computed for {run.timeline.start}, for lack of their inputs or of a formula "
                f"in the version that applies: {', '.join(alone)}."
            )
        notices += [notice for notice in run.notices if lacks or notice not in run.plan.left_out]
    refuse_absent([*days.values(), *months.values()])
    if not any(comparison.sides for comparison in comparisons):
        raise InputError("The table has none of the ISO's results, so there is nothing to compare.")
    count = sum(len(side.listed) for each in comparisons for side in each.sides.values())
    enforce("max_problem_size", count * _VALUES_PER_DIFFERENCE, "values in the differences found")
    found = [difference for each in comparisons for difference in each.differences()]
    if any(comparison.steps > _MOST_STEPS for comparison in comparisons):
        notices.append("There are too many differences to follow each one to its first cause.")
    return Reconciliation(
        tolerance=tolerance,
        compared=sum(side.compared for each in comparisons for side in each.sides.values()),
        differences=sorted(found, key=lambda difference: -abs(difference.difference)),
        notices=list(dict.fromkeys(notices)),
    )


def _results(run: Evaluation, given: list[Given]) -> list[Given]:
    """Those that a charge code computes, unless they are here as the input of another."""
    taken = {d.name for code in run.plan.codes for d in code.inputs()} - run.plan.formulas.keys()
    return [g for g in given if g.determinant.name in catalogue().computed - taken]


@dataclass
class _Sides:
    """Both sides' values of one determinant, on the same entities."""

    determinant: Determinant
    ours: Grid
    iso: Grid
    compared: int
    #: The cells to list, and a mask of those in which the two part.
    listed: list[int]
    parted: np.ndarray
    #: The ISO's rows of hours that our side does not have.
    outside: pl.DataFrame

    def index(self, cell: Cell) -> int | None:
        position = self.ours.entities.position(cell.key)
        return None if position is None else position * self.ours.size + cell.slot


@dataclass
class _Comparison:
    run: Evaluation
    tolerance: Decimal
    #: The one participant whose rows may be looked into, if not everyone's.
    participant: str | None
    sides: dict[str, _Sides] = field(default_factory=dict)
    steps: int = 0

    def add(self, given: Given, ours: Grid) -> None:
        run, determinant = self.run, given.determinant
        name, timeline = determinant.name, run.timeline
        hours = [hour for _, hour, _ in timeline.slots.get(Period.HOUR, ())]
        inside = pl.col("hour").is_null() | pl.col("hour").is_in(hours)
        iso = Given(determinant, given.rows.filter(inside), timeline).grid
        entities = ours.entities.union(iso.entities)
        both = pl.DataFrame(
            {"ours": ours.spread(entities, iso.size), "iso": iso.spread(entities, iso.size)}
        ).select(shown(pl.all()))
        gap = (pl.col("iso").fill_null(ZERO) - pl.col("ours").fill_null(ZERO)).abs()
        present = pl.sum_horizontal(pl.all().is_not_null())
        listed = (gap > self.tolerance) | ((present == 1) & (gap > 0))
        least = (
            self.tolerance if determinant.unit == "$" else min(self.tolerance, _precision(given))
        )
        marks = both.select(listed=listed, parted=listed | (gap > least), compared=present > 0)
        outside = given.rows.filter(~inside, pl.col("value") != 0)
        self.sides[name] = _Sides(
            determinant,
            ours=Grid(entities, iso.period, iso.size, both["ours"]),
            iso=Grid(entities, iso.period, iso.size, both["iso"]),
            compared=int(marks["compared"].sum()) + outside.height,
            listed=marks["listed"].arg_true().to_list(),
            parted=marks["parted"].to_numpy(),
            outside=outside,
        )

    def differences(self) -> Iterator[Difference]:
        formulas = self.run.plan.formulas
        order = {name: index for index, name in enumerate(formulas)}

        @cache
        def may_hide_a_cause(name: str) -> bool:
            used = [d.name for d in formulas[name].determinants()] if name in formulas else []
            parts = (n in self.sides and self.sides[n].parted.any() for n in used)
            return any(parts) or any(map(may_hide_a_cause, used))

        known: dict[object, Cause | None] = {}

        def first(cell: Cell) -> Cause | None:
            """The earliest row at or behind this one in which the two part."""
            if (key := identity(cell)) not in known:
                name, self.steps = key[0], self.steps + 1
                side = self.sides.get(name)
                index = side.index(cell) if side else None
                own = (
                    self._cause(side, index)
                    if side and index is not None and side.parted[index]
                    else None
                )
                # Behind a row on which both agree lies no cause.
                agreed = side is not None and own is None
                is_open = self.participant in (None, cell.key.get("ba", self.participant))
                deeper = (
                    is_open and not agreed and may_hide_a_cause(name) and self.steps <= _MOST_STEPS
                )
                parts = (p for p in self.run.used_by(cell) if isinstance(p.expr, Determinant))
                causes = filter(None, map(first, parts)) if deeper else ()
                known[key] = min(
                    causes, key=lambda c: (order.get(c.name, -1), -abs(_gap(c))), default=own
                )
            return known[key]

        for name in sorted(self.sides, key=lambda name: -order.get(name, -1)):
            side = self.sides[name]
            for index in side.listed:
                own = self._cause(side, index)
                yield _difference(own, side.determinant, first(_cell(side, index)) or own)
            for row in side.outside.iter_rows(named=True):
                subscripts = {c: row[c] for c in side.determinant.subscripts if row.get(c)}
                when = {column: row[column] for column in ("trade_date", "hour", "interval")}
                own = Cause(
                    name=name, **when, subscripts=subscripts, ours=None, iso=plain(row["value"])
                )
                yield _difference(own, side.determinant, own)

    def _cause(self, side: _Sides, index: int) -> Cause:
        ours, iso = (plain(grid.values.item(index)) for grid in (side.ours, side.iso))
        return Cause(**coordinates(self.run, _cell(side, index)), ours=ours, iso=iso)


def _ours(run: Evaluation, iso: Given, named: Collection[str] | None, viewer: str | None) -> Grid:
    """Our rows of the participants `named`; where there is none, of the ISO's subscripts."""
    determinant = iso.determinant
    grid = run.determinant(determinant) if viewer is None else own_rows(run, determinant, viewer)
    if named is None:
        return grid.only(lambda _: determinant.name in run.plan.formulas)
    if "ba" in determinant.subscripts:
        return grid.only(lambda key: key["ba"] in named)
    return grid.only(lambda key: iso.entities.position(key) is not None)


def _precision(given: Given) -> Decimal:
    """Half a unit of the last decimal that the ISO's values have."""
    values = given.rows["value"]
    places = next((n for n in range(7) if (values.round(n) == values).all()), 7)
    return max(Decimal(10) ** -places / 2, _NOISE)


def _cell(side: _Sides, index: int) -> Cell:
    position, slot = divmod(index, side.ours.size)
    return Cell(side.determinant, side.ours.entities.keys[position], slot)


def _gap(cause: Cause) -> Decimal:
    return (cause.iso or Decimal(0)) - (cause.ours or Decimal(0))


def _difference(own: Cause, determinant: Determinant, first: Cause) -> Difference:
    return Difference(
        **dict(own),
        kind="only_iso" if own.ours is None else "only_ours" if own.iso is None else "differs",
        unit=determinant.unit,
        difference=plain(_gap(own)) or Decimal(0),
        first=first,
    )
