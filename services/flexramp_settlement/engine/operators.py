"""What changes the rows of an expression: sums, averages, selections, labels and allocation."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from operator import add, itemgetter
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from flexramp import calendar
from flexramp.contracts.settlement import SettlementSettings
from flexramp_settlement.engine.expressions import SUM, Cell, Determinant, Expr, Operation
from flexramp_settlement.engine.grid import (
    DECIMAL,
    Entities,
    Grid,
    cells,
    place,
    take,
    union,
)
from flexramp_settlement.engine.subscripts import LETTERS, PASS_GROUP, Key, Period, ordered, parse

if TYPE_CHECKING:
    from flexramp_settlement.engine.evaluation import Evaluation

_ONE = pl.lit(1, DECIMAL)
_VALUE = pl.col("value")


class _Reduction(Expr):
    """Combines the rows of its first operand that share the subscripts `into`."""

    def __init__(self, word: str, into: str, *operands: Expr) -> None:
        self.word, self.operands = word, operands
        self.subscripts, self.period = parse(into)
        self.finest = max(operand.period for operand in operands)
        if not set(self.subscripts) <= set(operands[0].subscripts) or self.period > self.finest:
            raise ValueError(f"{operands[0].text()} lacks some of the subscripts {into}")

    def heading(self) -> str:
        gone = [LETTERS[c] for c in self.operands[0].subscripts if c not in self.subscripts]
        gone += self.finest.letters.removeprefix(self.period.letters)
        return f"{self.word}({', '.join(gone)})"

    def reduce(
        self, run: "Evaluation", grid: Grid, rule: pl.Expr, only: pl.Series | None = None
    ) -> Grid:
        """Apply `rule` to each group of the grid's rows, or of those that `only` marks."""
        entities, size = grid.entities.cut(self.subscripts), run.timeline.size(self.period)
        if len(entities) == len(grid.entities) and size == grid.size:
            values = grid.values if only is None or only.all() else grid.values.set(~only, None)
            order = np.argsort(entities.find(grid.entities))
            if (order[1:] < order[:-1]).any():
                values = take(values, cells(order, size, size))
            return Grid(entities, self.period, size, values)
        groups = cells(entities.find(grid.entities), size, grid.size)
        frame = pl.DataFrame({"group": groups, "value": grid.values})
        frame = frame.drop_nulls() if only is None else frame.filter(only)
        reduced = frame.group_by("group").agg(rule.alias("value"))
        values = place(reduced["value"], reduced["group"].to_numpy(), len(entities) * size)
        return Grid(entities, self.period, size, values)

    def uses(self, run: "Evaluation", key: Key, slot: int) -> Iterator[Cell]:
        first = self.operands[0]
        grid = run.part(first)
        ratio = run.timeline.ratio(self.period, self.finest)
        coarser = run.timeline.ratio(first.period, self.finest)
        group = tuple(key[column] for column in self.subscripts)
        for position in grid.entities.grouped(self.subscripts).get(group, ()):
            member = grid.entities.keys[position]
            for fine in range(slot * ratio, (slot + 1) * ratio):
                if grid.present[position, fine // coarser]:
                    for operand in self.operands:
                        yield run.cell(operand, member, fine, self.finest)


class Sum(_Reduction):
    """The sum over every subscript, and every finer interval, that is not in `into`."""

    def __init__(self, operand: Expr, into: str) -> None:
        super().__init__("Sum", into, operand)

    def text(self) -> str:
        return f"{self.heading()} {{{self.operands[0].text()}}}"

    def evaluate(self, run: "Evaluation") -> Grid:
        grid = run.grid(self.operands[0])
        return self.reduce(run, grid, _VALUE.sum())


class Average(_Reduction):
    """The mean of a price over the rows of `over`. It is absent if any of their prices is."""

    required = True

    def __init__(self, price: Expr, over: Expr, into: str) -> None:
        super().__init__("Average", into, over, price)

    def text(self) -> str:
        over, price = self.operands
        return f"{self.heading()} {{{price.text()}}} over {over.text()}"

    def evaluate(self, run: "Evaluation") -> Grid:
        over, price = map(run.grid, self.operands)
        size = run.timeline.size(self.finest)
        if price.is_empty:
            return Grid.empty(self.subscripts, self.period, run.timeline.size(self.period))
        rows = run.spread(over, over.entities, self.finest).is_not_null()
        prices = Grid(over.entities, self.finest, size, price.spread(over.entities, size))
        mean = pl.when(_VALUE.null_count() == 0).then(_VALUE.sum() / pl.len().cast(DECIMAL))
        return self.reduce(run, prices, mean, rows)


class _Merge(Expr):
    """Has a row wherever one of its operands has."""

    def __init__(self, *operands: Expr) -> None:
        self.operands = operands
        self.subscripts = operands[0].subscripts
        self.period = max(operand.period for operand in operands)
        if any(operand.subscripts != self.subscripts for operand in operands):
            raise ValueError(f"the subscripts of {self.text()} differ")

    def rule(self) -> pl.Expr:
        raise NotImplementedError

    def evaluate(self, run: "Evaluation") -> Grid:
        grids = [grid for grid in map(run.grid, self.operands) if grid.entities]
        size = run.timeline.size(self.period)
        if not grids:
            return Grid.empty(self.subscripts, self.period, size)
        entities = union(grid.entities for grid in grids)
        columns = {str(i): run.spread(grid, entities, self.period) for i, grid in enumerate(grids)}
        values = pl.DataFrame(columns).select(self.rule()).to_series()
        return Grid(entities, self.period, size, values)

    def uses(self, run: "Evaluation", key: Key, slot: int) -> Iterator[Cell]:
        candidates = list(super().uses(run, key, slot))
        found = [cell for cell in candidates if run.value(cell) is not None]
        yield from found[:1] or candidates


class Exists(_Merge):
    """1 where any operand has a row: the guides' `1 + 0 × a + 0 × b`."""

    def text(self) -> str:
        return f"Exists({', '.join(operand.text() for operand in self.operands)})"

    def rule(self) -> pl.Expr:
        return pl.when(pl.any_horizontal(pl.all().is_not_null())).then(_ONE)


class Either(_Merge):
    """The first of several prices that exists."""

    required = True

    def text(self) -> str:
        return f"Either({', '.join(operand.text() for operand in self.operands)})"

    def rule(self) -> pl.Expr:
        return pl.coalesce(pl.all())


class _Rekeyed(Expr):
    """Keeps an operand's values under other keys. The same `words` must mean the same."""

    binding = 0

    def __init__(self, operand: Expr, words: str) -> None:
        self.operands, self.words = (operand,), words
        self.subscripts, self.period = operand.subscripts, operand.period
        self.required = operand.required

    def rekey(self, key: Key) -> Key | None:
        raise NotImplementedError

    def text(self) -> str:
        operand = self.operands[0]
        inner = f"({operand.text()})" if operand.binding < SUM else operand.text()
        return f"{inner} {self.words}"

    def evaluate(self, run: "Evaluation") -> Grid:
        grid = run.grid(self.operands[0])

        def work() -> Entities:
            keys = filter(None, map(self.rekey, grid.entities.keys))
            return Entities(
                self.subscripts, sorted(tuple(map(k.__getitem__, self.subscripts)) for k in keys)
            )

        entities = grid.entities.once(self.words, work)
        return Grid(entities, self.period, grid.size, grid.spread(entities, grid.size))

    def uses(self, run: "Evaluation", key: Key, slot: int) -> Iterator[Cell]:
        cell = run.cell(self.operands[0], key, slot, self.period)
        if self.rekey(cell.key) == key:
            yield cell


class Where(_Rekeyed):
    """The rows whose subscripts pass a test, which `words` states."""

    def __init__(self, operand: Expr, words: str, test: Callable[[Key], bool]) -> None:
        super().__init__(operand, f"where {words}")
        self.test = test

    def rekey(self, key: Key) -> Key | None:
        return key if self.test(key) else None


class Label(_Rekeyed):
    """The same values with further subscripts, each a fixed text or a function of the others."""

    def __init__(self, operand: Expr, words: str, **labels: str | Callable[[Key], str]) -> None:
        super().__init__(operand, f"with {words}")
        self.labels = labels
        self.subscripts = ordered([*operand.subscripts, *labels])

    def rekey(self, key: Key) -> Key:
        return key | {c: v if isinstance(v, str) else v(key) for c, v in self.labels.items()}


class ByHost(Operation):
    """The same values, under the host control area of their BAA in each interval."""

    def __init__(self, operand: Expr, passed: Determinant) -> None:
        self.operand, self.passed = operand, passed
        inside = Label(operand.where(passed), f"Q'' = {PASS_GROUP}", host_control_area=PASS_GROUP)
        outside = Label(operand.unless(passed), "Q'' = Q'", host_control_area=itemgetter("baa"))
        super().__init__("", add, inside, outside)

    def text(self) -> str:
        return f"ByHostControlArea({self.operand.text()}, {self.passed.name})"


class Listed(Expr):
    """1 for each name that a setting lists."""

    period = Period.DAY

    def __init__(self, setting: str, subscript: str) -> None:
        self.setting, self.subscripts = setting, (subscript,)

    def text(self) -> str:
        return f"[{LETTERS[self.subscripts[0]]} in {self.setting}]"

    def evaluate(self, run: "Evaluation") -> Grid:
        names = sorted(set(getattr(run.settings, self.setting)))
        entities = Entities(self.subscripts, [(name,) for name in names])
        return Grid(entities, self.period, 1, pl.repeat(1, len(names), dtype=DECIMAL, eager=True))


class TimeOfUse(Expr):
    """1 in each hour, under the `time_of_use` that `name` gives its hour ending on the clock."""

    subscripts = ("time_of_use",)
    period = Period.HOUR

    def __init__(self, words: str, name: Callable[[SettlementSettings, int], str]) -> None:
        self.words, self.name = words, name

    def text(self) -> str:
        return self.words

    def evaluate(self, run: "Evaluation") -> Grid:
        starts = (
            calendar.day_start(day) + timedelta(hours=(hour or 1) - 1)
            for day, hour, _ in run.timeline.slots[Period.HOUR]
        )
        names = [self.name(run.settings, s.astimezone(calendar.PACIFIC).hour + 1) for s in starts]
        distinct = sorted(set(names))
        flags = [1 if name == label else None for label in distinct for name in names]
        entities = Entities(self.subscripts, [(label,) for label in distinct])
        return Grid(entities, self.period, len(names), pl.Series(flags).cast(DECIMAL))


class Allocate(Expr):
    """Shares an amount in cents pro rata, by largest remainders, so that the shares add up to it.

    `of` is the sum of the weights that share each amount. Equal remainders go in the order of
    the subscripts. An amount with no weight above zero is not allocated.
    """

    def __init__(self, amount: Expr, weight: Expr, of: Expr) -> None:
        self.operands = (amount, weight, of)
        self.subscripts, self.period = weight.subscripts, weight.period
        if amount.subscripts != of.subscripts or len({o.period for o in self.operands}) > 1:
            raise ValueError(f"the subscripts of {self.text()} do not fit together")

    def text(self) -> str:
        amount, weight, of = (operand.text() for operand in self.operands)
        return f"LargestRemainders({amount} × {weight} / {of})"

    def evaluate(self, run: "Evaluation") -> Grid:
        amount, weight, of = map(run.grid, self.operands)
        entities, size = weight.entities, weight.size
        whole = pl.col("amount").abs() * 100
        exact = whole * (pl.col("weight") / pl.col("of"))
        floor = pl.col("exact").floor()
        # Rounded, so that remainders which differ only by the residue of a division are equal.
        remainder = (pl.col("exact") - floor).round(9)
        rank = pl.col("remainder").rank("ordinal", descending=True).over("pool")
        extra = rank.cast(DECIMAL) <= whole - pl.col("floor").sum().over("pool")
        share = (pl.col("floor") + extra.cast(pl.Int8).cast(DECIMAL)) / 100
        shares = (
            pl.DataFrame(
                {
                    "pool": cells(amount.entities.find(entities), size, size),
                    "amount": amount.spread(entities, size),
                    "weight": weight.values,
                    "of": of.spread(entities, size),
                }
            )
            .with_row_index("cell")
            .filter(pl.col("weight") > 0, pl.col("of") > 0, pl.col("amount").is_not_null())
            .with_columns(exact=exact)
            .with_columns(floor=floor, remainder=remainder)
            .select("cell", share=pl.when(pl.col("amount") < 0).then(-share).otherwise(share))
        )
        values = place(shares["share"], shares["cell"].to_numpy(), len(weight.values))
        return Grid(entities, self.period, size, values)
