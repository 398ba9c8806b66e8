"""The other charge codes, against the appendix's tables and cases worked by hand."""

import pytest

from tests.settlement.tables import (
    AWARD,
    BASE,
    DISPATCH,
    METER,
    PRICE,
    RTD_MOVEMENT,
    SCHEDULE,
    UNCERTAINTY,
    Rows,
    found,
    load,
    resource,
)

GAS = resource("GAS")
FRU_AMOUNT = "BA5mResFRUUncertaintySettlementAmount"


def paid(result, name):
    """As the appendix has it: a payment is positive."""
    return pytest.approx([-value for value in found(result, name)], abs=0.005)


def billed(result, code):
    amounts = {own.participant: own.charge_codes.get(code) for own in result.totals.by_participant}
    return {name: float(amount) for name, amount in amounts.items() if amount}


def table_11():
    rows = (
        Rows()
        .add(SCHEDULE, [402], **GAS, pnode="P")
        .add(DISPATCH, [302, 415, 402], **GAS, pnode="P")
    )
    rows.add(METER, [round(mw / 12, 9) for mw in (420, 420, 430)], **GAS)
    return rows.add("FMMIntervalPnodeLMP", [30], pnode="P").add(
        "RTDIntervalPnodeLMP", [25, 36, 25], pnode="P"
    )


def test_table_11():
    result = table_11().settle("energy", "deviation")
    assert found(result, "BA5mResFMMInstructedEnergyQuantity") == [33.5] * 3
    instructed = found(result, "BA5mResRTDInstructedEnergyQuantity")
    assert instructed == pytest.approx([-8.33, 1.08, 0], abs=0.005)
    assert found(result, "BA5mResDeviationQuantity") == pytest.approx([9.83, 0.42, 2.33], abs=0.005)
    assert paid(result, "BA5mResFMMInstructedEnergyAmount") == [1005] * 3
    assert paid(result, "BA5mResRTDInstructedEnergyAmount") == [-208.33, 39, 0]
    assert paid(result, "BA5mResUninstructedEnergyAmount") == [245.83, 15, 58.33]


def table_12():
    rows = table_11().add("BA5mResourceRTDUpperEconomicLimitMWQty", [435] * 3, **GAS)
    for market, awards, prices in (("FMM", [15], [6]), ("RTD", [6, 15, 20], [5, 10, 12])):
        rows.add(AWARD[market, "FRU"], awards, **GAS, pnode="P")
        rows.add(PRICE[market, "FRU"], prices, pnode="P")
    return rows


def test_table_12():
    result = table_12().settle(7071, rescission="2015")
    available = [12 * mwh for mwh in found(result, "BA5mResAvailableFRUQuantity")]
    assert available == pytest.approx([15, 15, 5])
    assert paid(result, "BA5mResFMMFRUUncertaintyAssessmentAmount") == [7.5] * 3
    assert paid(result, "BA5mResRTDFRUUncertaintyAssessmentAmount") == [-3.75, 0, 5]
    assert paid(result, "BA5mResFRUUncertaintyRescissionAmount") == [0, 0, -15]
    assert paid(result, FRU_AMOUNT) == [3.75, 7.5, -2.5]


def test_the_2015_rescission_of_frd_goes_by_the_lower_limit():
    rows = Rows().add(AWARD["RTD", "FRD"], [24, 24], **GAS, pnode="P").add(METER, [9, 5], **GAS)
    rows.add("BA5mResourceRTDLowerEconomicLimitMWQty", [96, 96], **GAS)
    result = rows.add(PRICE["RTD", "FRD"], [10, 10], pnode="P").settle(7081, rescission="2015")
    assert found(result, "BA5mResFRDUncertaintyRescissionQuantity") == [1, 2]


