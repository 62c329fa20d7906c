"""The words of a comparison, on daily revenues that a test chooses."""

import numpy as np
import pandas as pd
import pytest

import gridhedge
from gridhedge.client.reports.comparison.answers import answer
from tests.support.backtests import backtest, cfd, saved
from tests.support.scenarios import listed

pytestmark = pytest.mark.xdist_group("answers")

STORM_DAY, DAYS = 9, 16
PRICES = [9000 if day == STORM_DAY else 20 + 10 * (day % 3) for day in range(DAYS)]
OUTPUT = [2 if day == STORM_DAY else 50 for day in range(DAYS)]
DESIGNS = {
    "Flat": {"mw": 40, "strike_price": 30},
    "Most": {"unit": "farm", "share": 0.9, "strike_price": 30},
    "Little": {"unit": "farm", "share": 0.1, "strike_price": 30},
}


@pytest.fixture(scope="module")
def compared(play, tmp_path_factory):
    """On one day the price is 9,000 and the farm all but stops."""
    file = tmp_path_factory.mktemp("storm") / "prices.csv"
    prices = {"hub": {"day_ahead": saved(file, "2025-01-15", "UTC", 60, p=np.repeat(PRICES, 24))}}
    written = backtest(prices, listed(np.repeat(OUTPUT, 24).tolist()), "2025-01-15")

    def compared(days):
        def run(*cfds):
            return gridhedge.open_run(play(written | {"days": days, "hedges": {"cfds": cfds}}).path)

        return gridhedge.compare_runs(run(), {name: run(cfd(**t)) for name, t in DESIGNS.items()})

    return {days: compared(days) for days in (DAYS, 13)}


def said(comparison):
    return " ".join(text for part in answer(comparison) for text in (*part.text, *part.after))


def test_a_ruinous_swap_is_a_fact_and_is_said_to_do_harm(compared):
    cost = 40 * 24 * sum(price - 30 for price in PRICES)
    assert compared[DAYS].designs["Flat"].participants["farm"].mean.within_noise
    assert f"Ruinous: “Flat” cost it {cost:,} and left a loss of" in said(compared[DAYS])
    assert "does harm, making its worst tenth of days much worse: “Flat”" in said(compared[DAYS])
    assert "noise" not in said(compared[DAYS])


def test_a_trader_is_not_said_to_be_harmed_by_the_risk_that_it_took_on(compared):
    (trader, *_) = answer(compared[DAYS])[1].text
    assert trader.startswith("trader takes part only through its hedges. “Flat” earned it most")


def test_the_design_whose_volatility_falls_furthest_steadies_most(compared):
    comparison = compared[DAYS]
    most, little = (comparison.designs[name].participants["farm"] for name in ("Most", "Little"))
    assert most.volatility.change < little.volatility.change < 0
    # Only the smaller fall is sure.
    sure = little.volatility.model_copy(update={"within_noise": False})
    comparison.designs["Little"].participants["farm"] = little.model_copy(
        update={"volatility": sure}
    )
    assert most.volatility.within_noise
    assert "“Most” steadies it most" in said(comparison)


def test_under_14_days_there_are_figures_but_no_verdict(compared):
    text, table = said(compared[13]), answer(compared[13])[0].table
    assert "No verdict" in text
    assert not any(word in text for word in ("Ruinous", "harm", "steadies", "best", "most"))
    assert [row[0] for row in table[1:]] == ["No hedge", "Flat", "Most", "Little"]
    assert compared[13].designs["Flat"].participants["farm"].mean.interval is None


def test_the_costliest_month_is_of_one_design_and_not_of_their_sum(play, tmp_path):
    """A swap of 1 MW at 50 loses 50 an hour in March, and 10 in April. The other loses less."""
    days = pd.date_range("2025-01-01", "2025-04-30")
    price = np.repeat(np.select([days.month == 3, days.month == 4], [100, 60], 50), 24)
    prices = {"hub": {"day_ahead": saved(tmp_path / "p.csv", "2025-01-01", "UTC", 60, p=price)}}
    written = backtest(prices, listed([10] * len(price)), "2025-01-01") | {"days": len(days)}

    def run(*cfds):
        return gridhedge.open_run(play(written | {"hedges": {"cfds": cfds}}).path)

    swaps = {"Whole": cfd(mw=1, strike_price=50), "April": cfd(mw=4, strike_price=50)}
    swaps["April"] |= {"first_day": "2025-04-01"}
    comparison = gridhedge.compare_runs(run(), {name: run(one) for name, one in swaps.items()})
    share = 31 * 50 / (31 * 50 + 30 * 10)
    assert f"March 2025 accounts for {share:.0%} of what “Whole” cost." in said(comparison)
