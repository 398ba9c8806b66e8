"""Time the requirements service against its targets.

    python -m benchmarks.requirements [--history FILE] [--only NAME]

The refit and the pass group go through a real server and database, on made-up history. The
backtest runs on FILE, or else on a made-up year of quarter hours.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

import flexramp_requirements
from flexramp import calendar
from flexramp.transport import Transport
from flexramp_cli.running import local_services

BAAS, DAYS, RESOURCES = 25, 180, 5000
TRADE_DATE = date(2021, 7, 15)
STUDY = "/requirements/v1/studies/benchmark"


@contextmanager
def timed(what: str, target: float | None = None) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    aim = f"  target {target:g} s: {'met' if wall < target else 'MISSED'}" if target else ""
    print(f"{what:<58}{wall:7.2f} s ({cpu:.2f} s of CPU){aim}", flush=True)


def made_up_history(baa: int, days: int, minutes: int) -> dict[str, Any]:
    """Heavy-tailed errors that grow with the forecast, up to the trade date."""
    random = np.random.default_rng(baa)
    start = calendar.day_start(TRADE_DATE - timedelta(days=days))
    count = (calendar.day_start(TRADE_DATE) - start) // timedelta(minutes=minutes)
    day = np.arange(count) * minutes / 1440
    weather = [np.interp(day, np.arange(days + 1), random.uniform(0.2, 1, days + 1)) for _ in "dsw"]
    forecast = np.array(
        [
            2000 + 1000 * weather[0] * np.sin(np.pi * day) ** 2,
            800 * weather[1] * np.maximum(-np.cos(2 * np.pi * day), 0),
            600 * weather[2],
        ]
    )
    actual = forecast * (1 + random.standard_t(4, (3, count)) * [[0.005], [0.04], [0.04]])
    series = {
        name: dict(zip(("demand", "solar", "wind"), values.round(2).tolist(), strict=True))
        for name, values in (("forecast", forecast), ("actual", actual))
    }
    return {"id": f"BAA{baa:02}", "start": start, "minutes": minutes, **series}


def fits() -> None:
    with tempfile.TemporaryDirectory() as home, local_services(home=Path(home)) as services:
        server = Transport(lambda _: services.url, lambda: services.key)

        def fit(**request: Any) -> int:
            job = server.post(f"{STUDY}/fits", {"trade_date": TRADE_DATE, **request}).json()
            while job["status"] in ("queued", "running"):
                job = server.get(job["url"], wait=30).json()
            if job["status"] != "succeeded":
                raise SystemExit(f"The fit failed: {job['error']}")
            return int(job["result"]["new"])

        server.request("PUT", "/simulation/v1/studies/benchmark")
        try:
            for baa in range(BAAS):
                server.post(f"{STUDY}/history", {"baas": [made_up_history(baa, DAYS, 5)]})
            with timed(f"A day's refit: {BAAS} BAAs, {DAYS} days, RTD and RTPD", 60):
                made = fit()
            with timed(f"A new pass group of {BAAS - 1}: one hour, RTD and RTPD", 1):
                made += fit(hours=[19], members=[f"BAA{baa:02}" for baa in range(1, BAAS)])
            print(f"  {made:,} fits were stored")
        finally:
            server.request("DELETE", "/simulation/v1/studies/benchmark")
            server.close()


def sufficiency() -> None:
    random = np.random.default_rng(0)
    resources = [
        {"id": f"R{index}", "baa": f"BAA{index % BAAS}", "min_mw": 0.2 * size, "max_mw": size}
        | {"base_schedule": (size * random.uniform(0.4, 0.8, 4)).tolist(), "initial_mw": 0.6 * size}
        | {"bid_max_mw": 0.9 * size, "ramp_rate": size / 100, "reserve_up": 0.05 * size}
        | ({"forecast": (size * random.random(4)).tolist()} if index % 7 == 0 else {})
        for index, size in enumerate(random.uniform(20, 400, RESOURCES).tolist())
    ]
    baas = [
        {"id": f"BAA{index}", "demand": [24_000, 24_500, 25_000, 25_500], "previous_demand": 23_500}
        | {"uncertainty_up": 600, "uncertainty_down": 500, "import_capability": 400}
        for index in range(BAAS)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hour.json")
        path.write_text(json.dumps({"baas": baas, "resources": resources}))
        run = flexramp_requirements.sufficiency
        with timed(f"The tests: {BAAS} BAAs, {RESOURCES:,} resources, file to JSON", 1):
            run(path).model_dump_json()


def backtest(history: Path | None) -> None:
    with timed(
        f"A backtest of three methods: {history.name if history else 'a made-up year'}", 180
    ):
        result = flexramp_requirements.backtest(history or {"baas": [made_up_history(0, 365, 15)]})
    for method, score in result.methods.items():
        covered = f"{score.coverage_up:.2%} up, {score.coverage_down:.2%} down"
        print(f"  {method}: covers {covered}; pinball loss {score.pinball_loss:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--history", type=Path, help="a forecast history for the backtest")
    parser.add_argument("--only", choices=["fits", "sufficiency", "backtest"])
    arguments = parser.parse_args()
    parts = {
        "fits": fits,
        "sufficiency": sufficiency,
        "backtest": lambda: backtest(arguments.history),
    }
    for name, part in parts.items():
        if arguments.only in (None, name):
            part()


if __name__ == "__main__":
    main()
