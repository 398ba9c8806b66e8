"""The bodies shown in the API description. Together they make a small study that runs."""

from typing import Any

START = "2026-05-01T17:00:00-07:00"
END = "2026-05-01T18:00:00-07:00"

_GRID: dict[str, Any] = {
    "nodes": [{"id": "CITY", "baa": "WEST", "load_share": 1}, {"id": "PLANT", "baa": "WEST"}],
    "branches": [{"id": "LINE", "from": "PLANT", "to": "CITY", "x": 0.1, "limit": 200}],
    "resources": [
        {
            "id": "GAS",
            "node": "PLANT",
            "participant": "GENCO",
            "max_mw": 300,
            "ramp_rate": 10,
            "bid": [{"mw": 300, "price": 30}],
        },
        {
            "id": "SUN",
            "node": "CITY",
            "kind": "solar",
            "participant": "GENCO",
            "max_mw": 50,
            "bid": [{"mw": 50, "price": 0}],
        },
    ],
    "requirements": [{"product": "FRU", "area": "PASS_GROUP", "mw": 20}],
}

CASE = {
    "market": "RTD",
    "start": START,
    "intervals": 2,
    "baas": [{"id": "WEST", "demand": [150, 170]}],
    **_GRID,
}
MASTER_FILE = {
    "baas": [{"id": "WEST", "participant": "UTILITY", "demand": 150}],
    "reserve_regions": [{"id": "SYSTEM", "baas": ["WEST"]}],
    **_GRID,
}
SETTINGS = {"design": "nodal", "penalties": {"fru": 247}}

_HOUR = {"start": START, "end": END}
ITEMS: dict[str, dict[str, Any]] = {
    "bids": {"resource": "GAS", "start": START, "bid": [{"mw": 300, "price": 35}]},
    "base-schedules": {"resource": "GAS", "start": START, "mw": 120},
    "forecasts": {
        "issued_at": "2026-05-01T16:50:00-07:00",
        "start": START,
        "minutes": 60,
        "demand": {"WEST": [160, 180]},
        "resources": {"SUN": [30, 10]},
    },
    "outages": {"resource": "SUN", **_HOUR},
    "derates": {"branch": "LINE", "max_mw": 190, **_HOUR},
    "manual-dispatches": {"resource": "GAS", "mw": 160, **_HOUR},
    "reserve-requirements": {"region": "SYSTEM", "start": START, "spin": 10},
    "contingency-periods": {"baa": "WEST", **_HOUR},
}

RUN = {"market": "RTD", "start": START}
REQUIREMENTS = {
    **RUN,
    "intervals": 2,
    "baas": [
        {
            "id": "WEST",
            "passed_up": [True, True],
            "passed_down": [True, True],
            "in_contingency": [False, False],
            "fru_curve": [[], [{"mw": 10, "price": 200}, {"mw": 20, "price": 50}]],
            "frd_curve": [[], []],
        }
    ],
    "requirements": [
        {
            "product": "FRU",
            "area": "PASS_GROUP",
            "mw": [0, 20],
            "original_mw": [0, 20],
            "allocation": {"demand": 1},
        }
    ],
}
PASS_GROUPS = {
    "start": START,
    "snapshot": "T-40",
    "baas": [
        {
            "id": "WEST",
            "passed_up": [True, True, False, True],
            "passed_down": [True] * 4,
            "base_net_transfer": [0] * 4,
        }
    ],
}
