"""Small random cases, each made from its seed alone."""

import random

FEATURES = (
    "contingencies", "baas", "failures", "zones", "weather", "curves", "stress", "reserves",
    "storage", "interties", "ghg", "commitment", "schedules", "controls", "ramp_curves",
    "transfer_limits", "outages", "pumps", "energy_limits",
)  # fmt: skip
#: Without these a case is a linear program, whose prices are slopes of its objective.
DISCRETE = {"commitment", "pumps", "ramp_curves"}


class Draw(random.Random):
    intervals = 1

    def number(self, low, high):
        return round(self.uniform(low, high), 2)

    def chance(self, probability):
        return self.random() < probability

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.intervals)]

    def sometimes(self, value, otherwise=None):
        return [value if self.chance(0.4) else otherwise for _ in range(self.intervals)]

    def bid(self, low, high, cheapest=5, dearest=90):
        steps = self.randint(1, 3)
        prices = sorted(self.number(cheapest, dearest) for _ in range(steps))
        ends = [*sorted(self.number(low, high) for _ in range(steps - 1)), high]
        return [{"mw": mw, "price": price} for mw, price in zip(ends, prices, strict=True)]


def random_case(seed, *, needs=(), without=(), **fields):
    draw = Draw(seed)
    features = {name for name in FEATURES if draw.chance(0.35)} - set(without) | set(needs)
    draw.intervals = fields.get("intervals", draw.randint(1, 4))
    case = {
        "market": draw.choice(["RTD", "RTPD"]),
        "start": f"2026-06-01T17:{draw.choice(['00', '30', '45'])}:00-07:00",
        "intervals": draw.intervals,
        "design": draw.choice(["nodal", "nodal", "nodal", "zonal", "ramp-2015"]),
        "solver": {"gap": 0, "time_limit": None},
        "report": {"flows": True, "congestion_by_baa": True},
        **fields,
    }
    _grid(draw, case, features)
    _fleet(draw, case, features)
    _requirements(draw, case, features)
    for name in FEATURES:
        if name in features and name in _ADDITIONS:
            _ADDITIONS[name](draw, case)
    return case


def lossy_case(seed):
    """With resistance, charging, shunts and reactive load."""
    draw, case = Draw(-seed), random_case(seed, losses="ac")
    case["rules"] = case.get("rules", {}) | {"demand_includes_losses": draw.chance(0.3)}
    for branch in case["branches"]:
        branch |= {"r": abs(branch["x"]) * draw.number(0, 0.15), "b": draw.number(0, 0.03)}
    for node in case["nodes"]:
        node["load_mvar_per_mw"] = draw.number(0, 0.15)
    draw.choice(case["nodes"]).update(shunt_mw=0.5, shunt_mvar=draw.number(-5, 5), voltage=1.01)
    return case


def mitigated_case(seed):
    """With few suppliers, whose default bids are below what they ask."""
    draw, case = Draw(-seed), random_case(seed, needs=["stress"])
    rules = {"mitigation": True, "pivotal_suppliers": draw.randint(1, 3)}
    case["rules"] = case.get("rules", {}) | rules
    for unit in case["resources"]:
        unit["portfolio"] = draw.choice([None, "P", "Q"])
        if draw.chance(0.8):
            unit["default_energy_bid"] = draw.number(0, 50)
    return case


def _grid(draw, case, features):
    several = features & {"baas", "failures", "ghg", "transfer_limits"}
    names = "ABC"[: draw.randint(2, 3) if several else 1]
    nodes = case["nodes"] = [
        {"id": f"{baa}{k}", "baa": baa, "load_share": draw.randint(k == 0, 3)}
        for baa in names
        for k in range(draw.randint(2, 4 if len(names) == 1 else 3))
    ]
    if "zones" in features:
        for node in nodes:
            node["zone"] = node["baa"] + draw.choice(["-north", "-south"])
    stress = "stress" in features
    levels = {baa: draw.number(20, 420) if stress else draw.number(90, 180) for baa in names}
    case["baas"] = [
        {"id": baa, "demand": draw.series(0.9 * mw, 1.1 * mw)} for baa, mw in levels.items()
    ]
    ids = [node["id"] for node in nodes]
    ends = [(draw.choice(ids[:k]), ids[k]) for k in range(1, len(ids))]
    ends += [draw.sample(ids, 2) for _ in range(draw.randint(1, 4))]
    case["branches"] = []
    for k, (start, end) in enumerate(ends):
        limit = draw.number(5 if stress else 30, 130) if draw.chance(0.7) else None
        branch = {"id": f"L{k}", "from": start, "to": end, "x": draw.number(0.03, 0.3)}
        emergency = {"emergency_limit": round(1.3 * limit, 2)} if limit and draw.chance(0.7) else {}
        case["branches"].append(branch | {"limit": limit} | emergency)
    case["transfers"] = [
        {"id": a + b, "from": a, "to": b, "limit": draw.number(0, 90)}
        for a in names
        for b in names
        if a != b and draw.chance(0.85)
    ]


