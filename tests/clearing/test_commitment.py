"""Starting and stopping units. RTPD intervals last a quarter of an hour."""

import numpy as np
import pytest

from flexramp_market import clear
from tests.clearing.small import case, cleared, limits, near, need, relaxed, unit

BACKUP = unit("BACKUP", 500, 50, frp_certified=False)


def peaker(price=20, fields=None, **commitment):
    return unit("P", 100, price, min_mw=40, commitment=commitment, **(fields or {}))


def rtpd(demand, *resources, **fields):
    return cleared(demand, *resources, BACKUP, market="RTPD", **fields)


@pytest.mark.parametrize(("startup", "starts"), [(1399, True), (1401, False)])
def test_a_unit_starts_only_if_it_saves_its_start_up_cost(startup, starts):
    # Online it costs 1,000 + 60 × 20 an hour against 100 × 50: $1,400 less in two intervals.
    result = rtpd([100, 100], peaker(startup_cost=startup, min_load_cost=1000))
    assert result.resources["P"].online == [starts] * 2
    assert result.objective == near(1100 + startup if starts else 2500)


def test_prices_are_those_with_the_commitment_fixed():
    result = rtpd(80, peaker(startup_cost=100, min_load_cost=1000))
    assert (result.nodes["A"].lmp, result.gap, result.status) == (near([20]), 0, "optimal")


def test_a_start_takes_its_time_from_the_runs_lead():
    # The instruction goes out 22.5 minutes before the first interval, and 37.5 before the second.
    assert rtpd([100] * 3, peaker(start_minutes=40)).resources["P"].online == [False, False, True]
    ready = rtpd([100] * 3, peaker(start_minutes=40), rules={"lead_minutes": 40})
    assert ready.resources["P"].online == [True] * 3


def test_a_unit_that_starts_stays_for_its_minimum_up_time():
    # It saves $1,250 in interval 1, and each interval at minimum load spills 10 MW for $375.
    result = rtpd(
        [100, 30, 30, 30], peaker(0, {"initial_minutes": 600}, min_up_minutes=31, min_load_cost=1)
    )
    assert result.resources["P"].online == [True, True, True, False]
    assert relaxed(result) == {("oversupply", "A", 2): 10, ("oversupply", "A", 3): 10}


def test_a_unit_that_stops_stays_away_for_its_minimum_down_time():
    result = rtpd([100, 0, 45, 100], peaker(20, {"initial_mw": 100}, min_down_minutes=30))
    assert result.resources["P"].online == [True, False, False, True]


def test_minimum_times_carry_in_from_the_run_before():
    on = {"initial_mw": 40, "initial_minutes": 40}
    dear = peaker(90, on, min_up_minutes=60, min_load_cost=9000)
    assert rtpd([100] * 3, dear).resources["P"].online == [True, True, False]
    off = {"initial_mw": 0, "initial_minutes": 45}
    cheap = peaker(20, off, min_down_minutes=60)
    assert rtpd([100] * 3, cheap).resources["P"].online == [False, True, True]


def test_a_unit_has_half_an_interval_of_ramp_when_it_starts():
    result = rtpd([200] * 3, peaker(20, {"ramp_rate": 2, "initial_mw": 0}))
    assert result.resources["P"].energy == near([40 + 15, 55 + 30, 100])
    assert limits(result.resources["P"])["start_up", 1] == near(60)  # an MW more in two intervals


def test_an_award_shares_the_start_up_ramp():
    result = rtpd(
        200,
        peaker(20, {"ramp_rate": 2, "initial_mw": 0}, start_minutes=10),
        requirements=[need("FRU", 4)],
    )
    assert result.resources["P"].energy == near([40 + 15 - 3 * 4])


def test_a_unit_comes_down_to_half_an_interval_of_ramp_before_it_stops():
    fields = {"ramp_rate": 2, "initial_mw": 100, "online": [True, True, False]}
    result = rtpd([200] * 3, peaker(20, fields))
    assert result.resources["P"].energy == near([55 + 30, 55, 0])
    assert result.relaxations == []


