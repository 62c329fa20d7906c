import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridhedge.client.studies.ghaffari import five_bus, six_bus
from gridhedge.option_pricing.reserves.ac import LoadedAcNetwork
from gridhedge.option_pricing.reserves.auction import OrderBook
from gridhedge.option_pricing.reserves.networks import LoadedDcNetwork
from gridhedge.option_pricing.reserves.scenarios import NeedScenarios
from gridhedge_contracts.scenario.grid import Branch, Grid, Shunt
from gridhedge_shared.case_files.pandapower_net import load_pandapower
from gridhedge_shared.errors import RunError
from gridhedge_shared.grid.network import Network


def line(ends, reactance_pu=0.1, **more):
    return Branch(name=ends, from_bus=ends[0], to_bus=ends[1], reactance_pu=reactance_pu, **more)


def test_few_scenarios_are_enumerated_with_their_probabilities():
    output_mw = np.array([[1.0, 2, 3, 4], [4, 3, 2, 1]])
    need_mw = np.maximum(3 - output_mw, 0)
    # Each is short by 1.5 half the time. Neither being short needs no clearing.
    independent = NeedScenarios.apart(output_mw, need_mw, segments=2, most=4, correlated=False)
    assert independent.need_mw.tolist() == [[0, 1.5, 1.5], [1.5, 0, 1.5]]
    assert independent.probability == pytest.approx([0.25] * 3)
    assert NeedScenarios.apart(output_mw, need_mw, segments=2, most=4).probability == pytest.approx(
        [0.5, 0.5, 0], abs=1e-3
    )


@given(seed=st.integers(0, 10**6), plants=st.integers(1, 5))
def test_scenarios_keep_each_plants_expected_need(seed, plants):
    draw = np.random.default_rng(seed)
    output_mw = draw.normal(size=(plants, 40)) + draw.normal(size=40)
    need_mw = np.maximum(-output_mw, 0)
    scenarios = NeedScenarios.apart(output_mw, need_mw, segments=6, most=36)
    assert len(scenarios.probability) <= 36
    assert scenarios.need_mw @ scenarios.probability == pytest.approx(
        need_mw.mean(axis=1), abs=1e-3
    )


def test_a_sample_keeps_plants_that_fall_short_together():
    output_mw = np.tile(np.random.default_rng(0).normal(size=40), (4, 1))
    sampled = NeedScenarios.apart(output_mw, np.maximum(-output_mw, 0), segments=6, most=10)
    assert (sampled.need_mw == sampled.need_mw[0]).all()


@given(seed=st.integers(0, 10**6), kind=st.sampled_from(["call", "put"]))
def test_nobody_trades_at_a_loss_and_the_network_can_carry_it(seed, kind):
    draw, sign = np.random.default_rng(seed), 1 if kind == "call" else -1
    branches = [line(ends, draw.uniform(0.05, 0.3)) for ends in ("01", "12", "23", "30", "02")]
    network = Network(Grid(buses=list("0123"), branches=branches))
    injection_mw = draw.normal(0, 30, 4)
    injection_mw -= injection_mw.mean()
    limit_mw = np.abs(network.flows(injection_mw[:, None])[:, 0]) + draw.choice([0, 3, 50], 5)
    plant_bus, bid = draw.integers(0, 4, 3), sign * draw.uniform(-10, 60, 3)
    provider_bus, offer = draw.integers(0, 4, 4), sign * draw.uniform(-20, 50, 4)
    needs = NeedScenarios(draw.uniform(0, 20, (3, 5)), np.full(5, 0.2))
    book = OrderBook(kind, plant_bus, bid, needs, provider_bus, offer, draw.uniform(0, 20, 4))
    result = book.clear(LoadedDcNetwork(network, injection_mw.round(6), limit_mw + 1e-6))

    bought, sold = result.plants, result.providers
    assert not (sign * (bought.price - bid) > 1e-6).any()
    assert not (sign * (offer - sold.price) > 1e-6).any()
    assert bought.mw.sum() == pytest.approx(sold.mw.sum(), abs=0.01)
    assert sign * (np.nansum(bought.mw * bought.price) - np.nansum(sold.mw * sold.price)) > -0.5
    moved_mw = np.bincount(provider_bus, sold.mw, 4) - np.bincount(plant_bus, bought.mw, 4)
    flow_mw = network.flows((injection_mw + sign * moved_mw)[:, None])[:, 0]
    assert (np.abs(flow_mw) <= limit_mw + 0.01).all()


def four_buses(min_voltage_pu=0.95):
    """With a tap, a phase shift, line charging, a shunt and a limit that the trade reaches."""
    branches = [
        line("01", 0.08, resistance_pu=0.02, charging_pu=0.05),
        line("12", 0.1, resistance_pu=0.01, tap_ratio=1.03, phase_shift_deg=2),
        line("23", 0.12, resistance_pu=0.03),
        line("30", 0.15, resistance_pu=0.04, charging_pu=0.03),
    ]
    grid = Grid(buses=list("0123"), branches=branches, shunts=[Shunt(bus="2", mvar=8)])
    injection_mva = np.array([90, 10, -40 - 15j, -60 - 20j])
    return LoadedAcNetwork(
        Network(grid),
        limit_mva=np.array([200, 60, 200, 200]),
        injection_mva=injection_mva,
        loss_share=np.array([1.0, 0, 0, 0]),
        max_mvar=np.array([np.inf, 30, 0, 0]),
        voltage_range_pu=(min_voltage_pu, 1.05),
    )


