import asyncio
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from selenium.webdriver.common.by import By

import gridhedge as api
from gridhedge.client.analysis.comparison.resampling import MEASURES
from tests.support import scenarios
from tests.support.browser import assert_clean
from tests.support.processes import gridhedge
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import listed, renewable, scenario, thermal

pytestmark = pytest.mark.xdist_group("comparison")

FARM, GAS, TOWN = "<script>alert(1)</script>", "=1+1", "a:b/../c"
PRICES = [20, 60] * 7


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """A flat 10 MW farm. The price is 20 and 60 on alternate days."""
    folder = tmp_path_factory.mktemp("comparison")
    units = [
        renewable(FARM, 10),
        thermal(GAS, 200, [{"up_to_mw": 100, "price": 20}, {"up_to_mw": 200, "price": 60}]),
    ]
    written = scenario(units, {"1": listed([50] * 24 + [150] * 24)}, {FARM: listed(10)}, days=14)
    written["participants"][-1]["name"] = TOWN
    written["stages"] = {"real_time": False, "forecasting": False}
    written["hedges"] = {
        "cfds": [
            {"name": "c", "seller": FARM, "buyer": TOWN, "mw": 10, "strike_price": 40, "bus": "1"}
        ]
    }
    written["designs"] = [{"name": "../<b>CfD"}]
    path = scenarios.write(folder, written)
    result = gridhedge(
        "compare",
        path,
        "--sweep",
        "hedges.cfds.c.strike_price=40,10",
        "--out",
        folder / "out",
        "--json",
    )
    assert result.returncode == 0, result.stderr
    return folder, json.loads(result.stdout)


def test_each_design_is_measured_against_no_hedge(compared):
    unhedged, fair, poor = compared[1]["designs"].values()
    daily = 240 * np.array(PRICES)
    values = {key: unhedged["participants"][FARM][key]["value"] for key in MEASURES}
    assert values == pytest.approx(
        {"mean": 9600, "volatility": daily.std(ddof=1), "p90": 4800, "cvar": 4800}, abs=0.01
    )
    farm = fair["participants"][FARM]
    assert (farm["mean"]["change"], farm["mean"]["within_noise"]) == (0, True)
    assert (farm["volatility"]["value"], farm["cvar"]["change"]) == (0, 4800)
    loss = poor["participants"][FARM]["mean"]
    assert (loss["change"], loss["within_noise"]) == (-7200, False)
    assert poor["participants"][TOWN]["mean"]["change"] == 7200
    assert poor["participants"][TOWN]["paid_by"] == {FARM: 1}
    assert unhedged["renewable_share"] == 0.1
    assert unhedged["consumer_price"] == (50 * 20 + 150 * 60) / 200


def test_totals_are_split_between_the_contracts_and_prices(compared):
    farm = list(compared[1]["designs"].values())[-1]["participants"][FARM]
    assert (farm["total"], farm["total_change"]) == (14 * 2400, -14 * 7200)
    assert (farm["from_contracts"], farm["through_prices"]) == (-14 * 7200, 0)
    assert farm["worst_day"] == {"period": "2025-01-15", "total": 2400, "change": -2400}
    assert list(farm["by_month"]) == ["2025-01"]


def test_a_sweeps_runs_are_named_by_their_values(compared):
    runs = [design["runs"][0] for design in compared[1]["designs"].values()]
    assert ["40" in runs[1], "10" in runs[2]] == [True, True], runs


def test_seeds_that_can_change_nothing_get_a_warning(compared, tmp_path, deployment):
    options = ("--days", 1, "--seeds", 2, "--redis", deployment, "--out", tmp_path)
    result = gridhedge("compare", compared[0], *options)
    assert "the seeds can change nothing" in result.stderr
    assert "No verdict" in result.stdout


def test_the_report_opens_with_the_answer_and_names_stay_text(compared):
    page = (compared[0] / "out" / "report.html").read_text()
    answer = page[page.index("<h2>") :].partition("</h2>")[2].partition("<h2>")[0]
    assert "nets 134,400 $ in 14 days" in answer
    assert "“../&lt;b&gt;CfD, hedges.cfds.c.strike_price=10” cost it 100,800" in answer
    assert "100,800 more, paid by &lt;script&gt;alert(1)&lt;/script&gt; (100%)" in page
    assert FARM not in page
    assert "days. Figures are revenue net of production cost" in page
    assert "{comparison" not in page
    assert {path.name for path in compared[0].iterdir()} == {"out", "scenario.yaml"}


