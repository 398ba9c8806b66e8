"""A reconciliation as a table, and as a workbook to attach to a dispute."""

import polars as pl

from flexramp.contracts.settlement import Cause, Reconciliation
from flexramp.tabular import write_csv, write_xlsx
from flexramp_settlement.engine.layout import FURTHER, USUAL, VALUE


def as_table(report: Reconciliation) -> pl.DataFrame:
    """A row for each difference."""
    further = [c for c in FURTHER if any(c in d.subscripts for d in report.differences)]
    schema: dict[str, pl.DataType | type[pl.DataType]] = {
        **{"kind": pl.String, "name": pl.String, "trade_date": pl.Date},
        **dict.fromkeys(("hour", "interval"), pl.Int8),
        **dict.fromkeys((*USUAL, *further), pl.String),
        **dict.fromkeys(("iso", "ours", "difference"), VALUE),
        **dict.fromkeys(("unit", "first_name", "first_at"), pl.String),
        **dict.fromkeys(("first_iso", "first_ours"), VALUE),
    }
    rows = [
        dict(d)
        | d.subscripts
        | {f"first_{name}": getattr(d.first, name) for name in ("name", "iso", "ours")}
        | {"first_at": where(d.first)}
        for d in report.differences
    ]
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in schema}, schema)


def where(cause: Cause) -> str:
    parts = {"hour": cause.hour, "interval": cause.interval, **cause.subscripts}
    return ", ".join(f"{name} {value}" for name, value in parts.items() if value is not None)


def render(report: Reconciliation, format: str) -> bytes:
    """As `json`, `csv`, or an `xlsx` workbook to attach to a dispute."""
    if format == "json":
        return report.model_dump_json().encode()
    table = as_table(report)
    if format == "csv":
        return write_csv(table)
    about = {
        "tolerance": report.tolerance,
        "rows_compared": report.compared,
        "differences": table.height,
    }
    causes = table.group_by(
        "first_name", "trade_date", "first_at", "first_iso", "first_ours", maintain_order=True
    ).agg(differences=pl.len(), largest=pl.col("difference").first())
    return write_xlsx(
        {
            "Differences": table,
            "Causes": causes,
            "Summary": pl.DataFrame([about]),
            "Notices": pl.DataFrame({"notice": report.notices}, {"notice": pl.String}),
        }
    )
