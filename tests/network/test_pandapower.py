"""DC flows, AC flows, losses and loss factors against pandapower."""

import numpy as np
import pandapower
import pytest

from flexramp_market.network import Network
from flexramp_market.network.ac import AcNetwork, NotConvergedError
from tests.support.grids import case_of, random_branches

NODES, KV, OHMS = 9, 100, 100.0  # one per unit of impedance on 100 MVA
HELD = {0: 1.04, 3: 1.02, 6: 1.0}
GENERATION = np.array([160.0, 0, 0, 90, 0, 0, 50, 0, 0])
LOAD = np.array([0.0, 40, 60, 20, 50, 30, 0, 45, 55])
MVAR_PER_MW = 0.25


def grid():
    lines = random_branches(np.random.default_rng(3), NODES, 4)
    branches = [(a, b, x, {"r": x / 6, "b": x / 5}) for a, b, x in lines]
    return [*branches, (2, 7, 0.12, {"r": 0.004, "tap": 1.03, "shift_degrees": 4})]


def ours():
    nodes = [
        {"load_share": LOAD[n], "load_mvar_per_mw": MVAR_PER_MW, "voltage": HELD.get(n)}
        for n in range(NODES)
    ]
    nodes[4] |= {"shunt_mw": 2, "shunt_mvar": 15}
    return Network(case_of(nodes, grid()))


@pytest.fixture(scope="module")
def theirs():
    net = pandapower.create_empty_network(sn_mva=100)
    pandapower.create_buses(net, NODES, KV)
    *lines, (high, low, x, transformer) = grid()
    for a, b, reactance, more in lines:
        nanofarads = more["b"] / OHMS / (2 * np.pi * net.f_hz) * 1e9
        pandapower.create_line_from_parameters(
            net, a, b, 1, more["r"] * OHMS, reactance * OHMS, nanofarads, 1
        )
    pandapower.create_transformer_from_parameters(
        net,
        high,
        low,
        sn_mva=100,
        vn_hv_kv=KV * transformer["tap"],
        vn_lv_kv=KV,
        vkr_percent=transformer["r"] * 100,
        vk_percent=np.hypot(transformer["r"], x) * 100,
        pfe_kw=0,
        i0_percent=0,
        shift_degree=transformer["shift_degrees"],
    )
    pandapower.create_shunt(net, 4, q_mvar=-15, p_mw=2)
    pandapower.create_ext_grid(net, 0, vm_pu=HELD[0])
    pandapower.create_gens(net, [3, 6], 0, vm_pu=[HELD[3], HELD[6]])
    pandapower.create_loads(net, range(NODES), 0, LOAD * MVAR_PER_MW)
    return net


def run_with_load_as_slack(net, injection):
    """Lower the load pro rata until pandapower's one slack node supplies nothing."""
    shed = 0.0
    for _ in range(12):
        net.load.p_mw = -injection - shed * LOAD / LOAD.sum()
        pandapower.runpp(net, calculate_voltage_angles=True, tolerance_mva=1e-10, numba=False)
        if abs(lacking := net.res_ext_grid.p_mw[0]) < 1e-7:
            return shed
        shed += lacking
    raise AssertionError("the slack did not settle")


def solved(injection):
    network = ours()
    return AcNetwork(network).solve(0, injection, LOAD, LOAD / LOAD.sum(), network.shift)


def test_dc_flows_with_a_tap_and_a_phase_shift(theirs):
    theirs.load.p_mw = LOAD - GENERATION
    theirs.shunt.in_service = False
    pandapower.rundcpp(theirs, numba=False)
    theirs.shunt.in_service = True
    network = ours()
    flows = network.flows((GENERATION - LOAD)[None, None], network.shift)[0, 0]
    expected = np.r_[theirs.res_line.p_from_mw, theirs.res_trafo.p_hv_mw]
    np.testing.assert_allclose(flows, expected, atol=1e-6)


def test_ac_voltages_flows_and_losses(theirs):
    losses = run_with_load_as_slack(theirs, GENERATION - LOAD)
    flow = solved(GENERATION - LOAD)
    lines, transformer = theirs.res_line, theirs.res_trafo
    sent = np.r_[
        lines.p_from_mw + 1j * lines.q_from_mvar, transformer.p_hv_mw + 1j * transformer.q_hv_mvar
    ]
    np.testing.assert_allclose(np.abs(flow.voltage), theirs.res_bus.vm_pu, atol=1e-7)
    np.testing.assert_allclose(flow.at_source, sent, atol=1e-4)
    np.testing.assert_allclose(flow.at_target.real[:-1], lines.p_to_mw, atol=1e-4)
    assert losses > 3
    assert flow.nodal_losses.sum() == pytest.approx(losses, abs=1e-4)


@pytest.mark.parametrize("node", [0, 3, 8])
def test_a_loss_factor_is_the_slope_of_the_losses(theirs, node):
    step = np.eye(NODES)[node] * 0.1
    more, less = (
        run_with_load_as_slack(theirs, GENERATION - LOAD + s) + s.sum() for s in (step, -step)
    )
    factors = solved(GENERATION - LOAD).loss_factor
    assert factors[node] == pytest.approx((more - less) / 0.2, abs=1e-5)
    assert factors @ LOAD == pytest.approx(0, abs=1e-9)


def test_a_load_that_the_grid_cannot_carry_does_not_converge():
    with pytest.raises(NotConvergedError):
        solved((GENERATION - LOAD) * 40)
