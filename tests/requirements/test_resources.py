"""The tests from resource-level input, and what-if questions."""

import itertools
import json

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp_requirements import sufficiency, what_if

UNIT = {"id": "G", "baa": "A", "min_mw": 20, "max_mw": 100, "bid_max_mw": 100, "base_schedule": 50}


def case(*resources, **baa):
    defaults = {"id": "A", "demand": 50, "previous_demand": 50}
    return {"baas": [defaults | baa], "resources": list(resources), "capacity_failure": "physical"}


def part(**fields):
    return what_if(case(UNIT | fields)).before.baas["A"].resources["G"]


def test_the_bpm_unit_with_a_derate_and_spin_counts_70():
    unit = UNIT | {"base_schedule": 100, "derate_mw": 80, "reserve_up": 10}
    result = sufficiency(case(unit)).baas["A"]
    assert result.balancing.base_schedule_mw == 70
    assert result.capacity_under.bid_range_mw == [0] * 4


OFF = {"online": False, "base_schedule": 0}
CURVE = [{"mw": 60, "rate": 1}, {"mw": 70, "rate": 0.5}, {"mw": 80, "rate": 2}]
BATTERY = {"kind": "storage", "min_mw": -100, "base_schedule": -30}
WIND = {"kind": "wind", "min_mw": 0, "initial_mw": 50, "forecast": [60, 50, 40, 30]}


@pytest.mark.parametrize(
    ("fields", "name", "mw", "last_cap"),
    [
        ({}, "bid_range_up", 50, "max_mw"),
        ({}, "bid_range_down", 30, "min_mw"),
        ({"bid_max_mw": 70}, "bid_range_up", 20, "bid"),
        ({"bid_min_mw": 45}, "ramp_capability_down", 5, "bid"),
        ({"bid_max_mw": None}, "bid_range_up", 0, "no_bid"),
        ({"derate_mw": [None, None, 60, 40]}, "ramp_capability_up", [50, 50, 10, -10], "derate"),
        ({"reserve_up": 15}, "bid_range_up", 35, "reserves"),
        ({"reserve_down": 12}, "ramp_capability_down", 18, "reserves"),
        ({"ramp_rate": 0.5}, "ramp_capability_up", [7.5, 15, 22.5, 30], "ramp_rate"),
        ({"ramp_rate": 0.5}, "bid_range_up", 50, "max_mw"),
        ({"ramp_rate": 1, "initial_mw": 70}, "ramp_capability_down", [15, 30, 45, 50], "min_mw"),
        ({"ramp_curve": CURVE}, "ramp_capability_up", [12.5, 20, 50, 50], "max_mw"),
        (
            {"ramp_curve": CURVE, "initial_mw": 80},
            "ramp_capability_down",
            [15, 25, 40, 55],
            "ramp_rate",
        ),
        ({"manual_max_mw": 55}, "ramp_capability_up", 5, "manual_dispatch"),
        ({"manual_max_mw": 55}, "bid_range_up", 50, "max_mw"),
        ({"manual_min_mw": 80}, "ramp_capability_down", -30, "manual_dispatch"),
        (
            {"outage": [False, False, True, True]},
            "ramp_capability_up",
            [50, 50, -50, -50],
            "outage",
        ),
        (OFF, "bid_range_up", 0, "offline"),
        (OFF | {"start_minutes": 90}, "bid_range_up", 0, "start_time"),
        (
            OFF | {"start_minutes": 25, "ramp_rate": 2},
            "ramp_capability_up",
            [0, 30, 60, 90],
            "ramp_rate",
        ),
        (OFF | {"start_minutes": 5}, "ramp_capability_down", 0, "min_mw"),
        (BATTERY, "bid_range_down", 70, "min_mw"),
        (WIND, "ramp_capability_up", [10, 0, -10, -20], "forecast"),
        (WIND | {"bid_max_mw": None}, "ramp_capability_down", [-10, 0, 10, 20], "forecast"),
        (
            {"bid_max_mw": None, "initial_mw": 20, "ramp_rate": 1},
            "ramp_capability_down",
            [-15, -30, -30, -30],
            "no_bid",
        ),
    ],
)
def test_what_a_resource_gives_and_what_caps_it(fields, name, mw, last_cap):
    found = getattr(part(**fields), name)
    assert found.mw == pytest.approx(np.full(4, mw).tolist())
    assert found.capped_by[-1] == last_cap


