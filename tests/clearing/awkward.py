"""Seeded cases that are valid, and whose instructions contradict one another at random."""

import random

from flexramp.contracts.case import RESERVES

KINDS = ["generator"] * 4 + [
    "solar",
    "wind",
    "storage",
    "pumped_hydro",
    "demand_response",
    "import",
    "export",
]


class _Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.intervals = self.randint(1, 4)

    def some(self, chance, **makers):
        """Each field, with this chance."""
        return {name: make() for name, make in makers.items() if self.random() < chance}

    def mw(self, low, high):
        return lambda: self.choice([low, high, self.randint(low, high), self.randint(low, high)])

    def each(self, make, gaps=False):
        def one():
            return None if gaps and self.random() < 0.4 else make()

        return lambda: [one() for _ in range(self.intervals)] if self.random() < 0.6 else one()

    def flag(self, chance=0.5):
        return lambda: self.random() < chance

    def steps(self, low, high, name, least, most):
        mw = sorted(self.sample(range(low, high + 10), self.randint(1, 3)))
        values = [self.randint(least, most) for _ in mw]
        values = sorted(values) if name == "price" else values
        return [{"mw": m, name: v} for m, v in zip(mw, values, strict=True)]


def _resource(d, number, nodes):
    kind = d.choice(KINDS)
    low, high = d.choice([0, 0, 10, 40]), d.choice([40, 80, 150])
    low, high = {"storage": (-high, high), "export": (-high, 0)}.get(kind, (low, high))
    anywhere = d.mw(low - 20, high + 20)
    fields = {
        "id": f"R{number}",
        "node": d.choice(nodes),
        "kind": kind,
        "min_mw": low,
        "max_mw": high,
    }
    fields |= d.some(0.85, bid=lambda: d.steps(low, high, "price", -40, 120))
    fields |= d.some(0.6, initial_mw=anywhere, default_energy_bid=d.mw(0, 50))
    fields |= d.some(0.6, ramp_rate=d.mw(0, 8)) or d.some(
        0.4, ramp_curve=lambda: d.steps(low, high, "rate", 1, 9)
    )
    instructions = (
        "forecast",
        "derate_mw",
        "self_schedule",
        "base_schedule",
        "manual_dispatch",
        "held_mw",
    )
    fields |= d.some(0.12, **dict.fromkeys(instructions, d.each(anywhere, gaps=True)))
    fields |= d.some(
        0.15,
        outage=d.each(d.flag(0.3)),
        online=d.each(d.flag(0.7), gaps=True),
        initial_online=d.flag(),
        initial_minutes=d.mw(0, 60),
        dispatch_minutes=lambda: d.choice([5, 15, 60]),
        energy_min_mwh=d.mw(-10, 20),
        energy_max_mwh=d.mw(20, 60),
        regulating_min_mw=d.mw(0, 30),
        regulating_max_mw=d.mw(30, 90),
        reserve_awards=lambda: d.some(0.4, **dict.fromkeys(RESERVES, d.each(d.mw(0, 25)))),
    )
    offer = {"mw": d.randint(0, 40), "price": d.randint(0, 9)}
    fields |= d.some(
        0.35,
        intertie=lambda: "T",
        ghg_bid=lambda: offer,
        reserve_bids=lambda: d.some(0.6, **dict.fromkeys(RESERVES, lambda: offer)),
    )
    if kind == "storage":
        fields["storage"] = {
            "min_mwh": d.choice([0, 4]),
            "max_mwh": 20,
            "efficiency": d.choice([0.8, 1]),
        }
        fields |= {"initial_mwh": d.mw(0, 20)()} | d.some(0.3, final_mwh=d.mw(0, 20))
    elif kind != "export" and d.random() < 0.5:
        times = dict.fromkeys(("min_up_minutes", "min_down_minutes"), d.mw(0, 60))
        costs = dict.fromkeys(("startup_cost", "min_load_cost"), d.mw(0, 900))
        fields["commitment"] = d.some(
            0.7, **times, **costs, start_minutes=lambda: d.choice([3, 8, 40])
        )
    if kind == "pumped_hydro":
        fields |= {"pump": {"mw": 30, "efficiency": 0.8}} | d.some(
            0.4, pumping=d.each(d.flag(), gaps=True)
        )
    return fields


