"""Independent studies through one queue: one worker against two. It reads CPU time from /proc.

python -m benchmarks.workers [--studies 4] [--hours 2] [--workers 1 2]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import httpx
import psycopg

from flexramp import Client
from flexramp.contracts.simulation import Simulation
from flexramp.database import embedded
from flexramp.settings import SERVICES
from flexramp.web import server
from flexramp_cli.output import table
from flexramp_cli.playing import STUDY
from flexramp_simulation import demo

_COMMAND = [sys.executable, "-m", "flexramp_cli"]


def cpu_seconds(pid: int) -> float:
    """Of a process, and of its children that have ended."""
    process = Path(f"/proc/{pid}")
    ticks = sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def postgres_seconds(home: Path) -> float:
    data, seconds = (home / "postgres" / "data").resolve(), 0.0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink() == data:
                seconds += cpu_seconds(int(process.name))
    return seconds


def connections(home: Path) -> int:
    query = "SELECT count(*) - 1 FROM pg_stat_activity WHERE backend_type = 'client backend'"
    with embedded.server(home) as url, psycopg.connect(url) as db:
        return int(next(db.execute(query))[0])


@contextmanager
def started(env: dict[str, str], *arguments: str) -> Iterator[tuple[int, str]]:
    """A command that answers /healthz: its process id and its URL."""
    with server.bind("127.0.0.1", 0) as free:
        port, url = free.getsockname()[1], server.url_of(free)
    command = [*_COMMAND, *arguments, "--port", str(port)]
    with subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(httpx.TransportError):
                    if httpx.get(f"{url}/healthz", trust_env=False).is_success:
                        break
                time.sleep(0.1)
            assert process.poll() is None, f"{arguments[0]} did not start"
            yield process.pid, url
        finally:
            process.terminate()


def measure(simulations: list[Simulation], count: int) -> list[object]:
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        env = {name: v for name, v in os.environ.items() if not name.startswith("FLEXRAMP_")}
        env |= {"FLEXRAMP_HOME": str(home), "FLEXRAMP_WORKER_CONCURRENCY": "1"}
        services, url = stack.enter_context(started(env, "serve", *SERVICES))
        env["FLEXRAMP_URL"] = url
        workers = [stack.enter_context(started(env, "worker"))[0] for _ in range(count)]
        create = [*_COMMAND, "keys", "create", "--role", "operator"]
        client = stack.enter_context(
            Client(url, subprocess.check_output(create, env=env, text=True))
        )
        clients = [client.for_study(f"day-{index}") for index in range(len(simulations))]
        for study, simulation in zip(clients, simulations, strict=True):
            study.request("PUT", f"{STUDY}/simulation", simulation)

        def clocks() -> list[float]:
            cpu = [sum(map(cpu_seconds, workers)), cpu_seconds(services), postgres_seconds(home)]
            return [time.perf_counter(), *cpu]

        before = clocks()
        for job in [study.request("POST", f"{STUDY}/clock") for study in clients]:
            client.wait(job)
        wall, *cpu = (end - start for start, end in zip(before, clocks(), strict=True))
        pages = (study.request("GET", "/market/v1/studies/{study}/runs") for study in clients)
        runs = sum(len(page["items"]) for page in pages)
        held = connections(home)
    return [count, runs, wall, runs / wall, held, *(1000 * seconds / runs for seconds in cpu)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=4)
    parser.add_argument("--hours", type=int, default=2)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    days = (demo.USUAL_DATE + timedelta(days=index) for index in range(arguments.studies))
    simulations = [
        demo.study(day, demo.USUAL_FROM_HOUR, arguments.hours).simulation() for day in days
    ]
    header = ["workers", "runs", "seconds", "runs a second", "connections"]
    header += ["workers", "services", "Postgres"]
    rows = [measure(simulations, count) for count in arguments.workers]
    print(table("The last three columns are CPU milliseconds a run", header, rows))


if __name__ == "__main__":
    main()
