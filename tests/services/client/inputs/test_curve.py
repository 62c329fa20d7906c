"""Every quote of a forward curve is met, and history's seasons fill in the rest."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridhedge
from gridhedge import InputError
from tests.support.valuations import farm_history, windy

HOURS = pd.date_range("2026-01-01", periods=8760, freq="h")


def is_peak(hours):
    return (hours.dayofweek < 5) & (hours.hour >= 8) & (hours.hour < 20)


def valued_on(value, folder, text, price=50, days=14):
    (folder / "curve.csv").write_text(text)
    curve = {"place": "hub", "file": str(folder / "curve.csv")}
    written = farm_history(folder, 10, price, days, forward_curve=curve, paths=4)
    return value(written | {"market": {"peak": {"from_hour": 8, "to_hour": 20}}})


def hourly(valued):
    """The expected price in each hour of 2026, as a month's mean in peak or off-peak hours."""
    months = list(valued.prices.by_month.values())
    peak, off_peak = np.array([(one.peak, one.off_peak) for one in months])[HOURS.month - 1].T
    return pd.Series(np.where(is_peak(HOURS), peak, off_peak), HOURS)


def means(prices):
    flags = is_peak(prices.index)
    return prices.mean(), prices[flags].mean(), prices[~flags].mean()


def test_a_months_baseload_and_its_quarters_peak_both_hold(value, tmp_path):
    text = "month,price,peak,off_peak\n2026-01,71.5,,\n2026-Q1,,80,58\n2026,55,63,\n"
    price = hourly(valued_on(value, tmp_path, text, windy()[1], days=365))
    assert price["2026-01"].mean() == pytest.approx(71.5)
    assert means(price[:"2026-03"])[1:] == pytest.approx((80, 58))
    assert means(price)[:2] == pytest.approx((55, 63))


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_any_quotes_that_agree_are_all_met(value, tmp_path_factory, seed):
    """They are the means of one set of prices, some of them negative."""
    rng = np.random.default_rng(seed)
    truth = pd.Series(rng.uniform(-30, 120, (12, 2))[HOURS.month - 1, 1 * is_peak(HOURS)], HOURS)
    periods = [
        "2026",
        *(f"2026-Q{x}" for x in range(1, 5)),
        *(f"2026-{x:02d}" for x in range(1, 13)),
    ]
    columns = [(0,), (0, 1), (1, 2), (0, 2), (0, 1, 2)]
    quotes = {x: columns[rng.integers(5)] for x in periods if x == "2026" or rng.random() < 0.5}
    rows = [
        ",".join([x, *(repr(float(means(truth[x])[at])) if at in own else "" for at in range(3))])
        for x, own in quotes.items()
    ]
    text = "\n".join(["month,price,peak,off_peak", *rows])
    price = hourly(valued_on(value, tmp_path_factory.mktemp("quotes"), text, windy(14)[1]))
    for period, own in quotes.items():
        got, quoted = (np.array(means(one[period]))[list(own)] for one in (price, truth))
        assert got == pytest.approx(quoted, abs=1e-4), period


def test_a_years_peak_quote_keeps_historys_seasons(value, tmp_path):
    """Sunshine makes summer's peak hours 20 cheaper than the others. Winter's are 30 dearer."""
    past = pd.date_range("2023-01-01", periods=8760, freq="h")
    history = 50 + is_peak(past) * np.where(past.month.isin([5, 6, 7, 8]), -20, 30)
    valued = valued_on(value, tmp_path, "month,price,peak\n2026,56,65\n", history, days=365)
    january, july = (valued.prices.by_month[month] for month in ("2026-01", "2026-07"))
    assert july.peak / july.off_peak == pytest.approx(30 / 50, rel=0.05)
    assert january.peak / january.off_peak == pytest.approx(80 / 50, rel=0.05)
    assert means(hourly(valued))[:2] == pytest.approx((56, 65))


def test_one_price_is_a_years_price(value, tmp_path):
    """In both years of history, July was twice as dear as any other month."""
    month = pd.date_range("2023-01-01", periods=730 * 24, freq="h").month
    valued = value(farm_history(tmp_path, 10, np.where(month == 7, 60, 30), days=730, paths=2))
    usual = 50 * 365 / (365 + 31)
    prices = [one.mean for one in valued.prices.by_month.values()]
    assert prices == pytest.approx([usual] * 6 + [2 * usual] + [usual] * 5, rel=0.002)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2026,50,80,45", "curve.csv:2: column 'price': .* 57.51, and not 50.* 08:00 to 20:00"),
        (
            "2026,70,,\n" + "".join(f"2026-Q{x},50,,\n" for x in range(1, 5)),
            "curve.csv:2: column 'price': the curve's other prices make this 50.00, and not 70",
        ),
    ],
)
def test_quotes_that_cannot_all_hold_are_refused(value, tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        valued_on(value, tmp_path, f"month,price,peak,off_peak\n{rows}")


def test_seasons_that_cross_the_new_year_are_met_beside_a_years_quote(value, tmp_path):
    """Winter 25 and summer 26 leave the last quarter to make up the year's 60."""
    text = "Contract,Price\nWin-25,80\nSum-26,45\nQ4-25,70\nCal-26,60\n"
    price = hourly(valued_on(value, tmp_path, text))
    first_quarter = (80 * 182 - 70 * 92) / 90
    assert price[:"2026-03"].mean() == pytest.approx(first_quarter)
    assert price["2026-04":"2026-09"].mean() == pytest.approx(45)
    assert price["2026-10":].mean() == pytest.approx(
        (60 * 365 - first_quarter * 90 - 45 * 183) / 92
    )


def test_a_curve_far_below_history_must_state_its_unit(value, tmp_path):
    with pytest.raises(InputError, match=r"near 0.06, where history is near 50 per MWh.*unit"):
        valued_on(value, tmp_path, "month,price\n2026,0.06\n")
    valued = valued_on(value, tmp_path, "month,price (EUR/kWh),Solar\n2026,0.06,0.04\n")
    assert valued.designs["No hedge"].mean == pytest.approx(10 * 8760 * 60)
    assert "curve.csv: These columns are not read: 'Solar'." in valued.warnings


@pytest.mark.parametrize(
    "prices",
    [
        pd.Series([40, 80], pd.period_range("2026", periods=2, freq="Y-JUN")),
        pd.Series([40, 40, 80, 80], pd.period_range("2026Q3", periods=4, freq="Q-JUN")),
        pd.Series(np.where(HOURS.month < 7, 4, 8), HOURS, name="ct/kWh"),
    ],
)
def test_a_pandas_curve_keeps_its_real_months(tmp_path, prices):
    written = farm_history(tmp_path, 10, 50, 14, forward_curve={"place": "hub", "file": prices})
    written["valuation"]["paths"] = 4
    months = gridhedge.value(written, out=tmp_path / "out").prices.by_month
    assert [month.mean for month in months.values()] == pytest.approx([40] * 6 + [80] * 6)
