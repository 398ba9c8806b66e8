"""Text cells into typed columns, with a fault for each cell that is not what it should be."""

import re
from collections.abc import Callable, Mapping
from zoneinfo import ZoneInfo

import polars as pl

from flexramp.calendar import PACIFIC
from flexramp.errors import Fault, did_you_mean, shown
from flexramp.tabular import numbers, times
from flexramp.tabular.cells import Cells
from flexramp.tabular.columns import Column
from flexramp.tabular.options import TableOptions, option

_FAULTS_PER_CAUSE = 20
_NUMERIC = ("integer", "number", "decimal")
_ABSENT = ["NA", "N/A", "n/a", "na", "#N/A", "NULL", "null", "None", "none"]
_FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "on", "1", "1.0", "1.00"], True),
    **dict.fromkeys(["false", "f", "no", "n", "off", "0", "0.0", "0.00"], False),
}
_UTC_HEADING = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z+-])", re.I)


class Converter:
    """Converts the columns of one table, which share a decimal mark and a date order."""

    def __init__(self, cells: Cells, rows: pl.Series, options: TableOptions) -> None:
        self.cells, self.rows, self.options = cells, rows, options
        self.faults: list[tuple[int, Fault]] = []

    def convert(self, found: list[tuple[Column, pl.Series]]) -> list[pl.Series]:
        """Each series, which bears its heading as its name, as its column's kind and name."""
        found = [(c, text if c.kind == "text" else _without_absent(text)) for c, text in found]
        numeric = {column.name: text for column, text in found if column.kind in _NUMERIC}
        spelt, mark = numbers.plain(numeric, self.cells, self.rows, self.options)
        order = self.options.date_order or times.date_order(
            (
                value
                for column, text in found
                if column.kind in ("date", "instant")
                for value in text.drop_nulls().unique(maintain_order=True).to_list()
            ),
            self.cells.place,
        )
        converted = []
        for column, text in found:
            if not column.may_be_blank:
                self._report(text, text.is_null(), lambda _: "is empty, but needs a value")
            if column.kind in _NUMERIC:
                values = self._number(column, text, spelt[column.name], mark)
            else:
                values = self._other(column, text, order)
            converted.append(values.alias(column.name))
        return converted

    def _number(self, column: Column, text: pl.Series, spelt: pl.Series, mark: str) -> pl.Series:
        values = spelt.cast(pl.Float64, strict=False)
        good = (values.is_not_nan() if column.infinite else values.is_finite()).fill_null(False)

        def not_a_number(value: str) -> str:
            if re.fullmatch(r"[-+]?[\d.,]*[.,]\d+", value):
                return (
                    f"{shown(value)} is not a number with a decimal {mark}; "
                    f"mend it, or see {option('decimal_mark')}"
                )
            return f"{shown(value)} is not a number"

        self._report(text, ~good & text.is_not_null(), not_a_number)
        most = {"integer": 2.0**53, "decimal": 10.0 ** (37 - column.scale)}.get(column.kind)
        if most is not None:
            self._refuse(text, good & (values.abs() >= most), "is too large")
            good &= (values.abs() < most).fill_null(False)
        if column.minimum is not None:
            self._refuse(text, good & (values < column.minimum), f"is below {column.minimum:g}")
        if column.maximum is not None:
            self._refuse(text, good & (values > column.maximum), f"is above {column.maximum:g}")
        if column.kind == "integer":
            self._refuse(text, good & (values != values.floor()), "is not a whole number")
            return values.cast(pl.Int64, strict=False)
        if column.kind == "decimal":
            exact = spelt.cast(pl.Decimal(38, column.scale), strict=False)
            self._refuse(text, good & exact.is_null(), "has too many digits")
            return exact
        return values

    def _other(self, column: Column, text: pl.Series, order: str) -> pl.Series:
        if column.kind == "date":
            return self._each(text, lambda value: times.to_date(value, order), pl.Date())
        if column.kind == "instant":
            named = "UTC" if _UTC_HEADING.search(text.name) else self.options.time_zone
            zone = ZoneInfo(named) if named else PACIFIC
            kind = pl.Datetime("us", "UTC")
            return self._each(text, lambda value: times.to_instant(value, order, zone), kind)
        if column.kind == "flag":
            return self._each(text, _one_of(_FLAGS, "true or false"), pl.Boolean())
        if column.choices:
            choices = {choice.casefold(): choice for choice in column.choices}
            wanted = f"one of {', '.join(column.choices[:12])}{' …' * (len(choices) > 12)}"
            return self._each(text, _one_of(choices, wanted), pl.String())
        if text.str.starts_with("'").any() or text.str.starts_with('="').any():
            # The two ways of telling a spreadsheet that a cell is text.
            return text.str.replace(r"""(?s)^'('*\s*[-=+@].*)$|^="([^"]+)"$""", "${1}${2}")
        return text

    def _each(self, text: pl.Series, read: Callable[[str], object], kind: pl.DataType) -> pl.Series:
        """Reads each distinct value once: a long table has few dates, flags and choices."""
        distinct = text.drop_nulls().unique(maintain_order=True)
        values: list[object] = []
        causes = {}
        for value in distinct.to_list():
            try:
                values.append(read(value))
            except ValueError as error:
                values.append(None)
                causes[value] = str(error)
        if causes:
            wrong = text.is_in(list(causes))
            self._report(text, wrong, lambda value: f"{shown(value)} {causes[value]}")
        if distinct.is_empty():
            return pl.Series([None] * len(text), dtype=kind)
        return text.replace_strict(distinct, pl.Series(values, dtype=kind), default=None)

    def _refuse(self, text: pl.Series, wrong: pl.Series, cause: str) -> None:
        self._report(text, wrong, lambda value: f"{shown(value)} {cause}")

    def _report(self, text: pl.Series, wrong: pl.Series, message: Callable[[str], str]) -> None:
        indices = wrong.arg_true()
        for count, index in enumerate(indices[:_FAULTS_PER_CAUSE], 1):
            row, more = self.rows[index], len(indices) - count
            rest = f" (and {more:,} more rows)" if count == _FAULTS_PER_CAUSE and more else ""
            place = f"row {row}, column {shown(text.name)}"
            self.faults.append((row, Fault(place, message(text[index]) + rest)))


def _without_absent(text: pl.Series) -> pl.Series:
    absent = text.is_in(_ABSENT)
    return text.set(absent.fill_null(False), None) if absent.any() else text


def _one_of(choices: Mapping[str, object], wanted: str) -> Callable[[str], object]:
    names = [choice for choice in choices.values() if isinstance(choice, str)]
    hints = iter(range(_FAULTS_PER_CAUSE))  # only for the faults that will be shown

    def read(value: str) -> object:
        if value.casefold() not in choices:
            hint = did_you_mean(value, names) if next(hints, None) is not None else ""
            raise ValueError(f"is not {wanted}{hint}")
        return choices[value.casefold()]

    return read
