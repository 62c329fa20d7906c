"""A series is cut at its plant's capacity, and never in silence."""

import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, saved


def prepared(folder, mw):
    """A day of a farm of 100 MW."""
    file = saved(folder / "a.csv", "2022-05-20", "UTC", 60, actual=mw, forecast=mw, price=[9] * 24)
    written = backtest({"hub": {"day_ahead": file | {"column": "price"}}}, file, "2022-05-20")
    return prepare(scenarios.write(folder, written))


def test_a_note_says_how_much_the_cut_took(tmp_path):
    notes = " ".join(prepared(tmp_path, [150] * 4 + [70] * 20).setup.data_notes)
    assert "'farm' is cut at its max_mw of 100, which takes 200 MWh, or 10.0%" in notes


@pytest.mark.parametrize(("output", "unit"), [(40_000, "kW"), (40_000_000, "W")])
def test_output_far_over_the_capacity_is_refused_with_its_likely_unit(tmp_path, output, unit):
    with pytest.raises(InputError, match=f"It is likely in {unit}: add 'unit: {unit}'"):
        prepared(tmp_path, [0] * 14 + [output] * 10)
