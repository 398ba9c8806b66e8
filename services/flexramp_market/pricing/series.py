"""Arrays as the lists and records of a result."""

from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from flexramp.contracts.base import Contract
from flexramp.contracts.result import Scenario

C = TypeVar("C", bound=Contract)

SCENARIOS: tuple[Scenario, ...] = ("base", "FRU", "FRD")
#: Enough to hide the solver's noise, and far finer than its tolerances.
DECIMALS = 9


def lists(values: ArrayLike) -> Any:
    """Nested lists of rounded numbers, with None for NaN and no negative zero."""
    rounded = np.round(np.asarray(values, dtype=float), DECIMALS) + 0.0
    absent = np.isnan(rounded)
    if not absent.any():
        return rounded.tolist()
    cells = np.array(rounded, dtype=object)
    cells[absent] = None
    return cells.tolist()


def records(
    kind: type[C], ids: Iterable[str], columns: Mapping[str, Iterable[Any]]
) -> dict[str, C]:
    """One `kind` for each id, from a column for each field. A field left out is None.

    The values are the engine's own, so they are not validated: a large network has a million.
    """
    names = list(kind.model_fields)
    given, made, put = set(columns), {}, object.__setattr__
    for id_, *values in zip(
        ids, *(columns.get(name, repeat(None)) for name in names), strict=False
    ):
        made[id_] = record = kind.__new__(kind)
        put(record, "__dict__", dict(zip(names, values, strict=True)))
        put(record, "__pydantic_fields_set__", given)
        put(record, "__pydantic_extra__", None)
        put(record, "__pydantic_private__", None)
    return made
