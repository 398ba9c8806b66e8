"""What holds for any market, on seeded random ones."""

import random
from collections import Counter
from fractions import Fraction

import polars as pl
import pytest

from tests.settlement.tables import Rows, random_market

DAYS = ("2026-11-01", "2026-11-02")
POOLS = {
    "movement": ["7070", "7076"],
    "uncertainty": ["7071", "7081", "7077", "7087"],
    "month": ["7078", "7088"],
    "scheduling": ["scheduling", "scheduling-credit"],
}
CODES = [code for codes in POOLS.values() for code in codes]
MARKETS = {
    "usual": {},
    "all pass": {"failing": 0},
    "all fail": {"failing": 1},
    "no demand": {"demand": False},
    "no deviation": {"deviation": False},
    "neither": {"demand": False, "deviation": False, "failing": 0.6},
}


def assert_nets(lines, pool, *by):
    own = lines.filter(pl.col("charge_code").is_in(POOLS[pool]))
    assert own.height or pool == "scheduling"
    sums = own.group_by("trade_date", *by).agg(pl.col("amount").sum())
    assert sums.filter(pl.col("amount") != 0).to_dicts() == []


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(MARKETS)))
def test_every_pool_nets_to_zero_in_each_interval_day_and_month(seed, kind):
    result = random_market(seed, DAYS[: 1 + (kind == "usual")], **MARKETS[kind]).settle(*CODES)
    lines, pool = result.lines, ("product", "host_control_area")
    assert_nets(lines, "movement", *pool, "hour", "interval")
    assert_nets(lines, "uncertainty", *pool, "hour", "interval")
    assert_nets(lines, "month", *pool)
    assert_nets(lines, "scheduling")
    assert {total.net for total in result.totals.by_pool} == {0}
    if kind == "all fail":
        assert {"scheduling", "scheduling-credit"} <= set(lines["charge_code"])
        assert "EIM_AREA" not in set(lines["host_control_area"])
    # What is left of the daily allocations after the month's reversal is nothing.
    daily = pl.col("charge_code").is_in(["7077", "7087"])
    undone = lines.filter(daily | pl.col("name").cast(pl.String).str.contains("Reversal"))
    assert set(undone.group_by("participant", *pool).agg(pl.col("amount").sum())["amount"]) == {0}


@pytest.mark.parametrize(("seed", "kind"), [(10, "usual"), (11, "neither")])
def test_under_the_2015_rules_every_pool_nets_to_zero_in_each_hour(seed, kind):
    rows = random_market(seed, **MARKETS[kind])
    lines = rows.settle(*CODES, allocation="2015", rescission="2015").lines
    assert_nets(lines, "uncertainty", "product", "host_control_area", "hour")
    assert_nets(lines, "month", "product", "host_control_area")


def test_row_order_and_settling_twice_change_nothing():
    # With no demand there are equal shares, so that ties must be broken.
    rows = random_market(20, demand=False)
    first, second = rows.settle(), rows.settle()
    random.Random(20).shuffle(rows)
    for other in (second, rows.settle()):
        assert other.determinants.write_csv() == first.determinants.write_csv()
        assert other.lines.write_csv() == first.lines.write_csv()
        assert other.totals == first.totals


def test_7076_equals_largest_remainders_in_fractions():
    rows = random_market(30, failing=0)
    lines = rows.settle(7070, 7076).lines.filter(product="FRU")
    costs, demand = Counter(), {}
    for line in lines.filter(charge_code="7070").to_dicts():
        costs[line["hour"], line["interval"]] -= int(100 * line["amount"])
    for row in Rows(r for r in rows if "Metered" in r["name"] and r["resource_type"] == "LOAD"):
        weights = demand.setdefault((row["hour"], row["interval"]), Counter())
        weights[row["ba"], row["baa"]] -= Fraction(str(row["value"]))
    for (hour, interval), cents in costs.items():
        weights = demand[hour, interval]
        exact = {who: abs(cents) * w / weights.total() for who, w in sorted(weights.items())}
        shares = Counter({who: int(share) for who, share in exact.items()})
        shares.update(
            sorted(exact, key=lambda who: -(exact[who] % 1))[: abs(cents) - shares.total()]
        )
        ours = lines.filter(charge_code="7076", hour=hour, interval=interval).to_dicts()
        assert {(x["participant"], x["baa"]): abs(100 * x["amount"]) for x in ours} == +shares
    assert len(costs) == 24
