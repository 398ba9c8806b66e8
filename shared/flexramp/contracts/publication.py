"""How the plain reports describe themselves, and a page of one."""

from typing import Any, Literal, TypeAlias

from flexramp.contracts.base import Contract

ColumnType: TypeAlias = Literal["text", "number", "integer", "boolean", "time"]


class ReportColumn(Contract):
    name: str
    type: ColumnType
    meaning: str
    filter: bool
    """Whether a query parameter of this name keeps the rows with its values."""
    choices: list[str]
    """Its only values; empty when it may have any."""
    default: list[str]
    """The values kept when the filter is not given; empty is all."""


class ReportDescription(Contract):
    name: str
    title: str
    description: str
    columns: list[ReportColumn]


class ReportPage(Contract):
    items: list[Any]
    next_offset: int | None
    """The `offset` of the next page, or null on the last."""
    next: str | None
    """The path of the next page, which is as quick to read however deep it lies."""