def test_bid_cost_recovery_takes_the_amounts_before_rescission():
    rows = (
        table_12()
        .add(RTD_MOVEMENT, [12], **GAS, pnode="P")
        .add(PRICE["RTD", "FRD"], [1], pnode="P")
    )
    result = rows.settle("bid-cost-recovery", 7071)
    assert paid(result, "BA5mResFRPBidCostRecoveryAmount") == [3.75 + 4, 7.5, 12.5]
    assert paid(result, "BADailyResFRPBidCostRecoveryAmount") == [27.75]
    assert paid(result, FRU_AMOUNT) == [3.75 - 2.5, 7.5 - 50 / 12, 12.5 - 20]


@pytest.mark.parametrize(("product", "sign", "code"), [("FRU", 1, 7071), ("FRD", -1, 7081)])
@pytest.mark.parametrize("kind", ["GEN", "ETIE"])
def test_the_award_is_rescinded_first_and_then_the_movement(product, sign, code, kind):
    who, other = resource("R", kind=kind), "FRD" if product == "FRU" else "FRU"
    rows = Rows().metered(who, [120] * 5, [sign * mwh for mwh in (-1, 0.5, 2.5, 9, 9)])
    rows.add(AWARD["RTD", product], [24] * 5, **who, pnode="P")
    rows.add(RTD_MOVEMENT, [sign * mw for mw in (12, 12, 12, 12, -12)], **who, pnode="P")
    for name, price in ((product, 10), (other, 0)):
        way = "Export" if kind == "ETIE" else "ImportOrNonTie"
        rows.add(f"RTDIntervalPnode{name}{way}Price", [price] * 5, pnode="P")
    result = rows.settle(code, 7070)
    assert found(result, f"BA5mRes{product}UncertaintyRescissionQuantity") == [0, 0.5, 2, 2, 2]
    assert found(result, f"BA5mRes{product}ForecastedMovementRescissionQuantity") == [
        0,
        0,
        0.5,
        1,
        0,
    ]
    assert found(result, f"BA5mRes{product}UncertaintySettlementAmount") == [-20, -15, 0, 0, 0]
    assert found(result, "BA5mResFRForecastedMovementSettlementAmount") == [-10, -10, -5, 0, 10]


def three_baas(hour=8, rows=None, deviations=(-1, -3, 0)):
    """A and B pass and C fails. A's unit is paid $100 for FRU and for movement, and C's $10."""
    rows = Rows() if rows is None else rows
    rows.hour = hour
    rows.only_intervals(1)
    rows.add(PRICE["RTD", "FRU"], [10], pnode="P").add(PRICE["RTD", "FRD"], [0], pnode="P")
    for baa, mw in (("A", 120), ("C", 12)):
        unit = resource(f"UNIT_{baa}", "SELLER", baa)
        rows.metered(unit, [60], [0]).add(RTD_MOVEMENT, [mw], **unit, pnode="P")
        rows.add(AWARD["RTD", "FRU"], [mw], **unit, pnode="P")
    for baa, mwh in zip("ABC", deviations, strict=True):
        for product in ("FRU", "FRD"):
            rows.add(f"BAA15m{product}PassGroupFlag", [int(baa != "C")], baa=baa)
        # Each one's meter reads 10 MWh, but B's 20.
        demand = 20 if baa == "B" else 10
        rows.metered(load(baa, f"LSE_{baa}", baa), [-12 * (demand + mwh)], [mwh])
    return rows


def test_7076_goes_to_the_pools_metered_demand_by_largest_remainders():
    assert billed(three_baas().settle(7076), "7076") == {
        "LSE_A": 33.33,
        "LSE_B": 66.67,
        "LSE_C": 10,
    }


