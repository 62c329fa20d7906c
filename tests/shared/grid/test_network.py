import numpy as np
import pandapower
import pandapower.networks
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.grid.network import Network
from tests.support.scenarios import branch, triangle


def test_two_thirds_of_a_transfer_take_the_direct_side_of_a_triangle():
    network = Network(Grid(**triangle(("1", "3"), 80)))
    flows = network.flows(np.array([[90.0], [0], [-90]]))
    assert flows[:, 0] == pytest.approx([30, 60, 30])
    assert network.shift_factors(np.array([1]))[0] == pytest.approx([0, -1 / 3, -2 / 3])


def test_islands_are_found():
    network = Network(Grid(buses=["a", "b", "c"], branches=[branch("a", "c")]))
    assert network.island.tolist() == [0, 1, 0]


@pytest.mark.filterwarnings("ignore:::pandapower")
def test_nine_bus_has_the_flows_and_limits_of_pandapowers_case9():
    net = pandapower.networks.case9()
    pandapower.rundcpp(net, numba=False)
    network = Network(prepare(BUILT_IN["nine-bus"]).setup.grid)
    flows = network.flows(-net.res_bus.p_mw.to_numpy()[:, None])
    assert flows[:, 0] == pytest.approx(net.res_line.p_from_mw.to_numpy(), abs=1e-6)
    assert network.limit_mw == pytest.approx(net.line.max_i_ka.to_numpy() * 345 * 3**0.5)


@given(st.integers(0, 10**6))
def test_outage_factors_give_the_flows_of_the_network_without_that_branch(seed):
    draw = np.random.default_rng(seed)
    ends = [(str(n), str((n + 1) % 5)) for n in range(5)] + [("0", "2"), ("0", "2")]
    lines = [
        branch(
            *pair,
            name=str(n),
            reactance_pu=draw.uniform(0.05, 0.5),
            phase_shift_deg=draw.choice([0, 5]),
        )
        for n, pair in enumerate(ends)
    ]
    injection = draw.normal(0, 50, (5, 1))
    injection -= injection.mean()
    whole, lost = Network(Grid(buses=list("01234"), branches=lines)), draw.integers(len(lines))
    flows = whole.flows(injection)[:, 0]
    rest = Network(Grid(buses=list("01234"), branches=lines[:lost] + lines[lost + 1 :]))
    predicted = np.delete(flows + whole.outage_factors[:, lost] * flows[lost], lost)
    assert predicted == pytest.approx(rest.flows(injection)[:, 0], abs=1e-6)
