import gzip
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.errors import InputError

PLAIN = "time,price\n2025-01-13 00:00,1234.5\n2025-01-13 01:00,-2\n2025-01-13 02:00,0.25\n"


@pytest.fixture
def read(tmp_path):
    """Each interval's start in UTC, its minutes and its value."""

    def read(content, column=None, name="file.csv", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        series = read_timeseries(TimedFile(file=tmp_path / name, **options), [column])
        return [
            (f"{utc(start):%m-%d %H:%M}", (end - start) / 60, None if np.isnan(value) else value)
            for start, end, value in zip(series.starts, series.ends, series.values[0], strict=True)
        ]

    return read


def test_every_published_file_reads_as_expected(public_data):
    folder = public_data / "market-files"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        options = (
            [] if "field" in expected["value_column"] else ["--column", expected["value_column"]]
        )
        for pair in filter(None, (expected["series_filter"] or "").split(", ")):
            options += ["--where", pair if "=" in pair else f"Settlement Point={pair}"]
        result = CliRunner().invoke(
            app, ["series", str(folder / name), *options, "--json"], catch_exceptions=False
        )
        found = json.loads(result.stdout)
        assert found == found | {
            "intervals": expected["series_intervals"],
            "interval_minutes": expected["interval_minutes"],
            "missing": expected["missing_values"],
            "first_start": expected["first_interval_start_utc"],
            "last_start": expected["last_interval_start_utc"],
            **{key: pytest.approx(expected[key], abs=1e-6) for key in ("mean", "min", "max")},
        }, name


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("price", "prix €").encode("cp1252"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        PLAIN.replace("1234.5", '"1,234.50"').replace("-2", "(2)"),
        "sep=|\nMade on,2025-02-01\n\n" + PLAIN.upper().replace(",", "|") + "|\nTotal|1232.75\n",
        PLAIN.replace("time,price\n", "time,price\n,EUR/MWh\n"),
        PLAIN.partition("\n")[2],
        PLAIN.replace("2025-01-13", "13.01.2025"),
        PLAIN.replace("2025-01-13", "1/13/25"),
        PLAIN.replace("2025-01-13", "13-Jan-2025").replace(" 00:00", ""),
        PLAIN.replace("time", "date,time").replace("13 ", "13,"),
        'time,price\n"Jan 13, 2025 12:00 AM",1234.5\n'
        '"Jan 13, 2025 2:00 AM",.25\n"Jan 13, 2025 1:00 AM",-2\n',
        "date,hour ending,price\n2025-01-13,1,1234.5\n2025-01-13,2,-2\n2025-01-13,3,0.25\n",
        "interval "
        "end,price\n2025-01-13T02:00+01,1234.5\n2025-01-13T02:00Z,-2\n2025-01-13T03:00Z,0.25\n",
        "date," + ",".join(f"HE {h}" for h in range(1, 25)) + "\n2025-01-13,1234.5,-2,0.25\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    expected = [("01-13 00:00", 60, 1234.5), ("01-13 01:00", 60, -2), ("01-13 02:00", 60, 0.25)]
    assert read(content, time_zone="UTC") == expected


def test_workbooks_parquet_archives_and_sets_of_files(read, tmp_path):
    frame = pd.DataFrame(
        {"price": [1.234, 2.345]}, pd.date_range("2025-01-13", periods=2, freq="15min", name="time")
    )
    expected = [("01-13 00:00", 15, 1.234), ("01-13 00:15", 15, 2.345)]
    frame.tz_localize("UTC").tz_convert("Asia/Tokyo").to_parquet(tmp_path / "a.parquet")
    assert read(None, name="a.parquet") == expected
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    for month in (1, 2):
        sheet = workbook.create_sheet(f"month {month}")
        for row in (
            ["Title"],
            [],
            ["time", "price"],
            [frame.index[month - 1].to_pydatetime(), frame.price.iloc[month - 1]],
        ):
            sheet.append(row)
    workbook.save(tmp_path / "a.xlsx")
    assert read(None, name="a.xlsx", time_zone="UTC") == expected
    with zipfile.ZipFile(tmp_path / "day1.zip", "w") as archive:
        archive.writestr("inside.csv", frame.to_csv())
    (tmp_path / "day2.zip").write_text("time,price\n2025-01-13 00:30,3\n2025-01-13 00:45,4\n")
    assert [row[2] for row in read(None, name="day*.zip", time_zone="UTC")] == [1.234, 2.345, 3, 4]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'
            '"26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET)","BZN|FR","1",""\n'
            '"26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET)","BZN|FR","2",""\n',
            [("10-26 00:45", 15, 1), ("10-26 01:00", 15, 2)],
        ),
        (
            "Imbalance settlement period (UTC),+ Imbalance Price [EUR/MWh]\n"
            "01.02.2024 00:00 - 01.02.2024 01:00,1\n01.02.2024 01:00 - 01.02.2024 01:15,2\n",
            [("02-01 00:00", 60, 1), ("02-01 01:00", 15, 2)],
        ),
        (
            "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag\n"
            "11/02/2025,2,1,HB_WEST,2,Y\n11/02/2025,2,4,HB_WEST,1,N\n",
            [("11-02 06:45", 15, 1), ("11-02 07:00", 15, 2)],
        ),
        (
            "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_HR,NODE,LMP_TYPE,VALUE\n"
            "2024-06-01T07:00:00-00:00,2024-06-01T07:05:00-00:00,1,A,MCC,9\n"
            "2024-06-01T07:00:00-00:00,2024-06-01T07:05:00-00:00,1,A,LMP,1\n",
            [("06-01 07:00", 5, 1)],
        ),
        (
            "datetime_beginning_utc,pnode_id,total_lmp_rt,row_is_current\n6/1/2025 12:00:00 "
            "PM,1,9,False\n6/1/2025 12:00:00 PM,1,1,True\n6/1/2025 12:05:00 PM,1,2,True\n",
            [("06-01 12:00", 5, 1), ("06-01 12:05", 5, 2)],
        ),
        (
            "Time Stamp,Name,PTID,LBMP ($/MWHr)\n11/02/2025 01:55:00,WEST,1,1\n"
            "11/02/2025 01:00:00,WEST,1,2\n11/02/2025 01:02:00,WEST,1,3\n",
            [("11-02 05:50", 5, 1), ("11-02 05:55", 5, 2), ("11-02 06:00", 2, 3)],
        ),
        (
            "CREATED AT 2025/07/02 00:01:00 FOR 2025/07/01\n"
            "Delivery Hour,Interval,Pricing Location,LMP,Energy Loss Price\n24,12,A,1,0\n",
            [("07-02 04:55", 5, 1)],
        ),
        (
            "Datum;Anfang;Ende;Deutschland "
            "[€/MWh]\n01.07.2022;00:00;01:00;1.001\n01.07.2022;01:00;02:00;2\n",
            [("06-30 22:00", 60, 1001), ("06-30 23:00", 60, 2)],
        ),
        (
            "Datetime;Resolution code;System imbalance;Imbalance Price\n"
            "2025-01-01T00:15:00+01:00;PT15M;5;2\n2025-01-01T00:00:00+01:00;PT15M;5;1\n",
            [("12-31 23:00", 15, 1), ("12-31 23:15", 15, 2)],
        ),
        (
            "Time,Interval Start,Interval End,Location,LMP,Energy\n"
            "2025-01-01 00:00:00-06:00,2025-01-01 00:00:00-06:00,2025-01-01 00:05:00-06:00,A,1,7\n",
            [("01-01 06:00", 5, 1)],
        ),
    ],
)
def test_publishers_other_layouts(read, content, expected):
    assert read(content) == expected


