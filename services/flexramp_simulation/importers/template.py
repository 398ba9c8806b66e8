"""A small, filled set of tables to start from: cheap ramp in the hills, behind a weak line."""

from datetime import datetime, timedelta
from math import cos, pi, sin

import polars as pl


def _table(header: str, *rows: tuple[object, ...]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=header.split(), orient="row")


def template() -> dict[str, pl.DataFrame]:
    _ = None
    hours = range(48)
    first = datetime.fromisoformat("2026-07-15")
    times = [f"{first + timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in hours]
    load = [0.8 + 0.2 * cos((hour - 18) * pi / 12) for hour in hours]
    return {
        "nodes": _table(
            "id baa load_mw latitude longitude",
            ("CITY", "WEST", 500, 34.05, -118.25),
            ("COAST", "WEST", 150, 34.42, -119.7),
            ("VALLEY", "WEST", 50, 35.37, -119.02),
            ("DESERT", "EAST", 200, 34.9, -117.02),
            ("HILLS", "EAST", 0, 36.6, -118.06),
        ),
        "resources": _table(
            "id node kind min_mw max_mw price ramp_rate max_mwh initial_mwh efficiency "
            "startup_cost min_load_cost start_minutes",
            ("COAST_CC", "COAST", "generator", 100, 450, _, 4, _, _, _, _, _, _),
            ("CITY_CT", "CITY", "generator", 20, 200, 75, 12, _, _, _, 1500, 1800, 10),
            ("DESERT_STEAM", "DESERT", "generator", 50, 300, _, 2, _, _, _, _, _, _),
            ("HILLS_HYDRO", "HILLS", "hydro", 0, 300, 12, 30, _, _, _, _, _, _),
            ("VALLEY_SOLAR", "VALLEY", "solar", 0, 250, 0, 250, _, _, _, _, _, _),
            ("DESERT_WIND", "DESERT", "wind", 0, 150, 0, 150, _, _, _, _, _, _),
            ("CITY_BATTERY", "CITY", "storage", -20, 20, _, 20, 80, 40, 0.85, _, _, _),
        ),
        "bids": _table(
            "resource mw price",
            ("COAST_CC", 300, 32),
            ("COAST_CC", 450, 41),
            ("DESERT_STEAM", 200, 27),
            ("DESERT_STEAM", 300, 36),
            ("CITY_BATTERY", 0, 25),
            ("CITY_BATTERY", 20, 55),
        ),
        "branches": _table(
            "id from to x limit",
            ("CITY_COAST", "CITY", "COAST", 0.04, 400),
            ("CITY_VALLEY", "CITY", "VALLEY", 0.05, 300),
            ("COAST_VALLEY", "COAST", "VALLEY", 0.06, 300),
            ("CITY_DESERT", "CITY", "DESERT", 0.05, 250),
            ("VALLEY_DESERT", "VALLEY", "DESERT", 0.08, 150),
            ("HILLS_DESERT", "HILLS", "DESERT", 0.07, 180),
        ),
        "transfers": _table(
            "id from to limit", ("TO_WEST", "EAST", "WEST", 350), ("TO_EAST", "WEST", "EAST", 350)
        ),
        "requirements": _table(
            "product area mw allocation_demand allocation_solar allocation_wind",
            ("FRU", "PASS_GROUP", 60, 0.6, 0.2, 0.2),
            ("FRD", "PASS_GROUP", 45, 0.6, 0.2, 0.2),
        ),
        "demand": pl.DataFrame(
            {
                "time": times,
                "WEST": [round(700 * share) for share in load],
                "EAST": [round(200 * share) for share in load],
            }
        ),
        "forecast": pl.DataFrame(
            {
                "time": times,
                "VALLEY_SOLAR": [round(240 * max(sin((h - 6.5) * pi / 12), 0)) for h in hours],
                "DESERT_WIND": [round(70 + 50 * cos(hour * pi / 15)) for hour in hours],
            }
        ),
    }
