"""A series or a curve in any layout is read exactly, or refused with the option that settles it."""

import numpy as np
import pytest

from gridhedge.client.inputs.readers.curves.reading import read_curve
from gridhedge.client.inputs.readers.quantities import in_megawatts, unit_of
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError
from tests.support.curve_layouts import written_curve
from tests.support.layouts import written

FILES = 100


def assert_reads_back(path, case, options):
    series = read_timeseries(TimedFile(file=path, **options), [None])
    series = in_megawatts(series, 0, unit_of(series, 0, None, prices=False), zero_negatives=None)
    assert series.starts.tolist() == case.starts.tolist()
    assert set(series.ends - series.starts) == {case.seconds}
    np.testing.assert_allclose(series.values[0], case.mw, rtol=1e-12)


def is_read_unasked(path, seed):
    case = written(seed)
    print(seed, case.about)
    path.write_text(case.text)
    try:
        assert_reads_back(path, case, case.told)
    except InputError as error:
        refusal = str(error)
    else:
        return True
    assert any(f"--{option}" in refusal for option in case.settling), refusal
    assert_reads_back(path, case, case.told | case.settling)
    return False


@pytest.mark.parametrize("first_seed", range(0, 4 * FILES, FILES))
def test_no_layout_is_misread(tmp_path, first_seed):
    seeds = range(first_seed, first_seed + FILES)
    assert sum(is_read_unasked(tmp_path / "file.csv", seed) for seed in seeds) > 0.55 * FILES


def is_curve_read_unasked(path, seed):
    case = written_curve(seed)
    print(seed, case.text, sep="\n")
    path.write_text(case.text)
    try:
        curve, is_unasked = read_curve(path, CurveOptions(), None, "UTC", None), True
    except InputError as error:
        if not any(f"--{option}" in str(error) for option in case.settling):
            raise
        curve, is_unasked = (
            read_curve(path, CurveOptions(**case.settling), None, "UTC", None),
            False,
        )
    quotes = {(x.months[0], len(x.months), x.load): x.price for x in curve.quotes}
    assert quotes == pytest.approx(case.quotes)
    return is_unasked


@pytest.mark.parametrize("first_seed", range(0, 3 * FILES, FILES))
def test_no_curve_is_misread(tmp_path, first_seed):
    seeds = range(first_seed, first_seed + FILES)
    assert sum(is_curve_read_unasked(tmp_path / "file.csv", seed) for seed in seeds) > 0.85 * FILES
