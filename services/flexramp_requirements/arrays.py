"""The array types of this service."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

#: The rows of an array of forecasts or errors, and the sign of each in net demand.
COMPONENTS = ("demand", "solar", "wind")
SIGNS = np.array([1.0, -1.0, -1.0])


def net(values: Floats) -> Floats:
    """Net demand: demand − solar − wind."""
    return np.asarray(values[0] - values[1] - values[2])


def optional(values: Floats) -> list[float | None]:
    """As a document holds them: NaN is null."""
    return [None if value != value else value for value in values.tolist()]
