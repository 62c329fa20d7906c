"""The manual's new kind of contract, applied to a copy of the source and played."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support import scenarios
from tests.support.backtests import backtest, saved
from tests.support.manual import ROOT, blocks
from tests.support.processes import gridhedge
from tests.support.results import Results
from tests.support.scenarios import listed

SOURCES = ("contracts", "shared", "services")


def test_a_new_kind_of_contract_takes_three_files(tmp_path):
    (change,) = blocks("docs/guides/extending.md", "diff")
    assert change.count("+++ b/") == 3
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    command = ["git", "apply", "--unidiff-zero"]
    subprocess.run(command, input=change, text=True, cwd=tmp_path, check=True)

    file = saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, node=[20, 26] * 12, hub=[30] * 24)
    prices = {place: {"day_ahead": file | {"column": place}} for place in ("node", "hub")}
    swap = {"name": "basis", "seller": "farm", "buyer": "trader", "mw": 10, "strike_price": -2}
    hedges = {"basis_swaps": [swap | {"bus": "node", "hub": "hub"}]}
    valuation = {"participant": "farm", "paths": 25, "forward_curve": {"place": "hub", "price": 60}}
    written = backtest(prices, listed(10), "2025-01-15", bus="node", hedges=hedges)
    path = scenarios.write(tmp_path, written | {"valuation": valuation})
    source = os.pathsep.join(str(tmp_path / folder) for folder in SOURCES)
    result = gridhedge("run", path, "--out", tmp_path / "run", PYTHONPATH=source)
    assert result.returncode == 0, result.stderr

    run = Results(tmp_path / "run")
    assert run.dollars("farm", "cfd") == 10 * 24 * (-2 + 7)
    assert run.table("contracts").kind.tolist() == ["basis_swap"]
    assert run.table("contract_results").fair_strike.tolist() == [-7]
    assert run.table("capture").hedge[0] == pytest.approx(5)
    assert "Basis swaps" in (run.path / "report.html").read_text()

    result = gridhedge("value", path, "--out", tmp_path / "value", "--json", PYTHONPATH=source)
    assert (
        json.loads(result.stdout)["designs"]["As signed"]["contracts"]["basis"]["fair_strike"] == -7
    )