def _add(draw, case, kind, baa=None, **fields):
    node = draw.choice([node["id"] for node in case["nodes"] if baa in (None, node["baa"])])
    resource = {"id": f"{kind.upper()}{len(case['resources'])}", "node": node, "kind": kind}
    case["resources"].append(resource | fields)
    return case["resources"][-1]


def _generators(case):
    return [resource for resource in case["resources"] if resource["kind"] == "generator"]


def _fleet(draw, case, features):
    case["resources"] = []
    for baa in case["baas"]:
        for _ in range(3):
            low, high = draw.choice([0, draw.number(0, 25)]), draw.number(60, 140)
            unit = _add(draw, case, "generator", baa["id"], min_mw=low, max_mw=high)
            unit |= {"bid": draw.bid(low, high), "frp_certified": draw.chance(0.85)}
            if draw.chance(0.8):
                unit["ramp_rate"] = draw.number(0.5, 8)
            if draw.chance(0.7):
                unit["initial_mw"] = draw.number(low, 0.7 * high)
        for kind in ("solar", "wind") if "weather" in features else ():
            if draw.chance(0.7):
                plant = _add(draw, case, kind, baa["id"], max_mw=80, bid=draw.bid(0, 80, -20, 3))
                plant |= {"forecast": draw.series(5, 70), "frp_certified": draw.chance(0.5)}


def _requirements(draw, case, features):
    areas = ["PASS_GROUP", *(baa["id"] for baa in case["baas"])]
    areas += ["EIM_AREA"] * draw.chance(0.5)
    case["requirements"] = []
    for product in ("FRU", "FRD"):
        for area in areas:
            if draw.chance(0.9):
                entry = {"product": product, "area": area, "mw": draw.series(5, 70)}
                if draw.chance(0.2):
                    entry["mw"][0] = 0
                if "weather" in features:
                    entry["allocation"] = {
                        n: draw.number(0, 1) for n in ("demand", "solar", "wind")
                    }
                case["requirements"].append(entry)


def _contingencies(draw, case):
    ids = [branch["id"] for branch in case["branches"]]
    outages = [draw.sample(ids, draw.choice([1, 1, 2])) for _ in range(3)]
    case["contingencies"] = [{"id": f"OUT{k}", "branches": out} for k, out in enumerate(outages)]


def _failures(draw, case):
    for baa in case["baas"]:
        baa |= {name: draw.sometimes(False, True) for name in ("passed_up", "passed_down")}


def _curves(draw, case):
    for baa in case["baas"]:
        for name, sign in (("fru_curve", 1), ("frd_curve", -1)):
            points = [
                (draw.number(1, 60), draw.number(0.5, 200)) for _ in range(draw.randint(1, 4))
            ]
            baa[name] = [{"mw": sign * mw, "price": price} for mw, price in points]
    if draw.chance(0.3):
        case["rules"] = case.get("rules", {}) | {"bid_cap": 2000}


def _reserves(draw, case):
    services = ("regulation_up", "regulation_down", "spin", "non_spin")
    for unit in _generators(case):
        offered = [name for name in services if draw.chance(0.6)]
        if case["market"] == "RTD" or draw.chance(0.1):
            unit["reserve_awards"] = {name: draw.number(0, 3) for name in offered}
        else:
            unit["reserve_bids"] = {
                name: {"mw": draw.number(2, 30), "price": draw.number(0, 15)} for name in offered
            }
    regions = [{"id": "ALL", "baas": ["A"]}, {"id": "POCKET", "nodes": ["A0"]}]
    case["reserve_regions"] = [
        region | {name: draw.series(1, most) for name in services}
        for region, most in zip(regions, (14, 4), strict=True)
    ]
    shares = {f"{name}_ramp_share": draw.number(0, 1) for name in ("spin", "non_spin", "flexible")}
    if draw.chance(0.5):
        case["rules"] = case.get("rules", {}) | shares


def _storage(draw, case):
    mw, mwh = draw.number(10, 50), draw.number(3, 30)
    store = {"min_mwh": 1, "max_mwh": mwh, "efficiency": draw.choice([1, 0.85])}
    battery = _add(draw, case, "storage", min_mw=-mw, max_mw=mw, bid=draw.bid(-mw, mw))
    battery |= {"storage": store, "initial_mwh": draw.number(1, mwh)}
    if draw.chance(0.3):
        battery["final_mwh"] = draw.number(1, mwh)
    if case["market"] != "RTD":
        offer = {"mw": 10, "price": draw.number(0, 3)}
        battery["reserve_bids"] = dict.fromkeys(("regulation_up", "regulation_down", "spin"), offer)


