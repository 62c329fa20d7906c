from datetime import UTC, datetime

import numpy as np
import pytest

from gridhedge_contracts.scenario import FileSeries
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.series import Window, read_series

PLAIN = "time,forecast,actual\n2025-11-02 04:00Z,10.5,9\n2025-11-02 05:00Z,20,22.25\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", zone="UTC"):
        path = tmp_path / "wind.csv"
        path.write_bytes(text.encode(encoding))
        window = Window(datetime(2025, 11, 2, 4, tzinfo=UTC), hours=3)
        return read_series(FileSeries(file=path), window, zone)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8"),
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-8"),
        (PLAIN.replace(",", "\t"), "utf-8"),
        ("Farm export\n\n" + PLAIN.upper() + ",,\n", "utf-8"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, text, encoding):
    trace = read(text, encoding)
    np.testing.assert_array_equal(trace.forecast_mw, [10.5, 20, np.nan])
    np.testing.assert_array_equal(trace.actual_mw, np.repeat([9, 22.25, np.nan], 12))


def test_finer_forecasts_are_averaged_and_stamps_follow_the_scenarios_zone(read):
    trace = read(
        "time,forecast,actual\n2025-11-02 00:00,10,1\n2025-11-02 00:30,20,2\n",
        zone="America/New_York",
    )
    assert trace.forecast_mw[0] == 15
    assert trace.actual_mw[:12].tolist() == [1] * 6 + [2] * 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "forecast",
            "forcast",
            r"wind.csv:1: there is no column 'forecast'. Did you mean 'forcast'",
        ),
        ("22.25", "high", r"wind.csv:3: column 'actual': 'high' is not a number"),
        ("22.25", '"1,234"', r"wind.csv:3: .* can be read two ways"),
        ("22.25", "22,25", r"wind.csv:3: there are more cells than the header has names"),
        ("22.25", "-1", r"wind.csv:3: .* is negative"),
        ("05:00Z", "04:00Z", r"wind.csv:3: .* line 2 has the same time"),
        ("05:00Z", "04:10Z", r"wind.csv:3: .* steps of 5, 15, 30 or 60"),
        ("2025-11-02 05:00Z", "02/11/2025 05:00", r"wind.csv:3: .* is not a time"),
        ("05:00Z", "01:00", r"wind.csv:3: .* the clocks change .* Add its offset"),
    ],
)
def test_a_bad_cell_is_named_with_its_remedy(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN.replace(old, new), zone="America/New_York")
