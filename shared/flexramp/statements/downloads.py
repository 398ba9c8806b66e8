"""A statement or invoice as JSON, CSV or xlsx."""

import re
from typing import Any, Literal, TypeAlias

import orjson
import polars as pl
from starlette.responses import Response

from flexramp.contracts.settlement import Statement
from flexramp.statements.lines import CENTS
from flexramp.statements.stored import StoredStatement
from flexramp.tabular import write_csv, write_xlsx

Format: TypeAlias = Literal["json", "csv", "xlsx"]

_MEDIA: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
#: For a route's `produces`.
MEDIA_TYPES: dict[str, Any] = dict.fromkeys(_MEDIA.values()) | {_MEDIA["json"]: Statement}


def attachment(content: bytes, stem: str, format: Format) -> Response:
    """A reply that a browser saves as a file, unless it is JSON."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", stem)
    saved = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(content, media_type=_MEDIA[format], headers=None if format == "json" else saved)


def download(statement: StoredStatement, format: Format) -> Response:
    header = statement.header
    day = header.trade_date
    what = f"statement-{day}" if header.span == "day" else f"invoice-{day:%Y-%m}"
    content = {"json": _json, "csv": _csv, "xlsx": _xlsx}[format](statement)
    return attachment(content, f"{what}-{header.participant}-v{header.version}", format)


def _json(statement: StoredStatement) -> bytes:
    tables = {"lines": statement.lines, "changes": statement.changes}
    written = {name: orjson.Fragment(table.write_json()) for name, table in tables.items()}
    return orjson.dumps(statement.header.model_dump(mode="json") | written)


def _csv(statement: StoredStatement) -> bytes:
    """The lines, each with its change. One that this version dropped is there with 0.00."""
    header, lines = statement.header, statement.lines
    key = lines.drop("amount").columns
    unchanged = pl.lit(None if header.change is None else 0, CENTS)
    both = lines.join(
        statement.changes.select(*key, "change"), key, "full", nulls_equal=True, coalesce=True
    )
    return write_csv(
        both.sort(key).select(
            pl.lit(header.participant).alias("participant"),
            pl.lit(header.version).alias("version"),
            *key,
            pl.col("amount").fill_null(pl.lit(0, CENTS)),
            pl.col("change").fill_null(unchanged),
        )
    )


def _xlsx(statement: StoredStatement) -> bytes:
    header = statement.header
    about = {
        "participant": header.participant,
        "trade_date" if header.span == "day" else "month": header.trade_date,
        "version": header.version,
        "amount": header.amount,
        "change": header.change,
        "changed_inputs": ", ".join(header.changed_inputs) or None,
    }
    totals = [
        total.model_dump() | {"version": header.charge_code_versions.get(total.charge_code)}
        for total in header.totals
    ]
    sheets = {
        "Statement" if header.span == "day" else "Invoice": pl.DataFrame([about]),
        "Totals": pl.DataFrame(totals),
        "Lines": statement.lines,
    }
    return write_xlsx(sheets if header.change is None else sheets | {"Changes": statement.changes})
