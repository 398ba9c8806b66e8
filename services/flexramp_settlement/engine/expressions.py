"""What formulas are written in: determinants, numbers, and arithmetic on their rows.

A coarser value is duplicated over the finer intervals (the guides' INTDUPLICATE), and one with
fewer subscripts over the rows that have more. An absent quantity or flag is zero. A *required*
value, a price or a meter reading, is never zero by absence: a row that needs one is a fault.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from operator import add, ge, gt, mul, neg, sub, truediv
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import polars as pl

from flexramp_settlement.engine.grid import DECIMAL, ZERO, Entities, Grid, cents, shown, union
from flexramp_settlement.engine.subscripts import Key, Period, Subscripts, ordered, parse, spell

if TYPE_CHECKING:
    from flexramp_settlement.engine.evaluation import Evaluation

Operand: TypeAlias = "Expr | int"
SUM, PRODUCT, ATOM = 1, 2, 3


class Cell(NamedTuple):
    """One row of an expression."""

    expr: "Expr"
    key: Key
    slot: int


class Expr:
    subscripts: Subscripts = ()
    period = Period.MONTH
    required = False
    operands: Sequence["Expr"] = ()
    #: How tightly it binds when written out.
    binding = ATOM

    def evaluate(self, run: "Evaluation") -> Grid:
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError

    def uses(self, run: "Evaluation", key: Key, slot: int) -> Iterator[Cell]:
        """The operands' rows behind one row of this expression."""
        for operand in self.operands:
            yield run.cell(operand, key, slot, self.period)

    def leaves(self) -> Iterator["Expr"]:
        if not self.operands:
            yield self
        for operand in self.operands:
            yield from operand.leaves()

    def __add__(self, other: Operand) -> "Expr":
        return Operation("{} + {}", add, self, other, binding=SUM, inner=(SUM, SUM))

    def __sub__(self, other: Operand) -> "Expr":
        return Operation("{} − {}", sub, self, other, binding=SUM, inner=(SUM, PRODUCT))

    def __neg__(self) -> "Expr":
        return Operation("−{}", neg, self, binding=PRODUCT, inner=(ATOM,))

    def __mul__(self, other: Operand) -> "Expr":
        inner = (PRODUCT, PRODUCT)
        return Operation("{} × {}", mul, self, other, rows="all", binding=PRODUCT, inner=inner)

    def __truediv__(self, other: "Setting | int") -> "Expr":
        return Operation("{} / {}", truediv, self, other, binding=PRODUCT, inner=(PRODUCT, ATOM))

    def __gt__(self, other: Operand) -> "Expr":
        return Operation("[{} > {}]", _comparison(gt), self, other)

    def __ge__(self, other: Operand) -> "Expr":
        return Operation("[{} ≥ {}]", _comparison(ge), self, other)

    def where(self, condition: "Expr") -> "Expr":
        """Only the rows in which `condition` is not zero."""
        return self._guarded("{} where {}", lambda x, c: pl.when(c != 0).then(x), condition)

    def unless(self, condition: "Expr") -> "Expr":
        """Only the rows in which `condition` is zero or absent."""
        return self._guarded("{} unless {}", lambda x, c: pl.when(c == 0).then(x), condition)

    def zero_if(self, condition: "Expr") -> "Expr":
        return self._guarded(
            "0 if {1}, else {0}", lambda x, c: pl.when(c == 0).then(x).otherwise(ZERO), condition
        )

    def needing(self, other: "Expr") -> "Expr":
        """The same values. One that is not zero is a fault when `other` has no row for it."""
        needed = Operation("{}", lambda x: x, other, required=True)
        return Operation("{} given {}", lambda x, _: x, self, needed, rows="all", binding=0)

    def _guarded(self, template: str, rule: Callable[..., pl.Expr], condition: "Expr") -> "Expr":
        return Operation(template, rule, self, condition, rows="first", binding=0, inner=(SUM, SUM))


class Determinant(Expr):
    """A named quantity. Formulas refer to it by name, so a later version can define it anew."""

    def __init__(
        self, name: str, letters: str, unit: str, source: str = "", *, required: bool = False
    ) -> None:
        self.name = name
        self.subscripts, self.period = parse(letters)
        self.unit = unit
        self.source = source
        self.required = required

    @property
    def letters(self) -> str:
        return spell(self.subscripts, self.period)

    def evaluate(self, run: "Evaluation") -> Grid:
        return run.determinant(self)

    def text(self) -> str:
        return self.name


class Constant(Expr):
    def value(self, run: "Evaluation") -> Decimal:
        raise NotImplementedError


@dataclass(eq=False)
class Number(Constant):
    number: int

    def value(self, run: "Evaluation") -> Decimal:
        return Decimal(self.number)

    def text(self) -> str:
        return str(self.number)


