"""The tests in totals, against the BPM's examples and separately computed cases."""

import json
from pathlib import Path

import pytest

from flexramp.errors import InputError
from flexramp_requirements import sufficiency

CASES = Path(__file__).parents[1] / "cases" / "sufficiency"
NAMES = sorted(path.name.removesuffix(".expected.json") for path in CASES.glob("*.expected.json"))


def assert_matches(result, name):
    expected = json.loads((CASES / f"{name}.expected.json").read_text())["baas"]
    assert result["baas"].keys() == expected.keys()
    for baa, tests in expected.items():
        for test, fields in tests.items():
            for field, value in fields.items():
                assert result["baas"][baa][test][field] == pytest.approx(value, abs=0.02)


def one(rules=None, **fields):
    return sufficiency({"baas": [{"id": "A", **fields}], **(rules or {})}).baas["A"]


@pytest.mark.parametrize("name", NAMES)
def test_cases_over_http(api, name):
    body = (CASES / f"{name}.json").read_bytes()
    assert_matches(api.ok("POST", "/requirements/v1/sufficiency", content=body), name)


def test_command_prints_json_or_a_table(cli):
    path = CASES / "four-baas.json"
    assert_matches(json.loads(cli("sufficiency", path, "--json").stdout), "four-baas")
    assert "FAIL :15 :30 :60" in cli("sufficiency", path).stdout
    assert (
        "FAIL :30 :45 (capacity failed :30 :45)" in cli("sufficiency", CASES / "edges.json").stdout
    )


def test_exactly_one_percent_passes_and_an_exact_balance_has_no_direction():
    assert one(hourly_demand=1010.1, hourly_base_schedule=1020.201).balancing.passed
    assert not one(hourly_demand=1010.1, hourly_base_schedule=1020.202).balancing.passed
    assert one(hourly_demand=5, hourly_base_schedule=5).balancing.direction is None
    assert one(hourly_demand=0, hourly_base_schedule=5).balancing.imbalance_percent is None


def test_load_base_schedule_is_supply_less_losses():
    result = one({"loss_percent": 2}, hourly_demand=3580, hourly_base_schedule=3500)
    assert result.balancing.load_base_schedule_mw == pytest.approx(3430)


def test_worst_interval_is_the_earliest_and_no_bid_range_has_no_percentage():
    result = one(demand=[90, 120, 120, 90], base_schedule=100, bid_range_up=0, bid_range_down=40)
    assert result.capacity_under.worst_interval == 2
    assert result.capacity_under.insufficiency_percent == [None] * 4
    assert result.capacity_over.insufficiency_percent == [-75, -150, -150, -75]
    assert result.ramp_up is None


def test_closing_table_of_the_bpm_in_its_first_three_intervals():
    ramp = {"previous_demand": 100, "demand": [120, 140, 160, 180], "ramp_capability_down": 99}
    first = one(
        **ramp,
        uncertainty_up=[15, 10, 15, 20],
        net_transfer=10,
        import_capability=30,
        ramp_capability_up=[30, 60, 85, 90],
    )
    second = one(**ramp, uncertainty_up=[10, 5, 5, 10], ramp_capability_up=[30, 50, 65, 80])
    assert first.ramp_up.requirement_mw[:3] == [25, 40, 65]
    assert second.ramp_up.requirement_mw[:3] == [30, 45, 65]
    assert all(first.ramp_up.passed[:3] + second.ramp_up.passed[:3])


def test_requirements_are_floored_only_when_asked():
    fields = {"previous_demand": 100, "demand": 80, "uncertainty_up": 5}
    fields |= {"ramp_capability_up": 0, "ramp_capability_down": 0}
    assert one(**fields).ramp_up.requirement_mw == [-15] * 4
    assert one({"floor_requirements": True}, **fields).ramp_up.requirement_mw == [0] * 4


def test_every_fault_is_named_at_once():
    baas = [
        {"id": "A", "demand": [1, 2, 3], "base_schedule": 1, "bid_range_up": 1},
        {"id": "A", "hourly_demand": float("nan"), "hourly_base_schedul": 1},
    ]
    with pytest.raises(InputError) as raised:
        sufficiency({"baas": baas})
    for part in ("baas[0].demand", "bid_range_down", "already the id", "finite", "did you mean"):
        assert part in str(raised.value)
    assert "list should have at least 4 items, but is [1, 2, 3]" in str(raised.value)
