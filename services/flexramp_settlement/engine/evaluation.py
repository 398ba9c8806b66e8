"""The evaluation of a plan on the determinants of one trade date or month."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from itertools import islice

import numpy as np
import polars as pl

from flexramp.errors import Fault, InputError, shown
from flexramp_settlement.engine.catalogue import SETTLED_INTERVAL, Plan
from flexramp_settlement.engine.expressions import Cell, Constant, Determinant, Expr, Operation
from flexramp_settlement.engine.grid import Entities, Grid, take
from flexramp_settlement.engine.layout import Given, rows_of
from flexramp_settlement.engine.subscripts import Key, Period
from flexramp_settlement.engine.timeline import Timeline

_FAULTS_PER_FORMULA = 50


class Evaluation:
    """Evaluates each determinant once, when it is first needed."""

    def __init__(self, plan: Plan, timeline: Timeline, given: Mapping[str, Given]) -> None:
        self.plan, self.settings, self.timeline, self.given = plan, plan.settings, timeline, given
        self.notices = list(plan.notices)
        self._determinants: dict[str, Grid] = {}
        self._parts: dict[Expr, Grid] = {}
        #: Rows that lack a required value, each with how many more of its entity do.
        self._absent: list[tuple[Operation, Cell, int]] = []
        self._used: set[str] = set()
        #: How many formulas still need each determinant, while memory is to be spared.
        self._uses: Counter[str] | None = None
        self._closed = None
        if SETTLED_INTERVAL.name in given:
            flags = self.determinant(SETTLED_INTERVAL).values
            self._closed = flags.ne(1).fill_null(True).to_numpy()

    def complete(self, *, keep: Collection[str] | None = None) -> None:
        """Evaluate all that the wanted charge codes give, and note what they warn of.

        With `keep`, only those and the billed amounts outlive their last use. Another is then
        computed again if it is asked for.
        """
        codes = self.plan.codes
        billed = [bill.determinant for code in codes for bill in code.bills]
        warnings = [warning for code in codes for warning in code.warnings]
        if keep is not None:
            self._uses = Counter(
                d.name for f in self.plan.formulas.values() for d in f.determinants()
            )
            self._uses.update([*keep, *(d.name for d in billed)])
            self._uses.update(leaf.text() for each in warnings for leaf in each.expr.leaves())
        for determinant in [*(f.determinant for c in codes for f in c.formulas.values()), *billed]:
            if not self.was_used(determinant.name):
                self.determinant(determinant)
                self._release(determinant.name, 0)
        self._uses = None
        for warning in warnings:
            grid = self.grid(warning.expr)
            if len(found := grid.values.ne(0).arg_true()):
                position, slot = divmod(found[0], grid.size)
                first = self.describe(Cell(warning.expr, grid.entities.keys[position], slot))
                self.notices.append(f"{warning.message} Rows: {len(found)}; the first: {first}.")

    def faults(self) -> list[Fault]:
        """Each absent price or reading that was needed so far."""
        faults: dict[str, Fault] = {}
        for operation, cell, more in list(self._absent):
            for what, fault in self._explain(operation, cell, more):
                faults.setdefault(what, fault)
        return list(faults.values())

    def outputs(self) -> list[Determinant]:
        """The determinants that the wanted charge codes give, in the order of evaluation."""
        wanted = {name for code in self.plan.codes for name in code.formulas}
        return [f.determinant for name, f in self.plan.formulas.items() if name in wanted]

    @property
    def intervals(self) -> int:
        """The five-minute intervals that it settles."""
        closed = 0 if self._closed is None else int(self._closed.sum())
        return len(self.timeline.slots.get(Period.RTD, ())) - closed

    def was_used(self, name: str) -> bool:
        return name in self._used

    def _release(self, name: str, uses: int) -> None:
        if self._uses is not None:
            self._uses[name] -= uses
            if not self._uses[name]:
                self._determinants.pop(name, None)

    def determinant(self, determinant: Determinant) -> Grid:
        name = determinant.name
        if name not in self._determinants:
            try:
                self._determinants[name] = self._compute(determinant)
            except pl.exceptions.ComputeError as error:
                if "overflow" not in str(error):
                    raise
                raise InputError(f"{name} is too large to be money; check its inputs.") from None
            self._used.add(name)
            if formula := self.plan.formulas.get(name):
                for used in formula.determinants():
                    self._release(used.name, 1)
        return self._determinants[name]

    def _compute(self, determinant: Determinant) -> Grid:
        name, period = determinant.name, determinant.period
        size = self.timeline.size(period)
        formula = self.plan.formulas.get(name)
        if formula is None and name in self.given:
            return self.given[name].grid
        if formula and formula.only_with and self.determinant(formula.only_with).is_empty:
            self.notices.append(f"{name} is left out: there is no {formula.only_with.name}.")
        elif formula:
            grid = formula.expr.evaluate(self)
            return Grid(grid.entities, period, size, self.spread(grid, grid.entities, period))
        return Grid.empty(determinant.subscripts, period, size)

    def grid(self, expr: Expr) -> Grid:
        return expr.evaluate(self)

    def part(self, expr: Expr) -> Grid:
        """A part of a formula, kept for the next row that a trace asks for."""
        if expr not in self._parts:
            self._parts[expr] = expr.evaluate(self)
        return self._parts[expr]

    def spread(self, grid: Grid, entities: Entities, period: Period) -> pl.Series:
        """A grid's values for `entities` in each slot of `period` that is to be settled."""
        values = grid.spread(entities, self.timeline.size(period))
        if self._closed is not None and grid.period < period == Period.RTD and self._closed.any():
            closed = np.tile(self._closed, len(entities))
            return take(values, np.where(closed, -1, np.arange(len(values))))
        return values

    def rows(self, determinant: Determinant) -> pl.DataFrame:
        return rows_of(determinant, self.determinant(determinant), self.timeline)

    def cell(self, expr: Expr, key: Key, slot: int, period: Period) -> Cell:
        """The row of `expr` that applies to `key` in a slot of a period as fine or finer."""
        if isinstance(expr, Constant):
            return Cell(expr, {}, 0)
        own = {column: key[column] for column in expr.subscripts}
        return Cell(expr, own, slot // self.timeline.ratio(expr.period, period))

    def value(self, cell: Cell) -> Decimal | None:
        if isinstance(cell.expr, Constant):
            return cell.expr.value(self)
        grid = self.part(cell.expr)
        position = grid.entities.position(cell.key)
        return None if position is None else grid.values.item(position * grid.size + cell.slot)

    def used_by(self, cell: Cell) -> Iterator[Cell]:
        """The rows of determinants, and the constants, that a row was computed from."""
        expr, key, slot = cell
        if isinstance(expr, Determinant):
            if formula := self.plan.formulas.get(expr.name):
                yield from self._named(self.cell(formula.expr, key, slot, expr.period))
        else:
            for part in expr.uses(self, key, slot):
                yield from self._named(part)

    def _named(self, cell: Cell) -> Iterator[Cell]:
        if not cell.expr.operands:
            yield cell
        else:
            yield from self.used_by(cell)

    def origin(self, cell: Cell) -> str | None:
        """Where in the table an input's row is."""
        given = self.given.get(cell.expr.text())
        position = given.grid.entities.position(cell.key) if given else None
        return given.place(position, cell.slot) if given and position is not None else None

    def describe(self, cell: Cell) -> str:
        day, hour, interval = self.timeline.slots[cell.expr.period][cell.slot]
        parts = [f"{column} {shown(value)}" for column, value in cell.key.items() if value]
        time = (
            f"{day}{f' hour {hour}' if hour else ''}{f' interval {interval}' if interval else ''}"
        )
        return ", ".join([*parts, time])

    def report_absent(
        self, operation: Operation, operand: Expr, entities: Entities, cells: pl.Series
    ) -> None:
        size, indices = self.timeline.size(operation.period), cells.to_numpy()
        counts = np.ones(len(indices), np.int64)
        if len(indices) > _FAULTS_PER_FORMULA:
            # One meter's lost day should not crowd out the other meters.
            _, firsts, counts = np.unique(indices // size, return_index=True, return_counts=True)
            indices = indices[firsts]
        for index, count in zip(
            indices[:_FAULTS_PER_FORMULA].tolist(), counts.tolist(), strict=False
        ):
            cell = Cell(operand, entities.keys[index // size], index % size)
            self._absent.append((operation, cell, count - 1))

    def _explain(self, operation: Operation, row: Cell, more: int) -> Iterator[tuple[str, Fault]]:
        """The absent inputs behind a required value, each with the row that needs it."""
        needed = self.cell(row.expr, row.key, row.slot, operation.period)
        others = (self.cell(o, row.key, row.slot, operation.period) for o in operation.leading)
        quantities = [
            cell
            for other in others
            if other.expr is not row.expr
            for cell in islice(self._inputs(other), 50)
            if self.value(cell) is not None
        ]
        quantity = max(quantities, key=lambda cell: self.value(cell) != 0, default=needed)
        absent = [c for c in self._inputs(needed) if c.expr.required and self.value(c) is None]
        # Of alternative prices, name the kind that the table uses.
        absent = [cell for cell in absent if cell.expr.text() in self.given] or absent
        whose = f" of {shown(row.key['resource'])}" if "resource" in row.key else ""
        rest = f" (and in {more:,} more intervals)" if more else ""
        for cell in absent or [needed]:
            missing = f"{cell.expr.text()} is missing for {self.describe(cell)}"
            message = f"{missing}{rest}; {quantity.expr.text()}{whose} needs it"
            yield missing, Fault(self.origin(quantity) or "", message)

    def _inputs(self, cell: Cell) -> Iterator[Cell]:
        for named in self._named(cell):
            if named.expr.text() in self.plan.formulas:
                for part in self.used_by(named):
                    yield from self._inputs(part)
            elif isinstance(named.expr, Determinant):
                yield named