def _baa(d, id_, loaded):
    def curve():
        return d.steps(0, 40, "price", 0, 300)[::-1]

    return {
        "id": id_,
        "demand": d.each(d.mw(-10, 200))() if loaded else 0,
        **d.some(
            0.4,
            passed_up=d.each(d.flag()),
            passed_down=d.each(d.flag()),
            fru_curve=curve,
            frd_curve=curve,
        ),
        **d.some(
            0.2,
            net_transfer_min=d.each(d.mw(-50, 10), gaps=True),
            net_transfer_max=d.each(d.mw(10, 50), gaps=True),
            in_contingency=d.each(d.flag()),
            held_transfer=d.mw(-30, 30),
            ghg_area=d.flag(1),
            new_entity=d.flag(1),
        ),
    }


def awkward_case(seed):
    d = _Dice(seed)
    baas, ids = list("ABC"[: d.randint(1, 3)]), [f"N{n}" for n in range(d.randint(2, 6))]
    nodes = [
        {
            "id": id_,
            "baa": d.choice(baas),
            "load_share": d.choice([0, 1, 3, 3, -0.5]),
            "zone": d.choice([None, "Z"]),
        }
        for id_ in ids
    ]
    load = {b: sum(n["load_share"] for n in nodes if n["baa"] == b) for b in baas}

    def between(name, places, most):
        ends = (d.sample(places, 2) for _ in range(d.randint(0, most) * (len(places) > 1)))
        return [{"id": f"{name}{k}", "from": a, "to": b} for k, (a, b) in enumerate(ends)]

    limit = d.each(d.mw(0, 90), gaps=True)
    branches = [
        {
            **ends,
            "x": d.choice([0, 0.05, 0.1, 0.3]),
            "limit": limit(),
            **d.some(0.2, in_service=d.each(d.flag())),
        }
        for ends in between("L", ids, 9)
    ]
    transfers = [
        {**ends, "limit": limit(), "schedule": d.randint(0, 30)}
        | d.some(0.3, kind=lambda: d.choice(["base", "static"]), intertie=lambda: "T")
        for ends in between("X", baas, 5)
    ]

    def allocation():
        return d.some(0.6, **dict.fromkeys(("demand", "solar", "wind"), d.mw(0, 2)))

    return {
        "market": d.choice(["RTD", "RTPD", "STUC"]),
        "start": f"2026-06-01T17:{d.choice(['00', '15', '45'])}:00-07:00",
        "intervals": d.intervals,
        "design": d.choice(["nodal", "nodal", "zonal", "ramp-2015"]),
        "rules": d.some(
            0.3, mitigation=d.flag(1), attenuation=lambda: [0, 0.5], spin_ramp_share=d.mw(0, 1)
        ),
        "report": d.some(
            0.5, **dict.fromkeys(("resource_constraints", "congestion_by_baa", "flows"), d.flag(1))
        ),
        "baas": [_baa(d, id_, load[id_] > 0) for id_ in baas],
        "nodes": nodes,
        "resources": [_resource(d, k, ids) for k in range(d.randint(0, 7))],
        "branches": branches,
        "contingencies": [{"id": f"C{b['id']}", "branches": [b["id"]]} for b in branches[:2]],
        "hvdc_links": [
            {**ends, "min_mw": d.choice([-20, 5]), "max_mw": 20} for ends in between("H", ids, 1)
        ],
        "transfers": transfers,
        "interties": [{"id": "T", "node": ids[0]}],
        "scheduling_limits": [
            {"id": "ITC", "interties": ["T"], "import_limit": limit(), "export_limit": limit()}
        ][: d.randint(0, 1)],
        "aggregates": [{"id": "HUB", "nodes": dict.fromkeys(ids, 1)}],
        "reserve_regions": [
            {"id": "R", "baas": baas, **d.some(0.5, **dict.fromkeys(RESERVES, d.each(d.mw(0, 30))))}
        ][: d.randint(0, 1)],
        "requirements": [
            {
                "product": product,
                "area": area,
                "mw": d.each(d.mw(0, 60))(),
                **d.some(0.5, allocation=allocation),
            }
            for product in ("FRU", "FRD")
            for area in ("PASS_GROUP", "EIM_AREA", *baas)
            if d.random() < 0.6
        ],
    }
