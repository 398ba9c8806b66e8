"""OASIS's error codes. An error is sent as HTTP 200, in a zip with one XML member."""

from enum import IntEnum


class Code(IntEnum):
    NO_DATA = 1000
    BAD_PARAMETER = 1001
    BAD_DATE = 1002
    RANGE_TOO_LONG = 1004
    UNKNOWN_QUERY = 1005
    EMPTY_QUERY = 1011
    START_OUT_OF_RANGE = 1014
    UNKNOWN_GROUP = 1016
    TOO_MANY_NODES = 1017
    SEVERAL_HOURS = 1018
    BAD_VERSION = 1020


# Clients read these: "No data" means empty, "Invalid" means do not try again. The texts of 1000
# and 1004 are the real service's, letter for letter, and nothing is ever added to them.
DESCRIPTIONS = {
    Code.NO_DATA: "No data returned for the specified selection",
    Code.BAD_PARAMETER: "Invalid parameters for this report",
    Code.BAD_DATE: "Invalid date format",
    Code.RANGE_TOO_LONG: "Data can be requested for period of 31 days only",
    Code.UNKNOWN_QUERY: "Invalid queryname",
    Code.EMPTY_QUERY: "Invalid request: the query is empty",
    Code.START_OUT_OF_RANGE: "Invalid start date",
    Code.UNKNOWN_GROUP: "Invalid groupid",
    Code.TOO_MANY_NODES: "Invalid selection: too many nodes",
    Code.SEVERAL_HOURS: "Invalid selection: this group is served one hour at a time",
    Code.BAD_VERSION: "Invalid or missing version",
}


class OasisError(Exception):
    """A request that gets an error document. `stem` names its files."""

    def __init__(self, code: Code, cause: str = "", stem: str = "INVALID_REQUEST") -> None:
        self.code = code
        self.stem = stem
        super().__init__(f"{DESCRIPTIONS[code]}: {cause}" if cause else DESCRIPTIONS[code])
