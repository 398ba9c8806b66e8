"""Each kind of resource, and the instructions that override a bid."""

import pytest

from tests.clearing.small import cleared, curve, limits, near, need, relaxed, unit

BACKUP = unit("BACKUP", 500, 50, frp_certified=False)
BOTH = [need("FRU", 5), need("FRD", 5)]


def priced(*prices):
    """An unlimited supplier that sets these prices, one for each interval."""
    return {**BACKUP, "bid": [curve((500, price)) for price in prices]}


def test_a_bid_is_paid_from_the_minimum_and_ends_at_its_last_step():
    g = unit("G", 100, None, min_mw=20) | {"bid": curve((10, 1), (50, 10), (80, 30))}
    result = cleared(200, g, BACKUP)
    assert result.resources["G"].energy == near([80])
    assert result.objective == near((30 * 10 + 30 * 30 + 120 * 50) / 12)


def test_a_forecast_below_the_minimum_wins():
    result = cleared(
        [200, 200], unit("W", 100, 0, kind="wind", min_mw=30, forecast=[60, 10]), BACKUP
    )
    assert (result.resources["W"].energy, result.relaxations) == (near([60, 10]), [])


def test_a_self_schedule_is_a_floor_for_energy_and_for_frd():
    result = cleared(
        200, unit("G", 100, 90, self_schedule=60), BACKUP, requirements=[need("FRD", 5)]
    )
    assert (result.resources["G"].energy, result.resources["G"].frd) == (near([65]), near([5]))


def test_a_resource_with_no_bid_follows_its_schedule_and_has_no_awards():
    result = cleared(
        200,
        unit("BASE", 100, None, base_schedule=30),
        unit("SUN", 100, None, kind="solar", forecast=25),
        unit("LOW", 100, None, min_mw=10),
        BACKUP,
        requirements=BOTH,
    )
    assert [r.energy[0] for r in result.resources.values()] == near([30, 25, 10, 135])
    assert result.baas["A"].fru.awarded == result.baas["A"].frd.awarded == [0]


def test_manual_dispatch_overrides_the_bid_but_not_a_derate():
    g = unit("G", 100, 10, manual_dispatch=[30, 90, None], derate_mw=70)
    found = cleared([200] * 3, g, BACKUP, requirements=BOTH).resources["G"]
    assert (found.energy, found.fru) == (near([30, 70, 65]), near([0, 0, 5]))


def test_an_outage_needs_no_ramp_and_the_return_is_a_start():
    g = unit("G", 100, 10, min_mw=20, ramp_rate=2, initial_mw=100, outage=[False, True, False])
    result = cleared([200] * 3, g, BACKUP)
    assert (result.resources["G"].energy, result.relaxations) == (near([100, 0, 25]), [])
    assert result.resources["G"].online == [True, False, True]


def battery(**fields):
    storage = {"max_mwh": 10, "efficiency": 0.8, **fields.pop("storage", {})}
    fields = {"initial_mwh": 0, **fields}
    return unit("B", 40, 0, kind="storage", min_mw=-40, storage=storage, **fields)


def test_a_battery_buys_low_and_sells_what_it_has_stored():
    result = cleared([100, 100], battery(), priced(10, 50), market="RTPD")
    found = result.resources["B"]
    assert (found.energy, found.state_of_charge) == (near([-40, 32]), near([8, 0]))
    assert limits(found)["charge_floor", 2] == near(50)


def test_a_battery_does_not_trade_a_spread_below_its_losses():
    result = cleared([100, 100], battery(), priced(41, 50), market="RTPD")
    assert result.resources["B"].energy == near([0, 0])


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
def test_a_full_battery_never_charges_and_discharges_at_once(market):
    # At a negative price it would be paid to burn energy that way.
    result = cleared(100, battery(initial_mwh=10), priced(-100), market=market)
    assert (result.resources["B"].energy, result.nodes["A"].lmp) == (near([0]), near([-100]))


@pytest.mark.parametrize(("market", "hours"), [("RTD", 1 / 12), ("RTPD", 1 / 4)])
def test_a_battery_holds_energy_and_room_for_its_ramp_awards(market, hours):
    # With no other supply and no load it cannot move, so its 1 MWh each way bounds the awards.
    b = battery(initial_mwh=1, storage={"max_mwh": 2})
    needs = [need("FRU", 30), need("FRD", 30)]
    penalties = {"shortage": 5000, "oversupply": 5000}
    found = cleared(0, b, market=market, requirements=needs, penalties=penalties).resources["B"]
    assert (found.fru, found.frd) == (near([1 / hours]), near([1 / 0.8 / hours]))


def test_a_battery_holds_half_an_hour_for_upward_reserves_and_a_quarter_for_regulation_down():
    up = battery(initial_mwh=6, reserve_awards={"regulation_up": 4, "spin": 6})
    assert cleared(100, up, priced(50)).resources["B"].state_of_charge == near([5])
    down = battery(initial_mwh=7, reserve_awards={"regulation_down": 10})
    assert cleared(100, down, priced(-50)).resources["B"].state_of_charge == near([10 - 0.8 * 2.5])


