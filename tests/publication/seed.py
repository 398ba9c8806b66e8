"""A study written straight into the other services' tables.

Each value is a function of its market, time and subject, so a test can work out what any row
must hold, and a row under the wrong label cannot pass.
"""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta

from flexramp import calendar
from flexramp.database.connection import driver
from flexramp.tables import market

HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
LONG_DAY, SHORT_DAY = date(2020, 11, 1), date(2020, 3, 8)
#: The first two hours of 2020-07-15.
START = datetime(2020, 7, 15, 7, tzinfo=UTC)
END = START + 2 * HOUR
LENGTH = {"RTD": 5 * MINUTE, "RTPD": 15 * MINUTE, "HASP": 15 * MINUTE}

ODD_NODE = '=SUM(1) <b>&"é'
LOCATIONS = {
    "N1": ("pnode", "CISO", None),
    "N2": ("pnode", "PACE", None),
    ODD_NODE: ("pnode", "PACE", None),
    "HUB-APND": ("apnode", "CISO", None),
    "MALIN": ("sp-tie", "CISO", "MALIN500"),
}
#: Each resource's participant and BAA. Every private name has SECRET in it.
RESOURCES = {
    "SECRET_GAS": ("SECRET_ALPHA", "CISO"),
    "SECRET_COAL": ("SECRET_BETA", "PACE"),
    "SECRET_BATTERY": ("SECRET_ALPHA", "CISO"),
    "SECRET_ORPHAN": (None, "CISO"),
}
BAAS = ("CISO", "PACE")
SCHEDULED = [column.name for column in market.schedules.c][7:]


def value(market_name, start, *subject):
    """From 1 to 101, with more decimals than OASIS keeps."""
    seed = int(start.timestamp()) // 300 * 7919 + 104_729 * list(LENGTH).index(market_name)
    seed += sum(at * 131 * ord(letter) for at, letter in enumerate("/".join(subject), 1))
    return 1 + seed % 100_003 / 1000.03


def prices(market_name, start, node):
    parts = {
        "energy": value(market_name, start, "energy"),
        "congestion": value(market_name, start, node, "congestion") - 50,
        "loss": value(market_name, start, node, "loss") / 100,
        "ghg": -2.0 if node == "N2" else 0.0,
    }
    return {"lmp": sum(parts.values()), **parts}


