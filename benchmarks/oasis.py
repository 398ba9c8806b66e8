"""OASIS on a month of RTD prices for 2,000 nodes: `python -m benchmarks.oasis`.

The server is a process of its own, on an embedded Postgres in a temporary folder (over 2 GB).
A time runs from the request to the reply's last byte. Every reply's rows are counted afterwards.
"""

import argparse
import io
import os
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, insert, text

from flexramp.calendar import HOUR, MINUTE
from flexramp.database import schema
from flexramp.database.connection import driver, open_database
from flexramp.settings import Settings
from flexramp.studies import LIVE
from flexramp.tables import market

START = datetime(2024, 7, 1, 7, tzinfo=UTC)
DAY = timedelta(days=1)
NODES, CLIENTS, REQUESTS_EACH = 2000, 20, 10
ONE_NODE_TARGET, ALL_NODES_TARGET = 0.1, 2.0
_FLOAT8 = 701


@dataclass(frozen=True)
class Request:
    parameters: dict[str, str]
    rows: int


def request_for(start: datetime, length: timedelta, nodes: int, **selection: str) -> Request:
    times = {"startdatetime": start, "enddatetime": start + length}
    parameters = {name: f"{moment:%Y%m%dT%H:%M}-0000" for name, moment in times.items()}
    parameters |= {"queryname": "PRC_INTVL_LMP", "version": "3", "market_run_id": "RTM"}
    rows = 5 * nodes * (length // (5 * MINUTE))
    return Request(parameters | {"resultformat": "6"} | selection, rows)


def one_node(index: int, days: int) -> Request:
    """Each asks for another node and day, so that none finds the last one's pages in the cache."""
    return request_for(START + index % days * DAY, DAY, 1, node=f"N{index * 613 % NODES}")


def all_nodes(index: int, days: int) -> Request:
    return request_for(START + index * 37 % (24 * days) * HOUR, HOUR, NODES, grp_type="ALL")


def timed(client: httpx.Client, request: Request) -> tuple[float, httpx.Response]:
    began = time.perf_counter()
    reply = client.get("/oasisapi/SingleZip", params=request.parameters)
    return time.perf_counter() - began, reply


def is_whole(request: Request, reply: httpx.Response) -> bool:
    if reply.status_code != 200:
        return False
    with zipfile.ZipFile(io.BytesIO(reply.content)) as archive:
        (name,) = archive.namelist()
        return archive.read(name).count(b"\n") == request.rows + 1


def latency(client: httpx.Client, label: str, requests: list[Request], target: float) -> bool:
    results = [timed(client, request) for request in requests]
    seconds = [elapsed for elapsed, _ in results]
    whole = all(map(is_whole, requests, (reply for _, reply in results)))
    median = statistics.median(seconds)
    print(
        f"{label}: median {median * 1000:.0f} ms, slowest {max(seconds) * 1000:.0f} ms of "
        f"{len(seconds)} (target {target * 1000:.0f} ms){'' if whole else '; ROWS ARE MISSING'}"
    )
    return whole and median < target


def crowd(url: str, days: int) -> bool:
    """Each client asks for one hour of all nodes and nine days of single nodes, with no pause."""

    def errors_of(number: int) -> int:
        requests = [one_node(number * REQUESTS_EACH + at, days) for at in range(1, REQUESTS_EACH)]
        requests.insert(number % REQUESTS_EACH, all_nodes(number, days))
        with _client(url) as client:
            return sum(not is_whole(request, timed(client, request)[1]) for request in requests)

    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        errors = sum(pool.map(errors_of, range(CLIENTS)))
    print(
        f"{CLIENTS} clients at once: {errors} errors in {CLIENTS * REQUESTS_EACH} requests, "
        f"{time.perf_counter() - began:.1f} s (target 0 errors)"
    )
    return errors == 0


def long_downloads(client: httpx.Client, server: int, days: int) -> None:
    for format_ in ("csv", "parquet"):
        for length in sorted({1, min(days, 7)}):
            query = {"end": (START + length * DAY).isoformat(), "format": format_}
            began = time.perf_counter()
            with client.stream("GET", "/reports/lmps", params=query) as reply:
                size = sum(map(len, reply.raise_for_status().iter_bytes()))
            print(
                f"All nodes, {length} d as {format_}: {size / 1e6:.0f} MB in "
                f"{time.perf_counter() - began:.1f} s; the server's peak memory is {_peak(server)}"
            )


def _peak(process: int) -> str:
    with suppress(OSError):
        status = Path(f"/proc/{process}/status").read_text()
        return f"{int(status.partition('VmHWM:')[2].split()[0]) / 1024:.0f} MB"
    return "unknown on this system"


def fill(db: Connection, days: int) -> None:
    """Congestion and losses differ at every node, as they do at their least compressible."""
    where = {"study": LIVE, "master_version": 1, "kind": "pnode", "baa": "CISO"}
    nodes = [where | {"position": node + 1, "id": f"N{node}"} for node in range(NODES)]
    db.execute(insert(market.locations), nodes)
    random = np.random.default_rng(0)
    columns = ", ".join(column.name for column in market.prices.c)
    statement = f"COPY market_prices ({columns}) FROM STDIN (FORMAT BINARY)"
    with driver(db).cursor().copy(statement) as copy:
        copy.set_types(
            ["text", "text", "timestamptz", "timestamptz", "bool", "int4", *["bytea"] * 9]
        )
        for index in range(288 * days):
            start = START + index * 5 * MINUTE
            energy, ghg = np.full(NODES, random.uniform(20, 80)), np.zeros(NODES)
            congestion, loss, up, down = random.normal(0, 5, (4, NODES))
            lmp = energy + congestion + loss
            arrays = (lmp, energy, congestion, loss, ghg, up + 9, up, down + 3, down)
            copy.write_row([LIVE, "RTD", start, start, False, 1, *map(_binary, arrays)])
    db.execute(text("ANALYZE market_prices, market_locations"))


def _binary(values: NDArray[np.float64]) -> bytes:
    elements = np.empty(len(values), [("length", ">i4"), ("value", ">f8")])
    elements["length"], elements["value"] = 8, values
    return struct.pack(">5i", 1, 0, _FLOAT8, len(values), 1) + elements.tobytes()


def _client(url: str) -> httpx.Client:
    return httpx.Client(base_url=url, timeout=300, trust_env=False)


@contextmanager
def serving(home: str) -> Iterator[tuple[str, int]]:
    """The URL and process id of a publication service on the database in `home`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {n: v for n, v in os.environ.items() if not n.startswith("FLEXRAMP_")}
    environment |= {"FLEXRAMP_HOME": home, "FLEXRAMP_LOG_LEVEL": "WARNING"}
    command = [sys.executable, "-m", "flexramp_cli", "serve", "publication", "--port", str(port)]
    url = f"http://127.0.0.1:{port}"
    with subprocess.Popen(command, env=environment) as server, _client(url) as client:
        try:
            while server.poll() is None:
                with suppress(httpx.ConnectError):
                    if client.get("/healthz").is_success:
                        break
                time.sleep(0.1)
            yield url, server.pid
        finally:
            server.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=31, help="the days of prices to store")
    days = parser.parse_args().days
    with (
        tempfile.TemporaryDirectory(prefix="flexramp-bench-") as home,
        open_database(Settings(home=Path(home), database_url=None)) as engine,
    ):
        with engine.begin() as db:
            schema.migrate(db)
            fill(db, days)
        print(f"Stored {days} days of RTD prices for {NODES:,} nodes.")
        with serving(home) as (url, server), _client(url) as client:
            singles = [one_node(index, days) for index in range(31)]
            hours = [all_nodes(index, days) for index in range(9)]
            met = [
                latency(client, "One node, one day", singles, ONE_NODE_TARGET),
                latency(client, "All nodes, one hour", hours, ALL_NODES_TARGET),
            ]
            long_downloads(client, server, days)
            met.append(crowd(url, days))
            print(f"The server's peak memory is {_peak(server)}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
