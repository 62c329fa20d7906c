"""Marginal losses, their surplus, and rights that pay on congestion alone."""

import numpy as np
import pandapower
import pytest

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.store.folder import RunFolder
from tests.support.checks import assert_money_balances
from tests.support.networks import germany, random_market
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    branch,
    listed,
    renewable,
    right,
    scenario,
    thermal,
)

FLOW_MW = (1 - np.sqrt(1 - 4 * 0.0001 * 200)) / (2 * 0.0001)
"""It solves flow = 200 + ½ × 0.02 × flow² ÷ 100, and is 204.17."""
FAR_PRICE = 40 * (1 + 0.0002 * FLOW_MW) / (1 - 0.0002 * FLOW_MW)


def one_line(units, market=None, **more):
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 500, resistance_pu=0.02)]}
    return scenario(units, {"2": 200}, grid=grid, market={"losses": True} | (market or {}), **more)


def with_rights(written, bids):
    written["participants"].append({"name": "trader"})
    return written | {"hedges": {"crr": {"bids": bids}}}


def test_the_far_price_holds_the_marginal_loss_and_a_right_pays_none_of_it(play):
    run = play(with_rights(one_line([thermal("gas", 300, 40)]), [right("1", "2", 100, 0)]))
    for market in ("day_ahead", "real_time"):
        np.testing.assert_allclose(run.wide("flows", market)["1-2"], 204.17, atol=0.005)
        np.testing.assert_allclose(run.wide("dispatch", market)["gas"], 208.34, atol=0.005)
        np.testing.assert_allclose(
            run.wide("prices", market), [[40, 43.41]] * len(run.wide("prices", market)), atol=0.005
        )
    prices = run.table("prices")
    np.testing.assert_allclose(prices.congestion, 0, atol=2e-6)
    np.testing.assert_allclose(prices.energy + prices.loss, prices.lmp, atol=2e-6)
    assert run.table("crr_awards").mw.tolist() == [100]
    assert run.dollars("trader", "crr_payout") == 0
    surplus = 200 * FAR_PRICE - 40 * (2 * FLOW_MW - 200)
    assert run.dollars("load 2", "loss_refund") == pytest.approx(24 * surplus, rel=1e-3)
    assert run.summary["lost_mwh"] == pytest.approx(24 * 8.337, abs=0.05)
    assert not audit(RunFolder(run.path)).differences


def test_two_units_share_the_load_where_losses_make_them_equally_dear(play):
    """40 × (1 + 0.0002 f) ÷ (1 − 0.0002 f) is 41.5 at f = 92.02."""
    run = play(one_line([thermal("far", 300, 40), thermal("near", 300, 41.5, "2")]))
    np.testing.assert_allclose(run.wide("flows", "day_ahead")["1-2"], 92.02, atol=3)
    np.testing.assert_allclose(run.wide("prices", "day_ahead"), [[40, 41.5]] * 24, atol=0.05)
    least = 40 * (92.02 + 0.847) + 41.5 * (200 - 92.02 + 0.847)
    assert run.summary["production_cost"] == pytest.approx(24 * least, rel=5e-4)


def test_the_waterfall_parts_a_farms_losses_from_its_other_basis(play):
    units = [renewable("farm", 50), thermal("gas", 300, 40)]
    run = play(
        one_line(units, {"benchmark": {"bus": "2"}}, series={"farm": listed(50)}, **DAY_AHEAD_ONLY)
    )
    whole = run.table("capture").iloc[0]
    assert (whole.basis, whole.loss, whole.net) == pytest.approx((0, 40 - FAR_PRICE, 40), abs=0.005)
    assert '"Losses"' in (run.path / "report.html").read_text()


def test_under_one_zone_the_operator_buys_the_losses(play):
    zones = [{"name": "All", "buses": ["*"]}]
    run = play(one_line([thermal("gas", 300, 40)], {"bidding_zones": ["All"]}, zones=zones))
    assert set(run.table("prices").lmp) == {40}
    assert run.summary["redispatch_cost"] == pytest.approx(24 * 40 * 8.337, rel=1e-3)
    assert not audit(RunFolder(run.path)).differences


