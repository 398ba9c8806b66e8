"""A node's name in OASIS.

CAISO's nodes are never numbers, and gridstatus fails on a file in which they are. So bus 101 is
`NODE_101`. An id that already has that form gets the prefix again, so no two share a name.
"""

import re

import polars as pl

_PREFIX = "NODE_"
_PREFIXED = rf"^((?:{_PREFIX})*[0-9]+(?:\.[0-9]*)?)$"

NODE = pl.col("node").str.replace(_PREFIXED, _PREFIX + "${1}")


def node_id(name: str) -> str:
    """The id of the node that a request names. A bare number is understood too."""
    return name.removeprefix(_PREFIX) if re.fullmatch(_PREFIXED, name) else name
