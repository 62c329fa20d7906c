"""A series in any layout is read back exactly, or refused with the option that settles it."""

import numpy as np
import pytest

from gridhedge.client.inputs.readers.quantities import in_megawatts, unit_of
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.errors import InputError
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
