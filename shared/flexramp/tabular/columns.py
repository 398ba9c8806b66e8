"""The columns that a caller expects, and how a header is matched to them."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["text", "integer", "number", "decimal", "flag", "date", "instant"]

# Only our own units: a column in kW must not pass for one in MW.
_UNIT = re.compile(r"[(\[]\s*(mwh?|\$(/mwh?|/h)?|mw/min|p\.?u\.?|utc|gmt)\s*[)\]]\s*$", re.I)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = "text"
    _: KW_ONLY
    #: Whether the header must have it. An optional column that is missing is all null.
    required: bool = True
    #: Whether a cell may be empty. By default only an optional column's may.
    blank: bool | None = None
    aliases: Sequence[str] = ()
    #: The values that a text may take, matched in any letter case and returned as spelt here.
    choices: Sequence[str] = ()
    minimum: float | None = None
    maximum: float | None = None
    #: The decimals that a `decimal` keeps.
    scale: int = 12
    #: Whether a `number` may be `inf`.
    infinite: bool = False

    @property
    def may_be_blank(self) -> bool:
        return not self.required if self.blank is None else self.blank


def key(heading: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


class Headings:
    """Finds the declared column that a heading stands for."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._by_key = {key(alias): column for column in columns for alias in column.aliases}
        self._by_key |= {key(column.name): column for column in columns}

    def find(self, heading: str | None) -> Column | None:
        if not heading or len(heading) > 200:
            return None
        return self._by_key.get(key(heading)) or self._by_key.get(key(_UNIT.sub("", heading)))

    def score(self, cells: Sequence[str | None]) -> tuple[int, int]:
        """How much a row looks like the header: by the names in it, or else by its width."""
        known = len({column.name for column in map(self.find, cells) if column})
        filled = sum(bool(cell and cell.strip()) for cell in cells)
        # pandas gives its index no heading, which must not make a header narrower than its rows.
        filled += bool(filled) and not (cells[0] or "").strip()
        # Where one name is all there is to go by, width tells the header from a title.
        return known, filled if known < 2 else 0
