import numpy as np
import pandapower
import pandapower.networks
import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.studies.built_in import BUILT_IN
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
