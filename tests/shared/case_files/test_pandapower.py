"""pandapower networks, against pandapower's own solvers."""

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from gridhedge.day_ahead import clear
from gridhedge_shared.errors import InputError
from tests.support.checks import assert_power_balances
from tests.support.scenarios import scenario
from tests.support.substation import substation

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")


@pytest.mark.parametrize(
    "make",
    [pp.networks.case5, pp.networks.case9, pp.networks.case39, pp.networks.case118, substation],
)
def test_costs_and_prices_match_pandapowers_dc_opf(make):
    net = make()
    result = clear(net)
    pp.rundcopp(net)
    prices = net.res_bus.lam_p[net.bus.in_service]
    assert result.objective == pytest.approx(net.res_cost, rel=1e-5)
    assert [result.lmp[str(bus)][0] for bus in prices.index] == pytest.approx(
        prices.tolist(), abs=0.01
    )


def test_a_file_a_name_and_an_object_clear_alike(tmp_path):
    net = pp.networks.case9()
    pp.to_json(net, str(tmp_path / "net.json"))
    assert clear(tmp_path / "net.json") == clear("case9") == clear(net)
    assert len(net.gen) == 2


def triangle(p_mw=-10, loss_percent=0, loss_mw=0, cheap=0):
    """Its lines hold back the cheap power, which a DC line from bus 2 to bus 0 may help."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110)
    for ends in ((0, 1), (1, 2), (0, 2)):
        pp.create_line_from_parameters(net, *ends, 1, 0, 10, 0, 0.2, max_loading_percent=100)
    limits = {"min_p_mw": 0, "max_p_mw": 500}
    pp.create_poly_cost(net, pp.create_ext_grid(net, cheap, **limits), "ext_grid", 10)
    pp.create_poly_cost(
        net, pp.create_gen(net, 2 - cheap, 0, controllable=True, **limits), "gen", 40
    )
    pp.create_load(net, 2 - cheap, 150)
    pp.create_dcline(net, 2, 0, p_mw, loss_percent, loss_mw, 1, 1, max_p_mw=30)
    return net


def assert_matches_rundcopp(net):
    result = clear(net)
    pp.rundcopp(net)
    assert result.objective == pytest.approx(net.res_cost, rel=1e-6)
    assert [result.lmp[str(bus)][0] for bus in range(3)] == pytest.approx(
        net.res_bus.lam_p.tolist(), abs=0.01
    )


@pytest.mark.parametrize("cheap", [0, 2])
@pytest.mark.parametrize(
    ("p_mw", "loss_percent", "loss_mw"), [(-10, 0, 0), (0, 0, 2), (10, 5, 2), (-10, 5, 2)]
)
def test_a_dc_lines_direction_and_losses_are_pandapowers(
    caplog, cheap, p_mw, loss_percent, loss_mw
):
    assert_matches_rundcopp(triangle(p_mw, loss_percent, loss_mw, cheap))
    assert ("into a gain" in caplog.text) == (p_mw < 0 < loss_percent)


def test_a_fixed_generators_scaling_and_a_loads_quadratic_cost_are_pandapowers():
    net = triangle()
    pp.create_gen(net, 1, 20, controllable=False, scaling=0.5, min_p_mw=0, max_p_mw=99)
    pp.create_sgen(net, 1, 8, controllable=False, scaling=0.5)
    limits = {"min_p_mw": 2, "max_p_mw": 40, "min_q_mvar": 0, "max_q_mvar": 0}
    load = pp.create_load(net, 1, 5, controllable=True, **limits)
    pp.create_poly_cost(net, load, "load", -60, cp0_eur=7, cp2_eur_per_mw2=-0.5)
    assert_matches_rundcopp(net)
    net.poly_cost.loc[2, "cp2_eur_per_mw2"] = 0.5
    with pytest.raises(InputError, match="load1: pandapower makes this load's cost concave"):
        clear(net)


def test_a_piecewise_cost():
    net = pp.create_empty_network()
    bus = pp.create_bus(net, 110)
    pp.create_load(net, bus, 90)
    pp.create_pwl_cost(
        net, pp.create_ext_grid(net, bus, min_p_mw=0), "ext_grid", [[0, 50, 10], [50, 99, 18]]
    )
    assert clear(net).objective == pytest.approx(50 * 10 + 40 * 18)


def test_an_unsupported_element_is_refused_by_name():
    net = pp.networks.case9()
    pp.create_motor(net, 4, pn_mech_mw=1, cos_phi=0.9, index=3)
    with pytest.raises(InputError, match="motor3 is not supported"):
        clear(net)
    with pytest.raises(InputError, match="Did you mean 'case118'"):
        clear("case_118")


@pytest.mark.parametrize("make", [pp.networks.case39, pp.networks.case14])
def test_the_ac_check_agrees_with_a_power_flow_of_the_original_network(make):
    net = make()
    # With every unit pinned, and each rating just above its DC flow, most lines are reported.
    pp.runpp(net, numba=False)
    flows = net.res_line
    expected = np.maximum(
        np.hypot(flows.p_from_mw, flows.q_from_mvar), np.hypot(flows.p_to_mw, flows.q_to_mvar)
    )
    net.gen["controllable"] = False
    net.ext_grid["min_p_mw"], net.ext_grid["max_p_mw"] = 0, 1e7
    net.line["max_loading_percent"], net.trafo["max_loading_percent"] = 0, 0
    dc_mw = clear(net).flows
    rating = np.array([abs(dc_mw[f"line{line}"][0]) + 0.01 for line in net.line.index])
    net.line["max_loading_percent"] = 100
    net.line["max_i_ka"] = rating / net.bus.vn_kv[net.line.from_bus].to_numpy() / 3**0.5

    result = clear(net, ac_check=True)
    reported = {overload.branch: overload.ac_mva for overload in result.ac_overloads}
    overloaded = {f"line{line}": mva for line, mva in expected[expected > 1.01 * rating].items()}
    assert len(overloaded) > 5
    assert {line: reported[line] for line in overloaded} == pytest.approx(overloaded, abs=0.05)


def test_a_named_case_can_be_the_system_of_a_run(play):
    owner = [{"name": "utility", "assets": ["*"]}]
    run = play(
        scenario(
            [], {}, grid={}, system={"format": "pandapower", "case": "case9"}, participants=owner
        )
    )
    # Ten steps stand in for each quadratic cost, whose exact optimum is 5,216.03 an hour.
    assert run.summary["production_cost"] / 24 == pytest.approx(5216.03, rel=0.015)
    assert_power_balances(run)