def test_a_battery_keeps_its_final_charge_or_says_how_far_it_falls_short():
    kept = cleared(100, battery(initial_mwh=10, final_mwh=6), priced(50), market="RTPD")
    assert kept.resources["B"].energy == near([16])
    short = cleared(100, battery(final_mwh=10), priced(50), market="RTPD")
    assert relaxed(short) == {("final_charge", "B", None): 2}


def test_an_empty_battery_cuts_its_self_schedule_and_a_low_one_recovers():
    empty = cleared(100, battery(initial_mwh=5, self_schedule=30), priced(50), market="RTPD")
    assert empty.resources["B"].energy == near([20])
    assert relaxed(empty) == {("discharge_schedule", "B", 1): 10}
    low = cleared([100] * 2, battery(storage={"min_mwh": 9}), priced(50, 50), market="RTPD")
    assert low.resources["B"].state_of_charge == near([8, 9])
    assert relaxed(low) == {("charge_floor", "B", 1): 1}


def hydro(**fields):
    pump = {"mw": 50, "efficiency": 0.8, "cost": 100}
    return unit("H", 100, 0, kind="pumped_hydro", pump=pump, **fields)


def test_pumped_hydro_pumps_at_one_level_to_generate_later():
    result = cleared([100, 100], hydro(energy_max_mwh=0), priced(10, 50), market="RTPD")
    found = result.resources["H"]
    assert (found.energy, found.pumping) == (near([-50, 40]), [True, False])
    assert found.online == [False, True]
    assert result.objective == near((150 * 10 + 100 + 60 * 50) / 4)


def test_the_cost_of_pumping_can_outweigh_the_spread():
    # 50 × 38.5 + 100 is more than 40 × 50.
    result = cleared([100, 100], hydro(energy_max_mwh=0), priced(38.5, 50), market="RTPD")
    assert result.resources["H"].energy == near([0, 0])


def test_rtd_keeps_a_pump_running_until_it_is_told_otherwise():
    found = cleared(
        [100] * 2,
        hydro(initial_mw=-50, pumping=[None, False]),
        BACKUP,
        requirements=[need("FRU", 5)],
    ).resources["H"]
    assert (found.energy, found.fru) == (near([-50, 95]), near([0, 5]))


def test_limited_energy_goes_to_the_dearest_interval():
    result = cleared(
        [200] * 3, unit("H", 100, 5, energy_max_mwh=40), priced(30, 60, 40), market="RTPD"
    )
    assert result.resources["H"].energy == near([0, 100, 60])
    assert limits(result.resources["H"])["energy_max", None] == near(40 - 5)


def test_an_energy_limit_that_cannot_be_kept_is_named():
    result = cleared(
        [200] * 2, unit("H", 100, 5, min_mw=40, energy_max_mwh=15), BACKUP, market="RTPD"
    )
    assert relaxed(result) == {("energy_max", "H", None): 5}
    result = cleared([200] * 2, unit("H", 100, 90, energy_min_mwh=60), BACKUP, market="RTPD")
    assert relaxed(result) == {("energy_min", "H", None): 10}


@pytest.mark.parametrize("kind", ["demand_response", "import"])
@pytest.mark.parametrize(
    ("minutes", "energy", "fru"),
    [
        (None, [20, 20, 20, 20, 0], 0),  # the first hour's mean price is above its bid
        (15, [0, 20, 0, 20, 0], 0),
        (5, [0, 15, 0, 15, 0], 5),
    ],
)
def test_a_schedule_holds_for_its_block_and_only_a_five_minute_one_has_awards(
    kind, minutes, energy, fru
):
    resource = unit("R", 20, 40, kind=kind, dispatch_minutes=minutes)
    found = cleared(
        [100] * 5,
        resource,
        priced(30, 60, 30, 60, 30),
        market="RTPD",
        requirements=[need("FRU", 5)],
    ).resources["R"]
    assert (found.energy, found.fru) == (near(energy), near([fru] * 5))


def test_a_block_that_is_under_way_stays_where_it_is():
    resource = unit("R", 20, 10, kind="import", dispatch_minutes=15, initial_mw=7)
    result = cleared([100] * 3, resource, BACKUP, start="2026-06-01T17:05:00-07:00")
    assert result.resources["R"].energy == near([7, 7, 20])


def test_a_dynamic_export_gives_fru_by_exporting_less():
    export = unit("X", 0, 60, kind="export", min_mw=-30, dispatch_minutes=5)
    found = cleared(100, export, BACKUP, requirements=[need("FRU", 40)]).resources["X"]
    assert (found.energy, found.fru) == (near([-30]), near([30]))
