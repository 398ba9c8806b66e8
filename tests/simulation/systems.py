"""A small system with time series, two BAAs and every sort of unit that the planner meets."""

from datetime import UTC, datetime, timedelta

import numpy as np

from flexramp.contracts.simulation import Plan
from flexramp.contracts.system import System

START = datetime(2021, 6, 20, 23, tzinfo=UTC)
RECORDED_FROM = datetime(2021, 6, 1, 7, tzinfo=UTC)
COUNT = 288 * 24


def unit(id_, node, low, high, price, **fields):
    bid = [{"mw": high, "price": price}]
    return {"id": id_, "node": node, "min_mw": low, "max_mw": high, "bid": bid, **fields}


def commitment(start, up, down, cost):
    minutes = {"start_minutes": start, "min_up_minutes": up, "min_down_minutes": down}
    return {"commitment": {**minutes, "min_load_cost": cost, "startup_cost": 100}}


MASTER = {
    "baas": [{"id": "EAST", "participant": "E"}, {"id": "WEST", "participant": "W"}],
    "nodes": [
        {"id": "A", "baa": "EAST", "load_share": 1},
        {"id": "B", "baa": "WEST", "load_share": 1},
        {"id": "C", "baa": "WEST"},
    ],
    "branches": [
        {"id": "AB", "from": "A", "to": "B", "x": 0.1, "limit": 150},
        {"id": "BC", "from": "B", "to": "C", "x": 0.1, "limit": 120, "emergency_limit": 180},
    ],
    "transfers": [
        {"id": "EW", "from": "EAST", "to": "WEST", "limit": 100},
        {"id": "WE", "from": "WEST", "to": "EAST", "limit": 100},
    ],
    "resources": [
        unit("COAL", "A", 0, 260, 20, ramp_rate=5),
        unit("CC", "A", 40, 200, 30, ramp_rate=8, **commitment(120, 300, 240, 1200)),
        unit("GAS", "B", 0, 300, 35, ramp_rate=8),
        unit("CT", "B", 20, 100, 80, ramp_rate=10, **commitment(10, 30, 30, 1600)),
        unit("WIND", "C", 0, 200, 0, kind="wind"),
        unit("SOLAR", "A", 0, 80, 0, kind="solar"),
    ],
}


def series(seed=0):
    random, day = np.random.default_rng(seed), np.arange(COUNT) / 288 * 2 * np.pi
    walk = np.convolve(random.normal(size=COUNT), np.ones(36) / 6, "same")
    return {
        ("demand", "EAST"): 260 - 90 * np.cos(day) + random.normal(0, 2, COUNT),
        ("demand", "WEST"): 250 - 60 * np.cos(day) + random.normal(0, 2, COUNT),
        ("forecast", "WIND"): np.clip(100 + 30 * walk, 0, 200),
        ("forecast", "SOLAR"): np.maximum(-80 * np.cos(day), 0) * random.uniform(0.9, 1, COUNT),
    }


def system(values=None):
    listed = [
        {"quantity": quantity, "id": id_, "start": RECORDED_FROM, "minutes": 5, "values": mw}
        for (quantity, id_), mw in (values or series()).items()
    ]
    return System.model_validate({"master": MASTER, "series": listed})


def plan(hours=1, **fields):
    span = {"start": START, "end": START + timedelta(hours=hours), "history_days": 10}
    return Plan.model_validate(span | fields)
