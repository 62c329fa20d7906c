"""A run folder of each released format, which every later version must open whole.

`format-N.tar.xz` holds one, less its report. Add one when the version rises, and change none.
In each, wind and coal at 20 $/MWh lie behind a full line, and gas at 40 serves the town.
"""

import gzip
import json

import pytest
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.reports.dashboard.views import RunView
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.summary import Summary
from tests.support.archives import ARCHIVES, assert_run_opens_whole, contents, unpacked
from tests.support.checks import assert_money_balances
from tests.support.results import Results

pytestmark = pytest.mark.xdist_group("stored")

FORMATS = sorted(ARCHIVES.glob("format-*.tar.xz"))


@pytest.fixture(params=FORMATS, ids=lambda archive: archive.name)
def unpack(request, tmp_path):
    return lambda name: Results(unpacked(request.param, tmp_path / name) / "run")


def test_the_current_format_has_an_archive():
    assert f"format-{Summary.model_fields['format_version'].default}.tar.xz" == FORMATS[-1].name


def test_every_reader_opens_it(unpack):
    run = gridhedge.open_run(unpack("stored").path)
    assert_run_opens_whole(run.path)
    received = run.statement("Wind").groupby("charge").amount.sum()
    assert received[["day_ahead_energy", "cfd", "crr_payout"]].tolist() == pytest.approx(
        [48 * 50 * 20, 48 * 30 * (45 - 40), 48 * 30 * (40 - 20)]
    )
    compared = gridhedge.compare_runs(run, {"again": run}).designs["again"]
    assert compared.production_cost == 24 * (90 * 40 + (60 - (40 + 55) / 2) * 20)
    view = RunView(RunFolder(run.path))
    assert view.overview()["assets"] == ["farm", "town"]
    assert view.network(view.days[1], "real_time", 0)["lmp"] == {"1": 20, "2": 40}


def test_a_column_that_came_later_is_read_as_null(unpack):
    stored = unpack("stored")
    assert "terms" not in stored.table("contracts")
    assert gridhedge.open_run(stored.path).table("contracts")["terms"].isna().all()


def test_its_log_is_printed_whatever_kinds_it_holds(unpack):
    log, line = RunFolder(unpack("stored").path).events, json.dumps({"kind": "since_removed"})
    log.write_bytes(log.read_bytes() + gzip.compress(f"{line}\n".encode()))
    printed = CliRunner().invoke(app, ["events", str(log.parent), "--kind", "since_removed"])
    assert printed.stdout == f"{line}\n"


def test_resuming_leaves_it_as_it_is(unpack, deployment):
    before = contents(folder := unpack("stored").path)
    with pytest.raises(gridhedge.InputError, match="finished by another release"):
        gridhedge.run(folder / "scenario.yaml", out=folder, resume=True, redis=deployment)
    assert contents(folder) == before


def test_its_scenario_writes_every_column_that_it_held(unpack, deployment, tmp_path):
    stored, out = unpack("stored"), tmp_path / "again"
    again = Results(gridhedge.run(stored.path / "scenario.yaml", out=out, redis=deployment).path)
    assert_money_balances(again)
    for name in stored.table_names:
        old, new = (run.table(name).dtypes.to_dict() for run in (stored, again))
        assert old.items() <= new.items(), name
