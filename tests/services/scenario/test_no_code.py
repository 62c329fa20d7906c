"""Checking a scenario runs none of its code, and a run is one program from start to end."""

import json

import pytest

from gridhedge import api
from gridhedge.scenario.prepare import prepare
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.readers.case import read_case
from tests.support import scenarios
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


def plugged(folder, plugin):
    units = [renewable("wind", 100), thermal("gas", 100, 30)]
    written = scenario(units, {"1": 50}, {"wind": {"forecast_mw": [5]}}) | DAY_AHEAD_ONLY
    return scenarios.write(
        folder, participant(written, "wind", bidding={"strategy": "plugin", "plugin": plugin})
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


def test_a_deployment_can_refuse_plug_ins(trap, tmp_path, deployment, monkeypatch):
    monkeypatch.setenv("GRIDHEDGE_PLUGINS", "refuse")
    with pytest.raises(RunError, match="these services load no plug-ins"):
        api.run(plugged(tmp_path, "trap/bids.py:bid"), out=tmp_path / "run", redis=deployment)
    assert not trap.exists()


def test_a_run_is_not_resumed_with_a_changed_plug_in(tmp_path, deployment):
    (tmp_path / "mine.py").write_text(BID)
    path, options = plugged(tmp_path, "mine.py:bid"), {"out": tmp_path / "run", "redis": deployment}
    api.run(path, **options)
    (tmp_path / "mine.py").write_text(BID.replace("5", "6"))
    with pytest.raises(InputError, match="other options, data or plug-ins"):
        api.run(path, **options, resume=True)
