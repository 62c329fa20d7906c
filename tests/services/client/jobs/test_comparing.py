"""Where the runs of a comparison are played."""

import subprocess
import sys

import gridhedge
from tests.support.backtests import backtest, cfd, market_history, saved
from tests.support.scenarios import DAY_AHEAD_ONLY, scenario, thermal, write
from tests.support.valuations import designs


def test_quick_backtests_start_no_worker_and_share_their_forecasts(tmp_path, monkeypatch):
    file = saved(tmp_path / "market.csv", "2025-01-01", "UTC", 60, **market_history(10))
    hub = {key: file | {"column": key} for key in ("day_ahead", "real_time")}
    written = backtest({"hub": hub}, file, "2025-01-08", days=2) | designs(swap=cfd(mw=5))
    monkeypatch.delattr("gridhedge.client.jobs.pool.in_workers")
    assert gridhedge.compare(written, out=tmp_path / "out", workers=2).stages_reused > 0


def test_a_script_with_no_guard_compares_on_two_workers(tmp_path):
    written = scenario([thermal("gas", 100, 20)], {"1": 50}) | DAY_AHEAD_ONLY
    path = write(tmp_path, written | {"designs": [{"name": "the same"}]})
    (script := tmp_path / "study.py").write_text(
        f"import gridhedge\nprint(*gridhedge.compare({str(path)!r}, workers=2).designs, sep=';')"
    )
    result = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (result.stdout, result.stderr) == ("No hedge;the same\n", "")
