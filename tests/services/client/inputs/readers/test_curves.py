"""Forward curves in the layouts of exchanges, brokers and analysts. The prices are invented."""

import json
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge.client.inputs.readers.curves.contracts import contract_in
from gridhedge.client.inputs.readers.curves.reading import read_curve
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError
from tests.support.curves import CURVES, as_text


@pytest.fixture
def read(tmp_path):
    def read(text, as_of=None, zone="Europe/Berlin", **options):
        if text is not None:
            (tmp_path / "curve").write_text(text)
        peak = PeakHours(from_hour=8, to_hour=20)
        return read_curve(tmp_path / "curve", CurveOptions(**options), as_of, zone, peak)

    return read


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_read_as_it_comes(read, name):
    text, expected, options = CURVES[name]
    assert as_text(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("first", "count", "names"),
    [
        ("2031-03", 1, "2031-03|203103|2031M03|3/2031|Mar-31|March 2031|MAR31|M03-31|M3 2031"),
        ("2031-03", 1, "2031 Mar|Mär 31|BL M03-31|BASE_M-03-31|ENOMMAR-31|FTB M Mar-31|Mar '31"),
        ("2031-04", 3, "Q2-31|Q2 2031|2031Q2|2031-Q2|2Q31|Q231|Q2/31|ENOQ2-31|Q2 Base 2031"),
        ("2031-01", 12, "2031|Cal 31|CAL-2031|CY31|YR-31|Y-31|Year 2031|ENOFUTBLYR-31|DK1 Cal31"),
        ("2031-04", 6, "Sum-31|Summer 2031|SUM31|2031 Summer|Apr-Sep 31|Apr-31 - Sep-31"),
        ("2031-10", 6, "Win-31|Winter 31/32|WIN 2031-32|Oct-Mar 32|Oct31-Mar32"),
        ("2031-07", 6, "H2-31|2031 H2"),
        ("2031-01", 36, "Cal 31-33|2031-2033"),
    ],
)
def test_a_contracts_name_gives_its_months(first, count, names):
    start = int(np.datetime64(first, "M").astype(int))
    found = {name: contract_in(name).months for name in names.split("|")}
    assert found == dict.fromkeys(found, range(start, start + count))


@pytest.mark.parametrize("name", ["Wk47-30", "Week 47 2030", "W47-30", "WE 14Nov-30", "Day-ahead"])
def test_a_short_contract_has_no_months(name):
    assert not contract_in(name).months


@pytest.mark.parametrize(
    "name", ["2031-13", "M+1", "Q1-31/Q2-31", "27-Jan", "BVH2031", "W-31", "Q5-31"]
)
def test_a_name_in_doubt_is_no_period(name):
    assert contract_in(name) is None


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("FY31", {"zone": "Australia/Brisbane"}, "2030-07..2031-06 flat 50"),
        ("FY31", {"zone": "Asia/Tokyo"}, "2031-04..2032-03 flat 50"),
        ("FY31", {"zone": "Asia/Kolkata"}, "2030-04..2031-03 flat 50"),
        ("FY2030-31", {"zone": "Etc/GMT-10"}, "2030-07..2031-06 flat 50"),
        ("Q1 FY31", {"zone": "Australia/Sydney"}, "2030-07..2030-09 flat 50"),
        ("FY31", {"fiscal_year": "FY27=2026-10"}, "2030-10..2031-09 flat 50"),
    ],
)
def test_a_fiscal_year_is_the_markets_own(read, name, options, expected):
    assert as_text(read(f"contract,price\n{name},50\n", **options)) == expected


DAYS = "Date,Year,North,South\n" + "".join(
    f"2030-06-{day},{year},{day + year - 2000},9\n" for day in (10, 11, 14) for year in (2031, 2032)
)


