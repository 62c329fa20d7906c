"""Dictionaries and pandas objects in, data frames and figures out."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import gridhedge
from tests.support.backtests import cfd

pytestmark = pytest.mark.xdist_group("python")

TIMES = pd.date_range("2025-03-29", "2025-04-02", freq="30min", tz="Europe/Paris", inclusive="left")
HOURS = 95
"""The clocks go forward in these four days."""
SCRIPT = "<script>x</script>"


def scenario(price=None, mw=None, **more):
    price = pd.Series(50.0, TIMES) if price is None else price
    mw = pd.DataFrame({"actual": 8.0, "forecast": 8.0}, TIMES) if mw is None else mw
    return {
        "name": "farm",
        "start": pd.Timestamp("2025-03-29"),
        "days": np.int64(4),
        "time_zone": "Europe/Paris",
        "prices": {"hub": {"day_ahead": price}},
        "series": {"wind": mw},
        "units": [{"name": "farm", "kind": "fixed", "bus": "hub", "max_mw": 20, "series": "wind"}],
        "participants": [{"name": "farm", "assets": ["farm"]}, {"name": "trader"}],
        "stages": {"forecasting": False},
        "designs": [{"name": SCRIPT, "hedges": {"cfds": [cfd(mw=5)]}}],
    } | more


def test_a_run_takes_pandas_objects_and_its_own_scenario_repeats_it(tmp_path, deployment):
    kw = pd.Series(8000.0, TIMES, name="output [kW]")
    written = scenario(mw={"file": kw, "forecast": pd.Series(8.0, TIMES)})
    written["hedges"] = {"cfds": [cfd(mw=pd.Series(np.resize([2.0, 4], len(TIMES)), TIMES))]}
    run = gridhedge.run(written, out=tmp_path / "run", redis=deployment)
    revenue = run.revenue().loc["farm"]
    assert (revenue["Day-ahead"], revenue["CfDs"]) == (HOURS * 8 * 50, HOURS * 3 * 10)
    again = gridhedge.run(run.path / "scenario.yaml", out=tmp_path / "again", redis=deployment)
    assert again.summary == run.summary
    assert set(run.figure("prices").data[0].y) == {50}
    assert all(run.figure(name).to_json() for name in run.figure_names)
    assert "40,850" in run._repr_html_()


def test_a_comparison_gives_tables_and_figures(tmp_path, deployment):
    compared = gridhedge.compare(scenario(), out=tmp_path / "out", redis=deployment, workers=1)
    assert compared == gridhedge.open_comparison(tmp_path / "out")
    assert compared.table().total_change[SCRIPT, "farm"] == HOURS * 5 * 10
    assert compared.table("months").change[SCRIPT, "farm", "2025-04"] == 24 * 5 * 10
    assert compared.table("contracts").fair_strike[SCRIPT, "c"] == 50
    assert len(compared.table("market")) == 2
    assert compared.figure("change", "trader").data[0].x == (-HOURS * 5 * 10,)
    assert compared.figure("daily_change").data[0].x == (HOURS * 5 * 10 / 4,)
    assert "&lt;script&gt;" in compared._repr_html_()
    with pytest.raises(gridhedge.InputError, match="Did you mean 'months'"):
        compared.table("month")


@pytest.mark.parametrize(
    "index",
    [pd.period_range("2026", periods=1, freq="Y"), pd.date_range("2026", periods=12, freq="MS")],
)
def test_a_valuation_takes_a_curve_and_gives_tables_and_figures(tmp_path, deployment, index):
    terms = {"participant": "farm", "first_day": date(2026, 1, 1), "paths": 8, "volatility": 0}
    terms |= {
        "forward_curve": {"place": "hub", "file": pd.Series(40, index)},
        "offers": [cfd(mw=5)],
    }
    written = scenario(mw=pd.Series(8.0, TIMES), valuation=terms)
    valued = gridhedge.value(written, out=tmp_path / "out", redis=deployment)
    assert valued == gridhedge.open_valuation(tmp_path / "out")
    assert valued.table().p90["No hedge"] == pytest.approx(8760 * 8 * 40)
    assert valued.table("years")["mean"][SCRIPT, "2026"] == pytest.approx(8760 * (320 + 5 * 20))
    assert valued.table("offers").loc["c", ["fair_strike", "best_share"]].tolist() == [40, 1]
    assert all(len(valued.table(name)) for name in valued.table_names)
    assert all(valued.figure(name).data for name in valued.figure_names)
    assert valued.figure().data[-1].x[0] == pytest.approx(8760 * 8 * 40)
    assert "$3.679 million" in valued._repr_html_()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dayz": 3}, "^the scenario: dayz: .*'days'"),
        ({"seed": {1}}, "^the scenario: seed: a set cannot"),
        ({"price": pd.Series([1, 2])}, r"prices\.hub\.day_ahead: its index should hold"),
        (
            {"price": pd.Series(5.0, TIMES[:-2])},
            "no price for some of the hour from 2025-04-01 21:00",
        ),
        ({"price": pd.Series([5, "dear"] * 95, TIMES)}, r"prices\.hub\.day_ahead.*'dear'"),
        ({"mw": pd.Series(8.0, TIMES)}, "If you have no forecast, add forecast_from_history"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, changes, message):
    with pytest.raises(gridhedge.InputError, match=message):
        gridhedge.run(scenario(**changes), out=tmp_path / "run")


def test_a_folder_with_no_result_is_refused(tmp_path):
    with pytest.raises(gridhedge.InputError, match="folder of a finished valuation"):
        gridhedge.open_valuation(tmp_path)
    (tmp_path / "comparison.json").write_text('{"format_version": 2}')
    with pytest.raises(gridhedge.InputError, match="needs a newer gridhedge"):
        gridhedge.open_comparison(tmp_path)
