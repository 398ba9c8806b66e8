"""A master file as the map draws it. Of its contents only these get out: no resource, no rating."""

import gzip
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from flexramp_publication.console.layout import place


@lru_cache(maxsize=8)
def drawing(document: bytes) -> dict[str, Any]:
    """A line's ends are positions in `nodes`."""
    master = orjson.loads(gzip.decompress(document))
    nodes = master["nodes"]
    position = {node["id"]: index for index, node in enumerate(nodes)}
    lines = [
        {"kind": kind, "id": line["id"], "ends": [position[line["from"]], position[line["to"]]]}
        for kind, name in (("branch", "branches"), ("hvdc_link", "hvdc_links"))
        for line in master.get(name, ())
    ]
    degrees = np.array([(n.get("longitude"), n.get("latitude")) for n in nodes], dtype=float)
    ends = np.array([line["ends"] for line in lines], dtype=int).reshape(-1, 2)
    points, is_map = place(degrees, ends)
    return {
        "is_map": is_map,
        "nodes": [
            {"id": node["id"], "baa": node["baa"], "x": x, "y": y}
            for node, (x, y) in zip(nodes, points.round(5).tolist(), strict=True)
        ],
        "lines": lines,
        "groups": [
            {"id": group["id"], "branches": list(group["branches"])}
            for group in master.get("branch_groups", ())
        ],
    }