@pytest.mark.parametrize(("as_of", "day"), [(11, 11), (13, 11), (30, 14), (None, 14)])
def test_as_of_picks_the_last_trading_day_by_then(read, as_of, day):
    curve = read(DAYS, as_of and date(2030, 6, as_of), column="North")
    assert [quote.price for quote in curve.quotes] == [day + 31, day + 32]
    assert curve.trading_day == date(2030, 6, day)
    assert any("'South'" in warning for warning in curve.warnings)


@pytest.mark.parametrize(
    ("text", "message", "settled_by"),
    [
        (DAYS, "'North', 'South' may each be the price.*--column", {"column": "South"}),
        ("Contract,Price\nFY31,50\n", "--fiscal-year", {"fiscal_year": "FY31=2030-07"}),
        (
            "Area,Month,Price\nDE,Jan-31,50\nFR,Jan-31,60\nDE,Feb-31,51\nFR,Feb-31,61\n",
            "several curves. Choose one with --where 'Area=DE'.*'DE', 'FR'",
            {"where": {"Area": "FR"}},
        ),
        (
            "Contract,Price\nFTB Q1-31,50\nFTK Q2-31,60\n",
            "several curves",
            {"where": {"Contract": "FTB*"}},
        ),
        ("Month,Price\nJan-31,50\nFeb-31,-999\n", ":3: .*-999 may be a code", {"missing": -999}),
        ("Month,Settlement\nJan-31,50\nFeb-31,0\n", ":3: .*0 may be a code", {"missing": 0}),
        ("Month;Price\nJan-31;1.234\nFeb-31;1.345\n", "--decimal", {"decimal": "comma"}),
        ("Month,Price\n3101,50\n3102,60\n", "--time-format", {"time_format": "%y%m"}),
        (
            "Month,Price\nJan-31,50\nM+2,60\n",
            r":3: .*'M\+2' is not a .*--last-row",
            {"last_row": 2},
        ),
        (
            "Month,Base,Quarter,Price\nJan-31,50,Q3-31,70\nFeb-31,51,Q4-31,80\n",
            "'Month', 'Quarter' may each be the delivery period.*--time",
            {"time": "Quarter", "column": "Price"},
        ),
        (
            "Traded,Year,Price\n01/02/2030,2031,50\n02/01/2030,2031,60\n",
            "--dates",
            {"dates": "day-first"},
        ),
    ],
)
def test_a_doubt_is_refused_with_the_option_that_settles_it(read, text, message, settled_by):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **settled_by).quotes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (DAYS, {"column": "North", "as_of": date(2030, 6, 9)}, "first trading day is 2030-06-10"),
        ("Peak load\nMonth,Price\nJan-31,50\n", {}, "no whole month has a baseload price"),
        ("Contract,Price\nSum-31,50\n", {"zone": "America/Chicago"}, "Name its months"),
        ("Month,Price\nJan-31,61,5\n", {}, ":2: there are more cells"),
        ("Month,Price\nJan-31,6l.5\n", {}, ":2: column 'Price': '6l.5' is not a number"),
        ("Month,Price\n2030-01-27,50\n2030-02-27,50\n", {}, "is not a delivery period"),
        ("Month,5x16,7x8\nJan-31,60,40\n", {}, "no whole month has a baseload price"),
        ("Month,5x16,7x8\nJan-31,60,40\n", {"column": "7x8"}, "neither baseload, peak nor"),
        ("Product,Year,Price\nGerman Base,2031,8\nFrench Base,2032,6\n", {}, "several curves"),
        ("Month,Output (MWh)\nJan-31,50\n", {}, "no column holds prices"),
    ],
)
def test_a_refusal_names_its_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_all_that_is_left_out_is_named(read):
    text = (
        "Contract,Price,Solar,Lots\nWk47-30,88,1,1\nCal-31,70,50,2\nCal-32,,,\nCal-33 Peak,80,,\n"
    )
    curve = read(text)
    notes = " ".join(curve.remarks)
    assert "not for whole months, and are left out: 'Wk47-30'" in notes
    assert "have no price, and are left out: 'Cal-32'" in notes
    assert "no baseload price beside them, and are left out: 'Cal-33 Peak'" in notes
    assert curve.warnings == ["These columns are not read: 'Solar', 'Lots'."]