def test_the_resource_form_reduces_to_the_form_in_totals():
    shared = {"demand": [260, 280, 310, 330], "previous_demand": 250, "net_transfer": 10}
    shared |= {"uncertainty_up": 40, "uncertainty_down": 35, "import_capability": 25}
    resources = [
        {"id": "COAL", "base_schedule": 200, "initial_mw": 190, "min_mw": 150, "max_mw": 260}
        | {"bid_max_mw": 260, "derate_mw": 250, "reserve_up": 10, "ramp_rate": 1},
        {"id": "SUN", "kind": "solar", "base_schedule": 40, "initial_mw": 50, "max_mw": 80}
        | {"forecast": [45, 40, 30, 20], "bid_max_mw": 80},
        {"id": "TIE", "kind": "import", "base_schedule": 60, "initial_mw": 20, "max_mw": 60},
    ]
    by_resource = case(*({"baa": "A"} | r for r in resources), **shared, base_net_transfer=5)
    in_totals = case(
        **shared,
        hourly_demand=295,
        hourly_base_schedule=295,
        base_schedule=[295, 295, 285, 275],
        bid_range_up=[45, 40, 40, 40],
        bid_range_down=[90, 90, 80, 70],
        ramp_capability_up=[15 - 5 + 40, 30 - 10 + 40, 45 - 20 + 40, 50 - 30 + 40],
        ramp_capability_down=[15 + 50 - 40, 30 + 50 - 40, 40 + 50 - 40, 40 + 50 - 40],
    )
    assert sufficiency(by_resource) == sufficiency(in_totals)


def test_a_change_shows_before_and_after():
    short = case(UNIT | {"bid_max_mw": 60}, demand=80)
    new = {"baa": "A", "max_mw": 15, "bid_max_mw": 15}
    answer = what_if(short, {"resources": {"G": {"bid_max_mw": 70}, "NEW": new}})
    assert answer.before.baas["A"].capacity_under.margin_mw == [-20] * 4
    assert answer.after.baas["A"].capacity_under.margin_mw == [5] * 4


def test_a_slow_unit_is_no_remedy_for_the_first_quarter():
    slow = UNIT | {"id": "SLOW", "bid_max_mw": 50, "ramp_rate": 0.2}
    fast = UNIT | {"id": "FAST", "bid_max_mw": 50}
    short = case(slow, fast, demand=120, previous_demand=100)
    up, down = what_if(short, extend=["SLOW"]).remedies
    assert (up.possible, up.extra_mw, up.shortfall_mw) == (False, None, [16, 13, 10, 7])
    assert (down.possible, down.extra_mw) == (True, 0)
    assert what_if(short, extend=["SLOW", "FAST"]).remedies[0].extra_mw == 20


def passes(result, direction):
    tests = result.baas["A"]
    capacity = tests.capacity_under if direction == "up" else tests.capacity_over
    return min(capacity.margin_mw + getattr(tests, f"ramp_{direction}").margin_mw) >= 0


@pytest.mark.parametrize("direction", ["up", "down"])
def test_no_fewer_whole_mw_pass_than_the_remedy(direction):
    random, sign = np.random.default_rng(3), 1 if direction == "up" else -1
    end, outcomes = "bid_max_mw" if direction == "up" else "bid_min_mw", set()
    for _ in range(12):
        units = [
            {"id": name, "baa": "A", "min_mw": 43, "max_mw": 57, "base_schedule": 50}
            | {"bid_min_mw": 43, "bid_max_mw": 57, end: 50 + int(random.integers(-3, 3))}
            | {
                "ramp_rate": float(random.choice([0.2, 0.4, 1])),
                "initial_mw": int(random.integers(48, 53)),
            }
            for name in "GH"
        ]
        short = case(
            *units, demand=(100 + sign * random.integers(0, 13, 4)).tolist(), previous_demand=100
        )
        answer = what_if(short, extend=["G", "H"])
        remedy = answer.remedies[direction == "down"]

        def works(extra, units=units, short=short):
            wider = [u | {end: u[end] + sign * mw} for u, mw in zip(units, extra, strict=True)]
            return passes(sufficiency(short | {"resources": wider}), direction)

        trials = sorted(itertools.product(range(11), repeat=2), key=sum)
        fewest = next(map(sum, filter(works, trials))) if works((20, 20)) else None
        assert remedy.extra_mw == fewest
        if remedy.possible:
            assert passes(
                (lambda a: a.after or a.before)(what_if(short, answer.remedy_changes)), direction
            )
        outcomes.add(bool(fewest))
    assert outcomes == {True, False}


def test_a_remedy_can_give_a_bid_to_a_resource_that_has_none():
    short = case(UNIT | {"bid_max_mw": None}, uncertainty_up=10.25, uncertainty_down=5)
    answer = what_if(short, extend=["G"])
    assert answer.remedy_changes.resources == {"G": {"bid_min_mw": 45, "bid_max_mw": 60.25}}


def test_bad_proposals_are_named():
    with pytest.raises(InputError) as raised:
        what_if(case(UNIT), {"resources": {"H": {"max_mw": 1}}, "baas": {"B": {}}}, extend=["g"])
    assert len(raised.value.faults) == 3
    assert "did you mean 'G'" in str(raised.value)
    with pytest.raises(InputError, match=r"bid_max \(id 'G'\).*did you mean 'bid_max_mw'"):
        what_if(case(UNIT), {"resources": {"G": {"bid_max": 1}}})


def test_command_and_route(api, cli, tmp_path):
    short = case(UNIT | {"bid_max_mw": 60}, demand=80)
    (path := tmp_path / "hour.json").write_text(json.dumps(short))
    assert "G +20.00" in cli("sufficiency", path, "--extend", "G").stdout
    served = api.ok("POST", "/requirements/v1/what-if", json={"case": short, "extend": ["G"]})
    assert served["remedies"][0]["resources"] == {"G": 20}
