"""Capacity and ramp rows (BRS §6.4.12, §6.4.13), and ramp rates that vary with output."""

import pytest

from tests.clearing.small import cleared, limits, near, need, relaxed, unit

BACKUP = unit("BACKUP", 500, 50, frp_certified=False)


@pytest.mark.parametrize(
    ("market", "share", "energy"),
    [
        ("RTD", 1, 100 + 10 - 6),
        ("RTD", 0.5, 100 + 10 - 3),
        ("RTPD", 1, 100 + 30 - 18),  # a 5-minute award takes its ramp three times over
    ],
)
def test_an_award_shares_the_energy_ramp(market, share, energy):
    result = cleared(
        200,
        unit("G", 300, 20, ramp_rate=2, initial_mw=100),
        BACKUP,
        market=market,
        rules={"flexible_ramp_share": share},
        requirements=[need("FRU", 6)],
    )
    assert result.resources["G"].energy == near([energy])
    assert result.nodes["A"].frump == near([30 * share * (3 if market == "RTPD" else 1)])
    assert limits(result.resources["G"]) == {("ramp_up", 1): 30}


def test_an_award_takes_capacity_once_in_a_15_minute_run():
    result = cleared(200, unit("G", 100, 20), BACKUP, market="RTPD", requirements=[need("FRU", 6)])
    assert result.resources["G"].energy == near([94])
    assert limits(result.resources["G"]) == {("capacity_up", 1): 30}


def test_an_award_can_exceed_five_minutes_of_ramp_when_energy_moves_the_other_way():
    result = cleared(
        92, unit("G", 300, 20, ramp_rate=2, initial_mw=100), requirements=[need("FRU", 25)]
    )
    assert result.resources["G"].fru == near([10 + 8])


def test_with_no_initial_output_energy_is_free_but_awards_fit_the_ramp():
    needs = [need("FRU", 25), need("FRD", 25)]
    found = cleared(200, unit("G", 300, 20, ramp_rate=2), requirements=needs).resources["G"]
    assert (found.energy, found.fru, found.frd) == (near([200]), near([10]), near([10]))


def test_a_ramp_limit_can_make_a_price_negative():
    # An MW more in interval 1 lets SLOW give an MW more in interval 2, in place of BACKUP's.
    result = cleared([100, 200], unit("SLOW", 300, 20, ramp_rate=2), BACKUP)
    assert result.nodes["A"].lmp == near([20 - 30, 50])


def test_a_limit_with_no_award_on_it_is_still_reported():
    result = cleared(150, unit("G", 100, 20), BACKUP, unit("IDLE", 50, 70))
    assert limits(result.resources["G"]) == {("capacity_up", 1): 30}
    assert limits(result.resources["IDLE"]) == {("capacity_down", 1): 20}
    assert limits(result.resources["BACKUP"]) == {}


SLOW_THEN_FAST = [{"mw": 100, "rate": 2}, {"mw": 300, "rate": 10}]


def test_a_ramp_curve_is_followed_across_its_steps():
    # From 86: 96; then 2 minutes to 100 and 3 at 10 MW/min; then 50 more.
    result = cleared(
        [400] * 3, unit("G", 300, 20, ramp_curve=SLOW_THEN_FAST, initial_mw=86), BACKUP
    )
    assert result.resources["G"].energy == near([96, 130, 180])


def test_a_ramp_curve_is_followed_downward():
    # From 170: 120; then 2 minutes to 100 and 3 at 2 MW/min; then 10 more.
    result = cleared(
        [400] * 3, unit("G", 300, 90, ramp_curve=SLOW_THEN_FAST, initial_mw=170), BACKUP
    )
    assert result.resources["G"].energy == near([120, 94, 84])


def test_an_award_uses_the_ramp_at_the_output_before_it():
    # From 96 it can reach 130. Energy takes 4 MW of those 34.
    result = cleared(
        [96, 100],
        unit("G", 300, 20, ramp_curve=SLOW_THEN_FAST),
        requirements=[need("FRU", [0, 50])],
        penalties={"oversupply": 5000},
    )
    assert result.resources["G"].fru == near([0, 30])
    assert result.nodes["A"].frump[1] == near(247)


def test_a_unit_that_starts_outside_its_limits_is_brought_in_by_the_least_relaxation():
    result = cleared(
        [200, 200],
        unit("HIGH", 100, 90, ramp_rate=2, initial_mw=130),
        unit("LOW", 100, 10, min_mw=50, ramp_rate=2, initial_mw=15),
        BACKUP,
    )
    assert result.resources["HIGH"].energy == near([100, 90])
    assert result.resources["LOW"].energy == near([50, 60])
    assert relaxed(result) == {("ramp_down", "HIGH", 1): 20, ("ramp_up", "LOW", 1): 25}
    assert {r.penalty for r in result.relaxations} == {None}
    assert result.objective == near((190 * 90 + 10 * 10 + 100 * 50) / 12)


def test_a_unit_moves_towards_a_coming_derate_before_its_ramp_gives_way():
    result = cleared(
        [200] * 3,
        unit("G", 100, 10, ramp_rate=2, initial_mw=100, derate_mw=[None, None, 50]),
        BACKUP,
    )
    assert result.resources["G"].energy == near([90, 80, 50])
    assert relaxed(result) == {("ramp_down", "G", 3): 20}
