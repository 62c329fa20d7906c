"""A backtest says how far its output is from the recorded meter."""

import pandas as pd
import pytest

import gridhedge
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, priced, saved
from tests.support.processes import gridhedge as command


def farm(tmp_path, mw, price, forecast=None, **more):
    start = "2025-01-01", "UTC", 60
    meter = saved(tmp_path / "meter.csv", *start, actual=mw, forecast=forecast or mw)
    prices = {"hub": priced(tmp_path / "prices.csv", *start, day_ahead=price)}
    return backtest(prices, meter | {"gaps": "previous"}, start[0], **more)


def test_each_cause_is_on_the_first_screen(deployment, tmp_path):
    mw = [50] * 6 + [130] * 2 + [50, None] + [50] * 14
    pool = {"name": "site", "units": ["farm"], "connection_mw": 90}
    written = farm(tmp_path, mw, [-40] * 6 + [60] * 18, portfolios=[pool])
    out = tmp_path / "run"
    shown = command("run", scenarios.write(tmp_path, written), "--out", out, "--redis", deployment)
    said = (
        "The output played is 330 MWh (25.2%) below the recorded meter's 1,310 MWh: 300 MWh "
        "curtailed, as at negative prices; 60.00 MWh cut at max_mw; 50.00 MWh added in short gaps; "
        "20.00 MWh cut at the connection."
    )
    assert shown.stdout.splitlines()[1] == said, shown.stderr
    page = (out / "report.html").read_text().replace("&#39;", "'")
    assert page.index(said) < page.index('class="tiles"')
    summary = gridhedge.open_run(out).summary
    assert (summary.meter.recorded_mwh, summary.meter.departure_mwh) == (1310, -330)
    assert summary.meter.played_mwh == summary.participants["farm"].generation_mwh == 980


def test_with_real_time_off_the_forecast_departs_from_it(play, tmp_path):
    stages = {"real_time": False, "forecasting": False}
    run = play(farm(tmp_path, [50] * 24, [-1] + [60] * 23, [60] * 24, stages=stages))
    meter = run.summary["meter"]
    assert (meter["forecast_error_mwh"], meter["curtailed_mwh"]) == (240, 60)
    assert meter["departure_mwh"] == 23 * 60 - 24 * 50


def test_a_comparison_says_so_for_each_design_that_departs(deployment, tmp_path):
    designs = [{"name": "PPA", "hedges": {"cfds": [cfd(unit="farm")]}}]
    written = farm(tmp_path, [50] * 24, [-40] * 6 + [60] * 18, designs=designs)
    result = gridhedge.compare(written, out=tmp_path / "out", redis=deployment, workers=1)
    departures = {name: one.meter.departure_mwh for name, one in result.designs.items()}
    assert departures == {"No hedge": -300, "PPA": 0}
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("In “No hedge”, the output played is 300 MWh (25.0%)") < page.index("<table")
    assert "In “PPA”, the output" not in page


def test_hornsdale_in_september_2020(play, public_data, tmp_path):
    """Under a PPA that reads negative prices as zero, it stops when they are below −55."""
    file = public_data / "markets" / "aemo_2020.csv.gz"
    rows = pd.read_csv(file, index_col="time", parse_dates=True).tz_convert("Etc/GMT-10")
    rows = rows.loc["2020-09"]
    written = backtest(
        {"hub": {"real_time": {"file": str(file), "column": "SA1"}}},
        {"file": str(file), "actual": "HDWF1"},
        "2020-09-01",
        "Etc/GMT-10",
        days=30,
        hedges={
            "cfds": [cfd(unit="farm", strike_price=55, market="real_time", negative_prices="zero")]
        },
    )
    written["units"][0]["max_mw"] = 103
    meter = play(written).summary["meter"]
    assert meter["recorded_mwh"] == pytest.approx(37_433, abs=0.5)
    assert meter["departure_mwh"] == pytest.approx(-rows.HDWF1[rows.SA1 < -55].sum(), abs=0.01)
