"""A month's invoice, and a counterparty's lines beside it."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import gridhedge
from gridhedge import InputError
from gridhedge.cli.app import app
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.valuations import windy

ZONE, PPA = "Europe/Berlin", cfd(name="PPA", unit="farm", strike_price=45)


def metered(folder, contract=PPA, minutes=60):
    """The scenario, whose own day is in January, and a frame of its files from then to May."""
    mw, price = (x[: 130 * 1440 // minutes] for x in windy(130 * 60 // minutes))
    file = saved(folder / "meter.csv", "2025-01-01", ZONE, minutes, actual=mw, price=price - 15)
    hub = {"hub": {"day_ahead": file | {"column": "price"}}}
    farm = file | {"forecast": "actual", "unit": "MW"}
    written = backtest(hub, farm, "2025-01-01", ZONE, hedges={"cfds": [contract]})
    times = pd.date_range("2025-01-01", periods=len(mw), freq=f"{minutes}min", tz=ZONE, name="time")
    frame = pd.DataFrame({"MWh": mw * minutes / 60, "Market price": price - 15}, times)
    return written, frame


def with_amounts(frame):
    return frame.assign(Amount=(frame["MWh"] * (45 - frame["Market price"])).round(2))


def checked(written, frame, **options):
    return gridhedge.invoice(
        written, "PPA", "2025-03", against=frame, against_options=options
    ).against


def test_hornsdale_is_paid_on_its_meter(public_data, tmp_path):
    file = {"file": str(public_data / "markets/aemo_2020.csv.gz")}
    ppa = cfd(bus="SA1", market="real_time", unit="farm", strike_price=55, negative_prices="zero")
    prices = {"SA1": {"real_time": file | {"column": "SA1"}}}
    farm = file | {"actual": "HDWF1", "negatives": "zero"}
    written = backtest(prices, farm, "2020-01-01", "Etc/GMT-10", bus="SA1", hedges={"cfds": [ppa]})
    words = [
        "invoice",
        str(scenarios.write(tmp_path, written)),
        "c",
        "--month",
        "2020-09",
        "--json",
    ]
    found = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert (round(found["mwh"]), round(found["to_seller"])) == (37_433, 1_211_472)


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({"share": 0.5, "premium": 2}, lambda mwh, p: 0.5 * mwh * (47 - p)),
        ({"negative_prices": "suspend"}, lambda mwh, p: mwh * (45 - p) * (p >= 0)),
        ({"averaging": "month"}, lambda mwh, p: mwh * (45 - p.loc["2025-03"].mean())),
        ({"averaging": "year"}, lambda mwh, p: mwh * (45 - p.loc[:"2025-05-09"].mean())),
        (
            {"first_day": "2024-03-11", "escalation": 0.2},
            lambda mwh, p: mwh * (45 - p + 9 * (p.index >= "2025-03-11")),
        ),
        (
            {"last_day": "2025-03-05", "annual_payment": 8760},
            lambda mwh, p: (mwh * (45 - p) + 1).loc[:"2025-03-05"],
        ),
        ({"certificates": True, "certificate_price": 5}, lambda mwh, p: mwh * (45 - p)),
    ],
)
def test_each_clause_pays_what_pandas_works_out(tmp_path, terms, paid):
    written, frame = metered(tmp_path, PPA | terms, minutes=30 if "share" in terms else 60)
    if "averaging" in terms:
        frame = frame.loc[:"2025-05-09"]
        frame.set_axis(["actual", "price"], axis=1).to_csv(tmp_path / "meter.csv")
    found = gridhedge.invoice(written, "PPA", "2025-03")
    expected = paid(frame["MWh"], frame["Market price"]).loc["2025-03"].sum()
    assert found.to_seller == pytest.approx(expected, abs=0.011)
    parts = found.at_contract_price - found.at_market_price + found.premium + found.fixed
    assert parts == pytest.approx(found.to_seller)
    assert found.table()["to_seller"].sum() + found.fixed == pytest.approx(expected, abs=0.011)


def test_the_meter_is_not_cut_at_the_plants_capacity(tmp_path):
    written, frame = metered(tmp_path)
    written["units"][0]["max_mw"] = 10
    assert gridhedge.invoice(written, "PPA", "2025-03").mwh == pytest.approx(
        frame["MWh"].loc["2025-03"].sum()
    )


def test_each_difference_is_listed_with_its_cause(tmp_path):
    written, frame = metered(tmp_path)
    theirs = frame.loc["2025-03-01":"2025-04-01 00:00"].copy()
    theirs.iloc[[5, 300], 1] += 7
    theirs.iloc[[40, 300], 0] -= 0.25
    theirs = with_amounts(theirs)
    theirs.iloc[90, 2] += 100
    theirs = theirs.drop(theirs.index[500])
    bill, times = checked(written, theirs), frame.loc["2025-03-01":].index
    causes = {
        5: "price",
        40: "volume",
        90: "amount",
        300: "price and volume",
        500: "missing",
        743: "extra",
    }
    assert {one.interval_start: one.cause for one in bill.differences} == {
        times[x]: y for x, y in causes.items()
    }
    assert bill.by_cause["amount"].to_seller == pytest.approx(100, abs=0.01)
    ours = with_amounts(frame).loc["2025-03", "Amount"].sum()
    assert bill.difference == pytest.approx(theirs["Amount"].sum() - ours, abs=0.5)


@pytest.mark.parametrize(
    ("hours", "columns"),
    [
        (1, ["MWh", "Market price"]),
        (-10, ["MWh", "Market price"]),
        (1, ["Market price"]),
        (-1, ["MWh"]),
    ],
)
def test_a_shifted_clock_is_named_as_one(tmp_path, hours, columns):
    written, frame = metered(tmp_path)
    shifted = frame.assign(**{name: frame[name].shift(hours) for name in columns})
    bill = checked(written, with_amounts(shifted).loc["2025-03"])
    assert (list(bill.by_cause), bill.shift_minutes) == (["clock"], 60 * hours)


def test_stamps_at_the_ends_agree_once_that_is_said(tmp_path):
    written, frame = metered(tmp_path, minutes=30)
    theirs = with_amounts(frame).loc["2025-03"].shift(freq="30min")
    bill = checked(written, theirs, stamps="start")
    assert (list(bill.by_cause), bill.shift_minutes) == (["clock"], 30)
    assert checked(written, theirs, stamps="end").differences == ()


@pytest.mark.parametrize(
    "saved_as",
    [
        lambda x: x.round(2),
        lambda x: x[["Amount"]],
        lambda x: x[["MWh", "Market price"]],
        lambda x: x.assign(Amount=-x["Amount"], **{"Strike price": 45}),
        lambda x: x.assign(MWh=1000 * x["MWh"]).rename(columns={"MWh": "Energy (kWh)"}),
        lambda x: x.resample("h").agg({"MWh": "sum", "Market price": "mean", "Amount": "sum"}),
        lambda x: x.tz_convert("UTC").iloc[::-1],
    ],
)
def test_a_right_bill_agrees_however_it_is_laid_out(tmp_path, saved_as):
    written, frame = metered(tmp_path, minutes=30)
    bill = checked(written, saved_as(with_amounts(frame).loc["2025-03"]))
    assert bill.differences == ()
    assert abs(bill.difference) < 0.5


def test_the_command_writes_every_line(tmp_path):
    written, frame = metered(tmp_path)
    theirs = frame.loc["2025-03"] + np.array([0.5, 0])
    theirs.to_csv(bill := tmp_path / "bill.csv", sep=";", decimal=",")
    words = ["invoice", scenarios.write(tmp_path, written), "PPA", "--month", "2025-03"]
    words += ["--against", bill, "--out", tmp_path / "out"]
    said = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout
    assert "743 intervals differ" in said
    assert set(pd.read_csv(tmp_path / "out/differences.csv")["cause"]) == {"volume"}
    assert len(pd.read_csv(tmp_path / "out/lines.csv")) == 743
    with pytest.raises(InputError, match="holds an invoice"):
        CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_bad_input_names_the_remedy(tmp_path):
    written, frame = metered(tmp_path, PPA | {"first_day": "2025-02-01"})
    for name, month, against, message in [
        ("ppa", "2025-03", None, "Did you mean 'PPA'"),
        ("PPA", "March", None, "such as 2026-09"),
        ("PPA", "2025-01", None, "runs from 2025-02-01 to its end"),
        (
            "PPA",
            "2025-05",
            None,
            "lack the day-ahead price at hub for 503 hours, first at 2025-05-11 01:00",
        ),
        ("PPA", "2025-03", frame.loc["2025-02"], "none is in the month"),
        ("PPA", "2025-03", frame.set_axis(["a", "b"], axis=1), "Name them with --against-option"),
        ("PPA", "2025-03", frame.assign(Volume=1), "Choose with --against-option volume=COLUMN"),
    ]:
        with pytest.raises(InputError, match=message):
            gridhedge.invoice(written, name, month, against=against)


@pytest.mark.parametrize(("column", "cause"), [("MWh", "volume"), ("Amount", "amount")])
def test_a_blank_figure_differs(tmp_path, column, cause):
    written, bill = march(tmp_path)
    bill.loc[at := bill["Amount"].idxmax(), column] = np.nan
    found = checked(written, bill)
    assert [(x.interval_start, x.cause) for x in found.differences] == [(at, cause)]


def march(tmp_path):
    written, frame = metered(tmp_path)
    return written, with_amounts(frame).loc["2025-03"].copy()


def test_one_large_line_of_the_other_sign_does_not_turn_the_bill_round(tmp_path):
    written, bill = march(tmp_path)
    bill.loc[bill["Amount"].idxmax(), "Amount"] = -1e9
    assert [one.their_to_seller for one in checked(written, bill).differences] == [-1e9]


def test_an_hour_that_is_billed_twice_is_found_and_a_split_one_agrees(tmp_path):
    written, bill = march(tmp_path)
    twice, split = bill["Amount"].nlargest(2).index
    bill.loc[split, ["MWh", "Amount"]] /= 2
    found = checked(written, pd.concat([bill, bill.loc[[twice, split]]]))
    assert [(one.interval_start, one.cause) for one in found.differences] == [(twice, "repeated")]
    assert found.by_cause["repeated"].to_seller == pytest.approx(bill["Amount"][twice], abs=0.011)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("footer", "error"), [("Total,,,{}", 500), ("Amount due,{}", 0)])
def test_the_total_below_the_lines_is_checked(tmp_path, sign, footer, error):
    written, bill = march(tmp_path)
    total = round(bill["Amount"].sum() + error, 2)
    text = bill.assign(Amount=sign * bill["Amount"]).to_csv() + footer.format(sign * total)
    (file := tmp_path / "bill.csv").write_text(f"{text}\nVAT,,,77\n")
    found = gridhedge.invoice(written, "PPA", "2025-03", against=file)
    assert (found.against.stated_total, found.against.total_error) == (total, error)
    assert ("does not add up" in found._repr_html_()) == bool(error)
    assert "unchecked: VAT 77.00" in " ".join(found.notes)


def test_another_strike_and_another_share_are_named(tmp_path):
    written, bill = march(tmp_path)
    assert checked(written, bill.assign(Amount=bill["Amount"] - 2 * bill["MWh"])).price_step == -2
    assert checked(written, with_amounts(bill.assign(MWh=0.89 * bill["MWh"]))).volume_ratio == 0.89


def test_a_remedy_names_the_option_that_this_command_has(tmp_path):
    written, bill = march(tmp_path)
    with pytest.raises(InputError, match="--against-option missing="):
        checked(written, bill.assign(MWh=["x", *bill["MWh"][1:]]))
