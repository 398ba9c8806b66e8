"""What one solve passes to the next. It changes the speed, and which tied optimum is found."""

import base64
import json
import zlib
from dataclasses import dataclass, field

import numpy as np

from flexramp_market.solver.layout import Places
from flexramp_market.solver.linear import NO_INTS, Ints, Statuses

#: The status of a cell that had no column or row.
ABSENT = -1
_KEYS = ("tight", "priced", "exceeded")


@dataclass(frozen=True)
class WarmStart:
    """A basis by the names of its arrays, so that it outlives the numbering of one program.

    It is not shifted in time. A run's first interval is unlike the rest, so the last run's basis
    fits the next as it stands, and stays dual feasible while the bids do not change.
    """

    intervals: int = 0
    #: Statuses as items × intervals.
    columns: dict[str, Statuses] = field(default_factory=dict)
    rows: dict[str, Statuses] = field(default_factory=dict)
    #: The keys of the cuts that bound, and of those among them that had a price or were exceeded.
    tight: Ints = field(default_factory=NO_INTS.copy)
    priced: Ints = field(default_factory=NO_INTS.copy)
    exceeded: Ints = field(default_factory=NO_INTS.copy)

    def dumps(self) -> str:
        def packed(arrays: dict[str, Statuses]) -> dict[str, str]:
            return {
                name: base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()
                for name, array in arrays.items()
            }

        keys = {part: getattr(self, part).tolist() for part in _KEYS}
        statuses = {"columns": packed(self.columns), "rows": packed(self.rows)}
        return json.dumps({"intervals": self.intervals, **statuses, **keys})

    @staticmethod
    def loads(text: str) -> "WarmStart":
        stored = json.loads(text)
        intervals = stored.get("intervals", 0)
        columns, rows = (
            {
                name: np.frombuffer(zlib.decompress(base64.b64decode(packed)), np.int8).reshape(
                    -1, intervals
                )
                for name, packed in stored.get(part, {}).items()
            }
            for part in ("columns", "rows")
        )
        keys = (np.array(stored.get(part, []), np.intp) for part in _KEYS)
        return WarmStart(intervals, columns, rows, *keys)


def by_name(statuses: Statuses, places: Places, intervals: int) -> dict[str, Statuses]:
    table = np.full((places.items, intervals), ABSENT, dtype=np.int8)
    table[places.item, places.interval] = statuses
    parts = np.split(table, np.cumsum(list(places.sizes.values())))
    return dict(zip(places.sizes, parts, strict=False))


def by_place(arrays: dict[str, Statuses], places: Places, intervals: int) -> Statuses:
    """The statuses of another program's columns or rows. An array of another size has none."""
    parts = [np.zeros((0, intervals), dtype=np.int8)]
    for name, size in places.sizes.items():
        fits = name in arrays and arrays[name].shape == (size, intervals)
        parts.append(arrays[name] if fits else np.full((size, intervals), ABSENT, dtype=np.int8))
    return np.concatenate(parts)[places.item, places.interval]
