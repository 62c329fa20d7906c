"""The published tables, through `gridhedge reproduce`."""

import json
import sys

import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.client.studies.findings import Cell
from gridhedge.client.studies.papers import studies_called
from gridhedge_shared.errors import InputError
from tests.support.processes import gridhedge

pytestmark = pytest.mark.xdist_group("papers")


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    result = gridhedge("reproduce", "--json", "--out", tmp_path_factory.mktemp("papers"))
    assert result.returncode == 0, result.stderr
    return [one for study in json.loads(result.stdout)["studies"].values() for one in study]


def titled(findings, words):
    return next(one for one in findings if words in one["title"])


def column(finding, name):
    return [cell["computed"] for cell in finding["cells"] if cell["column"] == name]


@pytest.mark.parametrize(
    ("table", "status", "cells", "tolerance"),
    [
        ("Table 2.4", "reproduced", 15, {"abs": 0.15}),
        ("Table 4.1:", "calibrated", 4, {"abs": 0.01}),
        ("Table 4.4", "calibrated", 25, {"rel": 0.005}),
        ("Table 4.5", "calibrated", 42, {"abs": 0.05}),
        ("Table 5.4", "calibrated", 25, {"rel": 0.005}),
        ("Table 5.5", "calibrated", 20, {"rel": 0.0025}),
        ("Table 4.11:", "calibrated", 10, {"rel": 0.015}),
        ("Banaei, Table 5", "calibrated", 15, {"abs": 42.4}),
        ("Banaei, Table 6", "calibrated", 8, {"rel": 0.12}),
        ("Banaei, Table 9", "calibrated", 8, {"abs": 165}),
        ("Banaei, Table 7", "calibrated", 15, {"abs": 0.21}),
        ("Banaei, Table 8", "calibrated", 16, {"rel": 0.105}),
        ("Banaei, Table 10", "calibrated", 15, {"abs": 0.31}),
    ],
)
def test_a_table_is_within_its_tolerance(findings, table, status, cells, tolerance):
    finding = titled(findings, table)
    published = [cell for cell in finding["cells"] if cell["published"] is not None]
    assert (finding["status"], len(published)) == (status, cells)
    for cell in published:
        assert cell["computed"] == pytest.approx(cell["published"], **tolerance)
        assert cell["computed"] == pytest.approx(cell["published"], abs=cell["tolerance"])


def test_gains_rise_with_the_cauchy_scale_as_in_table_3_2(findings):
    finding = titled(findings, "Table 3.2")
    assert finding["status"] == "not reproducible"
    farms, providers = column(finding, "TAW"), column(finding, "TER")
    assert farms == sorted(set(farms))
    assert providers == sorted(set(providers))
    assert all(farm > provider > 0 for farm, provider in zip(farms, providers, strict=True))


def test_chapter_twos_saving_is_a_loss_once_everything_is_counted(findings):
    finding = titled(findings, "chapter 2")
    assert column(finding, "Charged once, $")[-1] == pytest.approx(390.21, abs=0.02)
    assert column(finding, "Both options paid for, $")[-1] == pytest.approx(
        390.21 - 451.51, abs=0.05
    )


def test_most_of_the_headline_gain_is_the_second_charge(findings):
    twice, once_as_priced, once, as_needed = column(titled(findings, "14.7%"), "Gain, %")
    assert twice == pytest.approx(14.7, abs=1)
    assert once_as_priced == pytest.approx(100 * 413 / 23840, abs=0.02)
    assert 0 < once < as_needed < 5


def test_johnathons_three_readings_and_what_opens_a_region(findings):
    widths = titled(findings, "three readings")
    assert column(widths, "As printed") == pytest.approx([-0.168, -0.095, -0.074, -0.067], abs=1e-3)
    assert column(widths, "Fuel counted") == pytest.approx([1] * 4, abs=1e-9)
    assert column(widths, "Cash balanced") == pytest.approx([0] * 4, abs=1e-9)
    neutral, averse, penalised = column(titled(findings, "what opens"), "Width")
    assert neutral == pytest.approx(0, abs=1e-9)
    assert averse > 0.1
    # Half of the penalty price, which is 1.148 times the price.
    assert penalised == pytest.approx(1.148 / 2, abs=1e-3)


def test_bidding_together_gains_only_under_uncertainty(findings):
    finding = titled(findings, "Gomes")
    assert column(finding, "The paper's program")[-1] == pytest.approx(0, abs=1e-6)
    assert column(finding, "Over scenarios")[-1] > 1


def test_a_cell_outside_its_tolerance_is_marked():
    assert (
        str(Cell(row="a", column="b", published=1, computed=1.2, tolerance=0.1)) == "1.00 / 1.20 ✗"
    )


def test_without_the_ac_solver_the_other_studies_run_and_the_rest_are_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "casadi", None)
    result = CliRunner().invoke(app, ["reproduce", "ghaffari", "--json", "--out", str(tmp_path)])
    document = json.loads(result.stdout)
    assert list(document["studies"]) == ["ghaffari-bilateral"]
    assert document["not_run"] == ["ghaffari-5-bus", "ghaffari-6-bus", "ghaffari-118-bus"]
    with pytest.raises(InputError, match="pip install"):
        studies_called("ghaffari-6-bus")
