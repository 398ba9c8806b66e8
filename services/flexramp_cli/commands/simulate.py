"""Studies: the demo, a simulation of any system, and a comparison of its variants."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexramp_cli.importing import IMPORT_OPTIONS, assumptions, with_import_options
from flexramp_cli.options import Given, option_group
from flexramp_cli.output import AsJson, Output, emit, note, save

if TYPE_CHECKING:
    from flexramp_simulation.study_file import Study

app = typer.Typer()

Source = Annotated[
    str,
    typer.Argument(help="A study file (.toml), rts-gmlc, or anything that `import` reads."),
]
Restart = Annotated[
    bool, typer.Option("--restart", help="Delete what was simulated before, and start again.")
]
Url = Annotated[
    str | None,
    typer.Option(help="Use this server and its workers, with the key in FLEXRAMP_KEY."),
]
with_study_options = option_group(
    "given",
    {
        "study": (str, "ID", "The study to store it in. By default the file's name."),
        "start": (str, "TIME", "A date, or a time such as 2020-07-15T16:00. Pacific by default."),
        "days": (int, "N", "How many days to play."),
        "hours": (int, "N", "How many hours to play."),
        "published": (bool, None, "Let anyone read its public reports."),
    },
)


def _load(source: str, given: dict[str, Any], importing: Given) -> "Study":
    from flexramp_simulation.study_file import Study

    options: dict[str, Given] = {"import": {}, "table": {}}
    for name, value in importing.items():
        options["import" if name in IMPORT_OPTIONS else "table"][name] = value
    study = Study.load(source, given | options)
    note(assumptions(study.system))
    if not study.system.series:
        note("  Series: there are none, so days are made up. [synthetic, in a study file]")
    return study


@app.command()
def demo(
    day: Annotated[
        datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], help="A trade date of 2020, from its start."),
    ] = None,
    from_hour: Annotated[
        int | None, typer.Option(min=0, max=24, help="Start this many hours after midnight.")
    ] = None,
    hours: Annotated[
        int | None, typer.Option(min=1, help="By default 3; with --date, the rest of that date.")
    ] = None,
    serve: Annotated[bool, typer.Option("--serve", help="Then serve the results.")] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port for --serve.")] = 8000,
) -> None:
    """Play RTS-GMLC through all five services into the study `demo`, and sum it up."""
    from flexramp import Client
    from flexramp_cli import playing, summary
    from flexramp_cli.running import local_services, wait_for_stop
    from flexramp_simulation import demo

    study = demo.study(day.date() if day else None, from_hour, hours)
    simulation = study.simulation()
    with (
        local_services(port=port if serve else 0, study=demo.STUDY) as local,
        Client(local.url, local.key, study=demo.STUDY) as client,
    ):
        try:
            playing.submit(client, simulation, study.file, restart=False)
        except playing.OtherSimulationError:
            note("demo: replacing the earlier demo, which played other hours.")
            playing.submit(client, simulation, study.file, restart=True)
        playing.play(client, [demo.STUDY])
        print(summary.text(client, simulation.plan), end="\n\n")
        print(
            summary.pointers(demo.STUDY, simulation.plan, local.url if serve else None), flush=True
        )
        if serve:
            note(f"Serving at {local.url}. Ctrl-C stops.")
            wait_for_stop()


@app.command()
@with_import_options
@with_study_options
def simulate(
    source: Source,
    given: Given,
    importing: Given,
    restart: Restart = False,
    url: Url = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Play a system through all the services. Ctrl-C stops it, and the same command resumes."""
    import json

    from flexramp_cli import playing, summary

    study = _load(source, given, importing)
    simulation, name = study.simulation(), study.file.study
    with playing.connected(url, name) as client:
        playing.submit(client, simulation, study.file, restart)
        playing.play(client, [name])
        where = summary.pointers(name, simulation.plan, url, study.file.published)
        emit(
            lambda: json.dumps(client.request("GET", f"{playing.STUDY}/outcome")),
            lambda: f"{summary.text(client, simulation.plan)}\n\n{where}",
            as_json,
            output,
        )


@app.command()
@with_import_options
@with_study_options
def compare(
    source: Source,
    given: Given,
    importing: Given,
    variant: Annotated[
        list[str] | None,
        typer.Option(
            help="base, no-frp, zonal, nodal, ramp-2015, method=NAME, battery=NODE:MW:MWH or "
            "limit=ID:MW. Give it once for each. By default the file's, or no-frp, zonal and nodal."
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="The HTML report. By default the study's id with .html.")
    ] = None,
    restart: Restart = False,
    url: Url = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Play variants of a study on the same inputs and errors, and set them side by side."""
    from flexramp.contracts.comparison import Comparison
    from flexramp_cli import playing, summary
    from flexramp_simulation.report import page

    study = _load(source, given | ({"variants": variant} if variant else {}), importing)
    name = study.file.study
    variants = {study.id_of(variant): variant for variant in study.compared()}
    simulations = {id_: study.simulation(variant) for id_, variant in variants.items()}
    with playing.connected(url, name) as client:
        for id_, simulation in simulations.items():
            playing.submit(client.for_study(id_), simulation, study.file, restart)
        playing.play(client, list(variants))
        client.request("PUT", playing.STUDY)
        request = {
            "title": " ".join(study.file.description.split())[:200] or name,
            "variants": [
                {"name": variant.name, "study": id_, "description": variant.description}
                for id_, variant in variants.items()
            ],
        }
        job = client.request("POST", f"{playing.STUDY}/comparison", request)
        comparison = Comparison.model_validate(playing.follow(client, {name: job})[0])
    totals = {variant.name: variant.total for variant in comparison.variants}
    emit(
        comparison.model_dump_json,
        lambda: summary.measures(comparison.title, totals),
        as_json,
        output,
    )
    path = report or Path(f"{name}.html")
    save(path, page(comparison).encode())
    note(f"The report is in {path}")
