"""Numbers as spreadsheets print them: decimal commas, thousands separators, currency."""

from collections.abc import Mapping

import polars as pl

from flexramp.errors import InputError, shown
from flexramp.tabular.cells import Cells
from flexramp.tabular.options import TableOptions, option

_SPACERS = " '’\u00a0\u202f\u2009"


def _pattern(mark: str, separator: str) -> str:
    whole = rf"(\d*|[1-9]\d{{0,2}}([{separator}{_SPACERS}]\d{{3}})+)"
    return rf"^[+-]?{whole}([{mark}]\d*)?([eE][+-]?\d+)?$"


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def plain(
    columns: Mapping[str, pl.Series], cells: Cells, rows: pl.Series, options: TableOptions
) -> tuple[dict[str, pl.Series], str]:
    """Each column spelt as a program would, and the decimal mark, which holds for the whole file.

    What is not a number under that mark is left as something that no cast accepts.
    """
    # In a workbook, what reads as a number is one, whatever the text cells beside it hold.
    usual = cells.delimiter is None or (options.decimal_mark != "comma" and cells.delimiter != ";")
    if usual and all(_casts(column).all() for column in columns.values()):
        return dict(columns), "point"
    bare = {name: _bare(column) for name, column in columns.items()}
    typed = {
        name: column.set(_casts(columns[name]), None) if cells.delimiter is None else column
        for name, column in bare.items()
    }
    mark = options.decimal_mark or _detect(typed, cells, rows)
    separator = "," if mark == "point" else "."
    spelt = {}
    for name, column in bare.items():
        digits = column.str.replace_all(f"[{separator}{_SPACERS}]", "").str.replace(",", ".")
        fits = typed[name].str.contains(_PATTERNS[mark]).fill_null(False)
        other_mark = typed[name].str.contains("[.,]").fill_null(False)
        spelt[name] = digits.zip_with(fits, column.set(other_mark, "?"))
    return spelt, mark


def _casts(column: pl.Series) -> pl.Series:
    return column.cast(pl.Float64, strict=False).is_not_null() | column.is_null()


def _bare(column: pl.Series) -> pl.Series:
    """Without a dollar sign, and with accountants' and typographers' negatives made plain."""
    return (
        column.str.replace("[−–]", "-")
        .str.replace(r"^([-+(]?)\s*\$\s*|\s*\$$", "${1}")
        .str.replace(r"^\(\s*([\d.,][^()]*?)\s*\)$|^([\d.,]+)-$", "-${1}${2}")
    )


def _detect(columns: Mapping[str, pl.Series], cells: Cells, rows: pl.Series) -> str:
    votes = {"point": 0, "comma": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    ungrouped = False
    for column in columns.values():
        point, comma = (column.str.contains(_PATTERNS[mark]) for mark in votes)
        votes["point"] += int((point & ~comma).sum())
        votes["comma"] += int((comma & ~point).sum())
        ungrouped |= column.str.contains(r"^[+-]?\d{4}").any()
        for sign in ".,":
            either = (point & comma & column.str.contains(sign, literal=True)).arg_true()
            if len(either):
                doubtful.setdefault(sign, (rows[either[0]], column[either[0]]))
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    # A program that separates cells with commas does not use them for decimals too.
    settled = {",": "." if ungrouped else ".,", ";": ""}.get(cells.delimiter or "", ".")
    for sign, (row, value) in doubtful.items():
        if sign not in settled:
            raise InputError(
                f"{cells.place}, row {row}: {shown(value)} is ambiguous, since {sign!r} may mark "
                "decimals or thousands and no other number settles it. "
                f"Say which with {option('decimal_mark', 'point', 'comma')}."
            )
    return "point"
