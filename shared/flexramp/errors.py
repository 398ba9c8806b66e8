"""Errors that a user can act on. Each has an HTTP status; on the command line each exits 2."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

_FAULTS_SHOWN = 50
_VALUE_WIDTH = 80


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and what is wrong and how to mend it."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class FlexrampError(Exception):
    """The base of every error that flexramp raises on purpose."""

    status = 400
    title = "Bad request"

    def __init__(self, detail: str, faults: Iterable[Fault] = ()) -> None:
        self.detail = detail
        self.faults = tuple(faults)
        super().__init__(detail)

    def __str__(self) -> str:
        lines = [self.detail, *(f"  {fault}" for fault in self.faults[:_FAULTS_SHOWN])]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"  … and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n".join(lines)


class InputError(FlexrampError):
    """The input is wrong. `faults` names every fault found, each with its place."""

    status = 422
    title = "Invalid input"


class TooLargeError(FlexrampError):
    status = 413
    title = "Too large"


class UnauthorizedError(FlexrampError):
    status = 401
    title = "A key is needed"


class ForbiddenError(FlexrampError):
    status = 403
    title = "Not allowed"


class NotFoundError(FlexrampError):
    status = 404
    title = "Not found"


class ConflictError(FlexrampError):
    """The request is well formed, but what is stored does not allow it."""

    status = 409
    title = "Conflict"


class UnavailableError(FlexrampError):
    """The database or another service is out of reach. The same request may succeed later."""

    status = 503
    title = "Unavailable"


def refuse(subject: str, faults: Iterable[Fault]) -> None:
    """Raise one InputError for all the faults of `subject` ("The case"), if it has any."""
    if found := tuple(faults):
        count = "1 fault" if len(found) == 1 else f"{len(found)} faults"
        raise InputError(f"{subject} has {count}.", found)


def shown(value: object) -> str:
    """A user's value as a message quotes it: escaped, and cut short."""
    text = repr(value[: _VALUE_WIDTH + 1] if isinstance(value, str | bytes | list) else value)
    return text if len(text) <= _VALUE_WIDTH else text[: _VALUE_WIDTH - 1] + "…"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """'; did you mean …?' with the nearest known name, or nothing when none is near."""
    # Bounded, so that a file with thousands of unknown names is still refused quickly.
    by_lower = {candidate.lower(): candidate for candidate in islice(known, 500)}
    nearest = get_close_matches(name[:_VALUE_WIDTH].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