def _interties(draw, case):
    case["interties"] = [{"id": "TIE", "node": "A0"}]
    limits = {"import_limit": draw.number(5, 60), "export_limit": draw.number(5, 40)}
    case["scheduling_limits"] = [{"id": "ITC", "interties": ["TIE"], **limits}]
    for kind, low, high in (("import", 0, 60), ("import", 0, 30), ("export", -50, 0)):
        tie = _add(draw, case, kind, min_mw=low, max_mw=high, bid=draw.bid(low, high))
        tie |= {"node": "A0", "intertie": "TIE", "dispatch_minutes": draw.choice([5, 5, 15, 60])}
    for transfer in case["transfers"]:
        if "A" in transfer["id"] and draw.chance(0.3):
            transfer["intertie"] = "TIE"


def _ghg(draw, case):
    case["baas"][0]["ghg_area"] = True
    for unit in _generators(case):
        if not unit["node"].startswith("A") and draw.chance(0.8):
            unit["ghg_bid"] = {"mw": draw.number(5, 80), "price": draw.number(0, 12)}
            unit["base_schedule"] = draw.number(0, 60)


def _commitment(draw, case):
    for unit in draw.sample(_generators(case), 2):
        unit["commitment"] = {
            "startup_cost": draw.number(0, 300),
            "min_load_cost": draw.number(0, 900),
            "start_minutes": draw.choice([0, 3, 10, 30, 45]),
            "min_up_minutes": draw.choice([0, 20, 45]),
            "min_down_minutes": draw.choice([0, 30, 40]),
        }
        online = draw.chance(0.5)
        unit |= {"initial_online": online, "initial_minutes": draw.choice([None, 5, 15])}
        unit["initial_mw"] = unit["min_mw"] + draw.number(0, 15) if online else 0


def _schedules(draw, case):
    for unit in draw.sample(_generators(case), 2):
        name = draw.choice(["self_schedule", "derate_mw", "manual_dispatch", "held_mw", "outage"])
        if name == "outage":
            unit[name] = draw.sometimes(True, False)
        else:
            unit[name] = draw.sometimes(draw.number(0, unit["max_mw"]))
    _add(draw, case, "hydro", max_mw=30, base_schedule=draw.series(0, 30))
    _add(draw, case, "demand_response", max_mw=20, bid=draw.bid(0, 20))
    draw.choice(_generators(case))["initial_mw"] = draw.number(0, 200)


def _controls(draw, case):
    start, end = (node["id"] for node in draw.sample(case["nodes"], 2))
    case["hvdc_links"] = [{"id": "DC", "from": start, "to": end, "min_mw": -15, "max_mw": 25}]
    shifter, other = case["branches"][-1], case["branches"][0]
    shifter |= {"shift_degrees": draw.number(-3, 3), "shift_range_degrees": draw.choice([0, 2])}
    other |= draw.choice([{"tap": 1.05}, {"x": 0}, {"x": -0.004}])
    limits = {"limit": draw.number(20, 90), "reverse_limit": draw.number(20, 90)}
    case["branch_groups"] = [{"id": "GATE", "branches": {"L0": 1, "L1": -0.5}, **limits}]
    case["aggregates"] = [{"id": "HUB", "nodes": {start: 1, end: 3}}]


def _ramp_curves(draw, case):
    unit = draw.choice(_generators(case))
    unit.pop("ramp_rate", None)
    unit["ramp_curve"] = [{"mw": mw, "rate": draw.number(0.5, 6)} for mw in (30, 50, 150)]


def _transfer_limits(draw, case):
    baa = draw.choice(case["baas"])
    baa |= {"net_transfer_min": draw.number(-40, 10), "net_transfer_max": draw.number(10, 40)}
    for transfer in case["transfers"]:
        if draw.chance(0.3):
            schedule = draw.number(0, transfer["limit"])
            transfer |= {"kind": draw.choice(["base", "static"]), "schedule": schedule}
    if draw.chance(0.4):
        emergency = {"in_contingency": draw.sometimes(True, False), "held_transfer": 5}
        draw.choice(case["baas"]).update(emergency)


def _outages(draw, case):
    for branch in draw.sample(case["branches"], 2):
        branch["in_service"] = draw.sometimes(False, True)


def _pumps(draw, case):
    pump = {"mw": 25, "cost": draw.number(-1500, 50), "efficiency": 0.75}
    plant = _add(draw, case, "pumped_hydro", min_mw=5, max_mw=40, bid=draw.bid(5, 40), pump=pump)
    plant |= {"energy_min_mwh": -draw.number(0, 10), "energy_max_mwh": draw.number(0, 20)}


def _energy_limits(draw, case):
    name = draw.choice(["energy_max_mwh", "energy_min_mwh"])
    draw.choice(_generators(case))[name] = draw.number(2, 12) * case["intervals"]


_ADDITIONS = {name: globals()[f"_{name}"] for name in FEATURES if f"_{name}" in globals()}