def test_7077_by_category_then_by_member_and_the_rest_to_demand():
    rows = three_baas()
    rows.add(UNCERTAINTY, [-5], **load("A", "LSE_A", "A")).add(
        UNCERTAINTY, [1], **load("B", "LSE_B", "B")
    )
    for who, movement, deviation in (
        (resource("WIND", "W", "A"), -4, 1),
        (resource("SUN", "S", "B"), 1, 0),
        (resource("DYNAMIC", "D", "B", "ITIE", "DYN"), 0, -1),
        (resource("TIE", "T", "A", "ITIE"), -3, 0),
    ):
        rows.metered(who, [60], [deviation]).add(UNCERTAINTY, [movement], **who)
    result = rows.settle(7077)
    shares = found(result, "Pool5mFRUUncertaintyCategoryAmount", by="category")
    assert shares == {"LOAD": 40, "SUPPLY": 30, "INTERTIE": 30}
    members = found(result, "BA5mFRUUncertaintyAllocationAmount", by="ba")
    assert members == {"LSE_A": 10, "LSE_B": 30, "W": 22.5, "D": 7.5}
    # No intertie deviated, and nothing in C moved.
    residual = found(result, "BA5mFRUUncertaintyResidualAllocationAmount", by="ba")
    assert residual == {"LSE_A": 10, "LSE_B": 20, "LSE_C": 10}


def test_the_rounding_of_a_meter_bears_no_cost():
    rows, wind = three_baas(), resource("TIE", "T", "A", "ITIE")
    result = rows.metered(wind, [100], [0]).add(UNCERTAINTY, [-3], **wind).settle(7077)
    assert "T" not in billed(result, "7077")


def test_a_pool_with_no_demand_goes_to_its_baas_own_participant():
    rows = Rows(row for row in three_baas() if row.get("resource") != "C")
    assert billed(rows.settle(7076), "7076")["C"] == 10
    result = rows.add("BAADailyEntityFlag", 1, hour="", ba="ENTITY", baa="C").settle(7076, 7077)
    assert billed(result, "7076")["ENTITY"] == billed(result, "7077")["ENTITY"] == 10
    assert any("no metered demand" in notice for notice in result.notices)


@pytest.mark.parametrize(("second_hour", "moved"), [(22, 40), (23, 0)])
def test_7078_allocates_again_on_the_months_peak_and_off_peak_sums(second_hour, moved):
    rows = Rows()
    for rows.day, hour, deviations in (
        ("2026-06-01", 7, (-1, 0, 0)),
        ("2026-06-30", second_hour, (0, -4, 0)),
    ):
        three_baas(hour, rows, deviations).add(UNCERTAINTY, [-1], **load("A", "LSE_A", "A"))
    result = rows.settle(7077, 7078)
    assert billed(result, "7077") == {"LSE_A": 100, "LSE_B": 100, "LSE_C": 20}
    assert billed(result, "7078") == ({"LSE_A": moved - 100, "LSE_B": 100 - moved} if moved else {})


def baseline(rows, name, before, after, lower=None, upper=None, ba="SC1", kind="GEN", uie=0):
    who = resource(name, ba, "A", kind)
    rows.metered(who, [before], [uie / 12]).add(RTD_MOVEMENT, [after - before], **who, pnode="P")
    rows.add("BA5mResourceRTDAdvisoryLowerEconomicLimitMWQty", [lower], **who)
    rows.add("BA5mResourceRTDAdvisoryUpperEconomicLimitMWQty", [upper], **who)


def movements(rows):
    result = rows.settle("baseline", allocation="2015")
    return [
        found(result, f"BA5mRes{p}BaselineMovementMWQty", by="resource") for p in ("FRU", "FRD")
    ]


def test_table_13():
    rows = Rows().add("BA5mResourceRTDDemandForecastMovementMWQty", [1000 - 1010], **load("LOAD"))
    baseline(rows, "TIE", 100, 105, kind="ITIE")
    baseline(rows, "REST", 900, 905, 0, 2000)
    assert movements(rows) == [{"LOAD": 10}, {"TIE": 5}]


