"""Rows into a table by binary COPY, with arrays of numbers encoded whole."""

import struct
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from psycopg import sql
from sqlalchemy import JSON, Boolean, Connection, DateTime, Double, SmallInteger, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.types import Integer, TypeEngine

from flexramp.database.connection import driver

_FLOAT8_OID = 701
_ELEMENT = np.dtype([("length", ">i4"), ("value", ">f8")])
#: In binary, JSON is its text. SmallInteger comes before Integer, which it is one of.
_NAMES = (
    (SmallInteger, "int2"),
    (Integer, "int4"),
    (Double, "float8"),
    (Boolean, "bool"),
    (DateTime, "timestamptz"),
    (Text, "text"),
    (JSON, "bytea"),
)


def copy_rows(
    db: Connection, table: Table, rows: Iterable[Mapping[str, Any]], **shared: object
) -> None:
    """A column that a row lacks is NULL. So is a NaN in an array, and an array of only NaN."""
    names = [column.name for column in table.columns]
    kinds = [_name(column.type) for column in table.columns]
    arrays = [k for k, kind in enumerate(kinds) if kind == "float8[]"]
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, names))
    )
    with driver(db).cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types(["bytea" if kind == "float8[]" else kind for kind in kinds])
        for row in rows:
            values = [row.get(name, shared.get(name)) for name in names]
            for k in arrays:
                values[k] = _array(values[k])
            copy.write_row(values)


def _name(kind: TypeEngine[Any]) -> str:
    if isinstance(kind, ARRAY):
        return f"{_name(kind.item_type)}[]"
    return next(name for known, name in _NAMES if isinstance(kind, known))


def _array(values: Any) -> bytes | None:
    """A float8[] as Postgres sends it: a header, then each element after its length."""
    if values is None or (nulls := np.count_nonzero(absent := np.isnan(values))) == len(values):
        return None
    elements = np.empty(len(values), _ELEMENT)
    elements["length"], elements["value"] = 8, values
    header = struct.pack(">5i", 1, bool(nulls), _FLOAT8_OID, len(values), 1)
    if not nulls:
        return header + elements.tobytes()
    # A NULL is a length of −1 alone.
    elements["length"][absent] = -1
    sent = np.ones((len(values), 3), dtype=bool)
    sent[absent, 1:] = False
    return header + elements.view(np.uint32).reshape(-1, 3)[sent].tobytes()