def test_a_dear_unit_cannot_stop_until_it_has_ramped_down():
    result = rtpd([200] * 3, peaker(90, {"ramp_rate": 2, "initial_mw": 100}, min_load_cost=9000))
    assert result.resources["P"].energy == near([70, 40, 0])


def test_an_ordered_stop_from_too_high_is_named():
    result = cleared(
        [200] * 2, peaker(20, {"ramp_rate": 2, "initial_mw": 100, "online": [True, False]}), BACKUP
    )
    assert result.resources["P"].energy == near([90, 0])
    assert relaxed(result) == {("shut_down", "P", 2): 90 - (40 + 5)}


def test_rtd_keeps_the_status_and_counts_no_commitment_cost():
    costs = {"startup_cost": 500, "min_load_cost": 1000}
    result = cleared([100] * 3, peaker(20, {"online": [None, True, None]}, **costs), BACKUP)
    assert result.resources["P"].online == [False, True, True]
    assert result.objective == near((100 * 50 + 2 * 60 * 20) / 12)


@pytest.mark.parametrize("market", ["RTD", "RTPD"])
@pytest.mark.parametrize(("minutes", "award"), [(2, 40 + 3 * 4), (5, 40), (6, 0)])
def test_only_a_five_minute_unit_gives_fru_while_offline(market, minutes, award):
    quick = peaker(20, {"ramp_rate": 4}, start_minutes=minutes, startup_cost=1e6)
    needs = [need("FRU", 80), need("FRD", 10)]
    found = cleared(100, quick, BACKUP, market=market, requirements=needs).resources["P"]
    assert (found.online, found.fru, found.frd) == ([False], near([award]), near([0]))


def test_a_unit_is_started_for_ramp_alone():
    # It costs 40 × 10 an hour more than BACKUP, and saves 30 × 247.
    result = rtpd(
        100, peaker(60, start_minutes=10, min_load_cost=2400), requirements=[need("FRU", 30)]
    )
    assert (result.resources["P"].energy, result.resources["P"].fru) == (near([40]), near([30]))


def test_given_statuses_that_break_a_minimum_time_stand_and_are_named():
    fields = {"online": [False, None, True, False]}
    result = rtpd([100] * 4, peaker(20, fields, min_up_minutes=60))
    assert result.resources["P"].online == [False, True, True, False]
    assert relaxed(result) == {("min_up", "P", 4): 1}


def _hard_case(**solver):
    random = np.random.default_rng(3)
    units = [
        unit(
            f"U{k}",
            size,
            float(random.uniform(19, 21)),
            min_mw=0.9 * size,
            commitment={"startup_cost": 3 * size, "min_load_cost": 18 * size, "min_up_minutes": 45},
        )
        for k, size in enumerate(random.uniform(50, 90, 14).round().tolist())
    ]
    demand = random.uniform(250, 600, 6).round().tolist()
    return case(demand, *units, unit("BACKUP", 900, 300), market="STUC", solver=solver)


@pytest.mark.parametrize(
    ("solver", "status"), [({"time_limit": 1e-6}, "time_limit"), ({"effort": 0}, "effort_limit")]
)
def test_a_limit_returns_the_best_commitment_with_a_true_gap(solver, status):
    early, later = clear(_hard_case(gap=0, **solver)), clear(_hard_case(gap=0, effort=3))
    assert (early.status, early.gap > 0) == (status, True)
    assert early.objective * (1 - early.gap) <= later.objective <= early.objective
    assert all(price is not None for price in early.nodes["A"].lmp)


def test_highs_finishes_a_search_that_branching_does_not(monkeypatch):
    document = _hard_case(gap=0)
    document |= {"intervals": 2, "baas": [{"id": "A", "demand": [333, 417]}]}
    alone = clear(document)
    monkeypatch.setattr("flexramp_market.solver.integers._OWN_EFFORT", 0)
    handed_over = clear(document)
    assert (handed_over.status, handed_over.objective) == ("optimal", near(alone.objective))
