"""Prices against finite differences of the objective.

A probe is a tiny resource that gives one product for nothing. What the objective gains from a
little more of it, and loses from a little less, must bracket the price that the probe is paid.
An award cannot be forced on the market, so a negative ramp price shows as a slope of zero.
"""

import copy
import random

from flexramp import calendar
from flexramp_market import clear

SIZE, STEP = 0.06, 0.02
#: No price comes near it, so a probe that bids it stays at zero.
WALL = 1e5
SERVICES = ("regulation_up", "regulation_down", "spin", "non_spin")


def _bids(sizes, price):
    return [[{"mw": mw, "price": price}] for mw in sizes]


def _shape(kind, sizes):
    if kind == "lmp":
        return {"min_mw": sizes, "max_mw": sizes}
    if kind == "frump":
        return {"max_mw": sizes, "bid": _bids(sizes, WALL)}
    if kind == "frdmp":
        return {"min_mw": [-mw for mw in sizes], "max_mw": 0, "bid": [{"mw": 0, "price": -WALL}]}
    fixed = {"frp_certified": False, "max_mw": 1}
    if kind == "ghg":
        return fixed | {"min_mw": 1, "bid": [{"mw": 1, "price": 0}], "ghg_bid": {"mw": sizes}}
    walls = [{"mw": 0, "price": -WALL}, {"mw": 1, "price": WALL}]
    return fixed | {"min_mw": -1, "bid": walls, "reserve_awards": {kind: sizes}}


def _places(case, kind):
    inside = {baa["id"] for baa in case["baas"] if baa.get("ghg_area")}
    if kind == "ghg":
        return [{"node": n["id"]} for n in case["nodes"] if inside and n["baa"] not in inside]
    ties = [{"node": tie["node"], "intertie": tie["id"]} for tie in case.get("interties", [])]
    return [{"node": node["id"]} for node in case["nodes"]] + ties * 3


def _kinds(case, draw):
    bought = case.get("reserve_regions") and case["market"] != "RTD"
    reserves = draw.sample(SERVICES, 2) if bought else []
    return [kind for kind in ("lmp", "frump", "frdmp", "ghg", *reserves) if _places(case, kind)]


class Probed:
    """A case with probes. Each kind is at one place and interval, or at all of them at once."""

    def __init__(self, case, seed, everywhere):
        draw, self.case, count = random.Random(seed), copy.deepcopy(case), case["intervals"]
        self.probes = []
        for kind in _kinds(case, draw):
            places, chosen = _places(case, kind), draw.randrange(count)
            for place in places if everywhere else [draw.choice(places)]:
                way = [
                    draw.uniform(-1, 1) if everywhere else 1.0 * (t == chosen) for t in range(count)
                ]
                self.probes.append((f"PROBE{len(self.probes)}", kind, place, way))
        self.result = self._clear(None, 0)
        # Prices are those of the program with the commitment fixed.
        for resource in self.case["resources"]:
            outcome = self.result.resources[resource["id"]]
            resource |= {"online": outcome.online, "pumping": outcome.pumping}

    def document(self, moved=None, step=0):
        probes = [
            {"id": id_, **place, **_shape(kind, [SIZE + step * w * (kind == moved) for w in way])}
            for id_, kind, place, way in self.probes
        ]
        return self.case | {"resources": self.case["resources"] + probes}

    def _clear(self, moved, step):
        return clear(self.document(moved, step))

    def _prices(self, id_, kind, place):
        """What one more MW of the probe is worth in each interval."""
        outcome = self.result.resources[id_]
        if kind == "lmp":
            return outcome.lmp
        if kind == "ghg":
            return [-price for price in self.result.nodes[place["node"]].ghg]
        if kind in SERVICES:
            return [price or 0 for price in outcome.reserve_prices[kind]]
        worth = [max(price or 0, 0) for price in getattr(outcome, kind)]
        if self.case["design"] != "ramp-2015":
            return worth
        # There an award takes the next interval's capacity, three times over in 15 minutes.
        shifted = [0, *worth[:-1]]
        shifted[-1] += worth[-1]
        return [price * 5 / calendar.INTERVAL_MINUTES[self.case["market"]] for price in shifted]

    def brackets(self):
        """For each kind: what more of it saves, its price, and what less of it costs."""
        hours = calendar.INTERVAL_MINUTES[self.case["market"]] / 60
        for kind in dict.fromkeys(probe[1] for probe in self.probes):
            mine = [probe for probe in self.probes if probe[1] == kind]
            price = sum(
                worth * weight
                for *probe, way in mine
                for worth, weight in zip(self._prices(*probe), way, strict=True)
            )
            # A lower minimum adds the probe's own bid to the objective.
            own = WALL * sum(sum(probe[3]) for probe in mine) * (kind == "frdmp")
            more, less = (self._clear(kind, step).objective for step in (STEP, -STEP))
            saves = (self.result.objective - more) / (STEP * hours) - own
            costs = (less - self.result.objective) / (STEP * hours) - own
            yield kind, saves, price, costs

    def has_slopes(self):
        """Not where a limit on a BAA gave way at no cost, for it would give way to a probe too."""
        resources = {resource["id"] for resource in self.case["resources"]}
        return all(
            one.penalty is not None or one.id in resources for one in self.result.relaxations
        )


def outside(brackets):
    def play(price):
        return 0.02 + 1e-4 * abs(price)

    return [b for b in brackets if not b[1] - play(b[2]) <= b[2] <= b[3] + play(b[2])]
