"""The other stored formats, less their reports. Add an archive when a version rises.

`comparison-1` is by the first release. It also holds a run that was killed after two days of 12.
It and `split-1` play the scenario of `format-1`. `valuation-1` is of a steady 8 MW at 50 $/MWh.
8062eb9 wrote it, and the paths in its scenario.yaml were then made relative. `invoice-1` is of a
steady 10 MW at 40 $/MWh, with a swap of 6 MW at 50. It also holds that book, on a curve of 60.
"""

import json
from functools import partial

import pytest

import gridhedge
from gridhedge.client.reports.dashboard.studies import study_listing
from gridhedge.client.store.split import MonthPlayed
from tests.support.archives import ARCHIVES, assert_run_opens_whole, contents, keys, unpacked
from tests.support.checks import assert_money_balances
from tests.support.processes import gridhedge as command
from tests.support.results import Results

pytestmark = pytest.mark.xdist_group("stored")


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("comparison", gridhedge.Comparison),
        ("valuation", gridhedge.Valuation),
        ("invoice", gridhedge.Invoice),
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
        assert_run_opens_whole(run)


def test_a_run_that_a_release_left_unfinished_is_played_from_its_start(tmp_path, deployment):
    folder = unpacked("comparison-1.tar.xz", tmp_path) / "unfinished"
    assert Results(folder).summary["days_completed"] == 2
    words = "run", folder / "scenario.yaml", "--out", folder, "--resume", "--redis", deployment
    assert "begun with another scenario" in command(*words, "--days", 3).stderr
    assert "played again from its start" in command(*words).stderr
    run = Results(folder)
    assert [request["resumed_after"] for request in run.events("run_requested")] == [None]
    assert run.dollars("Wind", "cfd") == 12 * 24 * 30 * (45 - 40)
    assert_money_balances(run)


def assert_kept_if_finished_and_else_played_again(job, result_file, caplog):
    before = contents(out := result_file.parent)
    with pytest.raises(gridhedge.InputError, match="finished by another release"):
        job(out=out, resume=True)
    assert contents(out) == before
    result_file.unlink()
    result = job(out=out, resume=True)
    assert caplog.text.count("played again from its start") == 1
    # Now it is this release's own.
    job(out=out, resume=True)
    assert caplog.text.count("played again from its start") == 1
    return result


def test_resuming_a_released_comparison(tmp_path, deployment, caplog):
    folder = unpacked("comparison-1.tar.xz", tmp_path)
    scenario = folder / "unfinished/scenario.yaml"
    job = partial(
        gridhedge.compare, scenario, designs=["CfDs"], days=2, workers=1, redis=deployment
    )
    result_file = folder / "comparison/comparison.json"
    comparison = assert_kept_if_finished_and_else_played_again(job, result_file, caplog)
    assert comparison.table().total_change["CfDs", "Wind"] == 48 * 30 * (45 - 40)


def test_resuming_a_released_valuation(tmp_path, deployment, caplog):
    folder = unpacked("valuation-1.tar.xz", tmp_path)
    job = partial(gridhedge.value, folder / "farm", paths=8, redis=deployment)
    result_file = folder / "valuation/valuation.json"
    valuation = assert_kept_if_finished_and_else_played_again(job, result_file, caplog)
    assert valuation.designs["Pay-as-produced PPA"].p90 == pytest.approx(8760 * 8 * 49)


def test_a_valuation_opens_whole_and_its_scenario_gives_it_again(tmp_path, deployment):
    folder = unpacked("valuation-1.tar.xz", tmp_path)
    stored = gridhedge.open_valuation(folder / "valuation")
    assert_opens_whole(stored, folder / "valuation/valuation.json")
    again = gridhedge.value(folder / "valuation", paths=8, out=folder / "again", redis=deployment)
    for one in (stored, again):
        assert one.designs["Pay-as-produced PPA"].p90 == pytest.approx(8760 * 8 * 49)


def test_a_split_run_opens_whole_and_an_unfinished_one_is_played_again(
    tmp_path, deployment, caplog
):
    folder = unpacked("split-1.tar.xz", tmp_path)
    finished, unfinished = folder / "split", folder / "unfinished-split"
    options = {"split": "month", "workers": 1, "resume": True, "redis": deployment}
    with pytest.raises(gridhedge.InputError, match="finished by another release"):
        gridhedge.run(finished / "scenario.yaml", out=finished, **options)
    assert_run_opens_whole(finished)
    gridhedge.run(unfinished / "scenario.yaml", out=unfinished, **options)
    assert "played again from its start" in caplog.text
    for run in map(Results, (finished, unfinished)):
        assert run.dollars("Wind", "cfd") == 48 * 30 * (45 - 40)
        assert len(gridhedge.open_run(run.path).table("seams")) == 1
        assert_money_balances(run)


def test_an_invoice_and_a_book_open_whole_and_the_book_is_marked_again(tmp_path, deployment):
    folder = unpacked("invoice-1.tar.xz", tmp_path)
    stored = json.loads((folder / "invoice/invoice.json").read_text())
    invoice = gridhedge.Invoice.model_validate(stored)
    assert set(keys(stored)) <= set(keys(invoice.model_dump(mode="json")))
    assert (invoice.to_seller, invoice.against.difference) == (6 * 672 * (50 - 40), 1)
    assert_opens_whole(gridhedge.open_valuation(folder / "book"), folder / "book/valuation.json")
    options = {"as_of": "2023-03-11", "since": folder / "book", "redis": deployment}
    again = gridhedge.value(folder / "book.yaml", out=folder / "again", **options)
    assert again.change.delivery == again.change.total == 4 * 240 * (40 - 60)