def test_an_ac_solution_is_confirmed_by_pandapowers_power_flow():
    loaded, needs = four_buses(), NeedScenarios.together(np.array([[40.0]]))
    providers = np.array([1, 3]), np.array([40.0, 50]), np.array([50.0, 50])
    book = OrderBook("call", np.array([2]), np.array([60.0]), needs, *providers)
    [state] = loaded.states(book.orders)
    bought_mw, cheap_mw, dear_mw = state.traded_mw
    assert min(cheap_mw, dear_mw) > 1
    assert state.price[[1, 3]] == pytest.approx([40, 50], abs=1e-3)

    pandapower = load_pandapower()
    net = pandapower.create_empty_network(sn_mva=100)
    pandapower.create_buses(net, 4, 100)
    pandapower.create_ext_grid(net, 0, state.voltage_pu[0])
    pandapower.create_gen(net, 1, 10 + cheap_mw, state.voltage_pu[1])
    pandapower.create_loads(net, [2, 3], [40 + bought_mw, 60 - dear_mw], [15, 20])
    pandapower.create_shunt(net, 2, q_mvar=-8)
    for start, end, ohms, reactance, siemens in (
        (0, 1, 2, 8, 5e-4),
        (2, 3, 3, 12, 0),
        (3, 0, 4, 15, 3e-4),
    ):
        nanofarads = siemens / (2 * math.pi * 50) * 1e9
        pandapower.create_line_from_parameters(net, start, end, 1, ohms, reactance, nanofarads, 9)
    pandapower.create_transformer_from_parameters(
        net, 1, 2, 100, 103, 100, 1, math.hypot(1, 10), 0, 0, shift_degree=2
    )
    pandapower.runpp(net, numba=False)
    assert net.res_bus.vm_pu.to_numpy() == pytest.approx(state.voltage_pu, abs=1e-6)
    assert net.res_bus.va_degree.to_numpy() == pytest.approx(state.angle_deg, abs=1e-5)
    assert net.res_bus.vm_pu.between(0.95 - 1e-6, 1.05 + 1e-6).all()
    # The trade covers its own losses, so the slack stays where the base case left it.
    slack_mw = loaded.injection_mva[0].real + loaded.base.loss_cover_mw[0]
    assert net.res_ext_grid.p_mw[0] == pytest.approx(slack_mw, abs=1e-3)
    trafo = net.res_trafo.iloc[0]
    ends_mva = (
        math.hypot(trafo.p_hv_mw, trafo.q_hv_mvar),
        math.hypot(trafo.p_lv_mw, trafo.q_lv_mvar),
    )
    assert max(ends_mva) == pytest.approx(60, abs=1e-3)


def test_a_network_with_no_ac_solution_names_the_remedy():
    with pytest.raises(RunError, match="Widen min_voltage_pu"):
        four_buses(min_voltage_pu=1.049)


@pytest.mark.parametrize(
    ("limit_mva", "sold_mw", "bought_mw", "price"),
    [(70, [38.50, 0], [23.67, 15.76], 43.94), (50, [17.00, 4.93], [23.67, 0], 44.53)],
)
def test_a_limit_on_six_buses_matches_an_independent_solve(limit_mva, sold_mw, bought_mw, price):
    needs = six_bus.SYSTEM.needs("call", "gaussian", 0.3)
    result = six_bus.SYSTEM.calls_under("5-2", [limit_mva], needs)[0].cleared
    assert result.providers.mw == pytest.approx(sold_mw, abs=0.02)
    assert result.plants.mw == pytest.approx(bought_mw, abs=0.02)
    assert result.bus_price[4] == pytest.approx(price, abs=0.01)


def test_thirty_six_cauchy_scenarios_match_an_independent_solve():
    """Six 50 MWh segments for each farm, each at its conditional mean."""
    output, edges = stats.cauchy(150, 3), range(0, 300, 50)
    means = [output.expect(lb=low, ub=low + 50, conditional=True) for low in edges]
    chances = [output.cdf(low + 50) - output.cdf(low) for low in edges]
    output_mw = np.array(list(product(means, means))).T
    probability = np.outer(chances, chances).ravel()
    gains = [
        five_bus.SYSTEM.trade(kind, NeedScenarios(np.maximum(need, 0), probability))
        for kind, need in (("call", 150 - output_mw), ("put", output_mw - 150))
    ]
    assert sum(one.farms for one in gains) == pytest.approx(214.59, rel=0.005)
    assert sum(one.providers for one in gains) == pytest.approx(72.75, rel=0.005)