def test_the_report_draws_its_intervals_in_a_browser(compared, browser):
    browser.get((compared[0] / "out" / "report.html").as_uri())
    assert browser.find_elements(By.CSS_SELECTOR, ".errorbar")
    assert browser.find_elements(By.CSS_SELECTOR, ".waterfalllayer .point")
    assert FARM in [heading.text for heading in browser.find_elements(By.TAG_NAME, "h2")]
    assert_clean(browser)


def test_a_reused_stage_gives_what_a_run_of_its_own_would(compared, play):
    folder, comparison = compared
    assert comparison["stages_reused"] >= 12
    written = json.loads((folder / "scenario.yaml").read_text())
    written["hedges"]["cfds"][0]["strike_price"] = 10
    assert_same_results(
        play(written), Results(folder / "out" / list(comparison["designs"].values())[-1]["runs"][0])
    )


def test_a_comparison_is_not_overwritten_unasked(compared):
    again = gridhedge("compare", compared[0], "--out", compared[0] / "out")
    assert (again.returncode, "pass --overwrite" in again.stderr) == (2, True)


def test_a_statement_of_a_formula_stays_text(compared, tmp_path):
    run = compared[0] / "out" / compared[1]["designs"]["No hedge"]["runs"][0]
    gridhedge("statement", run, GAS, "--out", tmp_path / "a.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["D2"]
    assert (cell.value, cell.data_type) == (GAS, "s")


def test_the_api_works_inside_a_running_event_loop(compared, tmp_path):
    async def notebook():
        return [
            api.run(compared[0], days=4, hedges=on, out=tmp_path / str(on)) for on in (False, True)
        ]

    unhedged, hedged = asyncio.run(notebook())
    assert isinstance(api.open_run(hedged.path).table("ledger"), pd.DataFrame)
    assert hedged.statement(FARM, "2025-01-15").amount.sum() == 9600
    assert (
        api.compare_runs(unhedged, {"CfD": hedged}).designs["CfD"].participants[FARM].p90.change
        == 4800
    )
    with pytest.raises(api.InputError, match="already holds a run"):
        api.run(compared[0], out=hedged.path)


def test_a_run_from_a_newer_gridhedge_is_named_as_such(compared, tmp_path):
    run = compared[0] / "out" / compared[1]["designs"]["No hedge"]["runs"][0]
    summary = json.loads((run / "summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format_version": 2}))
    with pytest.raises(api.InputError, match="needs a newer gridhedge"):
        api.open_run(tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sweep": {"market.imbalance.gama": [1]}}, "Did you mean 'gamma'"),
        ({"sweep": {"hedges.cfds.d.mw": [1]}}, "there is no 'd'"),
        ({"sweep": {"market.imbalance.gamma": [-1]}}, "gamma: '-1' is not valid"),
        ({"starts": ["2025-01-15", "2025-01-17"]}, "is within the days from 2025-01-15"),
        ({"seeds": range(600)}, "over 1,000 runs"),
    ],
)
def test_a_bad_request_is_refused_before_anything_runs(compared, tmp_path, options, message):
    with pytest.raises(api.InputError, match=message):
        api.compare(compared[0], out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_comparison_stopped_before_its_first_run_resumes_only_as_it_began(tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    written = scenario([thermal("gas", 100, 20)], {"1": listed(50)}, days=3)
    path = scenarios.write(tmp_path, written | {"designs": [{"name": "the same"}]})
    monkeypatch.setattr("gridhedge.client.jobs.comparing.play_all", stop)
    with pytest.raises(KeyboardInterrupt):
        api.compare(path, out=tmp_path / "out")
    with pytest.raises(api.InputError, match="begun with other scenarios"):
        api.compare(path, out=tmp_path / "out", resume=True, days=2)


@pytest.mark.parametrize(
    ("prices", "said"),
    [
        ("30,20", "7,200 $ under units.gas.price=30, and 4,800 $ under units.gas.price=20."),
        ("30,20,40", "from 4,800 $ under units.gas.price=20 to 9,600 $ under units.gas.price=40."),
    ],
)
def test_the_answer_to_a_sweep_compares_its_values(tmp_path, deployment, prices, said):
    units = [renewable("farm", 10), thermal("gas", 200, 20)]
    written = scenario(units, {"1": listed(50)}, {"farm": listed(10)}, days=1)
    written["stages"] = {"real_time": False, "forecasting": False}
    options = "--sweep", f"units.gas.price={prices}", "--redis", deployment, "--workers", 1
    result = gridhedge(
        "compare", scenarios.write(tmp_path, written), *options, "--out", tmp_path / "out"
    )
    assert f"With no hedge, in 1 day, farm nets {said}" in " ".join(result.stdout.split())
