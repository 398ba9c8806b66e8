"""Settling, tracing and reconciling a table of determinants."""

import sys
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexramp.errors import InputError, shown
from flexramp_cli.options import Given, option_group, table_options, with_table_options
from flexramp_cli.output import AsJson, Output, emit, note, save, saving
from flexramp_cli.output import table as text_table

if TYPE_CHECKING:
    from flexramp.contracts.settlement import Cause, Reconciliation, Totals

app = typer.Typer()

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="A long table of determinants: CSV, xlsx or JSON."),
]
_ROWS_SHOWN = 40

with_rules = option_group(
    "rules",
    {
        "settings": (Path, "FILE", "Settlement settings, in JSON."),
        "rules_as_of": (str, "DATE", "Use this date's charge code versions for every trade date."),
        "design": (str, "NAME", "nodal, zonal or ramp-2015."),
        "rescission": (str, "RULE", "current or 2015."),
        "allocation": (str, "RULE", "current or 2015."),
    },
)
with_row = option_group(
    "row",
    {
        "trade_date": (str, "DATE", "Needed when the table has several."),
        "hour": (int, "N", "The hour ending."),
        "interval": (int, "N", "1 to 4, or 1 to 12."),
        "ba": (str, "ID", "The participant."),
        "resource": (str, "ID", "The resource."),
        "baa": (str, "ID", "The balancing authority area."),
        "depth": (int, "N", "The most levels of formulas to follow."),
        "width": (int, "N", "The most rows to show behind one value [default: 100]."),
    },
)


def _settings(rules: Given) -> dict[str, Any]:
    from flexramp.documents import read_json

    path = rules.pop("settings", None)
    document = read_json(path) if path else {}
    if not isinstance(document, dict):
        raise InputError(f"{path} should hold one JSON object of settings.")
    return document | rules


def _format(output: Path, as_json: bool) -> str:
    """A file is CSV, unless its name ends in .json or .xlsx."""
    suffix = "json" if as_json else output.suffix.lower().lstrip(".")
    return suffix if suffix in ("json", "xlsx") else "csv"


def _deliver(
    render: Callable[[str], bytes], text: Callable[[], str], as_json: bool, output: Path | None
) -> None:
    if output:
        save(output, render(_format(output, as_json)))
    elif as_json:
        sys.stdout.buffer.write(render("json") + b"\n")
    else:
        print(text())


@app.command()
@with_table_options
@with_rules
def settle(
    files: Files,
    rules: Given,
    table: Given,
    charge_code: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Such as 7070; may be repeated. By default, all."),
    ] = None,
    with_inputs: Annotated[
        bool, typer.Option("--with-inputs", help="Put the inputs into the result too.")
    ] = False,
    lines: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the statement lines, in cents.")
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Settle a table of determinants. Prints the totals; -o saves every output determinant."""
    from flexramp_settlement import calculation, rendering

    codes = [code.strip() for each in charge_code or () for code in each.split(",")]
    result = calculation.settle(
        files, codes, settings=_settings(rules), table_options=table_options(table)
    )
    for notice in result.notices:
        note(f"note: {notice}")
    if lines:
        save(lines, rendering.render_table(result.lines, _format(lines, False)))
    if output and _format(output, as_json) == "csv":
        with saving(output) as file:
            file.writelines(rendering.csv_of(result, with_inputs=with_inputs))
        return
    _deliver(
        lambda format: rendering.render(result, format, with_inputs=with_inputs),
        lambda: _totals(result.totals, result.charge_code_versions),
        as_json,
        output,
    )


def _totals(totals: "Totals", versions: dict[str, str]) -> str:
    codes = [total.charge_code for total in totals.by_charge_code]
    tables = [
        text_table(
            "Charge codes ($; negative is a payment to the participant)",
            ["code", "version", "title", "amount"],
            [
                [t.charge_code, versions[t.charge_code], t.title, t.amount]
                for t in totals.by_charge_code
            ],
        ),
        text_table(
            "Participants",
            ["participant", *codes, "total"],
            [
                [t.participant, *map(t.charge_codes.get, codes), t.amount]
                for t in totals.by_participant
            ],
        ),
    ]
    if any(pool.allocated for pool in totals.by_pool):
        header = ["pool", "product", "host_control_area", "settled", "allocated", "net"]
        rows = [[getattr(pool, name) for name in header] for pool in totals.by_pool]
        tables.append(text_table("Pools", header, rows))
    return "\n\n".join(tables)


@app.command()
@with_table_options
@with_rules
@with_row
def trace(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The determinant.")],
    rules: Given,
    row: Given,
    table: Given,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="A table of determinants.")
    ] = None,
    study: Annotated[str | None, typer.Option(help="Trace a stored settlement instead.")] = None,
    version: Annotated[
        int | None, typer.Option(min=1, max=10**9, help="Of the study's settlement.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="SUBSCRIPT=VALUE", help="Such as category=LOAD; may be repeated."),
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Show the formulas, values and guide sections behind one amount, down to the inputs."""
    from flexramp.contracts.settlement import TraceQuery
    from flexramp.validation import validate
    from flexramp_settlement import tracing

    if bool(files) == bool(study):
        raise InputError("Give either a table of determinants or --study.")
    for pair in where or ():
        subscript, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f"--where takes SUBSCRIPT=VALUE, but was given {shown(pair)}.")
        row[subscript.strip()] = value.strip()
    query = validate(TraceQuery, row | {"name": name}, "The command")
    if study:
        from flexramp import studies
        from flexramp_cli.stored import transaction
        from flexramp_settlement.store import calculations

        if rules:
            raise InputError("A study is traced under the settings that it was settled with.")
        with transaction() as db:
            studies.require(db, study)
            tree = calculations.trace(db, study, query, version)
    else:
        options = table_options(table)
        tree = tracing.trace(
            files or [], settings=_settings(rules), table_options=options, **dict(query)
        )
    emit(tree.model_dump_json, lambda: tracing.as_text(tree), as_json, output)


