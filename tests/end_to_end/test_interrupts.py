"""What Ctrl-C leaves in a run's folder."""

import pytest

from gridhedge.run_folder.folder import RunFolder
from gridhedge.runs import filing
from gridhedge.runs.play import play
from gridhedge.scenario.prepare import prepare
from tests.support.results import Results
from tests.support.scenarios import scenario, thermal, write


def test_a_day_that_is_being_filed_is_kept(deployment, tmp_path, monkeypatch):
    write_parts = filing.write_parts

    def interrupted_once(folder, part, rows):
        if part != "0":
            monkeypatch.setattr(filing, "write_parts", write_parts)
            raise KeyboardInterrupt
        write_parts(folder, part, rows)

    monkeypatch.setattr(filing, "write_parts", interrupted_once)
    prepared = prepare(write(tmp_path, scenario([thermal("gas", 200, 20)], {"1": 100})))
    with pytest.raises(KeyboardInterrupt):
        play(prepared, RunFolder(tmp_path / "run"), deployment)
    run = Results(tmp_path / "run")
    assert run.summary["days_completed"] == 1
    assert run.dollars("gas") == run.table("daily").revenue.max() == 24 * 100 * 20
