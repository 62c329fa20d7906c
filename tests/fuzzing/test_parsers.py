"""A short form of the campaign, and each fault that it has found."""

import json
import shutil

import pytest

from gridhedge.client.inputs.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge.day_ahead import clear
from gridhedge_shared.errors import InputError
from tests.fuzzing.campaign import is_read
from tests.fuzzing.targets import TARGETS, saved_substation
from tests.support.grids import TWO_BUSES
from tests.support.pglib_uc import ONE_UNIT_DAY
from tests.support.processes import gridhedge

TRIES = {"pandapower": 6, "rts_gmlc": 8, "scenario": 40}
DAY = json.dumps(ONE_UNIT_DAY)


@pytest.mark.parametrize("target", TARGETS)
def test_a_damaged_file_is_read_or_refused(tmp_path, target):
    outcomes = {is_read(target, seed, tmp_path) for seed in range(TRIES.get(target, 200))}
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (TWO_BUSES, "baseMVA = 100", "baseMVA = Inf", ":3: give a positive baseMVA"),
        (TWO_BUSES, "2 40 0", "2 -1e300 0", "gen2: price reaches 1e"),
        (DAY, '"power_output_minimum": 10', '"power_output_minimum": -1e300', "gas: min_mw"),
        (TWO_BUSES, "2 0 0 2 40 0", "1 0 0 2 0 0 9 Inf", "gen2: give each of the cost curve's"),
        (DAY, "[50, 80]", "[50, 1e30]", "demand reaches 1e"),
    ],
    ids=range(5),
)
def test_an_extreme_number_in_a_case_is_named(tmp_path, text, old, new, message):
    (tmp_path / "case").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        clear(tmp_path / "case")


def test_a_case_with_no_solution_is_bad_input(tmp_path):
    shifter = "  1 7 0 0.1 0 60 0 0 0 80 1 -360 360;\n"
    (tmp_path / "case.m").write_text(TWO_BUSES.replace("branch = [\n", f"branch = [\n{shifter}"))
    result = gridhedge("clear", tmp_path / "case.m")
    assert result.returncode == 2
    assert result.stderr.startswith(f"Error: {tmp_path / 'case.m'}: phase shifts alone overload")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("key", "value"), [("gen", {}), ("sn_mva", "x"), ("sn_mva", 0)])
def test_a_pandapower_file_with_a_part_of_the_wrong_kind_is_refused(tmp_path, key, value):
    net = json.loads(saved_substation())
    net["_object"][key] = value
    (tmp_path / "net.json").write_text(json.dumps(net))
    with pytest.raises(InputError, match=r"net\.json: "):
        clear(tmp_path / "net.json")


def test_a_bus_with_no_name_is_refused_at_its_line(tmp_path):
    buses = shutil.copytree(installed_folder() / "SourceData", tmp_path / "own") / "bus.csv"
    buses.write_text(buses.read_text().replace("\n102,", "\n,"))
    with pytest.raises(InputError, match=r"bus\.csv:3"):
        read_rts_gmlc(buses.parent)
