"""Playing simulations from the command line: where, with what progress, and how to stop."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from flexramp import Client
from flexramp.contracts.jobs import Job
from flexramp.contracts.market_runs import Run
from flexramp.contracts.simulation import Simulation
from flexramp.errors import ConflictError, FlexrampError, NotFoundError
from flexramp_cli.output import note
from flexramp_simulation.study_file import StudyFile

STUDY = "/simulation/v1/studies/{study}"
_INTERRUPTED = 130
#: How many lines of progress a job gets where there is no terminal to redraw.
_LINES = 10


@contextmanager
def connected(url: str | None, study: str) -> Iterator[Client]:
    """A client of the server at `url`, or else of services that last as long as the command."""
    if url:
        with Client(url, study=study) as client:
            yield client
        return
    from flexramp_cli.running import local_services

    with local_services() as local, Client(local.url, local.key, study=study) as client:
        yield client


def submit(client: Client, simulation: Simulation, file: StudyFile, restart: bool) -> None:
    """Give the client's study its simulation. With `restart`, an earlier one is deleted."""
    if restart:
        # A study that is not a simulation is someone's data, and stays.
        with suppress(NotFoundError):
            client.request("GET", f"{STUDY}/plan")
            client.request("DELETE", STUDY)
    try:
        clock = client.request("PUT", f"{STUDY}/simulation", simulation)
    except ConflictError as error:
        with suppress(NotFoundError):
            client.request("GET", f"{STUDY}/plan")
            raise OtherSimulationError(f"{error} --restart deletes it and starts again.") from None
        raise
    client.create_study(file.description, published=file.published)
    if clock["finished"]:
        note(f"{client.study}: played already.")
    elif clock["steps_done"]:
        note(f"{client.study}: resuming after step {clock['steps_done']} of {clock['steps']}.")


class OtherSimulationError(ConflictError):
    pass


def stored_runs(client: Client, **filters: Any) -> Iterator[Run]:
    """The study's runs, in the order of the timeline."""
    offset = 0
    while offset is not None:
        page = client.request("GET", "/market/v1/studies/{study}/runs", offset=offset, **filters)
        yield from map(Run.model_validate, page["items"])
        offset = page["next_offset"]


def play(client: Client, studies: list[str]) -> None:
    """Play each study to its end, side by side."""
    jobs = {study: client.for_study(study).request("POST", f"{STUDY}/clock") for study in studies}
    follow(client, jobs)


def follow(client: Client, jobs: Mapping[str, Mapping[str, Any]]) -> list[Any]:
    """The jobs' results. Ctrl-C, or the failure of one, stops them all."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[step]}", markup=False),
    )
    redraws = sys.stderr.isatty()
    bars = Progress(*columns, console=Console(stderr=True), disable=not redraws, transient=True)
    tasks = {name: bars.add_task(name, total=1, step="") for name in jobs}
    printed = dict.fromkeys(jobs, -1)

    def show(awaited: Job) -> None:
        for name, job in jobs.items():
            state = awaited
            if job["url"] != awaited.url:
                state = Job.model_validate(client.request("GET", job["url"]))
            if state.status == "failed":
                # Raises its error now, rather than after the jobs before it have finished.
                client.wait(state)
            done, step = state.progress or 0, "" if state.finished_at else state.message or ""
            bars.update(tasks[name], completed=done, step=step)
            if not redraws and step and int(done * _LINES) > printed[name]:
                printed[name] = int(done * _LINES)
                note(f"{name}: {done:4.0%}  {step}")

    try:
        with bars:
            return [client.wait(job, show) for job in jobs.values()]
    except (KeyboardInterrupt, FlexrampError) as stop:
        for job in jobs.values():
            with suppress(FlexrampError):
                client.request("POST", f"{job['url']}/cancel")
        if isinstance(stop, FlexrampError):
            raise
        note("Stopped. The same command resumes from here.")
        raise typer.Exit(_INTERRUPTED) from None
