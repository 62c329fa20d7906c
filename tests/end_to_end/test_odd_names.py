"""Folders whose names are not UTF-8, as an old archive or a shared drive may hold."""

import json
import os
import shutil
import sys

import pytest

from gridhedge import InputError, api
from gridhedge.client.reports.document import write_document
from tests.support.backtests import backtest, cfd, saved
from tests.support.scenarios import write
from tests.support.valuations import farm_history

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="others refuse such names")

ODD = os.fsdecode(b"caf\xe9")


def swapped(folder):
    """10 MW at 40, of which 5 are swapped at 60: a gain of 2,400 a day."""
    folder.mkdir()
    columns = {"price": [40] * 24, "actual": [10] * 24, "forecast": [10] * 24}
    saved(folder / "farm.csv", "2025-01-01", "UTC", 60, **columns)
    prices = {"hub": {"day_ahead": {"file": "farm.csv", "column": "price"}}}
    hedges = {"cfds": [cfd(mw=5)]}
    return write(folder, backtest(prices, {"file": "farm.csv"}, "2025-01-01", hedges=hedges))


def test_a_run_reads_from_one_and_writes_to_it(tmp_path, deployment):
    path = swapped(tmp_path / ODD)
    run = api.run(path, out=path.parent / "out", redis=deployment)
    assert run.statement("farm").amount.sum() == 24 * (10 * 40 + 5 * 20)
    api.run(run.path / "scenario.yaml", out=run.path, redis=deployment, resume=True)


def test_a_comparison_does_too(tmp_path, deployment):
    path = swapped(tmp_path / ODD)
    api.compare(path, out=path.parent / "out", redis=deployment, workers=1)
    assert api.open_comparison(path.parent / "out").table().total_change.max() == 24 * 5 * 20


def test_a_valuation_does_too(tmp_path, deployment):
    path = write(tmp_path / ODD, farm_history(tmp_path / ODD, 10, 30, days=7, paths=4))
    path.write_text(path.read_text().replace(json.dumps(f"{path.parent}/")[1:-1], ""))
    api.value(path, out=path.parent / "out", redis=deployment)
    assert api.open_valuation(path.parent / "out").designs["No hedge"].mean == 8760 * 10 * 50


def test_a_file_that_a_result_would_have_to_name_is_refused(tmp_path):
    path = swapped(tmp_path / "farm")
    shutil.move(path.parent / "farm.csv", path.parent / f"{ODD}.csv")
    path.write_text(path.read_text().replace("farm.csv", r"caf\udce9.csv"))
    with pytest.raises(InputError, match=r"caf.\.csv: this name is not UTF-8.*Rename it"):
        api.run(path, out=tmp_path / "out")


def test_a_page_can_give_such_a_name(tmp_path):
    write_document(tmp_path / "page.html", f"Forecasts in {ODD}.csv", [])
    assert "Forecasts in caf?.csv" in (tmp_path / "page.html").read_text()