@pytest.mark.parametrize("layout", ["stamps", "hours ending", "two trading days"])
def test_an_hourly_curve_gives_each_whole_months_means(read, layout):
    hours = pd.date_range("2031-01-20", "2031-04-01", freq="h", tz="Europe/Berlin")[:-1]
    price = (
        np.where((hours.dayofweek < 5) & (hours.hour >= 8) & (hours.hour < 20), 9, 4) * hours.month
    )
    table = pd.DataFrame({"Delivery": hours.tz_localize(None), "HPFC (ct/kWh)": price})
    if layout == "hours ending":
        table = table.assign(Delivery=hours.date, HE=hours.hour + 1)
    if layout == "two trading days":
        later = table.assign(**{"HPFC (ct/kWh)": 1, "Trade date": "2030-06-12"})
        table = pd.concat([later, table.assign(**{"Trade date": "2030-06-11"})])
    curve = read(table.to_csv(index=False), date(2030, 6, 11))
    assert as_text(curve) == (
        "2031-02 off_peak 80; 2031-02 peak 180; 2031-03 off_peak 120; 2031-03 peak 270"
    )
    assert "2031-01 lacks 456 hours, so it is left out." in curve.notes


def test_a_workbook_has_its_curve_on_any_sheet_and_its_dates_as_dates(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", "Indicative prices"])
    sheet = book.create_sheet("Curve")
    for row in (["Delivery", "Base\n(EUR/MWh)"], [date(2031, 1, 1), 61.234], [date(2031, 2, 1), 7]):
        sheet.append(row)
    book.save(tmp_path / "curve")
    assert as_text(read(None)) == "2031-01 flat 61.234; 2031-02 flat 7"


def test_the_command_shows_each_quote_beside_its_reading(tmp_path):
    (path := tmp_path / "curve.csv").write_text(
        "Contract,Price (p/kWh)\nWin-31,7.5\nWin-31 Peak,9\n"
    )
    shown = CliRunner().invoke(app, ["series", str(path)]).stdout
    lines = {" ".join(line.split()) for line in shown.split("\n")}
    assert {"read as a forward curve", "Win-31 Peak 2031-10-01 2032-03-31 peak 90.00"} <= lines
    about = json.loads(CliRunner().invoke(app, ["series", str(path), "--json"]).stdout)
    assert (about["unit"], about["quotes"][0]["price"]) == ("cents per kWh", 75)


@pytest.mark.parametrize("name", CURVES)
def test_the_command_knows_a_curve_from_a_series(tmp_path, name):
    text, expected, options = CURVES[name]
    (path := tmp_path / "curve.csv").write_text(text)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    flags += ["--curve"] if name == "daily" else []
    command = ["series", str(path), "--json", "--tz", "Europe/Berlin", *flags]
    about = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    assert len(about["quotes"]) == expected.count(";") + 1


ROLLED = "Traded,Period,Price\n2030-08-14,2030-09,48\n2030-08-14,2030-Q4,55\n2030-08-14,2031,57\n"
ROLLED += "2030-10-09,2030-10,90\n2030-10-09,2030-11,91\n2030-10-09,2030-12,92\n"


@pytest.mark.parametrize(
    ("text", "month", "prices"),
    [
        (ROLLED, 9, [48, 55, 57]),
        (ROLLED, 11, [48, 57, 90, 91, 92]),
        ("Settles,Month,Price\n2030-09-27,Oct-30,1\n2030-10-29,Nov-30,2\n", 10, [1, 2]),
        ("Settles,Month,Price\n2030-11-04,Oct-30,1\n2030-12-03,Nov-30,2\n", 10, [1, 2]),
    ],
)
def test_no_later_trading_day_is_read_though_no_contract_repeats(read, text, month, prices):
    assert [quote.price for quote in read(text, date(2030, month, 1)).quotes] == prices
