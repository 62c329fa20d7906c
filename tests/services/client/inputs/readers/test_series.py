import pickle
from datetime import UTC, datetime

import numpy as np
import pytest

from gridhedge.client.inputs.readers.series import read_series
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once, read_so_far
from gridhedge.client.inputs.readers.traces import Window
from gridhedge_contracts.scenario.files import FileSeries
from gridhedge_shared.errors import InputError

HALF_HOURS = "time,forecast,actual\n2025-11-02 00:00,10,1\n2025-11-02 00:30,20,2\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "wind.csv").write_text(text)
        window = Window(datetime(2025, 11, 2, 4, tzinfo=UTC), hours=2)
        return read_series(
            FileSeries(file=tmp_path / "wind.csv", **keys), window, "America/New_York"
        )

    return read


@pytest.mark.parametrize(("unit", "mw"), [("MW", 1), ("MWh", 2), ("kW", 0.001), ("kWh", 0.002)])
def test_finer_forecasts_are_averaged_and_units_become_megawatts(read, unit, mw):
    named = HALF_HOURS.replace("forecast,actual", f"Forecast ({unit}),Actual [{unit}]")
    for trace in (read(HALF_HOURS, unit=unit), read(named)):
        np.testing.assert_allclose(trace.forecast_mw, [15 * mw, np.nan])
        np.testing.assert_allclose(trace.actual_mw, np.repeat([mw, 2 * mw, np.nan, np.nan], 6))


def test_a_forecast_from_history_uses_nothing_later_than_two_days_before(read):
    rows = [
        f"2025-{day} {hour:02d}:00Z,{mw}"
        for day, mw in (("10-30", 10), ("10-31", 20), ("11-01", 900))
        for hour in range(24)
    ]
    assert read(
        "\n".join(["time,actual", *rows]), forecast_from_history=True
    ).forecast_mw.tolist() == [15, 15]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (HALF_HOURS, {}, "may be in MW, or in MWh per interval. Say which with unit:"),
        (
            HALF_HOURS.replace("forecast", "forcast"),
            {},
            "no column 'forecast'. Did you mean 'forcast'",
        ),
        (
            HALF_HOURS.replace(",2\n", ",-2\n"),
            {"unit": "MW"},
            "04:30 UTC is negative.*negatives: zero",
        ),
    ],
)
def test_a_doubtful_column_is_named_with_its_remedy(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_a_file_is_read_once_for_all_the_scenarios_that_name_it(read):
    doubled = HALF_HOURS.replace(",10,", ",30,")
    with files_read_once():
        assert read(HALF_HOURS, unit="MW").forecast_mw[0] == 15
        assert read(doubled, unit="MW", negatives="zero").forecast_mw[0] == 15
        assert read(doubled, unit="MW", stamps="start").forecast_mw[0] == 25
    assert read(doubled, unit="MW").forecast_mw[0] == 25


def test_a_file_that_was_read_elsewhere_is_not_read_again(read):
    with files_read_once():
        read(HALF_HOURS, unit="MW")
        sent = pickle.dumps(read_so_far())
    with files_read_once(pickle.loads(sent)):
        assert read(HALF_HOURS.replace(",10,", ",30,"), unit="MW").forecast_mw[0] == 15
