"""On a grid, a contract changes its plant's offers, and so the prices that it settles on."""

import pytest

import gridhedge
from tests.support.backtests import cfd
from tests.support.scenarios import branch, listed, renewable, scenario, thermal, write
from tests.support.valuations import decision, designs

PPA = cfd(name="PPA", buyer="bank", unit="farm", bus="1", strike_price=30)
HOURS = 6
"""In each day, with more wind than load."""
LOSS = HOURS * 80 * (30 + 499.99) + 18 * 40 * (30 - 50)
"""The bank's, in a day. The farm then asks a cent above the floor, and sets the price."""


def island(**valuation):
    """The farm has 90 MW for six hours and then 40. The load is 80 MW, and gas costs 50."""
    units = [renewable("farm", 100), thermal("gas", 200, 50)]
    written = scenario(units, {"1": 80}, {"farm": listed([90] * HOURS + [40] * 18)})
    written["participants"].append({"name": "bank"})
    terms = {"participant": "bank", "paths": "history"} | valuation
    return written | {"stages": {"forecasting": False}, "valuation": terms}


def test_value_and_compare_agree_where_a_ppa_moves_the_price(value, deployment, tmp_path):
    written = island(participant="farm") | designs(ppa=PPA)
    valued = value(written, out=tmp_path / "out")
    compared = gridhedge.compare(write(tmp_path, written), out=tmp_path / "c", redis=deployment)
    ppa, totals = valued.designs["ppa"], compared.designs["ppa"].participants
    assert ppa.contracts["PPA"].value == pytest.approx(LOSS, abs=0.05)
    assert (ppa.mean, -LOSS) == pytest.approx((totals["farm"].total, totals["bank"].total), abs=1)
    # Alone, the farm earns 50 on 720 MWh and nothing on the other 480.
    assert ppa.contracts["PPA"].break_even_strike == pytest.approx(30)
    assert value(written, history=tmp_path / "out" / "history").designs == valued.designs
    assert value(written, history=tmp_path / "out" / "history-1").designs == valued.designs


def test_a_buyer_is_not_sold_a_ppa_on_prices_that_it_would_destroy(value):
    """On the prices without it, the output would be worth 30, and so cheap at 25."""
    offer = PPA | {"strike_price": 25}
    valued = value(island(offers=[offer]))
    assert valued.offers["PPA"].value == pytest.approx(5 * 1200 - LOSS, abs=0.05)
    # With half sold, the farm asks −25, so the bank pays 50 on 240 MWh and gains 25 on 360.
    assert valued.best_mix.offers == {"PPA": 0}


def test_a_load_behind_a_full_line_gets_the_rent_back_on_the_day(value, deployment, tmp_path):
    """On the first day the farm fills the 50 MW line, and the PPA sinks its price to −499.99.

    The load pays that under the PPA, and gets it back as rent. On the second day it is calm."""
    wind = listed([90] * 24 + [0] * 24)
    units = [renewable("farm", 100), thermal("gas", 200, 50, "2")]
    written = scenario(units, {"2": 80}, {"farm": wind}, days=2, stages={"forecasting": False})
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 50)]}
    written["valuation"] = {"participant": "load 2", "paths": "history"}
    written |= designs(ppa=PPA | {"buyer": "load 2"})
    valued = value(written)
    alone, hedged = -24 * (30 * 50 + 80 * 50), -24 * (30 * 50 + 50 * 30 + 80 * 50)
    assert [one.mean for one in valued.designs.values()] == pytest.approx([alone, hedged], abs=1)
    assert decision(valued)[0].startswith("With no hedge, load 2 would have paid $132,000")
    compared = gridhedge.compare(write(tmp_path, written), out=tmp_path / "c", redis=deployment)
    load = compared.designs["ppa"].participants["load 2"]
    assert (load.total, load.cvar.value) == pytest.approx((hedged, -24 * 80 * 50), abs=1)
    assert "load 2, $" in compared._repr_html_()


def test_years_to_come_have_those_prices_only_while_the_contract_runs(value):
    dated = PPA | {"first_day": "2026-02-01", "last_day": "2026-02-10"}
    written = island(paths=2, first_day="2026-01-01", volatility=0, participant="load 1")
    written["hedges"] = {"cfds": [dated]}
    unhedged, signed = value(written).designs.values()
    assert unhedged.mean == pytest.approx(-365 * 18 * 80 * 50)
    assert signed.mean - unhedged.mean == pytest.approx(10 * HOURS * 80 * 499.99)
    assert signed.by_month["2026-03"].mean == unhedged.by_month["2026-03"].mean
