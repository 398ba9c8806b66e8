"""The subscripts of a determinant: what it is of, and how often it has a value."""

from collections.abc import Iterable
from enum import IntEnum
from typing import TypeAlias

#: Each subscript's column, and its letter in the ISO's guides. The last two are ours.
LETTERS = {
    "ba": "B",
    "resource": "r",
    "resource_type": "t",
    "baa": "Q'",
    "host_control_area": "Q''",
    "udc": "u",
    "entity_type": "T'",
    "mss_settlement_type": "I'",
    "mss_subgroup": "M'",
    "apnode": "A",
    "apnode_type": "A'",
    "intertie": "Q",
    "pnode": "p",
    "load_following": "L'",
    "component_type": "F'",
    "subtype": "S'",
    "ptb_id": "J",
    "category": "k",
    "time_of_use": "v",
}
#: The host control area of the BAAs that passed.
PASS_GROUP = "EIM_AREA"
_COLUMNS = {letter: column for column, letter in LETTERS.items()}

Subscripts: TypeAlias = tuple[str, ...]
#: A value for each of some subscripts. One that does not apply to a row is "".
Key: TypeAlias = dict[str, str]


class Period(IntEnum):
    """From the coarsest to the finest."""

    MONTH = 0
    DAY = 1
    HOUR = 2
    FMM = 3
    RTD = 4

    @property
    def letters(self) -> str:
        return ("m", "md", "mdh", "mdhc", "mdhcif")[self]

    @property
    def words(self) -> str:
        return ("monthly", "daily", "hourly", "15-minute", "5-minute")[self]

    @property
    def per_hour(self) -> int:
        return (0, 0, 1, 4, 12)[self]


def ordered(columns: Iterable[str]) -> Subscripts:
    wanted = set(columns)
    return tuple(column for column in LETTERS if column in wanted)


def parse(letters: str) -> tuple[Subscripts, Period]:
    """Subscripts as a guide writes them, with spaces between: `B r t Q' mdhc`."""
    *entity, time = letters.split()
    periods = {period.letters: period for period in Period}
    unknown = [letter for letter in entity if letter not in _COLUMNS]
    if unknown or time not in periods:
        raise ValueError(f"unknown subscripts in {letters!r}: {unknown or time}")
    return ordered(_COLUMNS[letter] for letter in entity), periods[time]


def spell(subscripts: Iterable[str], period: Period) -> str:
    return " ".join([*(LETTERS[column] for column in subscripts), period.letters])
