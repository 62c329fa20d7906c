"""MATPOWER files, judged by how they clear."""

import json
import math

import pytest

from gridhedge.day_ahead import clear
from gridhedge_shared.errors import InputError
from tests.support.checks import assert_power_balances
from tests.support.grids import TWO_BUSES
from tests.support.processes import gridhedge
from tests.support.scenarios import listed, scenario

LINE = "  1 7 0 0.1 0 60 0 0 0 0 1 -360 360;\n"


@pytest.fixture
def saved(tmp_path):
    def saved(*edits):
        text = TWO_BUSES
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "two.m").write_text(text)
        return tmp_path / "two.m"

    return saved


def first(profiles):
    return {name: profile[0] for name, profile in profiles.items()}


def test_the_command_prints_the_promised_keys(saved):
    result = json.loads(gridhedge("clear", saved(), "--json").stdout)
    assert (result["objective"], result["lower_bound"]) == (60 * 10 + 40 * 40, 2200)
    assert result["lmp"] == {"1": [10], "7": [40]}
    assert result["dispatch"] == {"gen1": [60], "gen2": [40]}
    assert "branch1 at 60.0 MW, shadow price 30.00" in gridhedge("clear", saved()).stdout


def test_a_dispatchable_load_with_odd_but_legal_values(saved):
    result = clear(saved("1 200 0;", "1 0 -20;", "0.1 0 60", "0.1 0 0"))
    assert first(result.dispatch) == {"gen1": 120, "gen2": -20}
    assert first(result.lmp) == {"1": 10, "7": 10}
    assert result.objective == 120 * 10 - 20 * 40


@pytest.mark.parametrize(
    ("edits", "cheap_mw"),
    [
        pytest.param((LINE, LINE + "1 7 0 0.2 0 0 0 0 0 0 1 0 0;"), 60 + 30, id="parallel"),
        pytest.param((LINE, LINE + "1 7 0 0.1 0 0 0 0 4 0 1 0 0;"), 60 + 15, id="tap"),
        pytest.param(
            (LINE, LINE + "1 7 0 0.1 0 0 0 0 0 2 1 0 0;"),
            120 - 1000 * math.radians(2),
            id="shifter",
        ),
        pytest.param((LINE, LINE + "1 7 0 0.1 0 0 0 0 0 0 0 0 0;"), 60, id="branch out of service"),
        pytest.param(("-360 360", "-2 2"), 1000 * math.radians(2), id="angle limit"),
        pytest.param(
            ("-360 360", "-2 2", "MVA = 100", "MVA = 50"), 500 * math.radians(2), id="base"
        ),
        pytest.param(("1 3 0   0 0", "1 3 0   0 5"), 65, id="shunt"),
        pytest.param(("1 3 0   0 0", "1 3 -5  0 0"), 55, id="negative load"),
        pytest.param(("0 1 -360", "0 0 -360"), 0, id="islands"),
        pytest.param(("2 0 0 2 10 0", "2 0 0 3 0.5 10 0"), (40 - 10) / (2 * 0.5), id="quadratic"),
        pytest.param(("2 0 0 2 10 0", "1 0 0 3 0 0 25 250 50 2000"), 25, id="piecewise"),
        pytest.param(
            ("mpc.bus_name", "mpc.dcline = [1 7 1 0 0 0 0 1 1 0 20 0 0 0 0 0 0.1];\nmpc.x"),
            80,
            id="DC line",
        ),
        pytest.param(("0.1 0 60", "0.1, 0, ... rating\n 60"), 60, id="commas and continuation"),
    ],
)
def test_one_twist(saved, edits, cheap_mw):
    assert clear(saved(*edits)).dispatch["gen1"][0] == pytest.approx(cheap_mw, abs=1e-3)


def test_a_unit_out_of_service_keeps_its_row_number(saved):
    assert first(clear(saved("100 1 Inf", "100 0 Inf")).dispatch) == {"gen1": 0, "gen2": 100}


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (
            ("mpc.bus_name", "mpc.storage = [1 2 3];\nmpc.x"),
            r"two.m:19: mpc.storage is not supported",
        ),
        (("mpc.bus_name", "mpc.bus(:, 3) = 0;\nmpc.x"), r"two.m:19: .* code is not run"),
        (("0 0.1 0 60", "0 0 0 60"), r"two.m:13: branch1: .*reactance of zero"),
        (("1 7 0 0.1", "1 8 0 0.1"), r"two.m:13: branch1: bus 8 is not in mpc.bus"),
        (("2 0 0 2 10 0", "2 0 0 4 1 0 10 0"), r"two.m:16: gen1: costs above the second degree"),
        (("2 0 0 2 10 0", "1 0 0 3 0 0 25 900 50 1000"), r"two.m:16: gen1: .*not convex at 25 MW"),
        (("1 200 0;", "1 200 300;"), r"two.m:10: gen2: min_mw is above max_mw"),
        (("1 200 0;", "1 2OO 0;"), r"two.m:10: '2OO' is not a number"),
        (("  2 0 0 2 40 0;\n", ""), r"two.m:15: there are 1 costs for 2 units"),
        (("mpc.gencost", "mpc.areas"), r"there is no mpc.gencost"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(saved, edits, message):
    with pytest.raises(InputError, match=message):
        clear(saved(*edits))


def test_a_case_can_be_the_system_of_a_run(saved, play):
    system = {"format": "matpower", "path": str(saved()), "load_series": "shape"}
    owner = [{"name": "utility", "assets": ["*"]}]
    run = play(
        scenario([], {}, {"shape": listed([0.5, 1])}, grid={}, system=system, participants=owner)
    )
    assert run.wide("prices", "day_ahead")["7"].iloc[:2].tolist() == [10, 40]
    assert_power_balances(run)


def test_published_cases_match_matpower(public_data):
    expected = json.loads((public_data / "dc-opf" / "expected.json").read_text())
    assert len(expected) == 8
    for name, known in expected.items():
        result = clear(public_data / "dc-opf" / name)
        assert result.objective == pytest.approx(known["objective"], rel=1e-5), name
        assert first(result.lmp) == pytest.approx(known["lmp"], abs=0.05), name
        assert result.lower_bound <= known["objective"] + 0.01, name