@pytest.mark.parametrize("seed", range(4))
def test_power_and_money_balance_and_rights_stay_funded(play, seed):
    written = (
        random_market(seed) | {"market": {"losses": True}} | ({} if seed == 0 else DAY_AHEAD_ONLY)
    )
    bids = [right(a, b, 500, 5, name=f"{a}-{b}") for a in "012" for b in "345"]
    run = play(with_rights(written, bids))
    funding, market = run.table("crr_funding"), "day_ahead" if seed else "real_time"
    assert funding.claims.sum() > 1000
    assert (funding.claims <= funding.rent + 0.01).all()
    flow_mw = run.wide("flows", market)
    lost_mw = sum(
        x["resistance_pu"] * flow_mw[x["name"]] ** 2 / 100 for x in written["grid"]["branches"]
    )
    made_mw = run.wide("dispatch", market).sum(axis=1) - run.wide("loads", market).sum(axis=1)
    np.testing.assert_allclose(made_mw, lost_mw, atol=0.005)
    assert_money_balances(run)
    assert not audit(RunFolder(run.path)).differences


def test_a_limit_holds_at_the_sending_end(play):
    written = one_line([thermal("far", 300, 40), thermal("near", 300, 90, "2")], **DAY_AHEAD_ONLY)
    written["grid"]["branches"][0]["limit_mw"] = 101
    run = play(written)
    np.testing.assert_allclose(
        run.wide("dispatch", "day_ahead")[["far", "near"]], [[101, 101]] * 24, atol=1e-3
    )


@pytest.mark.slow
def test_germany_costs_within_half_a_percent_of_pypsa(play, public_data):
    """PyPSA 1.4 gives 9,901,553 with 20 tangents to each line's loss."""
    run = play(germany(public_data) | {"market": {"losses": True}})
    assert run.summary["production_cost"] == pytest.approx(9_901_553, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2020-01-27", "2020-04-13", "2020-07-10"])
def test_rts_gmlc_loses_within_15_percent_of_an_ac_power_flow(play, day):
    """pandapower solves each hour of the schedule, with every running unit holding its voltage."""
    written = {"name": "rts", "start": day, "system": {"format": "rts-gmlc"}}
    written["participants"] = [{"name": "everyone", "assets": ["*"]}]
    run = play(written | {"market": {"losses": True, "commitment_searches": 0}} | DAY_AHEAD_ONLY)
    setup = RunFolder(run.path).read_setup()
    made, used, flows = (run.wide(table, "day_ahead") for table in ("dispatch", "loads", "flows"))
    lost_mwh = 0
    for hour in made.index:
        net = pandapower.create_empty_network(sn_mva=100)
        bus = dict(
            zip(
                setup.grid.buses,
                pandapower.create_buses(net, len(setup.grid.buses), 230),
                strict=True,
            )
        )
        for x in setup.grid.branches:
            pandapower.create_impedance(
                net, bus[x.from_bus], bus[x.to_bus], x.resistance_pu, x.reactance_pu, 100
            )
            for end in (x.from_bus, x.to_bus):
                pandapower.create_shunt(net, bus[end], -50 * x.charging_pu)
        for x in setup.grid.shunts:
            pandapower.create_shunt(net, bus[x.bus], -x.mvar)
        for x in setup.loads:
            pandapower.create_load(net, bus[x.bus], mw := used[x.name][hour], mw * x.mvar_per_mw)
        for x in setup.grid.dc_lines:
            for end, sign in ((x.from_bus, 1), (x.to_bus, -1)):
                pandapower.create_load(net, bus[end], sign * flows[x.name][hour])
        for x in setup.units:
            pandapower.create_sgen(net, bus[x.bus], made[x.name][hour])
        held = {
            x.bus: x.voltage_pu
            for x in setup.units
            if x.voltage_pu and (made[x.name][hour] or not x.max_mw)
        }
        for name, voltage in held.items():
            pandapower.create_gen(net, bus[name], 0, voltage, slack=name == "121")
        pandapower.runpp(net, numba=False)
        lost_mwh += net.res_impedance.pl_mw.sum()
    assert run.summary["lost_mwh"] == pytest.approx(lost_mwh, rel=0.15)
