"""Plants' and loggers' exports, whose numbers or stamps are not always what they seem."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge_contracts.scenario.files import FileColumn
from gridhedge_shared.errors import InputError

HOURS = pd.date_range("2022-06-14", periods=72, freq="h")
SUN = np.maximum(np.sin((HOURS.hour - 5) / 15 * np.pi), 0).to_numpy()
KWH = (SUN * np.random.default_rng(1).uniform(300, 900, 72)).round()
WIND = np.random.default_rng(2).uniform(5, 90, 72).round(1)


def table(stamps, **columns):
    return pd.DataFrame({"time": stamps} | columns).to_csv(index=False)


@pytest.fixture
def read(tmp_path):
    def read(text, columns=(None,), market="UTC", **options):
        if text is not None:
            (tmp_path / "file").write_text(text)
        return read_timeseries(FileColumn(file=tmp_path / "file", **options), columns, market)

    return read


def assert_is(series, starts, values, minutes=60):
    assert series.starts.tolist() == [stamp.timestamp() for stamp in starts]
    assert set(series.ends - series.starts) == {60 * minutes}
    np.testing.assert_allclose(series.values[0], values, atol=1e-6)


@pytest.mark.parametrize(("minutes", "past"), [(60, 30), (60, 11), (60, 59), (30, 15), (15, 7.5)])
def test_a_stamp_within_a_step_names_that_step(read, minutes, past):
    starts = pd.date_range("2022-06-14", periods=72, freq=f"{minutes}min")
    assert_is(read(table(starts + pd.Timedelta(minutes=past), mw=WIND)), starts, WIND, minutes)


def test_half_past_is_a_start_where_the_file_or_the_markets_clock_says_so(read):
    late = HOURS + pd.Timedelta(minutes=30)
    text = table(late.tz_localize("UTC"), mw=WIND)
    assert_is(read(text, market="Asia/Kolkata"), late, WIND)
    assert_is(read(text, stamps="start"), late, WIND)
    assert_is(read(text.replace("time", "Interval start")), late, WIND)
    with pytest.raises(InputError, match=r"middles of local hours.*--stamps"):
        read(table(late, mw=WIND), market="Asia/Kolkata")
    series = read(table(late, mw=WIND), market="Asia/Kolkata", stamps="middle")
    assert_is(series, HOURS.tz_localize("Asia/Kolkata"), WIND)


def test_stamps_a_little_early_or_late_are_put_on_their_step(read):
    off = pd.to_timedelta(np.random.default_rng(3).integers(-60, 45, 72), "s")
    assert_is(read(table(HOURS + off, mw=WIND)), HOURS, WIND)


def test_a_day_that_closes_at_a_minute_to_midnight_has_ends(read):
    ends = (HOURS + pd.Timedelta(hours=1)).to_series()
    ends[ends.dt.hour == 0] -= pd.Timedelta(minutes=1)
    assert_is(read(table(ends.to_numpy(), mw=WIND)), HOURS, WIND)


def daily_total(kwh):
    return kwh.reshape(-1, 24).cumsum(axis=1).ravel()


@pytest.mark.parametrize("kwh", [KWH, WIND])
def test_a_days_running_total_becomes_each_hours_energy(read, kwh):
    text = table(HOURS, **{"Yield (kWh)": daily_total(kwh)})
    assert_is(read(text.replace("time", "From")), HOURS, kwh)
    assert_is(read(text.replace(" (kWh)", ""), unit="kWh", stamps="start"), HOURS, kwh)
    assert_is(read(text, running_total=False), HOURS, daily_total(kwh))
    with pytest.raises(InputError, match=r"is a running total.*--stamps"):
        read(text)


def test_a_meters_readings_lose_only_what_they_do_not_show(read):
    """It begins unknown, misses one reading, drops to zero for two, and is replaced once."""
    total = 1e6 + WIND.cumsum()
    total[10], total[20:22], total[40:] = np.nan, 0, total[40:] + 5e6
    expected = np.where(np.isin(range(72), [0, 10, 11, 20, 21, 22, 40]), np.nan, WIND)
    series = read(table(HOURS + pd.Timedelta(hours=1), kWh=total), stamps="end")
    assert_is(series, HOURS, expected)


@pytest.mark.parametrize(
    ("heading", "values"),
    [("Power (kW)", WIND.cumsum()), ("Price (EUR/MWh)", WIND.cumsum()), ("Energy (kWh)", KWH)],
)
def test_only_rising_energy_is_a_running_total(read, heading, values):
    assert_is(read(table(HOURS, **{heading: values})), HOURS, values)


@pytest.mark.parametrize("code", [-999, -9999, -999.9, 9999, 99999, 65535])
def test_a_code_is_a_gap_in_output_and_a_doubt_elsewhere(read, code):
    coded, expected = (np.where(HOURS.day == 15, x, WIND) for x in (code, np.nan))
    assert_is(read(table(HOURS, MW=coded)), HOURS, expected)
    with pytest.raises(InputError, match=rf"{code}, first at 2022-06-15 00:00 UTC.*--missing"):
        read(text := table(HOURS, north=coded))
    assert_is(read(text, missing=code), HOURS, expected)
    assert_is(read(text, missing="none"), HOURS, coded)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Load (MW)", [9999, *WIND[1:] * 200]),
        ("Output (kW)", np.minimum(WIND * 500, 9999)),
        ("Price", [-999, -720, *WIND[2:]]),
        ("Price", [9999, *WIND[1:]]),
    ],
)
def test_a_number_that_fits_its_column_is_no_code(read, heading, values):
    assert_is(read(table(HOURS, **{heading: values})), HOURS, values)


def test_a_stated_code_may_be_any_text(read):
    text = table(HOURS[:4], mw=["1,5", "Bad", "-1,00", "2"])
    assert_is(read(text, missing=["bad", -1]), HOURS[:4], [1.5, np.nan, np.nan, 2])


@pytest.mark.parametrize(
    "helper",
    [{"Quarter": 2}, {"QUARTER": "2022Q2"}, {"Period": 6}, {"Period": "Peak"}, {"Min": 7.25}],
)
def test_a_column_takes_no_role_by_its_name_alone(read, helper):
    columns = {"Date": HOURS.date, **helper, "Hour": HOURS.hour + 1, "price": WIND}
    assert_is(read(pd.DataFrame(columns).to_csv(index=False), ["price"]), HOURS, WIND)


def test_australias_settlement_date_is_an_end(read):
    text = table(HOURS, mw=WIND).replace("time", "Settlement Date")
    assert_is(read(text), HOURS - pd.Timedelta(hours=1), WIND)


@pytest.mark.parametrize(("title", "price"), [("MARGINALPDBC", 2), ("MARGINALPDBCPT", 1)])
def test_omies_portuguese_file_gives_portugals_price(read, title, price):
    rows = "".join(f"2022;06;14;{hour};1;2;\n" for hour in range(1, 25))
    assert set(read(f"{title};\n{rows}*\n").values[0]) == {price}


@pytest.mark.parametrize(
    "above",
    [
        ",File,Saved,Remark\nProject,a.prj,02/03/22 10h15,1st,b,c\nSite,a.sit,02/03/22 10h16\n",
        "Inverter,Installed,kVA\nA,2019-04-02,250\nB,2019-04-03,250\n\n",
    ],
)
def test_a_small_table_above_the_header_is_passed_over(read, above):
    assert_is(read(above + table(HOURS, mw=WIND)), HOURS, WIND)


@pytest.mark.parametrize(
    "below",
    [
        "\nmw: what the array gave (kW), with 2 decimals\n(c) 2001-2022\n",
        "Day,Sum\n2022-06-14,1\n2022-06-15,2\n",
        "Total,1234\n" + "1 January 2022 was a holiday\n" * 300,
    ],
)
def test_a_footer_of_any_kind_is_left_out(read, below):
    assert_is(read(table(HOURS, mw=WIND) + below), HOURS, WIND)


def test_a_legend_gives_its_own_columns_unit(read):
    series = read(table(HOURS, P=WIND, T=WIND) + "\nP: power (kW)\nT: the other (MW)\n", ["P"])
    assert [unit.label for unit in series.units[0].of(prices=False)] == ["kW"]


def test_a_last_row_with_a_mistake_is_no_footer(read):
    with pytest.raises(InputError, match=r":74: .*is not a time.*--time-format.*--last-row"):
        read(table(HOURS, mw=WIND) + "2022-06-17 0o:00,5\n")


def by_the_clock(first_day, filler):
    """Every day has 24 rows. The hour that Paris skips is filled in."""
    wall = pd.date_range(first_day, periods=72, freq="h")
    local = wall.tz_localize("Europe/Paris", ambiguous=np.ones(72, bool), nonexistent="NaT")
    return table(wall, price=np.where(local.isna(), filler, WIND)), local


def test_an_autumn_day_with_24_rows_lacks_one_hour(read):
    text, local = by_the_clock("2022-10-29", 0)
    series = read(text, market="Europe/Paris")
    assert_is(series, pd.date_range(local[0], local[-1], freq="h"), np.insert(WIND, 27, np.nan))


@pytest.mark.parametrize("filler", [0, WIND[25], WIND[27], (WIND[25] + WIND[27]) / 2])
def test_a_row_that_only_fills_springs_skipped_hour_is_left_out(read, filler):
    text, local = by_the_clock("2022-03-26", filler)
    assert_is(read(text, market="Europe/Paris"), local.dropna(), np.delete(WIND, 26))


def test_a_row_in_the_skipped_hour_that_may_be_real_is_a_doubt(read):
    """Solar on one offset all year has zeros there, as on every night."""
    text = table(pd.date_range("2022-03-26", periods=72, freq="h"), kW=KWH)
    with pytest.raises(InputError, match=r"skip this time.*--skipped-hour.*Etc/GMT-1"):
        read(text, market="Europe/Paris")
    assert len(read(text, market="Europe/Paris", skipped_hour="drop").starts) == 71


@pytest.mark.parametrize("edge", ["start", "end"])
def test_half_hourly_values_in_quarter_hour_rows_are_half_hours(read, edge):
    starts = pd.date_range("2022-06-14", periods=144, freq="15min")
    stamps, sparse = starts + pd.Timedelta(minutes=15 * (edge == "end")), np.full(144, np.nan)
    sparse[stamps.minute % 30 == 0] = WIND
    text = table(stamps, MW=sparse, **{"plan MW": range(144), "plan MWh": 2})
    series = read(text, ["MW", "plan MW", "plan MWh"], stamps=edge)
    assert_is(series, starts[::2], WIND, 30)
    assert series.values[1:].tolist() == [[x + 0.5 for x in range(0, 144, 2)], [4] * 72]


@pytest.mark.parametrize("spelling", ["%Y%m", "%Y-%m", "%m/%Y"])
def test_year_and_month_may_share_a_column(read, spelling):
    columns = {"Month": HOURS.strftime(spelling), "Day": HOURS.day, "Hour": HOURS.hour, "p": WIND}
    assert_is(read(pd.DataFrame(columns).to_csv(index=False)), HOURS, WIND)


def nem12_day(day, values, quality="A"):
    return f"300,{day},{','.join(map(str, values))},{quality},,,20220620010203,\n"


def test_a_nem12_file_has_channels_steps_and_spells_with_no_data(read):
    def channel(suffix, minutes):
        return f"200,NMI0000001,E1B1,1,{suffix},N1,M1,KWH,{minutes},\n"

    text = "100,NEM12,202206200102,A,B\n" + channel("E1", 30) + nem12_day(20220614, [9] * 48)
    text += channel("B1", 30) + nem12_day(20220614, range(48), "V") + "400,1,2,N,,\n400,3,48,A,,\n"
    text += channel("B1", 15) + nem12_day(20220615, [7] * 96) + "900\n"
    with pytest.raises(InputError, match="--where 'Suffix=B1'"):
        read(text)
    series = read(text, where={"Suffix": "B1"})
    assert series.starts[0] == pd.Timestamp("2022-06-14 00:00+10:00").timestamp()
    assert (series.ends - series.starts).tolist() == [1800] * 48 + [900] * 96
    np.testing.assert_equal(series.values[0], [np.nan] * 2 + [*range(2, 48)] + [7] * 96)
    assert series.units[0].of(prices=False)[0].label == "kWh"
    with pytest.raises(InputError, match=":3: a day of 30-minute steps has 48 values"):
        read(text.replace("9,9,", "9,", 1))


SERIAL = (HOURS - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


@pytest.mark.parametrize(
    "stamps", [HOURS.asi8 // 10**9, HOURS.asi8 // 10**6, SERIAL, SERIAL.to_numpy().round(4)]
)
@pytest.mark.parametrize("heading", ["time", "x"])
def test_a_count_of_seconds_or_of_a_spreadsheets_days_is_a_time(read, stamps, heading):
    text = pd.DataFrame({"mw": WIND + 44_000, heading: stamps}).to_csv(index=False)
    assert_is(read(text), HOURS, WIND + 44_000)


def test_a_spreadsheets_day_may_have_an_hour_beside_it(read):
    columns = {"Date": SERIAL.astype(int), "HE": HOURS.hour + 1, "mw": WIND}
    assert_is(read(pd.DataFrame(columns).to_csv(index=False)), HOURS, WIND)


def test_each_cell_may_have_its_own_unit(read):
    series = read(table(HOURS[:3], **{"Yield": ["950 kWh", "1.2 MWh", "0"]}))
    assert_is(series, HOURS[:3], [950, 1200, 0])
    assert series.units[0].own.label == "kWh"


def test_a_heading_may_have_a_line_break(read):
    text = pd.DataFrame({"Date\nand time": HOURS, "Net\r\noutput\n(kW)": WIND, "x": 1})
    series = read(text.to_csv(index=False, sep=";", decimal=","), ["Net output"])
    assert_is(series, HOURS, WIND)
    assert series.columns == ["Net output (kW)"]


def test_parquet_keeps_both_passes_of_the_repeated_hour(read, tmp_path):
    hours = pd.date_range("2022-10-29", periods=72, freq="h", tz="Europe/Berlin", name="time")
    pd.DataFrame({"mw": WIND}, hours).to_parquet(tmp_path / "file")
    assert_is(read(None), hours, WIND)


def test_options_read_a_file_that_no_rule_knows(tmp_path):
    rows = pd.DataFrame({"t": HOURS.strftime("%j|%Y|%H"), "v": [-1, *WIND[1:]]})
    text = "remark\n" * 150 + rows.to_csv(index=False) + "200|2022|00,5\n"
    (path := tmp_path / "file.csv").write_text(text)
    refusal = CliRunner().invoke(app, ["series", str(path)]).exception
    assert "--header-row" in str(refusal)
    assert "--time-format" in str(refusal)
    flags = "--header-row 151 --last-row 223 --time-format %j|%Y|%H --missing -1 --tz UTC"
    shown = CliRunner().invoke(app, ["series", str(path), *flags.split()], catch_exceptions=False)
    lines = {" ".join(line.split()) for line in shown.stdout.split("\n")}
    assert {"intervals 71", "missing 1", "last start 2022-06-16T23:00:00Z"} <= lines
