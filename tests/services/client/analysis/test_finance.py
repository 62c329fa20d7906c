"""Debt and returns from yearly revenue, against NREL's SAM, SciPy and hand arithmetic."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from gridhedge.client.analysis.finance.cash_flows import Project
from gridhedge.client.analysis.finance.figures import finance_of
from gridhedge.client.analysis.finance.returns import irr
from gridhedge_contracts.scenario.finance import FinanceTerms
from tests.support.finance import sam_revenue, sam_terms


def figures(revenue, fixed_cost=0, rate=0.1, **terms):
    revenue = np.array(revenue, float).reshape(len(revenue), -1)
    project = Project(FinanceTerms(**terms), fixed_cost + np.zeros(len(revenue)))
    years = list(map(str, range(len(revenue))))
    return finance_of(project, revenue, years, rate), project.equity(revenue)


@pytest.mark.parametrize(
    "name", ["no_tax", "tax_straight_line_20", "tax_growth_reserve", "tax_debt_capped_60"]
)
def test_sams_projects_agree_to_the_dollar(public_data, name):
    sam = json.loads((public_data / "finance/sam.json").read_text())[name]
    given = sam["inputs"]
    fixed_cost = given["fixed_cost"] * (1 + given["inflation"]) ** np.arange(given["years"])
    found, equity = figures(
        sam_revenue(given), fixed_cost, given["discount_rate"], **sam_terms(given)
    )
    assert equity[:, 0] == pytest.approx(sam["equity_cash"], abs=0.02)
    assert (found.debt, found.equity_npv.p50) == pytest.approx(
        (sam["debt"], sam["equity_npv"]), abs=0.02
    )
    assert found.equity_irr.p50 == pytest.approx(sam["equity_irr"], abs=1e-6)


def test_each_year_is_sized_on_its_tighter_case():
    # The first year's revenue is sure. The second's runs from 0 to 100, so its P90 is 10.
    revenue = [np.full(101, 130), np.arange(101)]
    debt = {"rate": 0, "years": 2, "cover": {"P50": 1.3, "P90": 1}}
    found, _ = figures(revenue, capital_cost=500, debt=debt)
    assert (found.debt, found.debt_service) == (110, {"0": 100, "1": 10})
    assert found.chance_of_shortfall == pytest.approx(10 / 101, abs=1e-6)
    assert dict(found.cover) == {"p50": 1.3, "p90": 1, "p99": 0.1}


def test_a_loss_is_carried_against_later_profits():
    # Depreciation is 50, 50 and 0, so the profits are -40, 10 and 80.
    tax = {"rate": 0.5, "depreciation_years": 1}
    _, carried = figures([10, 60, 80], capital_cost=100, tax=tax)
    _, refunded = figures([10, 60, 80], capital_cost=100, tax=tax | {"losses": "refunded"})
    assert carried[:, 0].tolist() == [-100, 10, 60, 80 - 25]
    assert refunded[:, 0].tolist() == [-100, 10 + 20, 60 - 5, 80 - 40]


@pytest.mark.parametrize(
    ("revenue", "debt"), [([5, 5], None), ([500, 500], {"rate": 0, "years": 2, "cover": 1.25})]
)
def test_there_is_no_irr_if_nothing_comes_back_or_nothing_goes_in(revenue, debt):
    found, _ = figures(revenue, fixed_cost=10, capital_cost=100, debt=debt)
    assert (set(dict(found.equity_irr).values()), found.chance_of_no_irr) == ({None}, 1)


def test_of_two_irrs_the_higher_is_given_and_counted():
    # -100 + 230 / (1 + r) - 132 / (1 + r)² is zero at 10% and at 20%.
    found, _ = figures([230, -132], capital_cost=100)
    assert (found.equity_irr.p50, found.chance_of_several_irrs) == (0.2, 1)


def test_paths_with_no_irr_rank_lowest():
    found, _ = figures([[-1, -1, 110, 120, 130]], capital_cost=100)
    assert dict(found.equity_irr) == {"p10": 0.26, "p50": 0.1, "p90": None}


@given(st.lists(st.floats(1, 300), min_size=2, max_size=25))
def test_the_irr_is_the_root_that_scipy_finds(later):
    flows = np.array([-100, *later])
    root = brentq(lambda r: np.sum(flows / (1 + r) ** np.arange(len(flows))), -0.98, 50)
    assert irr(flows[:, None])[0] == pytest.approx([root], abs=1e-9)
