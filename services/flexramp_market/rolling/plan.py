"""What a solved run leaves for the runs after it."""

import zlib
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import orjson

from flexramp.contracts.resource import RESERVES
from flexramp_market.rolling.master import Master
from flexramp_market.rolling.timeline import Horizon
from flexramp_market.solver import Floats

#: The arrays of a plan, by what their rows are. NaN is a value that does not exist.
_ARRAYS = {
    "resources": (
        # A column for each interval. The state of charge is that at the interval's end.
        *("energy", "online", "pumping", "state_of_charge", *RESERVES),
        # One column: the state at the run's start, and the limits of its second interval.
        *("initial_online", "initial_minutes", "initial_mwh", "used_mwh", "next_min", "next_max"),
    ),
    "baas": ("demand", "net_transfer", "held_transfer", "import_floor", "export_ceiling"),
    "transfers": ("flow",),
}


@dataclass(frozen=True)
class Plan:
    horizon: Horizon
    #: The ids of the rows, for each key of `_ARRAYS`.
    ids: dict[str, tuple[str, ...]]
    arrays: dict[str, Floats]
    #: The last demand curve received, as [mw, price] points, by product and BAA.
    curves: dict[str, dict[str, list[list[float]]]] = field(default_factory=dict)
    #: While the ISO is in contingency, the start and version of the last RTD run before it.
    before_contingency: tuple[datetime, int] | None = None
    version: int = 1

    def __getitem__(self, name: str) -> Floats:
        return self.arrays[name]

    def aligned(self, master: Master) -> "Plan":
        """With the rows of another master file."""
        wanted = ids_of(master)
        if wanted == self.ids:
            return self
        arrays = {}
        for axis, names in _ARRAYS.items():
            row_of = {id_: row for row, id_ in enumerate(self.ids[axis])}
            rows = [row_of.get(id_, -1) for id_ in wanted[axis]]
            for name in names:
                padded = np.pad(self[name], ((0, 1), (0, 0)), constant_values=np.nan)
                arrays[name] = padded[rows]
        return replace(self, ids=wanted, arrays=arrays)

    def dumps(self) -> bytes:
        """A line of JSON, then the arrays' bytes, compressed."""
        head = {
            "horizon": [self.horizon.market, self.horizon.start, self.horizon.intervals],
            "ids": self.ids,
            "shapes": {name: array.shape for name, array in self.arrays.items()},
            "curves": self.curves,
            "before_contingency": self.before_contingency,
            "version": self.version,
        }
        numbers = b"".join(array.astype("<f8").tobytes() for array in self.arrays.values())
        return zlib.compress(orjson.dumps(head) + b"\n" + numbers, 1)

    @classmethod
    def loads(cls, data: bytes) -> "Plan":
        line, _, numbers = zlib.decompress(data).partition(b"\n")
        head: dict[str, Any] = orjson.loads(line)
        arrays, offset = {}, 0
        for name, (rows, columns) in head["shapes"].items():
            arrays[name] = np.frombuffer(numbers, "<f8", rows * columns, offset).reshape(
                rows, columns
            )
            offset += arrays[name].nbytes
        market, start, intervals = head["horizon"]
        before = head["before_contingency"]
        return cls(
            Horizon(market, datetime.fromisoformat(start), intervals),
            {axis: tuple(ids) for axis, ids in head["ids"].items()},
            arrays,
            head["curves"],
            (datetime.fromisoformat(before[0]), before[1]) if before else None,
            head["version"],
        )


def ids_of(master: Master) -> dict[str, tuple[str, ...]]:
    return {
        "resources": master.resource_ids,
        "baas": master.baa_ids,
        "transfers": master.transfer_ids,
    }