def intervals(market_name, start, end):
    step = LENGTH[market_name]
    return [start + index * step for index in range((end - start) // step)]


def day(trade_date):
    return calendar.day_start(trade_date), calendar.day_end(trade_date)


def copy(db, table, study, rows):
    names = [column.name for column in table.c][1:]
    columns = ", ".join(f'"{name}"' for name in ("study", *names))
    with driver(db).cursor().copy(f"COPY {table.name} ({columns}) FROM STDIN") as target:
        for row in rows:
            assert set(row) <= set(names), set(row) - set(names)
            target.write_row([study, *map(row.get, names)])


def market_results(db, study):
    rows = defaultdict(list)
    for position, (node, (kind, baa, tie)) in enumerate(LOCATIONS.items(), 1):
        where = {
            "master_version": 1,
            "position": position,
            "id": node,
            "kind": kind,
            "baa": baa,
            "tie": tie,
        }
        rows[market.locations].append(where)
    for position, (name, (participant, baa)) in enumerate(RESOURCES.items(), 1):
        rows[market.resources].append(
            {
                "master_version": 1,
                "position": position,
                "id": name,
                "kind": "generator",
                "node": "N1",
            }
            | {"baa": baa, "participant": participant}
        )
    for span in ((START, END), day(LONG_DAY), day(SHORT_DAY)):
        for name in LENGTH if span[0] == START else ("RTD", "RTPD"):
            for start in intervals(name, *span):
                run_start = start if name == "RTD" else start - LENGTH[name]
                head = {"market": name, "start": start, "run_start": run_start, "standing": False}
                for table, row in _public(name, start):
                    rows[table].append(head | row)
                if span[0] == START and name != "HASP":
                    for table, row in _private(name, start):
                        rows[table].append(head | row)
    for table, filled in rows.items():
        copy(db, table, study, filled)


def _public(name, start):
    def of(*subject):
        return value(name, start, *subject)

    nodal = [prices(name, start, node) for node in LOCATIONS]
    arrays = {
        f"lmp_{part}".replace("lmp_lmp", "lmp"): [n[part] for n in nodal] for part in nodal[0]
    }
    for ramp in ("frump", "frump_congestion", "frdmp", "frdmp_congestion"):
        # FRD is not procured in the first interval.
        absent = start == START and ramp.startswith("frd")
        arrays[ramp] = None if absent else [of(node, ramp) for node in LOCATIONS]
    yield market.prices, dict(master_version=1, **arrays)
    for baa in BAAS:
        forecasts = (
            "demand",
            "solar",
            "wind",
            "advisory_demand",
            "advisory_solar",
            "advisory_wind",
        )
        movements = ("load_movement", "supply_movement", "intertie_movement")
        numbers = (*forecasts, *movements, "net_transfer", "balance_price")
        flags = {"passed_up": baa == "CISO", "passed_down": True}
        flags["in_contingency"] = baa == "PACE" and start == START + HOUR
        limits = {"import_limit": 300, "export_limit": 400, "shortage": 0, "oversupply": 0}
        limits["net_transfer_min"] = -120 if baa == "PACE" else None
        yield (
            market.baa_results,
            dict(baa=baa, **flags, **limits, **{n: of(baa, n) for n in numbers}),
        )
    for product in ("FRU", "FRD"):
        for area in (*BAAS, "PASS_GROUP"):
            passed = None if area == "PASS_GROUP" else (area, product) != ("PACE", "FRU")
            numbers = {
                n: of(area, product, n) for n in ("requirement", "award", "surplus", "price")
            }
            yield market.ramp_results, dict(product=product, area=area, passed=passed, **numbers)
        curve = {"mw": [10.0, 25.0], "price": [0.0, 40.0]}
        yield market.surplus_curves, dict(product=product, baa="CISO", zone="NORTH", **curve)
    for position, (kind, id_, scenario, contingency) in enumerate(
        (
            ("branch", "L1", "base", None),
            ("branch", "L2", "base", "L1_OUT"),
            ("branch", "L3", "FRU", None),
            ("transfer", "T1", "FRD", None),
            ("transfer", "T1", "base", None),
            ("scheduling_limit", "MALIN_ITC", "base", None),
            ("ramp_up", "SECRET_GAS", "base", None),
        )
    ):
        what = {
            "position": position,
            "kind": kind,
            "id": id_,
            "scenario": scenario,
            "contingency": contingency,
        }
        yield (
            market.constraints,
            what | {"direction": 1, "flow": 90, "limit": 90, "price": of(id_, scenario)},
        )
    tie = {"id": "T1", "kind": "dynamic", "from_baa": "CISO", "to_baa": "PACE", "tie": "MONA"}
    yield market.transfers, tie | {"mw": of("T1"), "limit": 400}
    for reserve in ("regulation_up", "regulation_down", "spin", "non_spin"):
        row = {"region": "AS_CAISO", "product": reserve, "requirement": 50, "price": of(reserve)}
        yield market.reserve_prices, row


def _private(name, start):
    for binding, when in ((True, start), (False, start + LENGTH[name])):
        kind = "binding" if binding else "advisory"
        arrays = {n: [value(name, when, r, n, kind) for r in RESOURCES] for n in SCHEDULED}
        arrays["online"] = [1.0, 0.0, 1.0, 1.0]
        arrays["state_of_charge"] = [None, None, 12.5, None]
        yield market.schedules, dict(start=when, binding=binding, master_version=1, **arrays)
    for resource in ("SECRET_GAS", "SECRET_COAL"):
        bid = {"mw": [50.0, 80.0], "price": [30.0, 35.0], "original_price": [30.0, 900.0]}
        yield (
            market.mitigated_bids,
            dict(resource=resource, participant=RESOURCES[resource][0], **bid),
        )
