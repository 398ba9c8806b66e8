"""Simulated days of RTS-GMLC through all five services: time, and memory after each day.

python -m benchmarks.rolling [--days 7]
"""

import argparse
import resource
import tempfile
import time
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

from sqlalchemy import text

from flexramp import Client, calendar
from flexramp_cli.output import table
from flexramp_cli.playing import STUDY
from flexramp_cli.running import local_services
from flexramp_simulation import demo

#: A day's last step is due this long before midnight.
_LAST_STEP = timedelta(minutes=12.5)


def resident_mb() -> float:
    """Now, where Linux says; elsewhere the peak."""
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * resource.getpagesize() / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def clearing(client: Client) -> list[list[object]]:
    seconds = defaultdict(list)
    for run in client.request("GET", "/market/v1/studies/{study}/runs", limit=100_000)["items"]:
        assert run["status"] == "solved", run
        seconds[run["market"]].append(run["clear_seconds"])
    return [[market, len(s), sum(s), sum(s) / len(s), max(s)] for market, s in seconds.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--date", type=date.fromisoformat, default=date(2020, 7, 15))
    parser.add_argument("--days", type=int, default=1)
    arguments = parser.parse_args()
    days = [arguments.date + timedelta(days=index) for index in range(arguments.days)]
    simulation = demo.study(days[0], hours=sum(map(calendar.hours_in, days))).simulation()

    rows = []
    with (
        tempfile.TemporaryDirectory() as home,
        local_services(home=home) as local,
        Client(local.url, local.key, study="rolling") as client,
    ):
        client.request("PUT", f"{STUDY}/simulation", simulation)
        for day in days:
            wall, cpu = time.perf_counter(), time.process_time()
            until = calendar.day_end(day) - _LAST_STEP
            client.wait(client.request("POST", f"{STUDY}/clock", {"until": until}))
            spent = [time.perf_counter() - wall, time.process_time() - cpu]
            with local.runtime.engine.connect() as db:
                stored = db.scalar(text("SELECT pg_database_size(current_database())")) / 2**20
            rows.append([str(day), *spent, resident_mb(), stored])
            print(f"{day}: {spent[0]:.0f} s", flush=True)
        markets = clearing(client)
    header = ["trade date", "seconds", "CPU seconds", "resident MB", "database MB"]
    print(table("Each day, with its settlement (CPU and memory leave out Postgres)", header, rows))
    print(table("Of which clearing, seconds", ["market", "runs", "total", "mean", "most"], markets))


if __name__ == "__main__":
    main()
