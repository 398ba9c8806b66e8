"""How large an input may be. Each limit is the setting FLEXRAMP_<NAME>.

Kept apart from the other settings, so that a stateless calculation starts without loading them.
"""

import os
from dataclasses import dataclass, fields

from flexramp.errors import InputError, TooLargeError, shown


@dataclass(frozen=True)
class Limits:
    max_request_bytes: int = 256 * 2**20
    max_json_depth: int = 32
    max_nodes: int = 100_000
    max_resources: int = 20_000
    max_intervals: int = 300
    #: The values that a request may expand into, such as intervals × nodes.
    max_problem_size: int = 20_000_000


def limits() -> Limits:
    values = {}
    for field in fields(Limits):
        variable = f"FLEXRAMP_{field.name.upper()}"
        if text := os.environ.get(variable):
            if not text.isdecimal():
                raise InputError(f"{variable} must be a whole number, but is {shown(text)}.")
            values[field.name] = int(text)
    return Limits(**values)


def enforce(limit: str, amount: int, what: str) -> None:
    """Refuse `amount` of `what` ("nodes") when it is above the named limit."""
    most = getattr(limits(), limit)
    if amount > most:
        raise TooLargeError(
            f"Too many {what}: {amount:,}, where the limit is {most:,}. "
            f"The setting FLEXRAMP_{limit.upper()} changes it."
        )
