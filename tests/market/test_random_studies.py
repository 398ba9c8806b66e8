"""Laws that hold across the runs of seeded random studies, whatever is posted to them."""

import random
from itertools import groupby, pairwise

import pytest

from flexramp.contracts.case import Case
from tests.support.market import span, timeline, two_baas, unit, when

MIDNIGHT = 7 * 60
FIRST, LAST = MIDNIGHT - 45, MIDNIGHT + 30
CLOSE = 1e-4


def master_file(draw):
    def priced(id_, low, high, max_mw, **fields):
        return unit(id_, draw.uniform(low, high), max_mw, draw.choice("AB"), **fields)

    def committed(id_):
        times = {
            name: draw.choice([0, 15, 30, 45]) for name in ("min_up_minutes", "min_down_minutes")
        }
        costs = {"min_load_cost": draw.uniform(200, 1500), "startup_cost": draw.uniform(0, 100)}
        commitment = {"start_minutes": draw.choice([5, 30, 75]), **times, **costs}
        spin = {"spin": {"mw": 20, "price": draw.uniform(0, 5)}}
        fields = {"ramp_rate": draw.choice([2, 5]), "initial_mw": draw.choice([0, 20])}
        return priced(
            id_, 10, 60, 70, min_mw=20, commitment=commitment, reserve_bids=spin, **fields
        )

    store = {"max_mwh": 12, "efficiency": 0.9}
    return two_baas(
        *(committed(f"UNIT{k}") for k in range(3)),
        priced("BATTERY", 20, 60, 15, min_mw=-15, kind="storage", storage=store, initial_mwh=6),
        priced("HYDRO", 1, 5, 40, energy_max_mwh=draw.uniform(3, 20)),
        priced("PUMPED", 40, 70, 30, kind="pumped_hydro", pump={"mw": 20, "cost": -700}),
        priced("HOURLY", 20, 60, 30, kind="import"),
        priced("WIND", -5, 0, 60, kind="wind"),
        *(unit(f"PEAKER{baa}", draw.uniform(70, 90), 150, baa) for baa in "AB"),
        limit=draw.choice([20, 80]),
        reserve_regions=[{"id": "ALL", "baas": ["A", "B"], "spin": 10}],
        requirements=[
            {"product": product, "area": area, "mw": draw.uniform(5, 25)}
            for product in ("FRU", "FRD")
            for area in ("PASS_GROUP", "A", "B")
        ],
    )


def post_inputs(market, draw):
    def walk(level, step):
        return [level := max(level + draw.uniform(-step, step), 0) for _ in range(30)]

    def sometime():
        start = draw.randrange(FIRST, LAST, 5)
        return span(start, start + draw.choice([10, 30]), start - draw.choice([10, 60]))

    forecasts = [
        {**span(start, issued=start - 25), "minutes": 15, "resources": {"WIND": walk(30, 15)}}
        | {"demand": {baa: walk(draw.uniform(60, 130), 20) for baa in "AB"}}
        for start in range(FIRST - 15, LAST, 15)
    ]
    market.post("forecasts", *forecasts)
    market.post("outages", {"resource": "UNIT0", **sometime()}, {"transfer": "AB", **sometime()})
    market.post("derates", {"resource": "UNIT0", "max_mw": draw.uniform(10, 60), **sometime()})
    market.post(
        "manual-dispatches", {"resource": "UNIT0", "mw": draw.choice([0, 35]), **sometime()}
    )
    market.post("contingency-periods", {"baa": draw.choice("AB"), **sometime()})
    flags = {name: [draw.random() < 0.7 for _ in range(4)] for name in ("passed_up", "passed_down")}
    baas = [{"id": "A", **flags, "base_net_transfer": [0] * 4}]
    market.broadcast("pass-groups", {"start": when(MIDNIGHT), "snapshot": "T-75", "baas": baas})


@pytest.mark.parametrize(("seed", "design"), [(1, "nodal"), (11, "zonal"), (3, "ramp-2015")])
def test_what_binds_is_physically_possible(market, seed, design):
    draw = random.Random(seed)
    master = master_file(draw)
    market.set_up(master, design=design, timeline={"stuc_intervals": 8})
    post_inputs(market, draw)
    runs = [run for run in timeline(FIRST - 15, LAST) if run[0] != "RTD" or run[1] >= FIRST]
    for position, run in enumerate(runs):
        if position > 6 and draw.random() < 0.15:
            market.miss_deadline(*run)
        else:
            market.run(*run)
            Case.model_validate(market.case(*run))

    sent = market.get("awards", limit=100)["items"]
    assert [awards["start"] for awards in sent] == [when(t) for t in range(FIRST, LAST + 1, 5)]
    columns = zip(*(awards["resources"]["energy"] for awards in sent), strict=True)
    energy = dict(zip(sent[0]["resources"]["id"], columns, strict=True))
    resources = {resource["id"]: resource for resource in master["resources"]}

    for name in ("UNIT1", "UNIT2"):
        rate, times = resources[name]["ramp_rate"], resources[name]["commitment"]
        for before, after in pairwise(energy[name]):
            assert min(before, after) < CLOSE or abs(after - before) <= 5 * rate + CLOSE
        spells = [
            (on, 5 * len(list(run))) for on, run in groupby(mw > CLOSE for mw in energy[name])
        ]
        for on, minutes in spells[1:-1]:
            assert minutes >= times["min_up_minutes" if on else "min_down_minutes"]

    charge = market.given("RTD", FIRST, "resources", "BATTERY")["initial_mwh"]
    for mw in energy["BATTERY"]:
        charge -= mw / 12 * (1 if mw > 0 else 0.9)
        assert -CLOSE <= charge <= 12 + CLOSE

    today = (MIDNIGHT - FIRST) // 5
    for day in (slice(today), slice(today, None)):
        assert sum(energy["HYDRO"][day]) / 12 <= resources["HYDRO"]["energy_max_mwh"] + CLOSE
        assert max(energy["HOURLY"][day]) == pytest.approx(min(energy["HOURLY"][day]), abs=CLOSE)
