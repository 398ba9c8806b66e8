"""Simulated days of RTS-GMLC through all five services: time, and memory after each day.

It then checks that each day was settled whole, that each pool nets to $0.00, and that every run
passes the market's separate checker. It exits 1 if any of that fails.

python -m benchmarks.rolling [--date 2020-07-15] [--days 7]
"""

import argparse
import resource
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean

from sqlalchemy import text

import flexramp_market
from flexramp import Client, calendar
from flexramp.contracts.market_runs import Run
from flexramp.contracts.settlement import Summary
from flexramp_cli.output import note, table
from flexramp_cli.playing import STUDY, stored_runs
from flexramp_cli.running import LocalServices, local_services
from flexramp_simulation import demo

#: A day's last step is due this long before midnight.
_LAST_STEP = timedelta(minutes=12.5)


def resident_mb() -> float:
    """Now, where Linux says; elsewhere the peak."""
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * resource.getpagesize() / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def play(client: Client, local: LocalServices, day: date) -> list[object]:
    wall, cpu = time.perf_counter(), time.process_time()
    until = calendar.day_end(day) - _LAST_STEP
    client.wait(client.request("POST", f"{STUDY}/clock", {"until": until}))
    spent = [time.perf_counter() - wall, time.process_time() - cpu]
    with local.runtime.engine.connect() as db:
        stored = db.scalar(text("SELECT pg_database_size(current_database())")) // 2**20
    note(f"{day}: {spent[0]:.0f} s")
    return [str(day), *spent, round(resident_mb()), stored]


def clearing(runs: list[Run]) -> Iterator[list[object]]:
    for market in ("STUC", "RTPD", "RTD"):
        own = [run for run in runs if run.market == market]
        seconds = [run.clear_seconds or 0.0 for run in own]
        gap = 100 * max(run.gap or 0.0 for run in own)
        yield [market, len(own), sum(seconds), fmean(seconds), max(seconds), gap]


def settled(client: Client, day: date) -> tuple[list[object], bool]:
    """Nothing here asks for a settlement: this reads what the clock left."""
    path = "/settlement/v1/studies/{study}/summary"
    summary = Summary.model_validate(client.request("GET", path, first=day, last=day))
    pools = [pool for pool in summary.by_pool if pool.settled or pool.allocated]
    left = sum(abs(pool.settled + pool.allocated) for pool in pools)
    through = sum(abs(pool.settled) for pool in pools)
    whole = summary.intervals == 12 * calendar.hours_in(day)
    row = [str(day), summary.intervals, len(pools), float(through), float(left)]
    return row, whole and bool(pools) and not left


def check(client: Client, runs: list[Run]) -> tuple[list[str], list[list[object]]]:
    """The rules that the runs break, and the range of each battery and HVDC link in them."""
    faults, mw = [], defaultdict[str, set[float]](set)
    for run in runs:
        path = f"/market/v1/studies/{{study}}/runs/{run.market}/{run.start:%Y-%m-%dT%H:%MZ}"
        case, result = (client.request("GET", f"{path}/{part}") for part in ("case", "result"))
        faults += [f"{run.market} {run.start}: {v}" for v in flexramp_market.check(case, result)]
        for battery in (r["id"] for r in case["resources"] if r.get("storage")):
            mw[battery].update(result["resources"][battery]["energy"])
        for link, flows in result["hvdc_links"].items():
            mw[link].update(flows["base"])
    return faults, [[id_, min(values), max(values)] for id_, values in mw.items()]


def show(title: str, header: list[str], rows: Iterable[list[object]]) -> None:
    print(table(title, header, rows), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--date", type=date.fromisoformat, default=date(2020, 7, 15))
    parser.add_argument("--days", type=int, default=1)
    arguments = parser.parse_args()
    days = [arguments.date + timedelta(days=index) for index in range(arguments.days)]
    simulation = demo.study(days[0], hours=sum(map(calendar.hours_in, days))).simulation()

    with (
        tempfile.TemporaryDirectory() as home,
        local_services(home=home) as local,
        Client(local.url, local.key, study="rolling") as client,
    ):
        client.request("PUT", f"{STUDY}/simulation", simulation)
        rows = [play(client, local, day) for day in days]
        header = ["trade date", "seconds", "CPU seconds", "resident MB", "database MB"]
        show("Each day, with its settlement (CPU and memory leave out Postgres)", header, rows)

        runs = list(stored_runs(client))
        header = ["market", "runs", "total", "mean", "most", "largest gap, %"]
        show("Of which clearing, seconds", header, clearing(runs))

        money, balanced = zip(*(settled(client, day) for day in days), strict=True)
        header = ["trade date", "intervals", "pools", "$ through them", "$ left in them"]
        show("Settlement", header, money)

        solved = [run for run in runs if run.status == "solved"]
        faults, ranges = check(client, solved)
        show("The battery and the HVDC link in those runs, MW", ["id", "least", "most"], ranges)
    faults += [f"{r.market} {r.start}: {r.reason}" for r in runs if r.status != "solved"]
    faults += [
        f"{day}: not settled whole, to $0.00"
        for day, ok in zip(days, balanced, strict=True)
        if not ok
    ]
    if faults:
        sys.exit("\n".join(faults))
    print(f"All {len(runs)} runs pass the checker, and every pool nets to $0.00.")


if __name__ == "__main__":
    main()
