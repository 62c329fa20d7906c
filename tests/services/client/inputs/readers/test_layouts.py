"""Each kind of file is read right, or refused with its real cause."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.client.inputs.readers.crr_bids import read_bids
from gridhedge.client.inputs.readers.series import read_megawatts, read_prices
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.traces import Window
from gridhedge_contracts.scenario.files import FileColumn, TimedFile
from gridhedge_shared.errors import InputError
from tests.support.downloads import DOWNLOADS, ZONES, counted, headed, rows

TWO_HOURS = Window(pd.Timestamp("2022-05-20", tz="UTC").to_pydatetime(), 2)


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "file.csv").write_text(text)
        return tmp_path / "file.csv"

    return saved


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_read_whole_and_on_time(saved, name):
    download = DOWNLOADS[name]
    series = read_timeseries(TimedFile(file=saved(download.text), **download.options), [None])
    first, seconds = pd.Timestamp(download.first_start, tz="UTC").timestamp(), 60 * download.minutes
    assert series.starts.tolist() == [first + seconds * at for at in range(download.intervals)]
    assert series.ends[-1] == first + seconds * download.intervals
    assert series.values[0].tolist() == list(range(1, download.intervals + 1))


@pytest.mark.parametrize("name", ZONES)
def test_a_note_says_that_the_files_own_zone_won(saved, name):
    source = TimedFile(file=saved(ZONES[name].text), **ZONES[name].options)
    assert "Europe/London" in " ".join(read_timeseries(source, [None]).notes)


@pytest.mark.parametrize(
    ("header", "more", "mw"),
    [
        ("time,Output (W)", "", 4e-6),
        ("time,output_gw", "", 4000),
        ("time,Output [GWh]", "", 8000),
        ("time,Output (thousand MWh)", "", 8000),
        ("# Output in kW\ntime,output", "", 0.004),
        ("time,output\n,kW", "", 0.004),
        ("time,output,Unit", ",kWh", 0.008),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(saved, header, more, mw):
    stamps = ("00:00", "00:30", "01:00", "01:30")
    path = saved(rows(header, *(f"2022-05-20 {stamp},4{more}" for stamp in stamps)))
    recording = read_megawatts(FileColumn(file=path), TWO_HOURS, "UTC")
    assert recording.values == pytest.approx(mw)


@pytest.mark.parametrize(
    ("heading", "price"), [("EUR/kWh", 250), ("Price (ct/kWh)", 2.5), ("Price [£/MWh]", 0.25)]
)
def test_prices_become_per_megawatt_hour(saved, heading, price):
    path = saved(rows(f"time,{heading}", "2022-05-20 00:00,0.25", "2022-05-20 01:00,0.25"))
    assert read_prices(FileColumn(file=path), TWO_HOURS, "UTC").values == pytest.approx(price)


@pytest.mark.parametrize(("other", "first"), [("300,5", 1200), ("300.5", 1.2)])
def test_one_cell_decides_its_columns_decimal_mark(saved, other, first):
    path = saved(f"time;mw\n2022-05-20 00:00Z;1.200\n2022-05-20 01:00Z;{other}\n")
    assert read_timeseries(TimedFile(file=path), [None]).values[0].tolist() == [first, 300.5]
    header = "id;holder;source;sink;kind;mw;price"
    path = saved(f"{header}\na;Oak;1;2;option;1.200;4\nb;Oak;1;2;option;{other};4\n")
    assert [bid.mw for bid, _ in read_bids(path)[0]] == [first, 300.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DOWNLOADS["a typical year"].text, "--year"),
        (rows("time;mw", "2022-05-20 00:00;1.200", "2022-05-20 01:00;2.400"), "--decimal"),
        (rows("time;mw", "2022-05-20 00:00;1,5", "2022-05-20 01:00;2.5"), "the column's decimal"),
        (rows("time,mw", "2022-05-20 00:00,1", "2022-05-21 00:00,2"), "no column gives a time of"),
        (rows("time,mw,unit", "2022-05-20 00:00,1,kW", "2022-05-20 01:00,2,MW"), "kW and in MW"),
        (
            f"Date,{headed('H{}', 24)}\n2022-05-20,kWh,{counted(2, 24)}",
            ":2: column 'H 1': 'kWh' is not",
        ),
    ],
)
def test_a_refusal_names_its_real_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_timeseries(TimedFile(file=saved(text), time_zone="UTC"), [None])


def test_the_command_sets_each_end_row_beside_its_reading(saved):
    path = saved(DOWNLOADS["AESO"].text)
    lines = [
        " ".join(x.split())
        for x in CliRunner().invoke(app, ["series", str(path)]).stdout.split("\n")
    ]
    assert {
        "is written 11/06/2022 01 1",
        "and read as 2022-11-06T06:00:00Z to 2022-11-06T07:00:00Z 1",
        "is written 11/06/2022 03 4",
        "and read as 2022-11-06T09:00:00Z to 2022-11-06T10:00:00Z 4",
        "unit none stated",
    } <= set(lines)
    assert any(x.startswith("clock America/Edmonton") for x in lines)
    assert any(x.startswith("a stamp names") and "end" in x for x in lines)
