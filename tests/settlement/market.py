"""A small made-up market, as its broadcasts and meters would reach settlement."""

import random
from datetime import date, timedelta
from decimal import Decimal

from flexramp import calendar

DAY = date(2026, 6, 1)
#: Each resource's participant, BAA, node and kind.
FLEET = {
    "GAS": ("SC1", "CISO", "N1", "generator"),
    "SOLAR": ("SC2", "CISO", "N1", "solar"),
    "EXPORT": ("SC2", "CISO", "N1", "export"),
    "COAL": (None, "PACE", "N2", "generator"),
    "IMPORT": ("SC1", "PACE", "N3", "import"),
}
BAAS = {"CISO": "UTILITY", "PACE": None}


def broadcast(market, start, failed=(), design="nodal"):
    draw = random.Random(f"{market}{start}")

    def number(low, high):
        return round(draw.uniform(low, high), 2)

    prices = {node: (number(20, 60), number(1, 20), number(0, 5)) for node in ("N1", "N2", "N3")}
    rows = []
    for name, (participant, baa, node, kind) in FLEET.items():
        sign, (lmp, up, down) = -1 if kind == "export" else 1, prices[node]
        is_tie = kind in ("import", "export")
        row = {"id": name, "participant": participant, "baa": baa, "node": node, "kind": kind}
        row |= {"category": "intertie" if is_tie else "supply", "export": sign < 0}
        row |= {"energy": sign * number(80, 120), "fru": number(0, 20), "frd": number(0, 20)}
        row |= {"base_schedule": sign * 100, "next_base_schedule": sign * 124}
        row |= {"min_mw": -125, "max_mw": 125, "next_min_mw": -125, "next_max_mw": 100}
        row["forecasted_movement"] = number(-5, 5)
        row["uncertainty_movement"] = number(-1, 1) if market == "RTD" else None
        row |= {"lmp": lmp, "node_frump": up, "node_frdmp": down}
        rows.append(row | {"frump": up + 3 * is_tie, "frdmp": down})
    baas = []
    for name, participant in BAAS.items():
        baa = {"id": name, "participant": participant, "lmp": number(20, 60)}
        baa |= {"passed_up": name not in failed, "passed_down": True}
        baa |= {"fru_procured": True, "frd_procured": True, "load_base_schedule": 180}
        baa["load_forecasted_movement"] = number(-9, 9)
        baa["load_uncertainty_movement"] = number(-1, 1) if market == "RTD" else None
        baas.append(baa | {"binding": {"demand": 200, "solar": 0, "wind": 0}})
    resources = {field: [row[field] for row in rows] for field in rows[0]}
    times = {"start": start.isoformat(), "run_start": start.isoformat()}
    return {"market": market, "design": design, "baas": baas, "resources": resources, **times}


def play(day=DAY, hour=18, intervals=6, design="nodal"):
    """The runs and the meter data. PACE fails upward in each hour's second quarter."""
    starts = [calendar.hour_start(day, hour) + timedelta(minutes=5 * n) for n in range(intervals)]
    runs = [
        broadcast(market, start, ["PACE"] * (start.minute // 15 == 1), design)
        for market, some in (("RTPD", starts[::3]), ("RTD", starts))
        for start in some
    ]
    draw = random.Random(str(day))
    dispatch = [run["resources"]["energy"] for run in runs if run["market"] == "RTD"]
    meters = {
        "start": starts[0].isoformat(),
        "resources": {
            name: [round(mw[index] / 12 + draw.uniform(-1, 1), 3) for mw in dispatch]
            for index, name in enumerate(FLEET)
        },
        "demand": {name: [round(draw.uniform(16, 18), 3) for _ in starts] for name in BAAS},
    }
    return runs, meters


def values(run, resource):
    index = run["resources"]["id"].index(resource)
    return {field: column[index] for field, column in run["resources"].items()}


def total(rows, field="amount"):
    return sum(Decimal(row[field]) for row in rows)


class Study:
    """One study's settlement routes."""

    def __init__(self, api, study):
        self.api, self.id, self.path = api, study, f"/settlement/v1/studies/{study}"

    def post(self, route, document):
        body = {"content": document} if isinstance(document, str | bytes) else {"json": document}
        return self.api.ok("POST", f"{self.path}/{route}", **body)

    def get(self, route, **query):
        return self.api.ok("GET", f"{self.path}/{route}", params=query)

    def reply(self, route, **query):
        return self.api.get(f"{self.path}/{route}", params=query)

    def receive(self, runs, meters=None):
        for run in runs:
            self.post("broadcasts/run", run)
        if meters:
            self.post("meter-data", meters)
        return self

    def settle(self, day=DAY, status="succeeded"):
        job = self.api.wait(self.post("settlements", {"trade_date": str(day)}), status)
        return job["result"] or job["error"]

    def invoice(self, month="2026-06"):
        return self.api.wait(self.post("invoices", {"month": month}))["result"]

    def statement(self, participant, day=DAY, **query):
        return self.get(f"statements/{day}", participant=participant, **query)
