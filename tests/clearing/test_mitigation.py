"""Market power mitigation."""

import pytest

from tests.clearing.small import cleared, near, need, pocket, unit

FAR = unit("FAR", 500, 10, "FAR", default_energy_bid=5)
ON = {"mitigation": True}


def _both_sides(*resources, demand=300, **fields):
    """Half the load at each end of the line, so that the shift factors are ±0.5."""
    nodes = [{"id": id_, "baa": "A", "load_share": 1} for id_ in ("A", "FAR")]
    return cleared(demand, *resources, rules=ON, **pocket(100) | {"nodes": nodes}, **fields)


def test_a_pivotal_supplier_behind_a_line_is_mitigated_to_its_default_bid():
    result = _both_sides(FAR, unit("LOCAL", 200, 300, default_energy_bid=180))
    assert result.nodes["A"].lmp == [180]
    assert [step.price for step in result.resources["LOCAL"].mitigated_bid[0]] == [180]
    assert result.resources["FAR"].mitigated_bid is None
    (test,) = result.assessments
    assert (test.id, test.residual_supply_index, test.pivotal) == ("FARA", 0, ["LOCAL"])


def test_nothing_is_mitigated_unless_the_case_asks():
    result = cleared(150, FAR, unit("LOCAL", 200, 300, default_energy_bid=45), **pocket(100))
    assert (result.nodes["A"].lmp, result.assessments) == ([300], [])


@pytest.mark.parametrize(("owners", "index"), [("PQRST", 2 * 40 / 50), ("PPQRS", 40 / 50)])
def test_the_index_leaves_out_the_three_largest_portfolios(owners, index):
    # The pocket needs 50 MW of the five units' 40 MW each.
    units = [
        unit(f"U{k}", 40, 100 + k, portfolio=p, default_energy_bid=60) for k, p in enumerate(owners)
    ]
    result = _both_sides(FAR, *units)
    (test,) = result.assessments
    assert (test.residual_supply_index, test.competitive) == (near(index), index >= 1)
    assert result.nodes["A"].lmp == near([101 if index >= 1 else 60])


def test_a_supplier_can_withhold_only_what_its_ramp_allows():
    result = _both_sides(FAR, unit("LOCAL", 200, 300, ramp_rate=2, initial_mw=50))
    assert result.assessments[0].residual_supply_index == near(40 / 50)


def test_a_bid_is_not_lowered_below_the_competitive_price():
    # Without the line's congestion the price would be that of the load's mean, (10 + 300) / 2.
    result = _both_sides(FAR, unit("LOCAL", 200, 300, default_energy_bid=45))
    assert result.nodes["A"].lmp == near([155])


def test_a_limit_that_binds_only_in_the_fru_scenario_is_tested_there():
    # The pocket takes 80 MW, and 110 when FRU is deployed: LOCAL must give the last 10 MW.
    local = unit("LOCAL", 200, 200, frp_certified=False, default_energy_bid=120)
    result = _both_sides(FAR, local, demand=160, requirements=[need("FRU", 60)])
    assert [(test.scenario, test.competitive) for test in result.assessments] == [("FRU", False)]
    assert result.nodes["A"].frump == near([120 - 10])


def test_counterflow_in_the_frd_scenario_is_energy_less_the_award():
    # Wind at FAR rises by 40 MW, and only LOCAL can back down. To leave room on the line it runs
    # at 50 + 40 MW, so it gives 50 MW of counterflow when deployed, and could give 45.
    wind = unit("WIND", 500, 0, "FAR", kind="wind", frp_certified=False)
    local = unit("LOCAL", 200, 100, self_schedule=45)
    result = _both_sides(wind, local, requirements=[need("FRD", 40, wind=1)])
    (test,) = result.assessments
    assert (test.scenario, test.residual_supply_index) == ("FRD", near(45 / 50))