@dataclass(eq=False)
class Setting(Constant):
    """A number from the settlement settings."""

    name: str

    def value(self, run: "Evaluation") -> Decimal:
        return Decimal(getattr(run.settings, self.name))

    def text(self) -> str:
        return self.name


class Operation(Expr):
    """Arithmetic row by row.

    `rows` says where the result exists: where any operand with all the subscripts does (a sum),
    where all do (a product), or where the first does (a condition).
    """

    def __init__(
        self,
        template: str,
        rule: Callable[..., pl.Expr],
        *operands: Operand,
        rows: Literal["any", "all", "first"] = "any",
        required: bool | None = None,
        binding: int = ATOM,
        inner: Sequence[int] = (),
    ) -> None:
        self.template, self.rule, self.rows = template, rule, rows
        self.binding, self.inner = binding, inner or [0] * len(operands)
        self.operands = [Number(o) if isinstance(o, int) else o for o in operands]
        self.variables = [o for o in self.operands if not isinstance(o, Constant)]
        self.subscripts = ordered(column for o in self.variables for column in o.subscripts)
        self.period = max(o.period for o in self.variables)
        #: Arithmetic on required values alone passes their absence on.
        self.passes_absence = all(o.required for o in self.variables)
        self.required = self.passes_absence if required is None else required
        self.leading = self._leading()
        if ordered(c for o in self.leading for c in o.subscripts) != self.subscripts:
            raise ValueError(f"the subscripts of {self.text()} do not fit together")

    def _leading(self) -> list[Expr]:
        """The operands that decide which rows exist."""
        if self.rows == "first":
            return self.variables[:1]
        if self.passes_absence:
            return self.variables
        if self.rows == "all":
            return [o for o in self.variables if not o.required]
        return [o for o in self.variables if o.subscripts == self.subscripts]

    def text(self) -> str:
        parts = zip(self.operands, self.inner, strict=True)
        return self.template.format(
            *(f"({o.text()})" if o.binding < least else o.text() for o, least in parts)
        )

    def evaluate(self, run: "Evaluation") -> Grid:
        names = {operand: str(index) for index, operand in enumerate(self.variables)}
        grids = {operand: run.grid(operand) for operand in self.variables}
        every = self.passes_absence or self.rows != "any"
        leading = [grids[operand].entities for operand in self.leading]
        entities = reduce(Entities.join, leading) if every else union(leading)
        size = run.timeline.size(self.period)
        if not entities:
            return Grid.empty(self.subscripts, self.period, size)
        frame = pl.DataFrame(
            {name: run.spread(grids[o], entities, self.period) for o, name in names.items()}
        )
        found = [pl.col(names[operand]).is_not_null() for operand in self.leading]
        exists = pl.all_horizontal(found) if every else pl.any_horizontal(found)
        if not self.passes_absence:
            self._report_absent(run, frame, names, exists, entities)
        arguments = [
            pl.lit(o.value(run), DECIMAL)
            if isinstance(o, Constant)
            else pl.col(names[o]).fill_null(ZERO)
            for o in self.operands
        ]
        result = self.rule(*arguments)
        if any(frame[names[operand]].has_nulls() for operand in self.leading):
            result = pl.when(exists).then(result)
        values = frame.select(result).to_series()
        return Grid(entities, self.period, size, values)

    def _report_absent(
        self,
        run: "Evaluation",
        frame: pl.DataFrame,
        names: dict[Expr, str],
        exists: pl.Expr,
        entities: Entities,
    ) -> None:
        if self.rows == "all":
            exists = pl.all_horizontal(shown(pl.col(names[o])) != 0 for o in self.leading)
        for operand, name in names.items():
            if operand.required and frame[name].has_nulls():
                lacking = frame.select(pl.arg_where(exists & pl.col(name).is_null())).to_series()
                run.report_absent(self, operand, entities, lacking)


def _comparison(holds: Callable[[pl.Expr, pl.Expr], pl.Expr]) -> Callable[..., pl.Expr]:
    return lambda a, b: holds(shown(a), shown(b)).cast(pl.Int8).cast(DECIMAL)


def Max(a: Operand, b: Operand) -> Expr:
    return Operation("Max({}, {})", lambda x, y: pl.when(x > y).then(x).otherwise(y), a, b)


def Min(a: Operand, b: Operand) -> Expr:
    return Operation("Min({}, {})", lambda x, y: pl.when(x < y).then(x).otherwise(y), a, b)


def Abs(a: Expr) -> Expr:
    return Operation("|{}|", pl.Expr.abs, a)


def Cents(amount: Expr) -> Expr:
    """As a statement line has it."""
    return Operation("Cents({})", cents, amount)


def Quantity(value: Expr) -> Expr:
    """A required value, taken only where it exists."""
    return Operation("{}", lambda x: x, value, required=False, binding=value.binding)
