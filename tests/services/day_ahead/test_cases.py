"""Clearing published unit commitments, against their best known results."""

import json
import signal
import subprocess

import pytest

from gridhedge.day_ahead import clear
from gridhedge_shared.errors import InputError
from tests.support.pglib_instances import instance, saved, unit
from tests.support.pglib_uc import checked_cost
from tests.support.processes import started
from tests.support.scenarios import scenario


@pytest.mark.parametrize(
    ("day", "best_known"),
    [
        pytest.param("2020-01-27", 1_230_475, marks=pytest.mark.slow),
        ("2020-07-06", 3_729_195),
        ("2020-12-23", 2_707_458),
    ],
)
def test_pglib_uc_days_are_feasible_and_within_one_percent(public_data, day, best_known):
    path = public_data / "unit-commitment" / f"{day}.json"
    result = clear(path).model_dump()
    assert checked_cost(json.loads(path.read_text()), result) == pytest.approx(
        result["objective"], abs=1
    )
    assert result["lower_bound"] <= best_known
    assert result["objective"] <= min(1.01 * best_known, result["lower_bound"] / 0.99)


def test_a_renewable_keeps_its_minimum(tmp_path):
    wind = {"power_output_minimum": [30, 0], "power_output_maximum": [50, 50]}
    written = instance([60, 60], renewables={"wind": wind}, paid=unit(0, 100, -5, must_run=1))
    assert clear(saved(tmp_path, written)).dispatch == {"paid": (30, 60), "wind": (30, 0)}


def test_an_impossible_case_names_what_it_could_not_meet(tmp_path):
    result = clear(saved(tmp_path, instance([90, 120], reserves=20, gas=unit(0, 100, 20))))
    assert sum(violation.mw for violation in result.violations) == 10 + 40
    assert {violation.period for violation in result.violations} == {0, 1}


def test_an_unknown_element_is_refused_by_name(tmp_path):
    written = instance([50], gas=unit(0, 100, 20)) | {"storage_units": {}}
    with pytest.raises(InputError, match="storage_units: this is not supported"):
        clear(saved(tmp_path, written))


def test_an_instance_can_be_the_system_of_a_run(play, tmp_path):
    path = saved(tmp_path, instance([50, 80], reserves=10, gas=unit(0, 100, 20)))
    everything = [{"name": "utility", "assets": ["*"]}]
    run = play(
        scenario(
            [],
            {},
            grid={},
            system={"format": "pglib-uc", "path": str(path)},
            participants=everything,
        )
    )
    assert run.summary["day_ahead_cost"] == 24 * 100 + 12 * (50 + 80) * 20
    assert run.first("reserves", column="held_mw") == {"spinning": 10}


def test_reserve_beyond_all_the_units_is_a_priced_shortage(tmp_path):
    cleared = clear(saved(tmp_path, instance([40], reserves=3000, gas=unit(10, 100, 20))))
    assert sum(x.mw for x in cleared.violations) == pytest.approx(3000 + 40 - 100)


def test_ctrl_c_gives_the_best_schedule_so_far(public_data):
    """No search could close this day's gap before it is stopped."""
    path = public_data / "unit-commitment" / "2020-01-27.json"
    with started("clear", path, "--gap", 0, "--json", stdout=subprocess.PIPE) as process:
        shown = next(line for line in process.stderr if "best cost" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 0
    assert checked_cost(json.loads(path.read_text()), result) == pytest.approx(
        result["objective"], abs=1
    )
    assert result["lower_bound"] <= 1_230_475
    assert result["objective"] <= float(shown.split()[4].replace(",", "")) + 1
