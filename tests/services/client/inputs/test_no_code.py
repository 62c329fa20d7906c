"""None of a scenario's code runs without consent, and a run is one program from start to end."""

import json
from functools import partial

import pytest
from typer.testing import CliRunner

from gridhedge import api
from gridhedge.cli.app import app
from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.errors import InputError, RunError
from tests.support import scenarios
from tests.support.manual import ROOT
from tests.support.processes import gridhedge
from tests.support.scenarios import DAY_AHEAD_ONLY, participant, renewable, scenario, thermal

BID = "def bid(prospects):\n    return [5] * 24\n"


@pytest.fixture
def trap(tmp_path, monkeypatch):
    """A package whose import leaves a mark."""
    (package := tmp_path / "trap").mkdir()
    marking = f"open({str(tmp_path / 'mark')!r}, 'w').close()\n"
    (package / "__init__.py").write_text(marking)
    (package / "bids.py").write_text(marking + BID)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path / "mark"


def windy():
    units = [renewable("wind", 100), thermal("gas", 100, 30)]
    written = scenario(units, {"1": 50}, {"wind": {"forecast_mw": [5]}}, days=2) | DAY_AHEAD_ONLY
    return written | {"valuation": {"participant": "wind", "paths": 4, "volatility": 0}}


def plugged(folder, plugin):
    return scenarios.write(
        folder, participant(windy(), "wind", bidding={"strategy": "plugin", "plugin": plugin})
    )


@pytest.mark.parametrize("source", ["trap/bids.py", "trap.bids"])
def test_a_plug_in_is_checked_and_announced_but_not_run(trap, tmp_path, source):
    notes = prepare(plugged(tmp_path, f"{source}:bid")).setup.data_notes
    assert "runs the code of the plug-in" in notes[-1]
    with pytest.raises(InputError, match="has no function 'other'"):
        prepare(plugged(tmp_path, f"{source}:other"))
    assert not trap.exists()


@pytest.mark.parametrize("place", ["net", "cell", "escaped"])
def test_a_pandapower_file_imports_no_module(trap, tmp_path, place):
    code = {"_module": "trap", "_class": "function", "_object": "anything"}
    cells = json.dumps({"columns": ["object"], "index": [0], "data": [[code]]})
    cells = cells.replace("_module", "\\u005fmodule") if place == "escaped" else cells
    table = {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": cells,
        "orient": "split",
    }
    net = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}
    (tmp_path / "net.json").write_text(
        json.dumps(net | {"_object": {"x": code if place == "net" else table}})
    )
    with pytest.raises(InputError, match="asks to load code from the module 'trap'"):
        read_case(tmp_path / "net.json")
    assert not trap.exists()


JOBS = {
    "run": api.run,
    "split": partial(api.run, split="month", workers=1),
    "compare": partial(api.compare, sweep={"seed": [1]}, workers=1),
    "value": partial(api.value, workers=1),
}


@pytest.mark.parametrize("source", ["trap/bids.py", "trap.bids"])
@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("job", JOBS)
def test_no_job_begins_without_consent(trap, tmp_path, monkeypatch, job, resume, source):
    monkeypatch.setenv("GRIDHEDGE_PLUGINS", "allow")
    with pytest.raises(InputError, match=r"bids.*:bid.*--allow-plugins.*allow_plugins=True"):
        JOBS[job](plugged(tmp_path, f"{source}:bid"), out=tmp_path / "out", resume=resume)
    assert not trap.exists()
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("way", ["design", "sweep"])
def test_a_plug_in_that_a_comparison_brings_in_needs_consent_too(trap, tmp_path, way):
    key, bidding = "participants.wind.bidding", {"strategy": "plugin", "plugin": "trap.bids:bid"}
    designs = [{"name": "mine", "set": {key: bidding}}] if way == "design" else []
    sweep = {key: [{"strategy": "forecast"}, bidding]} if way == "sweep" else None
    with pytest.raises(InputError, match="--allow-plugins"):
        api.compare(windy() | {"designs": designs}, sweep=sweep, out=tmp_path / "out")
    assert not trap.exists()


@pytest.mark.parametrize(
    "words",
    ["run", "run --split month", "compare --sweep seed=1", "value --workers 1", "validate"],
)
def test_a_command_runs_it_with_consent(trap, tmp_path, words):
    words = [*words.split(), plugged(tmp_path, "trap/bids.py:bid"), "--allow-plugins"]
    result = gridhedge(*words, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert trap.exists()


def test_validate_says_that_a_run_will_need_consent(trap, tmp_path):
    result = CliRunner().invoke(app, ["validate", str(plugged(tmp_path, "trap/bids.py:bid"))])
    assert (result.exit_code, "--allow-plugins" in result.stderr) == (0, True)
    assert not trap.exists()


def test_a_deployment_refuses_plug_ins_unless_it_is_told_otherwise(trap, tmp_path, deployment):
    path = plugged(tmp_path, "trap/bids.py:bid")
    with pytest.raises(RunError, match=r"load no plug-ins.*serve --allow-plugins"):
        api.run(path, out=tmp_path / "run", redis=deployment, allow_plugins=True)
    assert not trap.exists()
    assert "${GRIDHEDGE_PLUGINS:-refuse}" in (ROOT / "docker-compose.yml").read_text()


def test_a_host_that_is_set_to_refuse_them_does_so_whoever_consents(trap, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDHEDGE_PLUGINS", "refuse")
    with pytest.raises(RunError, match=r"load no plug-ins.*GRIDHEDGE_PLUGINS=allow"):
        api.run(plugged(tmp_path, "trap/bids.py:bid"), out=tmp_path / "run", allow_plugins=True)
    assert not trap.exists()


def test_a_run_is_resumed_only_with_consent_and_the_same_plug_in(tmp_path):
    (tmp_path / "mine.py").write_text(BID)
    path, out = plugged(tmp_path, "mine.py:bid"), tmp_path / "run"
    api.run(path, out=out, allow_plugins=True)
    with pytest.raises(InputError, match="--allow-plugins"):
        api.run(out / "scenario.yaml", out=out, resume=True)
    (tmp_path / "mine.py").write_text(BID.replace("5", "6"))
    with pytest.raises(InputError, match="other options, data or plug-ins"):
        api.run(path, out=out, resume=True, allow_plugins=True)
