"""On a grid, a contract changes its plant's offers, and so the prices that it settles on."""

import pytest

import gridhedge
from tests.support.backtests import cfd
from tests.support.scenarios import listed, renewable, scenario, thermal, write
from tests.support.valuations import designs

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


def test_years_to_come_have_those_prices_only_while_the_contract_runs(value):
    dated = PPA | {"first_day": "2026-02-01", "last_day": "2026-02-10"}
    written = island(paths=2, first_day="2026-01-01", volatility=0, participant="load 1")
    written["hedges"] = {"cfds": [dated]}
    unhedged, signed = value(written).designs.values()
    assert unhedged.mean == pytest.approx(-365 * 18 * 80 * 50)
    assert signed.mean - unhedged.mean == pytest.approx(10 * HOURS * 80 * 499.99)
    assert signed.by_month["2026-03"].mean == unhedged.by_month["2026-03"].mean
