"""Running the services and workers."""

from enum import StrEnum
from typing import Annotated

import typer

from flexramp_cli.output import note

app = typer.Typer()


class ServiceName(StrEnum):
    requirements = "requirements"
    market = "market"
    settlement = "settlement"
    publication = "publication"
    simulation = "simulation"


Host = Annotated[str, typer.Option(help="The address to listen on.")]


@app.command()
def serve(
    services: Annotated[
        list[ServiceName] | None,
        typer.Argument(metavar="[SERVICE]...", help="By default all five, and a worker."),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Host = "127.0.0.1",
    study: Annotated[str | None, typer.Option(help="The study that /oasisapi serves.")] = None,
) -> None:
    """Serve all services and a worker on one port, or just those named."""
    from flexramp.settings import SERVICES, load_settings
    from flexramp.studies import find
    from flexramp_cli.running import running, wait_for_stop

    chosen = [name for name in SERVICES if not services or name in services]
    settings = load_settings(study=study)
    with running(settings, chosen, worker=not services, host=host, port=port) as (runtime, url):
        with runtime.engine.connect() as db:
            if study and not find(db, study):
                note(f"There is no study {study!r} yet, so /oasisapi has no data.")
        note(f"Serving {', '.join(chosen)} at {url}. Ctrl-C stops.")
        wait_for_stop()


@app.command()
def worker(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Answer /healthz and /livez on this port.")
    ] = None,
    host: Host = "127.0.0.1",
) -> None:
    """Take jobs from the queue. FLEXRAMP_URL says where the services are."""
    from flexramp.settings import load_settings
    from flexramp_cli.running import running, wait_for_stop

    with running(load_settings(), [], host=host, port=port):
        note("Working. Ctrl-C stops.")
        wait_for_stop()
