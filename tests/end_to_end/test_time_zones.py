"""Clocks come from the pinned tzdata, whatever the host's files or pandas' own say."""

import json
from importlib.resources import files

from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.processes import gridhedge
from tests.support.scenarios import write


def steady_day(folder, day, first_hour):
    """10 MW at 50, for the 24 hours from a time in UTC."""
    file = saved(folder / "day.csv", first_hour, "UTC", 60, actual=[10] * 24, price=[50] * 24)
    prices = {"hub": {"day_ahead": file | {"column": "price"}}}
    return backtest(prices, file | {"forecast": "actual"}, day, "Europe/Berlin")


def test_a_host_with_another_berlin_changes_nothing(tmp_path):
    (tmp_path / "zones/Europe").mkdir(parents=True)
    tokyo = files("tzdata").joinpath("zoneinfo/Asia/Tokyo").read_bytes()
    (tmp_path / "zones/Europe/Berlin").write_bytes(tokyo)
    path = write(tmp_path, steady_day(tmp_path, "2025-01-15", "2025-01-14 23:00"))
    result = gridhedge(
        "run", path, "--out", tmp_path / "out", "--json", PYTHONTZPATH=str(tmp_path / "zones")
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["participants"]["farm"]["revenue"] == 12_000


def test_summer_time_goes_on_after_2037_in_the_audit_and_the_statement(play, tmp_path):
    """pandas' own database has none from then on."""
    written = steady_day(tmp_path, "2040-07-10", "2040-07-09 22:00")
    run = play(written | {"hedges": {"cfds": [cfd(mw=1, period="peak")]}})
    assert run.dollars("farm", "cfd") == 12 * 10
    assert_money_balances(run)
    statement = gridhedge("statement", run.path, "farm", "--day", "2040-07-10")
    assert "12,120" in statement.stdout
    assert "2040-07-09" not in gridhedge("statement", run.path, "farm").stdout
