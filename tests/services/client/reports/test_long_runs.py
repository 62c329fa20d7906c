"""The report of a run that spans contract periods."""

from io import StringIO

import pandas as pd
import pytest

from tests.support.scenarios import listed, renewable, scenario, thermal

pytestmark = pytest.mark.xdist_group("long runs")


@pytest.fixture(scope="module")
def run(play):
    """Gas sets the price: 20 on 31 January, and 50 on the next two days. Madrid is ahead of UTC."""
    steps = [{"up_to_mw": 100, "price": 20}, {"up_to_mw": 300, "price": 50}]
    terms = {"seller": "wind", "buyer": "load 1", "bus": "1", "strike_price": 30}
    written = scenario(
        [thermal("gas", 300, steps), renewable("wind", 50)],
        {"1": listed([100] * 24 + [200] * 48)},
        {"wind": listed(40, [30, 50])},
        start="2025-01-31",
        days=3,
        time_zone="Europe/Madrid",
        zones=[{"name": "all", "buses": ["1"]}],
        reserves=[{"name": "spin", "load_share": 0.1}],
        hedges={
            "cfds": [terms | {"name": "flat", "mw": 10}],
            "calls": {"buyers": ["wind"], "sellers": ["gas"]},
        },
    )
    return play(written)


def shown(run, name):
    page = (run.path / "report.html").read_text().replace("−", "-")
    return pd.read_html(StringIO(page), attrs={"id": name}, index_col=0, na_values="–")[0]


def test_each_months_hedges_are_shown_and_add_up_to_the_whole(run):
    months, whole = shown(run, "months"), shown(run, "hedges")
    january, february = 24 * 10 * (30 - 20), 48 * 10 * (30 - 50)
    assert months.loc["load 1"].to_dict() == {
        "2025-01": -january,
        "2025-02": -february,
        "Net": -january - february,
    }
    assert whole["Penalties avoided"]["wind"] > 1
    assert months.Net.to_dict() == pytest.approx(whole.Net.to_dict(), abs=0.5)


def test_a_contract_is_one_row_with_its_periods_below(run):
    columns = ["From", "Volume", "MWh", "Strike", "To the seller, $"]
    assert shown(run, "cfds")[columns].to_numpy().tolist() == [
        ["2025-01-31", "10.0 MW", 720, 30, 2400 - 9600]
    ]
    assert shown(run, "cfds-by-period")["To the seller, $"].tolist() == [2400, -9600]
    assert shown(run, "cfds-by-period")["Fair strike"].tolist() == [20, 50]


def test_means_count_every_interval_alike(run):
    assert shown(run, "zones").loc["all"].tolist() == [(20 + 2 * 50) / 3] * 2
    required_mw = shown(run, "reserves")["Mean requirement, MW"]
    assert required_mw.tolist() == [round((10 + 2 * 20) / 3)] * 2
