"""Seeded random networks. `python -m tests.proof` searches further with the same tests."""

import pytest

from flexramp_market import check, clear
from tests.clearing.awkward import awkward_case
from tests.proof.enumeration import commitment_case, objectives
from tests.proof.random_cases import DISCRETE, lossy_case, mitigated_case, random_case
from tests.proof.searches import broken_rules, is_checkable
from tests.proof.slopes import SERVICES, Probed, outside

#: What each case has, what must bind or be priced among its seeds, and those seeds.
FAMILIES = {
    "network": (
        ["contingencies", "weather", "zones", "curves"],
        {"design": "nodal"},
        {"branch FRU", "branch FRD"},
        (0, 5),
    ),
    "failures": (
        ["failures", "transfer_limits"],
        {"design": "nodal"},
        {"transfer FRU", "net_transfer base"},
        (0, 1),
    ),
    "zonal": (["failures"], {"design": "zonal"}, set(), (0, 1)),
    "2015": ([], {"design": "ramp-2015"}, set(), (0, 1)),
    "reserves": (["reserves"], {"market": "RTPD"}, set(SERVICES), (2, 3)),
    "storage": (["storage"], {}, {"charge_floor", "charge_ceiling"}, (2, 8)),
    "interties": (["interties"], {}, {"scheduling_limit base"}, (0, 1)),
    "ghg": (["ghg"], {}, {"ghg"}, (1, 5)),
}


def exercised(result, brackets):
    """A price of zero, or a wide bracket, would pass whatever the model did."""
    pinned = {kind for kind, left, price, right in brackets if right - left < abs(price) / 10}
    own = {c.constraint for one in result.resources.values() for c in one.constraints or ()}
    return pinned | own | {f"{c.kind} {c.scenario}" for c in result.constraints}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_price_lies_between_the_finite_differences_of_the_objective(family):
    features, fields, wanted, seeds = FAMILIES[family]
    seen, report = set(), {"resource_constraints": True}
    for seed in seeds:
        case = random_case(seed, needs=features, without=DISCRETE, report=report, **fields)
        probed = Probed(case, seed, everywhere=True)
        brackets = list(probed.brackets())
        assert outside(brackets) == [], seed
        seen |= exercised(probed.result, brackets)
    assert seen >= {"lmp", "frump", "frdmp", *wanted}


def test_a_wrong_price_falls_outside():
    probed = Probed(random_case(0, without=DISCRETE), 0, everywhere=False)
    outcome = probed.result.resources["PROBE0"]
    outcome.lmp[:] = [price + 0.5 for price in outcome.lmp]
    assert [bracket[0] for bracket in outside(probed.brackets())] == ["lmp"]


@pytest.mark.parametrize("seed", [0, 1, 18])
def test_commitment_agrees_with_trying_every_one(seed):
    case = commitment_case(seed)
    costs = list(objectives(case))
    assert max(costs) > min(costs) + 1
    assert clear(case).objective == pytest.approx(min(costs), abs=0.02)


def test_random_cases_break_no_rule_and_strand_nothing_that_they_do_not_report():
    assert {seed: found for seed in range(15) if (found := broken_rules(random_case(seed)))} == {}


def test_random_cases_with_losses_settle_and_break_no_rule():
    results = [(case := lossy_case(seed), clear(case)) for seed in (0, 1, 2, 4, 9, 41, 87, 105)]
    assert [found for case, result in results if (found := check(case, result))] == []
    assert max(result.ac_mismatch.mw for _, result in results) < 0.01
    assert {result.ac_mismatch.loss_factor > 0 for _, result in results} == {False, True}


def test_random_cases_with_mitigation_break_no_rule():
    results = [(case := mitigated_case(seed), clear(case)) for seed in (*range(12), 901)]
    assert [found for case, result in results if (found := check(case, result))] == []
    assert sum(bool(result.unmitigated) for _, result in results) >= 3


@pytest.mark.parametrize("seed", [7, 19], ids=["whole", "split"])
def test_a_case_with_losses_in_its_demand_breaks_no_rule(seed):
    case = random_case(seed, losses="ac", without=["controls"])
    case["rules"] = case.get("rules", {}) | {"demand_includes_losses": True}
    for branch in case["branches"]:
        branch["r"] = branch["x"] / 10
    assert check(case, clear(case)) == []


def test_cases_with_conflicting_instructions_report_all_that_gave_way():
    cases = {
        seed: case for seed in (*range(30), 193, 431) if is_checkable(case := awkward_case(seed))
    }
    assert len(cases) > 15
    assert {seed: found for seed, case in cases.items() if (found := broken_rules(case))} == {}
