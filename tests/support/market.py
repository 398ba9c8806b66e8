"""A small study driven through the market's routes. Times are minutes after 17:00 Pacific."""

from datetime import UTC, datetime, timedelta

from flexramp import calendar

T0 = datetime(2026, 5, 2, tzinfo=UTC)
LEAD = {"STUC": 22.5, "RTPD": 22.5, "RTD": 7.5}


def when(minutes):
    return (T0 + timedelta(minutes=minutes)).strftime("%Y-%m-%dT%H:%M:%SZ")


def span(start, end=None, issued=None):
    times = {"start": start, "end": end, "issued_at": issued}
    return {name: when(minutes) for name, minutes in times.items() if minutes is not None}


def unit(id_, price, max_mw=200, node="A", **fields):
    bid = [{"mw": max_mw, "price": price}]
    return {"id": id_, "node": node, "max_mw": max_mw, "bid": bid, **fields}


def one_baa(*resources, demand=100, **lists):
    return {
        "baas": [{"id": "A", "demand": demand}],
        "nodes": [{"id": "A", "baa": "A", "load_share": 1}],
        "resources": list(resources),
        **lists,
    }


def two_baas(*resources, demand=(100, 100), ids="AB", limit=1000, **lists):
    """Each BAA has one node of its own name, and a transfer to the other."""
    a, b = ids
    return {
        "baas": [{"id": id_, "demand": mw} for id_, mw in zip(ids, demand, strict=True)],
        "nodes": [{"id": id_, "baa": id_, "load_share": 1} for id_ in ids],
        "resources": list(resources),
        "transfers": [
            {"id": a + b, "from": a, "to": b, "limit": limit},
            {"id": b + a, "from": b, "to": a, "limit": limit},
        ],
        **lists,
    }


def timeline(first, last, markets=("STUC", "RTPD", "RTD")):
    """The runs that start from `first` to `last`, in their order."""
    due = {"STUC": (60, 30), "RTPD": (15, 0), "RTD": (5, 0)}
    runs = [
        (market, start)
        for market in markets
        for start in range(first, last + 1, 5)
        if start % due[market][0] == due[market][1]
    ]
    return sorted(runs, key=lambda run: (run[1] - LEAD[run[0]], list(LEAD).index(run[0])))


def requirements(market, start, mw, curve=(), area="PASS_GROUP", baas="A"):
    """A broadcast with one FRU requirement, which is zero in RTD's first interval."""
    count = calendar.horizon(market, T0 + timedelta(minutes=start))
    values = [0 if market == "RTD" else mw] + [mw] * (count - 1)
    status = {"passed_up": True, "passed_down": True, "in_contingency": False}
    status |= {"fru_curve": list(curve), "frd_curve": []}
    entry = {"product": "FRU", "area": area, "mw": values, "original_mw": values}
    return {
        "market": market,
        "start": when(start),
        "intervals": count,
        "baas": [{"id": id_, **{k: [v] * count for k, v in status.items()}} for id_ in baas],
        "requirements": [{**entry, "allocation": {"demand": 1}}],
    }


class Market:
    def __init__(self, api, study):
        self.api, self.study, self.url = api, study, f"/market/v1/studies/{study}"

    def set_up(self, master, **settings):
        self.api.ok("PUT", f"{self.url}/master-file", json=master)
        if settings:
            self.api.ok("PUT", f"{self.url}/settings", json=settings)
        return self

    def post(self, kind, *items):
        return self.api.ok("POST", f"{self.url}/{kind}", json={"items": list(items)})

    def forecast(self, start, minutes=5, issued=None, resources=None, **demand):
        item = {**span(start, issued=issued), "minutes": minutes, "demand": demand}
        return self.post("forecasts", {**item, "resources": resources or {}})

    def get(self, path, **params):
        return self.api.ok("GET", f"{self.url}/{path}", params=params)

    def ask(self, market, start, **fields):
        body = {"market": market, "start": when(start), **fields}
        return self.api.ok("POST", f"{self.url}/runs", json=body)

    def run(self, market, start, status="solved", **fields):
        record = self.api.wait(self.ask(market, start, **fields))["result"]
        assert record["status"] == status, record
        return record

    def miss_deadline(self, market, start):
        return self.run(market, start, "late", deadline="2000-01-01T00:00:00Z")

    def play(self, runs):
        return [self.run(*run) for run in runs]

    def broadcast(self, topic, body):
        return self.api.ok("POST", f"{self.url}/broadcasts/{topic}", json=body)

    def record(self, market, start, **params):
        return self.get(f"runs/{market}/{when(start)}", **params)

    def case(self, market, start, **params):
        return self.get(f"runs/{market}/{when(start)}/case", **params)

    def given(self, market, start, name, id_):
        """One item of a run's case."""
        return next(item for item in self.case(market, start)[name] if item["id"] == id_)

    def result(self, market, start, **params):
        return self.get(f"runs/{market}/{when(start)}/result", **params)

    def of(self, market, start, resource, field="energy"):
        return self.result(market, start)["resources"][resource][field]

    def awards(self, market, start):
        """The broadcast, with its resources and BAAs by id."""
        sent = self.get(f"runs/{market}/{when(start)}/awards")
        columns = sent["resources"]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        by_id = {"resources": rows, "baas": sent["baas"]}
        return sent | {name: {row["id"]: row for row in items} for name, items in by_id.items()}
