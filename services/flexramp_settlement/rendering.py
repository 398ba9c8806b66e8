"""A calculation and the charge codes, as documents and downloads."""

from collections.abc import Collection, Iterator

import orjson
import polars as pl

from flexramp.contracts.settlement import ChargeCodeVersion, Formula
from flexramp.limits import enforce
from flexramp.tabular import write_csv, write_xlsx
from flexramp_settlement.calculation import Calculation, pieces_of, size_of
from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.layout import long_table, rows_of
from flexramp_settlement.ownership import own_rows


def render_table(table: pl.DataFrame, format: str) -> bytes:
    if format == "json":
        return table.write_json().encode()
    return write_csv(table) if format == "csv" else write_xlsx({"Rows": table})


def csv_of(result: Calculation, *, with_inputs: bool = False) -> Iterator[bytes]:
    pieces = pieces_of(result, with_inputs=with_inputs)
    yield (header := write_csv(next(pieces)))
    for piece in pieces:
        yield write_csv(piece).removeprefix(header)


def render(result: Calculation, format: str, *, with_inputs: bool = False) -> bytes:
    """As `csv` the long table alone; as `json` or `xlsx` with its totals and notices."""
    enforce("max_problem_size", size_of(result), "rows in one result")
    if format == "csv":
        return b"".join(csv_of(result, with_inputs=with_inputs))
    table = long_table([result.inputs, result.determinants]) if with_inputs else result.determinants
    totals = result.totals
    if format == "json":
        about = {"charge_code_versions": result.charge_code_versions, "notices": result.notices}
        rows = {"determinants": orjson.Fragment(table.write_json())}
        return orjson.dumps(totals.model_dump(mode="json") | about | rows)
    amounts = [
        {"participant": own.participant, "charge_code": code, "amount": amount}
        for own in totals.by_participant
        for code, amount in own.charge_codes.items()
    ]
    return write_xlsx(
        {
            "Determinants": table,
            "Totals": pl.DataFrame(amounts),
            "Notices": pl.DataFrame({"notice": result.notices}, {"notice": pl.String}),
        }
    )


def determinants_of(
    run: Evaluation, wanted: Collection[Determinant], participant: str | None
) -> pl.DataFrame:
    """All their rows, or those that a participant may see."""
    if participant is None:
        return long_table(map(run.rows, wanted))
    return long_table(rows_of(d, own_rows(run, d, participant), run.timeline) for d in wanted)


def _formula(determinant: Determinant, text: str | None, source: str) -> Formula:
    return Formula(
        name=determinant.name,
        subscripts=list(determinant.subscripts),
        period=determinant.period.words,
        unit=determinant.unit,
        formula=text,
        source=source,
    )


def charge_codes() -> list[ChargeCodeVersion]:
    makers = {name: code.id for code in reversed(catalogue().versions) for name in code.formulas}
    return [
        ChargeCodeVersion(
            charge_code=code.id,
            title=code.title,
            version=code.version,
            start=code.start,
            end=code.end,
            settings={name: list(values) for name, values in code.when.items()},
            basis=code.basis,
            inputs=[_formula(d, None, d.source or f"From {makers[d.name]}") for d in code.inputs()],
            formulas=[
                _formula(f.determinant, f.expr.text(), f.source) for f in code.formulas.values()
            ],
        )
        for code in catalogue().versions
    ]
