import numpy as np
import pandapower
import pandapower.networks
import pytest

from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.grid.network import Network
from gridhedge_shared.grid.power_flow import PowerFlow
from tests.support.scenarios import branch


def over_one_line(mw):
    line = branch("a", "b") | {"reactance_pu": 0.1}
    flow = PowerFlow(Network(Grid(buses=["a", "b"], branches=[line])))
    return flow.voltages(np.array([mw, -mw + 0j]), np.array([1, np.nan]), np.array([1.0, 0]))


def test_a_lossless_line_carries_what_the_textbook_says():
    """With no reactive load, V = cos δ and P = sin 2δ / 2X. So 500 MW is the most."""
    assert over_one_line(250)[1] == pytest.approx(np.cos(np.pi / 12) * np.exp(-1j * np.pi / 12))
    assert over_one_line(499) is not None
    assert over_one_line(501) is None


@pytest.mark.filterwarnings("ignore:::pandapower")
@pytest.mark.parametrize("case", ["case9", "case30"])
def test_voltages_agree_with_pandapowers_when_units_share_the_losses(case):
    net = getattr(pandapower.networks, case)()
    network = Network(read_case(case).grid)
    net.gen["slack_weight"] = np.arange(len(net.gen)) + 2.0
    pandapower.runpp(net, distributed_slack=True, numba=False)

    mva, held, share = np.zeros(len(net.bus), complex), *np.zeros((2, len(net.bus)))
    mva[net.gen.bus] += net.gen.p_mw
    mva[net.load.bus] -= net.load.p_mw + 1j * net.load.q_mvar
    for units in (net.gen, net.ext_grid):
        held[units.bus], share[units.bus] = units.vm_pu, units.slack_weight
    held[held == 0] = np.nan
    voltage = PowerFlow(network).voltages(mva, held, share / share.sum())
    assert np.abs(voltage) == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6)
    assert np.angle(voltage, deg=True) == pytest.approx(net.res_bus.va_degree.to_numpy(), abs=1e-4)
