"""DC flows, shift factors and outage factors against a dense power flow of each outaged grid."""

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp_market.network import Network, outages
from flexramp_market.network.grid import forget_factorisations
from tests.support.grids import case_of, dense_flows, random_branches

NODES = 12


def awkward_grid(seed):
    """With parallel, zero-reactance (also in a loop) and negative-reactance branches."""
    random = np.random.default_rng(seed)
    branches = random_branches(random, NODES, 6)
    branches += [(1, 2, 0.0), (1, 2, 0.0), (2, 5, 0.0), (7, 8, 0.0), (3, 9, -0.7)]
    injections = random.normal(0, 100, NODES)
    return branches, injections - injections.mean()


@pytest.mark.parametrize("seed", range(5))
def test_flows_and_shift_factors_agree_with_a_dense_power_flow(seed):
    branches, injections = awkward_grid(seed)
    network = Network(case_of(NODES, branches))
    expected = dense_flows(NODES, branches, injections)
    np.testing.assert_allclose(network.flows(injections[None, None])[0, 0], expected, atol=1e-3)
    factors = network.topologies[0].shift_factors(network.elements)
    np.testing.assert_allclose(factors @ injections, expected, atol=1e-3)


@pytest.mark.parametrize("kept", [10**6, 0])
@pytest.mark.parametrize("seed", range(4))
def test_outage_factors_give_the_flows_of_the_outaged_grid(seed, kept, monkeypatch):
    monkeypatch.setattr(outages, "_KEPT_VALUES", kept)
    forget_factorisations()
    branches, injections = awkward_grid(seed)
    count = len(branches)
    outs = [[k] for k in range(count)] + [
        [k, (k + 5) % count, (k + 6) % count] for k in range(count)
    ]
    contingencies = [
        {"id": f"C{c}", "branches": [f"L{k}" for k in out]} for c, out in enumerate(outs)
    ]
    network = Network(case_of(NODES, branches, contingencies=contingencies))
    before = network.flows(injections[None, None])[0, 0]
    enforced = set()
    for block in network.outages[0].blocks():
        for c, out, factors in zip(block.contingencies, block.out, block.factors, strict=True):
            expected = dense_flows(NODES, branches, injections, out)
            np.testing.assert_allclose(before + before[out] @ factors, expected, atol=1e-2)
            np.testing.assert_allclose(network.outages[0].factors(c), factors, atol=1e-9)
            enforced.add(c)
    for c, out in enumerate(outs):
        joined = np.eye(NODES, dtype=bool)
        for a, b, _ in (branch for k, branch in enumerate(branches) if k not in out):
            joined[a, b] = joined[b, a] = True
        whole = np.linalg.matrix_power(joined, NODES).all()
        assert (c in enforced) == whole == (f"C{c}" not in network.skipped)


def test_a_contingency_is_skipped_only_in_the_intervals_in_which_it_splits_the_grid():
    branches = [(0, 1, 0.1), (0, 1, 0.1, {"in_service": [True, False, False]})]
    contingencies = [{"id": "C", "branches": ["L0"]}]
    network = Network(case_of(2, branches, intervals=3, contingencies=contingencies))
    assert network.notices == ["Contingency 'C' is skipped in intervals 2, 3: it splits the grid."]
    flows = network.flows(np.tile([10.0, -10.0], (1, 3, 1)))[0]
    np.testing.assert_allclose(flows, [[5, 5], [10, 0], [10, 0]])


def test_groups_are_cut_by_the_islands_of_each_interval():
    branches = [(0, 1, 0.1), (1, 2, 0.1, {"in_service": [True, False]})]
    pocket, group, exists = Network(case_of(3, branches, intervals=2)).split([0, 1, 1], 2)
    assert pocket.tolist() == [[0, 0], [1, 1], [1, 2]]
    assert group.tolist() == [0, 1, 1]
    assert exists.tolist() == [[True, True], [True, True], [False, True]]


def test_reactances_that_cancel_are_refused_by_name():
    with pytest.raises(InputError, match=r"branches\[1\].x: the negative reactances cancel"):
        Network(case_of(2, [(0, 1, 0.1), (0, 1, -0.1)]))


def test_a_contingency_that_leaves_cancelling_reactances_is_skipped():
    branches = [(0, 1, 0.1), (0, 1, -0.1), (0, 1, 0.2)]
    network = Network(case_of(2, branches, contingencies=[{"id": "C", "branches": ["L2"]}]))
    assert network.skipped == ["C"]
    assert "cancel" in network.notices[0]