@app.command()
@with_table_options
@with_rules
def reconcile(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The ISO's determinants and amounts."),
    ],
    rules: Given,
    table: Given,
    ours: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Compute from these inputs, and compare them too."),
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="X", help="Leave out differences up to this size.")
    ] = "0.01",
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Compute the ISO's amounts again, and list each difference with its first cause.

    With -o REPORT.xlsx the report is a workbook, to attach to a dispute.
    """
    from flexramp_settlement import reconciliation, reports

    options = table_options(table)
    report = reconciliation.reconcile(
        files, ours or None, tolerance=tolerance, settings=_settings(rules), table_options=options
    )
    for notice in report.notices:
        note(f"note: {notice}")
    if output:
        note(_verdict(report))
    _deliver(
        lambda format: reports.render(report, format), lambda: _differences(report), as_json, output
    )


def _verdict(report: "Reconciliation") -> str:
    count = len(report.differences)
    found = f"{count or 'No'} difference{'s' * (count != 1)}"
    return f"{found} in {report.compared:,} rows, at a tolerance of {report.tolerance:f}."


def _differences(report: "Reconciliation") -> str:
    from flexramp_settlement.reports import where

    def values(cause: "Cause") -> str:
        return f"ISO {_number(cause.iso)}, ours {_number(cause.ours)}"

    lines = [_verdict(report)]
    for each in report.differences[:_ROWS_SHOWN]:
        lines += ["", f"{_number(each.difference)} {each.unit}  {each.name}: {values(each)}"]
        lines.append(f"  {each.trade_date}, {where(each)}")
        if each.first.name != each.name:
            lines.append(f"  first parts at {each.first.name}: {values(each.first)}")
            lines.append(f"    {where(each.first)}")
    if len(report.differences) > _ROWS_SHOWN:
        lines += ["", f"… and {len(report.differences) - _ROWS_SHOWN:,} more; -o saves them all."]
    return "\n".join(lines)


def _number(value: Decimal | None) -> str:
    return "no row" if value is None else f"{round(value, 6).normalize():f}"


@app.command("charge-codes")
def charge_codes(
    code: Annotated[str | None, typer.Argument(help="Show this one's inputs and formulas.")] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """List the charge codes and their versions, or show one's formulas."""
    from pydantic_core import to_json

    from flexramp_settlement import rendering
    from flexramp_settlement.engine.catalogue import catalogue

    catalogue().check([code] if code else [])
    versions = [each for each in rendering.charge_codes() if code in (None, each.charge_code)]

    def text() -> str:
        if code is None:
            rows = [
                [v.charge_code, v.version, str(v.start or ""), v.title, v.basis] for v in versions
            ]
            return text_table("Charge codes", ["code", "version", "from", "title", "basis"], rows)
        lines = []
        for version in versions:
            lines += [f"{code} version {version.version}: {version.title}. {version.basis}.", ""]
            for each in [*version.inputs, *version.formulas]:
                about = ", ".join([each.unit, each.period, *each.subscripts])
                lines += [
                    f"{each.name}  [{about}]",
                    f"    = {each.formula or 'input'}  ({each.source})",
                ]
            lines.append("")
        return "\n".join(lines)

    emit(lambda: to_json(versions).decode(), text, as_json, output)
