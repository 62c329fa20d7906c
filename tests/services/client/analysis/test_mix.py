"""The best mix of the offers, and the page on which other mixes are tried."""

import re
from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from selenium.webdriver import Keys

from gridhedge.client.analysis.valuation.mix import MixRange, best_mix
from gridhedge_contracts.scenario.conduct import Risk
from tests.support.backtests import cfd
from tests.support.browser import assert_clean
from tests.support.valuations import designs, farm_history, windy

pytestmark = pytest.mark.xdist_group("mix")

ODD_NAME = "=1+1 </script><b>swap"
OFFERS = [
    cfd(name=ODD_NAME, mw=8, strike_price=49.5),
    cfd(name="PPA", unit="farm", strike_price=33),
    cfd(name="floor", mw=10, floor_price=40, premium=-7.5),
]
STEPS = (0, 0.25, 0.5, 0.75, 1)


def stated(shares):
    return [
        offer | ({"mw": share * offer["mw"]} if "mw" in offer else {"share": share})
        for offer, share in zip(OFFERS, shares, strict=True)
        if share
    ]


def sold_mw(shares):
    return np.dot(shares, [8, 20, 10])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    terms = {
        "aversion": 0.6,
        "volatility": 0.4,
        "paths": 300,
        "offers": OFFERS,
        "debt_service": 2e6,
    }
    return farm_history(tmp_path_factory.mktemp("mix"), *windy(), kind="renewable", **terms)


@pytest.fixture(scope="module")
def searched(value, written, tmp_path_factory):
    """Every mix in quarters that the farm's 20 MW allow, each stated as a design."""
    grid = {str(x): stated(x) for x in product(STEPS, repeat=3) if 0 < sold_mw(x) <= 20}
    out = tmp_path_factory.mktemp("searched") / "out"
    return value(written | designs(**grid, odd=stated([0.37, 0.41, 0])), out=out), out


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([0, 0.3, 0.9]))
def test_no_mix_on_a_fine_grid_beats_the_programs(seed, aversion):
    rng = np.random.default_rng(seed)
    totals = rng.normal(size=(4, 4)) @ rng.normal(size=(4, 100)) + rng.normal(0, 0.3, (4, 1))
    limit, grid = [0.6, 0.7, 0.2], np.array(list(product(np.linspace(0, 1, 21), repeat=3)))

    def measure(shares):
        ordered = np.sort(totals[0] + shares @ totals[1:])
        return (1 - aversion) * ordered.mean(axis=-1) + aversion * ordered[..., :10].mean(axis=-1)

    best = np.array(
        best_mix(MixRange(1e6 * totals[:, None]), [limit], Risk(aversion=aversion), [1])
    )
    assert best @ limit <= 1 + 1e-6
    assert measure(best) >= measure(grid[grid @ limit <= 1]).max() - 1e-3


def test_the_best_mix_agrees_with_a_search_over_stated_designs(searched):
    valued, _ = searched
    best, rival = valued.best_mix, max(valued.designs.values(), key=lambda one: one.measure)
    assert best.measure == pytest.approx(0.4 * best.mean + 0.6 * best.cvar, abs=0.02)
    gain = rival.measure - valued.designs["No hedge"].measure
    assert best.measure > rival.measure - 0.02 * gain > valued.designs["No hedge"].measure
    assert sold_mw(list(best.offers.values())) <= 20.0001
    assert [one.mean for one in best.frontier] == sorted(
        (one.mean for one in best.frontier), reverse=True
    )
    assert best.frontier[-1].cvar > best.frontier[0].cvar


def test_the_best_mix_has_the_figures_of_the_same_mix_stated_as_a_design(searched, value, written):
    best = searched[0].best_mix
    same = value(written | designs(same=stated(best.offers.values()))).designs["same"]
    assert (same.mean, same.p99, same.by_month) == (best.mean, best.p99, best.by_month)


def test_capacity_limits_the_mix_and_not_the_offers(value, tmp_path):
    offers = [
        cfd(name="a", mw=15, strike_price=55),
        cfd(name="b", mw=40, strike_price=52, period="off_peak"),
    ]
    valued = value(farm_history(tmp_path, 10, 30, days=14, offers=offers))
    assert valued.best_mix.offers == {"a": 1, "b": 0.125}
    assert (valued.offers["a"].value, valued.offers["b"].fair_strike) == (15 * 5 * 8760, 50)


def test_a_slider_gives_the_figures_of_the_same_mix_stated_as_a_design(searched, browser):
    valued, out = searched
    browser.get((out / "report.html").as_uri())
    sliders = browser.find_elements("css selector", "[type=range]")

    def miss(design):
        shown = {
            key: browser.find_element("id", f"mix-{key}").text
            for key in ("mean", "p50", "p90", "p99", "cvar")
        }
        return max(
            abs(float(text.replace(",", "")) - getattr(design, key)) for key, text in shown.items()
        )

    def move(*percents):
        for slider, percent in zip(sliders, percents, strict=True):
            slider.send_keys(
                Keys.HOME, *[Keys.PAGE_UP] * (percent // 10), *[Keys.RIGHT] * (percent % 10)
            )

    assert miss(valued.best_mix) <= 0.51
    move(0, 0, 0)
    assert miss(valued.designs["No hedge"]) <= 0.51
    move(75, 50, 25)
    assert miss(valued.designs["(0.75, 0.5, 0.25)"]) <= 0.51
    # Between the mixes for which the plant was run, it stops in slightly other hours.
    move(37, 41, 0)
    assert miss(valued.designs["odd"]) <= 0.1 * valued.designs["odd"].sampling_error.p90
    assert not browser.find_element("id", "over-capacity").is_displayed()
    move(100, 100, 0)
    assert browser.find_element("id", "over-capacity").is_displayed()

    assert browser.find_element("tag name", "h2").text == "The decision"
    assert browser.find_element("tag name", "label").text.startswith(ODD_NAME)
    assert len(browser.find_elements("css selector", ".chart.js-plotly-plot")) == 9
    assert_clean(browser)


def test_the_workbooks_formulas_point_at_cells_that_give_the_totals(searched):
    valued, out = searched
    book = openpyxl.load_workbook(out / "valuation.xlsx")
    checks = list(book["Checks"].iter_rows(min_row=2, values_only=True))
    stored = pd.read_excel(out / "valuation.xlsx", "Checks")
    assert stored["Worked out"].tolist() == pytest.approx(stored["Reported"].tolist(), abs=0.1)
    assert (stored["Difference"] == 0).all()
    assert len(checks) == 8 * len(valued.with_best_mix)
    for name, figure, _, reported, formula, _ in checks[:8] + checks[-8:]:
        sheet, cells = re.search(r"(\w+)!(\w+:\w+)", formula).groups()
        numbers = np.array([cell.value for (cell,) in book[sheet][cells]])
        functions = {
            "=AVERAGE": np.mean,
            "=SUM": np.sum,
            "=SMALL": lambda x: np.sort(x)[:30].mean(),
        }
        below = float(formula.rpartition(",")[2][:-1]) if "PERC" in formula else None
        worked_out = (
            np.quantile(numbers, below) if below else functions[formula.partition("(")[0]](numbers)
        )
        assert reported == getattr(valued.with_best_mix[name], figure.lower())
        assert worked_out == pytest.approx(reported, abs=0.1)
    assert (book["Best mix"]["A2"].value, book["Best mix"]["A2"].data_type) == (ODD_NAME, "s")
