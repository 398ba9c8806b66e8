"""Bodies for the API description."""

from typing import Any

from flexramp.contracts.market_runs import ResourceAwards

START = "2020-07-15T18:00:00-07:00"

SUFFICIENCY: dict[str, Any] = {
    "baas": [
        {
            "id": "WEST",
            "previous_demand": 300,
            "demand": [310, 320, 340, 350],
            "uncertainty_up": 30,
            "uncertainty_down": 25,
        }
    ],
    "resources": [
        {"id": "GAS", "baa": "WEST", "base_schedule": 330, "initial_mw": 300, "min_mw": 100}
        | {"max_mw": 450, "bid_max_mw": 360, "ramp_rate": 5}
    ],
}
PROPOSAL = {"changes": {"resources": {"GAS": {"bid_max_mw": 370}}}, "extend": ["GAS"]}

POSTED_FIT = {
    "area": "WEST",
    "market": "RTPD",
    "trade_date": "2020-07-15",
    "up": {
        "histograms": {"net_demand": 90, "demand": 60, "solar": -40, "wind": -20},
        "polynomials": {
            "demand": {"b": 0.02},
            "solar": {"a": 0.0001, "b": -0.12},
            "wind": {"b": -0.1},
            "mosaic": {"b": 0.9, "c": 8},
        },
        "nd1": -120,
        "nd99": 130,
        "curve": [{"mw": 45, "price": 160}, {"mw": 90, "price": 25}],
    },
    "down": {"histograms": {"net_demand": -80, "demand": -80}, "nd1": -120, "nd99": 130},
}
REQUIREMENTS = {
    "market": "RTPD",
    "start": START,
    "intervals": 2,
    "baas": [{"id": "WEST", "demand": [3000, 3100], "solar": [400, 300], "wind": 200}],
    "posted_fits": [POSTED_FIT],
}

HISTORY = "time,baa,load_forecast,load_actual\n" + "".join(
    f"2020-07-{day}T{hour:02}:00:00-07:00,WEST,3000,{2950 + (day * hour * 37) % 100}\n"
    for day in (13, 14)
    for hour in range(24)
)

RUN: dict[str, Any] = {
    "market": "RTD",
    "run_start": START,
    "start": START,
    "resources": {name: [] for name in ResourceAwards.model_fields},
    "baas": [
        {"id": "WEST", "passed_up": True, "passed_down": True}
        | {"fru_procured": True, "frd_procured": True}
        | {"binding": {"demand": 3000, "solar": 400, "wind": 200}}
        | {"advisory": {"demand": 3020, "solar": 380, "wind": 200}}
    ],
}
