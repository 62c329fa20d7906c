"""A valuation's debt and returns, from its scenario to its page and its workbook."""

import calendar
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from gridhedge import InputError
from tests.support.backtests import cfd
from tests.support.finance import sam_revenue, sam_terms
from tests.support.valuations import decision, designs, farm_history, windy

pytestmark = pytest.mark.xdist_group("lenders")

PPA = cfd(name="PPA", unit="farm", strike_price=33)
DEBT = {"rate": 0.05, "years": 3, "cover": {"p50": 1.3, "p99": 1.0}, "reserve_months": 6}
FINANCE = {"capital_cost": 7e6, "inflation": 0.02, "debt": DEBT, "target_irr": 0.12}
FINANCE["tax"] = {"rate": 0.25, "depreciation_years": 2}


def project(folder, offer=PPA, finance=FINANCE, **more):
    terms = {"years": 4, "paths": 100, "volatility": 0.3, "discount_rate": 0.08, "fixed_cost": 3e5}
    terms |= {"finance": finance, "offers": [offer]} | more
    return farm_history(folder, *windy(), **terms) | designs(PPA=offer)


@pytest.fixture(scope="module")
def financed(value, tmp_path_factory):
    folder = tmp_path_factory.mktemp("financed")
    return value(project(folder, aversion=0.8), out=folder / "out"), folder / "out"


def test_a_project_of_sams_is_met_from_its_scenario(value, tmp_path, public_data):
    sam = json.loads((public_data / "finance/sam.json").read_text())["tax_growth_reserve"]
    given, years = sam["inputs"], range(2026, 2051)
    # SAM's years are all of one length, so the strike makes up for leap days.
    mwh = [10 * 24 * (365 + calendar.isleap(year)) for year in years]
    strikes = dict(zip(years, (sam_revenue(given) / mwh).tolist(), strict=True))
    terms = {key: given[key] for key in ("years", "fixed_cost", "discount_rate")}
    written = farm_history(tmp_path, 10, 50, paths=1, finance=sam_terms(given), **terms)
    written["hedges"] = {"cfds": [cfd(mw=10, strike_price={"by_year": strikes})]}
    found = value(written).designs["As signed"].finance
    assert (found.debt, found.equity_npv.p50) == pytest.approx(
        (sam["debt"], sam["equity_npv"]), abs=1
    )
    assert found.equity_irr.p50 == pytest.approx(sam["equity_irr"], abs=1e-6)


def test_the_debt_and_the_shortfalls_follow_from_the_paths_in_pandas(value, tmp_path):
    valued = value(project(tmp_path, aversion=0.8, first_day="2026-07-10"), out=tmp_path / "out")
    paths = pd.read_parquet(tmp_path / "out/paths.parquet")
    financed = valued.with_best_mix | {"Offer: PPA": valued.offers["PPA"]}
    assert set(paths["design"]) == set(financed)
    for name, rows in paths.groupby("design"):
        cash = rows.pivot_table("revenue", "path", "contract_year", "sum").iloc[:, :3]
        cash -= 3e5 * 1.02 ** np.arange(3)
        service = np.minimum(cash.median() / 1.3, cash.quantile(0.01))
        found = financed[name].finance
        assert found.debt == pytest.approx(service @ 1.05 ** -np.arange(1, 4), abs=0.05)
        assert found.chance_of_shortfall == (cash < service - 0.02).any(axis=1).mean()


def test_the_decision_begins_with_what_the_hedge_costs_and_carries(financed):
    valued, _ = financed
    bare, hedged = valued.designs["No hedge"], valued.best_mix
    cost, more = 1 - hedged.mean / bare.mean, (hedged.finance.debt - bare.finance.debt) / 1e6
    name = f"{hedged.offers['PPA']:.0%} of “PPA”"
    assert decision(valued)[0].startswith(
        f"{name} costs {cost:.1%} of revenue and carries ${more:.4g} million more debt"
    )
    assert valued.offers["PPA"].finance == valued.designs["PPA"].finance
    assert (
        valued.table("finance").loc["Best mix", "equity_irr_p50"] == hedged.finance.equity_irr.p50
    )


def test_cover_on_yield_leaves_out_the_risk_of_price(financed):
    valued, _ = financed
    bare, hedged = (one.finance for one in valued.designs.values())
    assert bare.yield_cover.p99 > bare.cover.p99 + 0.1
    # Under a PPA, output is the only risk.
    assert dict(hedged.yield_cover) == pytest.approx(dict(hedged.cover), abs=0.01)