@given(
    st.sampled_from(["Europe/Madrid", "America/New_York", "Australia/Sydney"]),
    st.sampled_from([5, 15, 30, 60]),
    st.sampled_from(["start", "end"]),
    st.sampled_from(["03-08", "03-29", "04-05", "10-04", "10-25", "11-01"]),
)
def test_local_stamps_survive_any_clock_change(tmp_path_factory, zone, minutes, edge, day):
    starts = pd.date_range(
        f"2025-{day}", periods=3 * 1440 // minutes, freq=f"{minutes}min", tz="UTC"
    )
    stamps = (starts + pd.Timedelta(minutes=minutes * (edge == "end"))).tz_convert(zone)
    path = tmp_path_factory.mktemp("clock") / "file.csv"
    pd.DataFrame({"time": stamps.tz_localize(None), "value": range(len(starts))}).to_csv(
        path, index=False
    )
    series = read_timeseries(TimedFile(file=path, time_zone=zone, stamps=edge), [None])
    assert series.starts.tolist() == [start.timestamp() for start in starts]
    assert series.values[0].tolist() == list(range(len(starts)))


@pytest.mark.parametrize(
    ("content", "message", "settled_by"),
    [
        (PLAIN, "states no time zone. Name it with --tz", {}),
        (
            PLAIN.replace("2025-01-13", "01/02/2025"),
            "day or its month first. .*--dates",
            {"dates": "day-first"},
        ),
        (
            PLAIN.replace("1234.5", '"1,234"').replace("0.25", "3"),
            r":2: .*two ways. .*--decimal",
            {"decimal": "point"},
        ),
        (PLAIN.replace("\n", ",7\n"), "2 columns hold numbers .*--column", {"column": "price"}),
        (
            PLAIN + "2025-01-13 02:00,1\n",
            ":5: .*line 4 has the same time.*--duplicates",
            {"duplicates": "last"},
        ),
        (
            "date,hour,price\n2025-01-13,1,5\n2025-01-13,2,5\n",
            "may begin or end.*--stamps",
            {"stamps": "end"},
        ),
        (
            "time,price\n2025-01-13 01:00,5\n2025-01-13 02:00,5\n2025-01-14 00:00,5\n",
            "--stamps",
            {"stamps": "end"},
        ),
        (
            "time,node,price\n"
            + "".join(f"2025-01-13 0{h}:00,{n},{h}\n" for h in "12" for n in "AB"),
            "several series. Choose one with --where 'node=A'.*from: A, B",
            {"where": {"Node": "b"}},
        ),
        (
            "issued,valid,price\n2025-01-12 10:00,2025-01-13 03:00,5\n2025-01-12 10:00,2025-01-13 "
            "04:00,5\n",
            "'issued', 'valid' all hold times.*--time",
            {"time": "valid"},
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, settled_by):
    with pytest.raises(InputError, match=message):
        read(content, time_zone="UTC" if settled_by else None)
    assert len(read(content, time_zone="UTC", **settled_by)) > 1


@pytest.mark.parametrize(
    ("rule", "filled"),
    [(None, [None, None]), ("previous", [1, 1]), ("linear", [3, 5]), ("zero", [0, 0])],
)
def test_gaps_are_filled_only_by_the_users_rule(read, rule, filled):
    content = "time,mw\n2025-01-13 00:00Z,1\n2025-01-13 01:00Z,n/a\n2025-01-13 03:00Z,7\n"
    assert [value for _, _, value in read(content, gaps=rule)] == [1, *filled, 7]


def test_a_gap_can_take_the_day_before(read):
    mw = [*range(24), *[""] * 48, 99]
    mw[1] = ""
    rows = [f"2025-01-{13 + at // 24} {at % 24:02}:00Z,{one}" for at, one in enumerate(mw)]
    filled = [value for _, _, value in read("\n".join(["time,mw", *rows]), gaps="day_before")]
    assert filled == [0, 0, *range(2, 24)] * 3 + [99]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-2", "high", ":3: column 'price': 'high' is not a number"),
        ("-2", "2,5", ":3: there are more cells than the header has names"),
        ("01:00", "00:07", ":3: .* steps of 1, 2, 5, 10, 15, 20, 30 or 60"),
        ("2025-01-13 01:00", "2025-01-32 01:00", ":3: .* is not a time"),
        ("2025-01-13 02:00", "2125-01-13 02:00", "over 50 years"),
        ("2025-01-13", "2025-03-09", ":4: .*the clocks of America/New_York skip this time"),
    ],
)
def test_a_bad_cell_is_named_with_its_remedy(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN.replace(old, new), "price", time_zone="America/New_York")


def test_a_file_that_begins_in_the_repeated_hour_must_say_in_which_pass(read):
    with pytest.raises(InputError, match=r":2: .* the clocks change .* Add its offset"):
        read("time,mw\n2025-11-02 01:00,1\n2025-11-02 02:00,1\n", time_zone="America/New_York")


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unopened(read, tmp_path):
    with zipfile.ZipFile(
        tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", bytes(257 * 2**20))
    with pytest.raises(InputError, match="over the limit of 256 MB"):
        read(None, name="big.xlsx")
