"""Between the rows of a long table and the grids that formulas work on."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from flexramp.errors import Fault
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.grid import (
    DECIMAL,
    SHOWN_DECIMALS,
    Entities,
    Grid,
    Indices,
    place,
    shown,
)
from flexramp_settlement.engine.subscripts import LETTERS
from flexramp_settlement.engine.timeline import TIME_SCHEMA, Timeline

VALUE = pl.Decimal(38, SHOWN_DECIMALS)
#: The subscripts that every table has a column for. The others appear when they are used.
USUAL = ("ba", "resource", "resource_type", "baa", "subtype", "pnode")
FURTHER = tuple(column for column in LETTERS if column not in USUAL)
SCHEMA = pl.Schema(
    {
        "name": pl.Categorical(),
        **TIME_SCHEMA,
        **dict.fromkeys(USUAL, pl.Categorical()),
        "value": VALUE,
    }
)
FAULTS_PER_CAUSE = 20


def origin(rows: pl.DataFrame, index: int) -> str:
    """Where a row came from, by its columns `file` and `row`."""
    file, row = (rows[c][index] if c in rows.columns else None for c in ("file", "row"))
    return ", ".join(filter(None, [file, row and f"row {row}"]))


@dataclass(frozen=True)
class Given:
    """One determinant's rows of one trade date or month, laid out when first needed."""

    determinant: Determinant
    rows: pl.DataFrame
    timeline: Timeline

    @cached_property
    def _located(self) -> tuple[Entities, Indices]:
        """The entities, and the position of each row's among them."""
        subscripts, height = self.determinant.subscripts, self.rows.height
        filled = [c for c in subscripts if c in self.rows and self.rows[c].count()]
        if not filled:
            blank = [("",) * len(subscripts)] * min(height, 1)
            return Entities(subscripts, blank), np.zeros(height, np.int64)
        numbered = self.rows.select(filled).with_row_index("first")
        first = numbered.select(pl.col("first").first().over(filled)).to_series().to_numpy()
        firsts = np.flatnonzero(first == np.arange(height))
        distinct = numbered[firsts].select(
            pl.col(c).cast(pl.String).fill_null("") if c in filled else pl.lit("").alias(c)
            for c in subscripts
        )
        found = distinct.rows()
        order = sorted(range(len(found)), key=found.__getitem__)
        positions = np.zeros(height, np.int64)
        positions[firsts[order]] = np.arange(len(found))
        return Entities(subscripts, [found[index] for index in order]), positions[first]

    @property
    def entities(self) -> Entities:
        return self._located[0]

    def _cells(self) -> Indices:
        period = self.determinant.period
        slots: Indices = self.timeline.slots_of(period, self.rows).to_numpy()
        return self._located[1] * self.timeline.size(period) + slots

    @cached_property
    def grid(self) -> Grid:
        period = self.determinant.period
        size = self.timeline.size(period)
        values = place(self.rows["value"].cast(DECIMAL), self._cells(), len(self.entities) * size)
        return Grid(self.entities, period, size, values)

    def duplicates(self) -> Iterator[Fault]:
        if self.grid.values.count() == self.rows.height:
            return
        cells = pl.Series(self._cells())
        for index in (~cells.is_first_distinct()).arg_true().head(FAULTS_PER_CAUSE):
            first = origin(self.rows, cells.index_of(cells[index]) or 0)
            message = (
                f"is a duplicate of {first}: the same {self.determinant.name}, time and subscripts"
            )
            yield Fault(origin(self.rows, index), message)

    @cached_property
    def _rows_by_cell(self) -> Indices:
        rows = np.full(len(self.grid.values), -1)
        rows[self._cells()] = np.arange(self.rows.height)
        return rows

    def place(self, position: int, slot: int) -> str | None:
        index = int(self._rows_by_cell[position * self.grid.size + slot])
        return origin(self.rows, index) if index >= 0 else None

    def digest(self) -> str:
        """The same for the same values, in whatever order their rows came."""
        times = self.timeline.slots[self.determinant.period]
        low_bits = self.grid.values.drop_nulls().to_physical().cast(pl.Int64, wrap_numerical=True)
        digest = hashlib.sha256(f"{self.entities.rows}{times}".encode())
        digest.update(np.packbits(self.grid.values.is_null().to_numpy()).tobytes())
        digest.update(low_bits.to_numpy().astype("<i8").tobytes())
        return digest.hexdigest()


def rows_of(determinant: Determinant, grid: Grid, timeline: Timeline) -> pl.DataFrame:
    """The rows that exist, by subscripts and then time."""
    cells = grid.values.is_not_null().arg_true()
    values = pl.select(shown(pl.lit(grid.values.drop_nulls())).cast(VALUE).alias("value"))
    subscripts = grid.entities.frame
    return pl.DataFrame(
        [
            *timeline.frame(grid.period)[cells % grid.size],
            *(subscripts[cells // grid.size] if subscripts.width else ()),
            *values,
        ]
    ).with_columns(name=pl.lit(determinant.name, pl.Categorical))


def long_table(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One table, with the usual columns and then any others that are used."""
    table = pl.concat([pl.DataFrame(schema=SCHEMA), *parts], how="diagonal", rechunk=False)
    further = [column for column in FURTHER if column in table and table[column].count()]
    return table.select(*SCHEMA, *further)
