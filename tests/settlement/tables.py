"""Tables of determinants, written by hand or drawn at random."""

import csv
import io
import random
from decimal import Decimal
from pathlib import Path

import flexramp_settlement

CASE = Path(__file__).parents[1] / "cases" / "settlement" / "cc7070-hour.csv"
EXPECTED = CASE.with_suffix(".expected.csv")

METER = "BA5mResourceMeteredEnergyQuantity"
BASE = "BAHourlyResourceBaseScheduleMWQty"
SCHEDULE, DISPATCH = "BA15mResourceFMMScheduleMWQty", "BA5mResourceRTDDispatchMWQty"
DAM_MOVEMENT = "BAHourlyResourceDAMFlexRampForecastedMovementMWQty"
FMM_MOVEMENT = "BA15mResourceFMMFlexRampForecastedMovementMWQty"
RTD_MOVEMENT = "BA5mResourceRTDFlexRampForecastedMovementMWQty"
UNCERTAINTY = "BA5mResourceUncertaintyMovementQuantity"
AWARD = {
    (market, product): f"BA{minutes}mResource{market}FlexRamp{word}UncertaintyCapacityQty"
    for market, minutes in (("FMM", 15), ("RTD", 5))
    for product, word in (("FRU", "Up"), ("FRD", "Down"))
}
PRICE = {key: "{}IntervalPnode{}ImportOrNonTiePrice".format(*key) for key in AWARD}


def resource(name, ba="SC1", baa="CISO", kind="GEN", subtype=""):
    return {"ba": ba, "resource": name, "resource_type": kind, "baa": baa, "subtype": subtype}


def load(name, ba="LSE", baa="CISO"):
    return resource(name, ba, baa, "LOAD", "NPL")


class Rows(list):
    """Rows as dicts. New ones go to `day` and `hour`."""

    day, hour = "2026-06-01", 8

    @classmethod
    def of(cls, path):
        return cls(csv.DictReader(path.read_text().splitlines()))

    def add(self, name, values, **where):
        """A list is one value for each interval, and a number an hourly value."""
        by_interval = enumerate(values, 1) if isinstance(values, list) else [("", values)]
        for interval, value in by_interval:
            if value is not None:
                time = {"trade_date": self.day, "hour": self.hour, "interval": interval}
                self.append({"name": name, **time, **where, "value": value})
        return self

    def metered(self, who, dispatch_mw, deviation_mwh):
        if who["subtype"] == "NPL":
            self.add(BASE, dispatch_mw[0], **who, pnode="P")
        else:
            self.add(DISPATCH, dispatch_mw, **who, pnode="P")
        pairs = zip(dispatch_mw, deviation_mwh, strict=True)
        return self.add(METER, [round(mw / 12 + mwh, 9) for mw, mwh in pairs], **who)

    def only_intervals(self, count):
        return self.add("SettlementIntervalFlag", [1] * count)

    def encode(self):
        text = io.StringIO()
        usual = CASE.read_text().partition("\n")[0].split(",")
        writer = csv.DictWriter(text, dict.fromkeys([*usual, *(c for r in self for c in r)]))
        writer.writeheader()
        writer.writerows(self)
        return text.getvalue().encode()

    def settle(self, *codes, **settings):
        return flexramp_settlement.settle(self.encode(), codes, settings=settings)


def found(result, name, by=None, **where):
    """A determinant's values in order, or added up by a column."""
    rows = result.determinants.filter(name=name, **where).to_dicts()
    if by is None:
        return [float(row["value"]) for row in rows]
    sums = {}
    for row in rows:
        sums[row[by]] = sums.get(row[by], Decimal(0)) + row["value"]
    return {key: float(value) for key, value in sums.items() if value}


def random_market(seed, days=("2026-06-01",), demand=True, deviation=True, failing=0.3):
    """A peak and an off-peak hour of each day, with everything that any charge code takes."""
    draw, rows = random.Random(seed), Rows()

    def some(count, low, high):
        return [round(draw.uniform(low, high), draw.choice([0, 2, 5])) for _ in range(count)]

    kinds = ["GEN", "GEN", "GEN", "ITIE", "ITIE", "GEN", "LOAD"]
    fleet = [resource(f"R{n}", draw.choice("XYZ"), "ABC"[n % 3], k) for n, k in enumerate(kinds)]
    # C never has a load.
    loads = [load(f"L{n}", f"LSE{n}", baa) for n, baa in enumerate("AAAB")]
    for rows.day in days:
        for rows.hour in (3, 18):
            for baa in "ABC":
                for product in ("FRU", "FRD"):
                    flags = [int(draw.random() >= failing) for _ in range(4)]
                    rows.add(f"BAA15m{product}PassGroupFlag", flags, baa=baa)
                rows.add("BAAHourlyBalancingTestFailedFlag", int(draw.random() < failing), baa=baa)
            for name in [*PRICE.values(), "FMMIntervalPnodeLMP", "RTDIntervalPnodeLMP"]:
                rows.add(name, some(12 if "RTD" in name else 4, -5, 90), pnode="P")
            for who in fleet:
                for name in [*AWARD.values(), FMM_MOVEMENT, RTD_MOVEMENT, SCHEDULE]:
                    values = some(12 if "RTD" in name else 4, -30 * ("Movement" in name), 30)
                    rows.add(name, values, **who, pnode="P")
                sign = -1 if who["resource_type"] == "LOAD" else 1
                mw = [sign * value * demand ** (sign < 0) for value in some(12, 50, 90)]
                moved = deviation and (demand or sign > 0)
                rows.metered(who, mw, some(12, -2 * moved, 2 * moved))
                rows.add(UNCERTAINTY, some(12, -1, 1), **who)
                for edge in ("Upper", "Lower", "AdvisoryUpper", "AdvisoryLower"):
                    rows.add(f"BA5mResourceRTD{edge}EconomicLimitMWQty", some(12, 40, 99), **who)
            for who in loads:
                short = 3 * (deviation and demand)
                rows.metered(who, [-120 * demand] * 12, some(12, -short, short / 3))
                rows.add(UNCERTAINTY, some(12, -1, 1), **who)
                rows.add("BA5mResourceRTDDemandForecastMovementMWQty", some(12, -9, 9), **who)
    return rows
