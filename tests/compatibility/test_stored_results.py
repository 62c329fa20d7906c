"""The other stored formats, less their reports. Add an archive when a version rises.

`comparison-1` is by the first release. It also holds a run that was killed after two days of 12.
It and `split-1` play the scenario of `format-1`. `valuation-1` is of a steady 8 MW at 50 $/MWh.
"""

import json

import pytest

import gridhedge
from gridhedge.client.reports.dashboard.studies import study_listing
from gridhedge.client.store.split import MonthPlayed
from tests.support.archives import ARCHIVES, keys, unpacked
from tests.support.checks import assert_money_balances
from tests.support.results import Results

pytestmark = pytest.mark.xdist_group("stored")


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("comparison", gridhedge.Comparison),
        ("valuation", gridhedge.Valuation),
        ("split", MonthPlayed),
    ],
)
def test_the_current_version_has_an_archive(name, model):
    assert (ARCHIVES / f"{name}-{model.model_fields['format_version'].default}.tar.xz").exists()


def assert_opens_whole(result, file):
    assert set(keys(json.loads(file.read_text()))) <= set(keys(result.model_dump(mode="json")))
    assert all(result.table(name) is not None for name in result.table_names)
    assert all(result.figure(name).data for name in result.figure_names)
    assert [one["state"] for one in study_listing([file.parent])] == ["complete"]


def test_a_released_comparison_opens_whole(tmp_path):
    folder = unpacked("comparison-1.tar.xz", tmp_path) / "comparison"
    comparison = gridhedge.open_comparison(folder)
    assert_opens_whole(comparison, folder / "comparison.json")
    assert comparison.table().daily_mean_change["CfDs", "Wind"] == 24 * 30 * (45 - 40)
    # The release stored no totals.
    assert comparison.table().total_change["CfDs", "Wind"] == 48 * 30 * (45 - 40)
    assert "7,200" in comparison._repr_html_()
    for run in (folder / "comparison-runs").iterdir():
        assert_money_balances(Results(run))


def test_a_run_that_the_release_left_unfinished_resumes(tmp_path, deployment):
    folder = unpacked("comparison-1.tar.xz", tmp_path) / "unfinished"
    assert Results(folder).summary["days_completed"] == 2
    gridhedge.run(folder / "scenario.yaml", out=folder, resume=True, redis=deployment)
    run = Results(folder)
    assert run.events("run_requested")[-1]["resumed_after"] == "2025-01-16"
    assert run.dollars("Wind", "cfd") == 12 * 24 * 30 * (45 - 40)
    assert_money_balances(run)


def test_a_valuation_opens_whole_and_its_scenarios_give_it_again(tmp_path, deployment):
    folder = unpacked("valuation-1.tar.xz", tmp_path)
    stored = gridhedge.open_valuation(folder / "valuation")
    assert_opens_whole(stored, folder / "valuation/valuation.json")
    for name in ("farm", "valuation"):
        again = gridhedge.value(folder / name, paths=8, out=folder / f"{name} 2", redis=deployment)
        for one in (stored, again):
            assert one.designs["Pay-as-produced PPA"].p90 == pytest.approx(8760 * 8 * 49)


def test_a_split_run_opens_and_an_unfinished_one_resumes(tmp_path, deployment):
    folder = unpacked("split-1.tar.xz", tmp_path)
    unfinished = folder / "unfinished-split"
    options = {"split": "month", "workers": 1, "resume": True, "redis": deployment}
    gridhedge.run(unfinished / "scenario.yaml", out=unfinished, **options)
    for run in map(Results, (folder / "split", unfinished)):
        assert run.dollars("Wind", "cfd") == 48 * 30 * (45 - 40)
        assert len(gridhedge.open_run(run.path).table("seams")) == 1
        assert_money_balances(run)
