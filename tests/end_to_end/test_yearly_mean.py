"""Germany's market premium, on a year's mean price."""

from datetime import date

import pytest

import gridhedge
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import listed

PREMIUM = cfd(unit="farm", floor_price=70, averaging="year", negative_prices="suspend")


def farm(folder, start, daily_prices, terms):
    where = start, "Europe/Berlin"
    price = saved(folder / "p.csv", *where, 60, price=[p for day in daily_prices for p in day])
    prices = {"hub": {"day_ahead": price, "real_time": price}}
    return backtest(prices, listed(10), *where, len(daily_prices), hedges={"cfds": [terms]})


def paid_by_day(run):
    lines = gridhedge.open_run(run.path).statement("farm").query("charge == 'cfd'")
    return lines.groupby("day").amount.sum().to_dict()


def test_each_year_is_topped_up_from_its_own_mean_but_not_at_negative_prices(play, tmp_path):
    """The old year's mean is (109 + 31 × 45) / 32 = 47, though November's is above the floor."""
    december = [-15] * 6 + [65] * 18
    days = [[109] * 24, *[december] * 31, [60] * 24, [30] * 24]
    run = play(farm(tmp_path, "2025-11-30", days, PREMIUM))
    assert paid_by_day(run) == pytest.approx(
        {"2025-12-31": (240 + 31 * 180) * (70 - 47), "2026-01-02": 480 * (70 - 45)}
    )
    late = run.table("late_payments").set_index("delivery_day").amount_cents
    assert late[date(2025, 11, 30)] == 100 * 240 * 23
    assert run.table("contract_results").to_seller.item() == 5820 * 23 + 480 * 25
    page = (run.path / "report.html").read_text()
    assert "For 2025 and 2026, that is the mean of only the days played." in page
    assert_money_balances(run)


def test_a_spell_across_new_year_is_paid_on_the_old_years_mean(play, tmp_path):
    """Its three hours are too few to suspend. The means are 32 and 45."""
    days = [[36] * 22 + [-12] * 2, [-1] + [47] * 23, [45] * 24]
    run = play(farm(tmp_path, "2025-12-31", days, PREMIUM | {"negative_hours": 4}))
    assert paid_by_day(run) == pytest.approx(
        {"2025-12-31": 220 * 38, "2026-01-01": 20 * 38, "2026-01-02": 480 * 25}
    )
    assert_money_balances(run)


def test_the_plant_expects_the_years_mean_so_far_and_not_the_months(play, tmp_path):
    """The year's mean of 20 leaves a premium of 50: it runs at −30, and not at −60."""
    days = [*([price] * 24 for price in (-20, -20, 100, 20)), [-30] * 12 + [-60] * 12]
    run = play(farm(tmp_path, "2025-01-30", days, PREMIUM | {"negative_prices": "pay"}))
    output = run.table("dispatch").query("market == 'day_ahead'").mw
    assert output.tolist()[-24:] == [10] * 12 + [0] * 12


def test_it_cannot_be_split_by_month(tmp_path):
    written = farm(tmp_path, "2025-01-31", [[20] * 24] * 2, PREMIUM)
    with pytest.raises(gridhedge.InputError, match=r"a year's mean price.*without --split"):
        gridhedge.run(written, out=tmp_path / "run", split="month")
