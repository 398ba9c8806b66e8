"""A day through all daily charge codes: `python -m benchmarks.settlement [RESOURCES ...]`.

Each size runs in a process of its own. The timed part starts from the day's 384 market runs and
its meter data in memory, as the settlement job reads them, and ends with every statement line in
cents and their totals. Packing the statements and inputs for the database is timed apart.
Every resource has its own node, and awards, movement and a deviation in every interval.
"""

import resource
import subprocess
import sys
import time
from datetime import date

import numpy as np
import polars as pl

from flexramp import calendar
from flexramp.contracts.market_runs import BaaAwards, ForecastTotals
from flexramp.contracts.settlement import SettlementSettings
from flexramp.statements.lines import pack
from flexramp_settlement.meters import STEP, Readings
from flexramp_settlement.received import AWARDS, Received, Run, RunHeading
from flexramp_settlement.statements import settle_day

DAY = date(2026, 6, 1)
BAAS = [f"BAA{number}" for number in range(20)]
RESOURCES_PER_PARTICIPANT = 25
SIZES = (500, 1500, 5000)


def synthetic_day(count: int) -> Received:
    draw = np.random.default_rng(7070)
    ids = [f"R{number}" for number in range(count)]
    kinds = draw.choice(["generator", "import", "export"], count, p=[0.9, 0.05, 0.05])
    fleet = pl.DataFrame(
        {
            "id": ids,
            "participant": [f"SC{n // RESOURCES_PER_PARTICIPANT}" for n in range(count)],
            "baa": [BAAS[n * len(BAAS) // count] for n in range(count)],
            "node": [f"N{number}" for number in range(count)],
            "kind": kinds,
            "category": np.where(kinds == "generator", "supply", "intertie"),
            "export": kinds == "export",
        }
    )
    base = draw.uniform(50, 150, count) * np.where(kinds == "export", -1, 1)
    load = 100 * count / len(BAAS)

    def run(market: str, index: int) -> Run:
        numbers = {name: draw.uniform(0, 20, count) for name in AWARDS if name not in fleet}
        numbers |= {"base_schedule": base, "energy": base + draw.normal(0, 5, count)}
        numbers |= {
            f"{kind}_movement": draw.normal(0, 1, count) for kind in ("forecasted", "uncertainty")
        }
        numbers |= {"node_frump": numbers["frump"], "node_frdmp": numbers["frdmp"]}
        baas = [
            BaaAwards(
                id=name,
                passed_up=draw.random() > 0.1,
                passed_down=draw.random() > 0.1,
                fru_procured=True,
                frd_procured=True,
                binding=ForecastTotals(demand=load, solar=0, wind=0),
                load_base_schedule=load * 0.93,
                load_uncertainty_movement=draw.normal(0, 5),
                lmp=draw.uniform(20, 60),
            )
            for name in BAAS
        ]
        start = calendar.day_start(DAY) + index * STEP
        heading = RunHeading(
            market=market, start=start, design="nodal", standing=False, baas=baas, shadow_prices=[]
        )
        return Run(heading, fleet.with_columns(**numbers).select(AWARDS.names()).cast(AWARDS))

    rtd = [run("RTD", index) for index in range(288)]
    readings = {
        each.heading.start: Readings(
            dict(zip(ids, each.awards["energy"] / 12 + draw.normal(0, 0.2, count), strict=True)),
            {name: load / 12 * draw.uniform(0.98, 1.02) for name in BAAS},
        )
        for each in rtd
    }
    tests = {start: {name: draw.random() > 0.02 for name in BAAS} for start in list(readings)[::12]}
    return Received([*rtd, *(run("RTPD", i) for i in range(0, 288, 3))], tests, readings)


def measure(count: int) -> str:
    days = [synthetic_day(count)]
    wall, cpu = time.perf_counter(), time.process_time()
    # Handed over, so that it is freed when the job would free it.
    settled = settle_day(DAY, days.pop(), SettlementSettings())
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if any(pool.net for pool in settled.summary.by_pool):
        raise SystemExit("A pool does not net to zero.")
    packing = time.perf_counter()
    for _, lines in settled.statements():
        pack(lines)
    settled.packed_inputs()
    packing = time.perf_counter() - packing
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    figures = f"{wall:8.1f}{cpu:8.1f}{1000 * wall / count:14.2f}{packing:11.1f}{peak:9.2f}"
    return f"{count:9,}{settled.lines.height:12,}{figures}"


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--one"]:
        print(measure(int(arguments[1])))
        return
    print("resources       lines  wall s   CPU s  ms/resource  packing s  peak GB", flush=True)
    for size in arguments or map(str, SIZES):
        subprocess.run([sys.executable, "-m", "benchmarks.settlement", "--one", size], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