def test_the_target_strike_gives_the_target_return(value, financed, tmp_path):
    strike = financed[0].offers["PPA"].target_strike
    again = value(project(tmp_path, PPA | {"strike_price": strike}, offers=[]))
    assert again.designs["PPA"].finance.equity_irr.p50 == pytest.approx(0.12, abs=1e-4)


def test_a_hedge_that_loses_revenue_is_taken_for_the_cheap_debt_that_it_carries(value, tmp_path):
    offer, terms = PPA | {"strike_price": 34}, {"discount_rate": 0.4}
    by_equity = value(project(tmp_path, offer, FINANCE | {"maximise": "equity"}, **terms))
    assert by_equity.offers["PPA"].gain < 0 < by_equity.best_mix.offers["PPA"]
    worth = [one.finance.equity_npv.mean for one in by_equity.with_best_mix.values()]
    assert worth[-1] == by_equity.best_mix.measure >= max(worth[:-1])


def test_a_project_that_never_pays_back_is_said_to_have_no_irr(value, tmp_path):
    valued = value(
        farm_history(tmp_path, 10, 50, paths=2, fixed_cost=5e6, finance={"capital_cost": 1e6})
    )
    assert "There is no IRR" in decision(valued)[0]
    assert valued.designs["No hedge"].finance.equity_irr.p50 is None


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            {"years": 2},
            "debt.years: the debt runs for 3 years, but 2 whole .* Set valuation.years to 3",
        ),
        ({"years": 1, "last_day": "2028-12-30"}, "but 2 whole ones are valued"),
        ({"last_day": "2028-12-31"}, "last_day: it takes the place of 'years'"),
        ({"fixed_cost": {"by_year": {2026: 1}}}, "fixed_cost: it has no amount for 2027"),
        ({"finance": FINANCE | {"debt": DEBT | {"rate": 6}}}, "Write 6% as 0.06"),
        ({"finance": FINANCE | {"debt": DEBT | {"cover": {"mean": 1}}}}, "a case from p50 to p99"),
    ],
)
def test_terms_that_cannot_be_met_are_refused_with_the_remedy(value, tmp_path, terms, message):
    with pytest.raises(InputError, match=message):
        value(project(tmp_path, **terms))


def test_the_workbook_stores_what_its_formulas_come_to(financed):
    valued, out = financed
    stored = pd.read_excel(out / "valuation.xlsx", "Finance", index_col=0)
    for name, one in valued.with_best_mix.items():
        reported = one.finance.debt, one.finance.equity_irr.p50
        assert stored.loc[name].iloc[:2].tolist() == pytest.approx(reported, rel=1e-6)
    cells = load_workbook(out / "valuation.xlsx")["Cash flows"][3]
    assert [cell.data_type for cell in cells] == ["s", "n", "n", "n", *"f" * 10]


@pytest.mark.slow
@pytest.mark.parametrize(
    "finance",
    [
        FINANCE,
        FINANCE | {"debt": DEBT | {"max_share": 0.3}, "tax": {"rate": 0.3, "losses": "refunded"}},
        {"capital_cost": 7e6},
    ],
)
def test_libreoffice_works_out_every_figure_again(value, tmp_path, finance):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    valued = value(project(tmp_path, finance=finance), out=(out := tmp_path / "out"))
    # Saved by openpyxl, no formula has a stored value.
    load_workbook(out / "valuation.xlsx").save(blank := tmp_path / "valuation.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "new"]
    subprocess.run([*words, blank], check=True, capture_output=True)
    stored, worked_out = (
        pd.read_excel(x / "valuation.xlsx", None) for x in (out, tmp_path / "new")
    )
    for sheet in ("Finance", "Debt", "Cash flows"):
        pd.testing.assert_frame_equal(
            stored[sheet], worked_out[sheet], check_dtype=False, atol=1e-6
        )
    for row, one in zip(
        worked_out["Finance"].to_numpy(), valued.with_best_mix.values(), strict=True
    ):
        assert row[1] == pytest.approx(one.finance.debt, abs=0.01)
        assert row[2] == pytest.approx(one.finance.equity_irr.p50, abs=1e-7)


def test_a_capital_cost_in_millions_is_not_said_to_lose(value, tmp_path):
    valued = value(project(tmp_path, finance={"capital_cost": 7}, paths=2))
    assert "capital_cost is in $, and not in millions" in decision(valued)[0]