def test_table_14():
    rows = Rows().add("BA5mResourceRTDDemandForecastMovementMWQty", [1100 - 1080], **load("LOAD"))
    baseline(rows, "TIE", -200, -210, kind="ETIE")
    baseline(rows, "A", 150, 135, 0, 135)
    baseline(rows, "B", 100, 110, 110, 300)
    baseline(rows, "C", 150, 160, 160, 160)
    baseline(rows, "D", 100, 95, 95, 95)
    baseline(rows, "REST", 800, 790, 0, 2000)
    assert movements(rows) == [{"TIE": 10, "A": 15, "D": 5}, {"LOAD": 20, "B": 10, "C": 10}]


def test_the_2015_allocation_has_a_threshold_and_nets_deviation_against_movement():
    rows = three_baas(deviations=(0, 0, 0))
    baseline(rows, "under 3%", 100, 97.1, 0, 97.1, "NONE")
    baseline(rows, "at 3%", 100, 97, 0, 97, "THREE")
    baseline(rows, "over 5 MW", 600, 594, 0, 594, "SIX")
    baseline(rows, "netted", 120, 108, 0, 108, "NONE", uie=12)
    baseline(rows, "hourly", 60, 51, ba="NINE", kind="ITIE")
    baseline(rows, "bids", 60, 0, ba="NONE", kind="ITIE")
    rows.add("ResourceDailyFMMEconomicIntertieFlag", 1, hour="", resource="bids")
    result = rows.settle(7077, 7078, allocation="2015")
    assert billed(result, "7077") == {"THREE": 16.67, "SIX": 33.33, "NINE": 50, "LSE_C": 10}
    assert found(result, "PoolMonthlyFRUUncertaintyCostAmount", by="time_of_use") == {"HE08": 110}


def scheduled(base, metered, failed=1, price=40):
    rows = Rows().add("RTDIntervalPnodeLMP", [price] * 12, pnode="P")
    rows.add("BAAHourlyBalancingTestFailedFlag", failed, baa="A")
    for baa, mw, actual in (("A", base, metered), ("B", 120, 120), ("C", 240, 360)):
        who = load(baa, baa, baa)
        rows.add(BASE, -mw, **who, pnode="P").add(METER, [round(-actual / 12, 12)] * 12, **who)
    return rows


#: The base schedule and the meter in MW, and the charge at $40.
TIERS = [
    (1200, 1260, 0),
    (1200, 1272, 72 * 40 * 0.25),
    (1200, 1320, 120 * 40 * 0.25),
    (1200, 1332, 132 * 40),
    (1200, 1128, 72 * 40 * 0.25),
    (1200, 1068, 132 * 40 * 0.5),
    (12, 13.8, 0),
    (12, 14, 2 * 40),
    (100, 105, 0),
    (100, 110, 10 * 40 * 0.25),
]


def test_scheduling_tiers_and_the_distribution_of_their_proceeds():
    hours = {hour: scheduled(base, metered) for hour, (base, metered, _) in enumerate(TIERS, 1)}
    rows = Rows(row | {"hour": hour} for hour, some in hours.items() for row in some)
    result = rows.settle("scheduling", "scheduling-credit")
    charges = {hour: charge for hour, (*_, charge) in enumerate(TIERS, 1) if charge}
    assert found(result, "BAHourlySchedulingChargeAmount", by="hour") == pytest.approx(charges)
    proceeds = sum(charges.values())
    assert billed(result, "scheduling-credit") == {"B": -proceeds / 4, "C": -proceeds * 3 / 4}


def test_scheduling_charges_need_a_failed_test_or_an_own_forecast_and_are_never_a_reward():
    assert billed(scheduled(1200, 1332, failed=0).settle("scheduling"), "scheduling") == {}
    assert billed(scheduled(1200, 1332, price=-40).settle("scheduling"), "scheduling") == {}
    own = scheduled(1200, 1332, failed=0).settle("scheduling", own_forecast_baas=["C"])
    assert billed(own, "scheduling") == {"C": 120 * 40}
