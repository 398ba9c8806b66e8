"""Sufficiency tests, requirements and backtests."""

from pathlib import Path
from typing import Annotated

import typer

from flexramp_cli.options import Given, table_options, with_table_options
from flexramp_cli.output import AsJson, Output, emit, note, save

app = typer.Typer()


@app.command()
def sufficiency(
    file: Annotated[Path, typer.Argument(help="One trade hour as JSON, in totals or by resource.")],
    what_if: Annotated[
        bool, typer.Option("--what-if", help="Show what each resource gives, and what caps it.")
    ] = False,
    changes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Test again after these changes.")
    ] = None,
    extend: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RESOURCE", help="Find the fewest MW more of its bid that pass. Repeatable."
        ),
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Run the balancing, capacity and flexible ramp tests."""
    import flexramp_requirements
    from flexramp_cli import requirements_text as text

    if what_if or changes or extend:
        answer = flexramp_requirements.what_if(file, changes, extend=extend or [])
        emit(answer.model_dump_json, lambda: text.what_if(answer), as_json, output)
    else:
        result = flexramp_requirements.sufficiency(file)
        emit(result.model_dump_json, lambda: text.sufficiency(result), as_json, output)


@app.command()
def requirements(
    file: Annotated[Path, typer.Argument(help="Forecasts as JSON, with history or parameters.")],
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Compute FRU and FRD requirements, and show their working."""
    import flexramp_requirements
    from flexramp_cli import requirements_text as text

    result = flexramp_requirements.requirements(file)
    emit(result.model_dump_json, lambda: text.requirements(result), as_json, output)


@app.command()
@with_table_options
def backtest(
    file: Annotated[Path, typer.Argument(help="Forecast history: a table, or JSON.")],
    table: Given,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="histogram, mosaic or calibrated. Repeatable; all by default."
        ),
    ] = None,
    window_days: Annotated[int, typer.Option(help="The days that each fit looks back.")] = 180,
    day_types: Annotated[
        bool, typer.Option("--day-types", help="Fit weekdays apart from weekends and holidays.")
    ] = False,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="RTD or RTPD; by default the table's finest.")
    ] = None,
    baa: Annotated[str | None, typer.Option(help="One BAA; by default the sum of all.")] = None,
    lead: Annotated[
        int | None, typer.Option(help="Intervals from the last known error to its target.")
    ] = None,
    by_hour: Annotated[
        bool, typer.Option("--by-hour", help="Show each hour's scores too.")
    ] = False,
    series: Annotated[
        bool, typer.Option("--series", help="Put each interval's requirements in the JSON.")
    ] = False,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="Draw the scores by hour.")
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Score each requirement method out of sample on a forecast history."""
    import flexramp_requirements
    from flexramp.errors import InputError
    from flexramp_cli import requirements_text as text
    from flexramp_requirements.scoring.chart import chart as draw

    if chart and chart.suffix.lower() != ".svg":
        raise InputError(f"The chart is an SVG image; name it {chart.stem}.svg.")
    result = flexramp_requirements.backtest(
        file,
        table_options=table_options(table),
        **{"methods": method} if method else {},
        window_days=window_days,
        day_types=day_types,
        market=market and market.upper(),
        baa=baa,
        lead=lead,
        series=series,
    )
    emit(result.model_dump_json, lambda: text.backtest(result, by_hour), as_json, output)
    if chart:
        save(chart, draw(result).encode())
        note(f"The chart is in {chart}")
