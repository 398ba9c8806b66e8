"""Ancillary services."""

import pytest

from tests.clearing.small import cleared, near, need, relaxed, unit

BACKUP = unit("BACKUP", 500, 50, frp_certified=False)


def bids(**services):
    return {"reserve_bids": {s: {"mw": mw, "price": price} for s, (mw, price) in services.items()}}


def rtpd(demand, *resources, **required):
    region = {"id": "R", "baas": ["A"], **required}
    return cleared(demand, *resources, BACKUP, market="RTPD", reserve_regions=[region])


def test_a_service_is_priced_at_its_bid_plus_the_energy_margin_given_up():
    result = rtpd(200, unit("G", 100, 20, **bids(spin=(50, 4))), spin=10)
    found = result.resources["G"]
    assert (found.energy, found.reserves["spin"]) == (near([90]), near([10]))
    assert found.reserve_prices == {"spin": near([4 + 30])}
    assert result.objective == near((90 * 20 + 110 * 50 + 10 * 4) / 4)


def test_a_better_service_stands_in_for_a_lesser_one():
    # Regulation at $6 covers the spin that would cost $9, but not the non-spin at $2.
    offers = bids(regulation_up=(50, 6), spin=(50, 9), non_spin=(50, 2))
    result = rtpd(100, unit("G", 200, 60, **offers), regulation_up=5, spin=10, non_spin=20)
    found = result.resources["G"]
    assert found.reserves == {"regulation_up": [15], "spin": [0], "non_spin": [20]}
    assert found.reserve_prices == {"regulation_up": [6], "spin": [6], "non_spin": [2]}
    prices = {s: r.shadow_price for s, r in result.reserve_regions["R"].items()}
    assert prices == {"regulation_up": [0], "spin": [4], "non_spin": [2], "regulation_down": [None]}


def test_a_resource_in_a_nested_region_earns_both_prices():
    result = cleared(
        100,
        unit("OUTER", 200, 20, **bids(spin=(50, 3))),
        unit("INNER", 200, 60, "N", **bids(spin=(50, 8))),
        market="RTPD",
        nodes=[{"id": "A", "baa": "A", "load_share": 1}, {"id": "N", "baa": "A"}],
        reserve_regions=[
            {"id": "ALL", "baas": ["A"], "spin": 30},
            {"id": "SUB", "nodes": ["N"], "spin": 10},
        ],
    )
    assert [result.resources[id_].reserves["spin"] for id_ in ("OUTER", "INNER")] == [[20], [10]]
    assert result.reserve_regions["SUB"]["spin"].shadow_price == near([5])
    assert result.resources["INNER"].reserve_prices["spin"] == near([8])


def test_awards_fit_ten_minutes_of_ramp_and_a_shortfall_is_named():
    offers = bids(spin=(50, 0), regulation_down=(50, 0))
    result = rtpd(100, unit("G", 200, 20, ramp_rate=1, **offers), spin=25, regulation_down=12)
    assert relaxed(result) == {("spin", "R", 1): 15, ("regulation_down", "R", 1): 2}
    assert result.resources["G"].reserve_prices == {"regulation_down": [250], "spin": [250]}


def test_a_ramp_curve_gives_its_lowest_ten_minute_capability():
    # The slowest ten minutes cross the 5 MW band in five, and go on at 4 MW/min.
    steps = [{"mw": 100, "rate": 4}, {"mw": 105, "rate": 1}, {"mw": 200, "rate": 9}]
    result = rtpd(10, unit("G", 200, 20, ramp_curve=steps, **bids(spin=(99, 0))), spin=99)
    assert result.resources["G"].reserves["spin"] == near([5 + 5 * 4])


@pytest.mark.parametrize(("rival", "energy", "award"), [(200, 70, 10), (80, 100, 0)])
def test_regulating_limits_hold_only_while_it_regulates(rival, energy, award):
    # To give 10 MW it must come down from 100 to 70, which costs $90 for each of them.
    result = rtpd(
        200,
        unit("G", 100, 20, regulating_max_mw=80, **bids(regulation_up=(10, 0))),
        unit("RIVAL", 100, 90, **bids(regulation_up=(10, rival))),
        regulation_up=10,
    )
    found = result.resources["G"]
    assert (found.energy, found.reserves["regulation_up"]) == (near([energy]), near([award]))


def test_regulation_can_use_capacity_above_the_bid_and_spin_cannot():
    offers = bids(regulation_up=(15, 0), spin=(15, 0))
    g = unit("G", 100, 20, **offers) | {"bid": [{"mw": 80, "price": 20}]}
    assert rtpd(200, g, regulation_up=15).resources["G"].energy == near([80])
    g["reserve_bids"].pop("regulation_up")
    assert rtpd(200, g, spin=15).resources["G"].energy == near([65])


@pytest.mark.parametrize(("minutes", "award"), [(7, 40 + 3 * 2), (11, 0)])
def test_only_a_ten_minute_unit_gives_non_spin_while_offline(minutes, award):
    commitment = {"start_minutes": minutes, "startup_cost": 1e6}
    quick = unit(
        "P", 100, 20, min_mw=40, ramp_rate=2, commitment=commitment, **bids(non_spin=(99, 1))
    )
    found = rtpd(100, quick, non_spin=60).resources["P"]
    assert (found.online, found.reserves["non_spin"]) == ([False], near([award]))


def test_offline_non_spin_takes_half_its_amount_from_offline_fru():
    quick = unit(
        "P",
        100,
        20,
        min_mw=40,
        ramp_rate=2,
        commitment={"start_minutes": 5},
        reserve_awards={"non_spin": 30},
    )
    result = cleared(100, quick, BACKUP, requirements=[need("FRU", 60)])
    assert result.resources["P"].fru == near([40 - 15])


@pytest.mark.parametrize(
    ("market", "rules", "rise"),
    [
        ("RTD", {}, 10 - 8 / 2),
        ("RTPD", {}, 30 - 8),
        (
            "RTPD",
            {"regulation_ramp_share": 0.5, "spin_ramp_share": 1, "non_spin_ramp_share": 0.5},
            30 - 4 - 6 - 2,
        ),
    ],
)
def test_the_shared_ramp_coefficients(market, rules, rise):
    awards = {"regulation_up": 8, "spin": 6, "non_spin": 4}
    g = unit("G", 300, 20, ramp_rate=2, initial_mw=100, reserve_awards=awards)
    result = cleared(300, g, BACKUP, market=market, rules=rules)
    assert result.resources["G"].energy == near([100 + rise])


def test_rtd_holds_awards_and_buys_none():
    g = unit("G", 100, 20, reserve_awards={"spin": 10}, **bids(regulation_up=(50, 0)))
    region = {"id": "R", "baas": ["A"], "spin": 40, "regulation_up": 5}
    result = cleared(200, g, BACKUP, reserve_regions=[region])
    found = result.resources["G"]
    assert (found.energy, found.reserves) == (near([90]), {"regulation_up": [0], "spin": [10]})
    assert (found.reserve_prices["spin"], result.relaxations) == ([None], [])


def test_an_award_that_no_longer_fits_gives_way_and_is_named():
    g = unit(
        "G",
        100,
        20,
        min_mw=40,
        derate_mw=[45, None],
        outage=[False, True],
        reserve_awards={"spin": 20},
    )
    result = cleared([200, 200], g, BACKUP)
    assert result.resources["G"].reserves["spin"] == near([5, 0])
    assert relaxed(result) == {("spin_award", "G", 1): 15, ("spin_award", "G", 2): 20}
