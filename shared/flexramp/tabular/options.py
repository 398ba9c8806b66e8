"""What a user can say about a table when the file itself does not settle it."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from flexramp.contracts.base import Contract
from flexramp.errors import shown
from flexramp.validation import validate

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}


class TableOptions(Contract):
    """How to read a table. What is left out is detected, or refused when it is ambiguous."""

    encoding: str | None = Field(None, max_length=40)
    """The text encoding, such as cp1250. A byte-order mark prevails."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = None
    """What separates the cells."""
    decimal_mark: Literal["point", "comma"] | None = None
    """Whether 1.234 (point) or 1,234 (comma) is a little more than one."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in a date such as 03/04/2026."""
    time_zone: str | None = Field(None, max_length=64)
    """The zone of times with no offset, such as UTC or Europe/Brussels. Pacific by default."""
    sheet: str | None = Field(None, max_length=200)
    """The sheet of a workbook."""
    ignore_unknown_columns: bool = False
    """Leave out columns that are not known, where they would be refused."""

    @field_validator("delimiter", "decimal_mark", "date_order", mode="before")
    @classmethod
    def _by_name(cls, value: object) -> object:
        names = {sign: name for name, sign in DELIMITERS.items()} | {".": "point", "\\t": "tab"}
        return names.get(value, value.lower()) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"text".decode(name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{shown(name)} is not an encoding; try utf-8 or cp1252") from None
        return name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is None:
            return None
        name = {"utc": "UTC", "pacific": "America/Los_Angeles"}.get(name.lower(), name)
        try:
            ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            raise ValueError(
                f"{shown(name)} is not a time zone; try UTC or America/Los_Angeles"
            ) from None
        return name


def option(name: str, *values: str) -> str:
    """An option as a message names it, for the command line and for an upload."""
    flags = " or ".join(f"--{name.replace('_', '-')} {value}".strip() for value in values or [""])
    return f"{flags} (in an upload, the parameter {name})"


#: Options as a caller in Python may give them.
Reading: TypeAlias = TableOptions | Mapping[str, Any] | None


def options_of(reading: Reading) -> TableOptions:
    return validate(TableOptions, reading or {}, "The table's options")
