"""A run folder of each released format, which every later version must open whole.

`format-N.tar.xz` holds one, less its report. Add one when the version rises, and change none.
In each, wind and coal at 20 $/MWh lie behind a full line, and gas at 40 serves the town.
"""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.reports.dashboard.views import RunView
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.messages.catalogue import parse_message
from tests.support.archives import keys, unpacked
from tests.support.checks import assert_money_balances
from tests.support.results import Results

pytestmark = pytest.mark.xdist_group("stored")

ARCHIVES = sorted(Path(__file__).parent.glob("format-*.tar.xz"))


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.name)
def unpack(request, tmp_path):
    return lambda name: Results(unpacked(request.param, tmp_path / name) / "run")


def logged(run):
    return gzip.decompress((run.path / "events.jsonl.gz").read_bytes()).splitlines(keepends=True)


def test_the_current_format_has_an_archive():
    assert f"format-{Summary.model_fields['format_version'].default}.tar.xz" == ARCHIVES[-1].name


def test_every_reader_opens_it(unpack):
    stored = unpack("stored")
    run = gridhedge.open_run(stored.path)
    received = run.statement("Wind").groupby("charge").amount.sum()
    assert received[["day_ahead_energy", "cfd", "crr_payout"]].tolist() == pytest.approx(
        [48 * 50 * 20, 48 * 30 * (45 - 40), 48 * 30 * (40 - 20)]
    )
    assert set(keys(stored.summary)) <= set(keys(run.summary.model_dump(mode="json")))
    compared = gridhedge.compare_runs(run, {"again": run}).designs["again"]
    assert compared.production_cost == 24 * (90 * 40 + (60 - (40 + 55) / 2) * 20)
    view = RunView(RunFolder(stored.path))
    assert view.overview()["assets"] == ["farm", "town"]
    assert view.network(view.days[1], "real_time", 0)["lmp"] == {"1": 20, "2": 40}
    assert CliRunner().invoke(app, ["export", str(stored.path)]).exit_code == 0
    for name in stored.table_names:
        exported = pd.read_csv(stored.path / "export" / f"{name}.csv")
        assert len(exported) == len(run.table(name)) == len(stored.table(name)), name


def test_it_resumes_and_writes_every_column_that_it_held(unpack, deployment):
    stored, cut_short = unpack("stored"), unpack("cut short")
    lines = logged(stored)
    first_tally = next(at for at, line in enumerate(lines) if b'"kind":"day_tallied"' in line)
    log = gzip.compress(b"".join(lines[: first_tally + 1]))
    (cut_short.path / "events.jsonl.gz").write_bytes(log)
    scenario = stored.path / "scenario.yaml"
    resumed = Results(
        gridhedge.run(scenario, out=cut_short.path, resume=True, redis=deployment).path
    )
    assert_money_balances(resumed)
    assert resumed.summary["days_completed"] == 2
    for name in stored.table_names:
        old, new = (run.table(name).dtypes.to_dict() for run in (stored, resumed))
        assert old.items() <= new.items(), name


def test_every_message_keeps_its_fields(unpack):
    for line in logged(unpack("stored")):
        assert set(keys(json.loads(line))) <= set(keys(parse_message(line).model_dump(mode="json")))


def test_a_field_added_since_is_left_out_while_it_has_its_default(unpack):
    stored = unpack("stored")
    for line in logged(stored):
        assert json.loads(parse_message(line).model_dump_json()) == json.loads(line)
    setup = RunFolder(stored.path).read_setup().model_dump_json()
    assert json.loads(setup) == json.loads((stored.path / "setup.json").read_text())
