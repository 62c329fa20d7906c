"""From a user's own files to a valuation."""

import json
import os
import pty
import subprocess
from datetime import date

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.init.farm import Given, farm_of
from gridhedge.client.inputs.init.history import read_history
from gridhedge.client.inputs.init.interview import Interview
from gridhedge.client.inputs.init.writing import scenario_text, usual_offers
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.inputs.source import ScenarioSource
from tests.support.onboarding import DAYS, SUN, hourly, init
from tests.support.processes import COMMAND


def written(path, header, line, minutes=60, start="2025-03-01"):
    times = pd.date_range(start, periods=DAYS * 1440 // minutes, freq=f"{minutes}min")
    path.write_text("\n".join([header, *map(line, times)]), encoding="utf-8")
    return path


def started(prices, output, answers=None, **given):
    """The farm, its scenario as read back, and what was asked and assumed."""
    asked = []

    def prompt(question):
        asked.append(question.flag.split("=")[0])
        return answers.pop(0) if question.default is None else question.default

    interview, zone = Interview(None if answers is None else prompt), given.get("time_zone")
    files = Download("price", prices, {}, zone), None, Download("output", output, {}, zone)
    history = read_history(*files, None, interview)
    farm = farm_of(history, {}, Given(**given), interview, date(2025, 6, 1))
    text = scenario_text(farm, usual_offers(farm), prices.parent)
    scenario = prepare(ScenarioSource(prices.parent / "scenario.yaml", text)).scenario
    return farm, scenario, asked or " ".join(interview.assumptions)


def test_two_plain_files_lead_to_a_valuation_with_no_question(tmp_path, deployment):
    prices = hourly(tmp_path / "prices.csv", **{"price [EUR/MWh]": [60] * 6 + [40] * 12 + [60] * 6})
    output = hourly(tmp_path / "farm.csv", **{"output [kW]": 1000 * np.array(SUN)})
    folder = tmp_path / "my farm"
    said = init(
        folder,
        "--prices",
        prices,
        "--output",
        output,
        "--volatility",
        0,
        "--forward-price",
        50,
        "--capture-rate",
        0.7,
    ).stdout
    assert "mean 5.00 MW" in said
    assert "4 days of a solar plant, 2025-03-01 to 2025-03-04" in said
    scenario = YAML(typ="safe").load(folder / "scenario.yaml")
    assert scenario["prices"]["market"]["day_ahead"]["file"] == "../prices.csv"
    # Baseload is 50 and the sun is to capture 35. The buyer keeps 2% of 50.
    swap, ppa, *_ = scenario["valuation"]["offers"]
    assert (swap["mw"], swap["strike_price"], ppa["strike_price"]) == (
        4,
        49,
        pytest.approx(34, abs=0.02),
    )
    certain = (folder / "scenario.yaml").read_text().replace("uncertainty: 0.04", "uncertainty: 0")
    (folder / "scenario.yaml").write_text(certain)
    valuation = gridhedge.value(folder, paths=20, out=tmp_path / "valued", redis=deployment)
    mwh = valuation.output.mwh.mean
    assert (valuation.currency, mwh) == ("€", pytest.approx(5 * 8760, rel=0.003))
    assert valuation.designs["Pay-as-produced PPA"].mean == pytest.approx(ppa["strike_price"] * mwh)
    run = gridhedge.run(folder, out=tmp_path / "run", redis=deployment)
    assert run.summary.participants["Owner"].revenue == DAYS * 120 * 40
    with pytest.raises(gridhedge.InputError, match="already exists"):
        init(folder, "--prices", prices, "--output", output)


def test_with_nobody_to_ask_one_error_lists_each_question_with_its_flag(tmp_path):
    prices = written(tmp_path / "p.csv", "time,price", lambda t: f"{t:%Y-%m-%d %H:%M},5")
    output = hourly(tmp_path / "o.csv", north=SUN, south=SUN)
    with pytest.raises(gridhedge.InputError) as error:
        init(tmp_path / "new", "--prices", prices, "--output", output)
    assert "Add: --price-option time_zone=VALUE" in str(error.value)
    assert "Add: --output-column NAME  (one of: north, south)" in str(error.value)
    assert not (tmp_path / "new").exists()


def test_each_doubt_of_the_reader_is_asked_once_and_its_answer_is_kept(tmp_path):
    prices = written(
        tmp_path / "p.csv",
        "time,node,price",
        lambda t: f"{t:%d/%m/%Y %H:%M},A,5\n{t:%d/%m/%Y %H:%M},B,70",
    )
    output = written(tmp_path / "o.csv", "time,meter", lambda t: f"{t:%FT%H:%M}Z,3", minutes=30)
    answers = {"--price-where COLUMN": "node=B", "--price-option time_zone": "Europe/Paris"}
    answers |= {"--price-option dates": "day-first", "--output-option unit": "MWh"}
    answers |= {"--price-market MARKET": "day-ahead"}
    asked = []

    def prompt(question):
        asked.append(question.flag.split("=")[0])
        return (
            "nonsense"
            if asked.count(asked[-1]) == 1 and "unit" in asked[-1]
            else answers[asked[-1]]
        )

    files = Download("price", prices), None, Download("output", output)
    history = read_history(*files, None, Interview(prompt))
    assert set(asked) <= set(answers)
    assert asked.count("--output-option unit") == 2
    assert history.price.download.keys["where"] == {"node": "B"}
    assert (history.price.series.values.mean(), history.output.series.values.mean()) == (70, 6)


def test_a_terminal_is_asked(tmp_path):
    both = hourly(tmp_path / "both.csv", price=[50], north=SUN, south=[2])
    master, terminal = pty.openpty()
    os.write(master, "south\nsoon\nreal time\nEurope/Londn\nEurope/London\n£\nabc\n65\n".encode())
    command = [*COMMAND, "init", tmp_path / "new", "--prices", both, "--output", both]
    result = subprocess.run(command, stdin=terminal, capture_output=True, timeout=300, check=False)
    os.close(master), os.close(terminal)
    assert result.returncode == 0, result.stderr
    scenario = YAML(typ="safe").load(tmp_path / "new/scenario.yaml")
    assert (scenario["series"]["output"]["actual"], scenario["market"]["currency"]) == (
        "south",
        "£",
    )
    assert (scenario["time_zone"], list(scenario["prices"]["market"])) == (
        "Europe/London",
        ["real_time"],
    )
    assert b"Did you mean 'Europe/London'?" in result.stderr
    assert (tmp_path / "new/forward-curve.csv").read_text().endswith(",65.0\n")


def test_a_forecast_and_an_imbalance_price_are_found_and_another_plants_is_not(tmp_path):
    mw = 5 + 4 * np.sin(np.arange(24 * DAYS) / 7)
    columns = {"day_ahead": [50], "imbalance": [70], "wind_mw": mw, "wind_speed": mw}
    both = hourly(tmp_path / "b.csv", **columns, wind_forecast=mw + 0.5, solar_forecast=SUN)
    farm, scenario, said = started(both, both)
    assert "'solar_forecast' does not follow this output" in said
    assert (scenario.series["output"].forecast, farm.plant.technology) == ("wind_forecast", "wind")
    assert scenario.prices["market"].real_time.column == "imbalance"


def test_five_minute_prices_are_real_times_and_the_offers_settle_on_them(tmp_path):
    prices = written(tmp_path / "p.csv", "time,rrp", lambda t: f"{t:%FT%H:%M}Z,9", minutes=5)
    _, scenario, _ = started(prices, hourly(tmp_path / "o.csv", output=SUN))
    assert scenario.prices["market"].day_ahead is None
    assert {offer.market for offer in scenario.valuation.offers} == {"real_time"}


def test_the_days_are_those_that_both_files_cover_whole_and_all_else_is_said(tmp_path):
    mw = np.resize([-0.1, 7.31], 24 * DAYS)
    mw[30] = np.nan
    prices, output = hourly(tmp_path / "p.csv", price=[30, 50]), hourly(tmp_path / "o.csv", mw=mw)
    farm, scenario, said = started(prices, output, time_zone="America/Chicago")
    assert (scenario.start, scenario.days) == (date(2025, 3, 1), 3)
    assert (farm.plant.capacity_mw, farm.forward_price, farm.years) == (7.4, 40, range(2026, 2027))
    assert (scenario.series["output"].gaps, scenario.series["output"].negatives) == (
        "day_before",
        "zero",
    )
    assert all(flag in said for flag in ("--capacity", "--forward-price", "--currency"))


@pytest.mark.parametrize("name", ["yes: no", "a, b", "1e3", "null", "é # {x}", "*a", "2025-01-01"])
def test_a_users_names_stay_text(tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    output = hourly(folder / f"{name}.csv", **{f"{name} ": SUN})
    _, scenario, _ = started(hourly(folder / "p.csv", price=[5]), output, currency=name)
    assert (scenario.name, scenario.market.currency, scenario.series["output"].actual) == (
        name,
    ) * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--prices", "p.csv"], "Give both --prices FILE and --output FILE"),
        (["--prices", "p.csv", "--output", "p.csv"], "both the price and the output"),
        (
            ["--prices", "p.csv", "--output", "late.csv"],
            "give --output-option year=20",
        ),
        (["--prices", "p.csv", "--output", "signs.csv"], "largely negative"),
        (["--prices", "p.csv", "--output", "o.csv", "--tz", "Europe/Londn"], "'Europe/London'"),
        (["--prices", "p.csv", "--output", "o.csv", "--output-option", "unti=kW"], "'unit'"),
        (["--prices", "p.csv", "--output", "o.csv", "--capacity", "0.01"], "max_mw"),
        (["--real-time", "p.csv", "--output", "o.csv", "--price-market", "day-ahead"], "--prices"),
        (
            [
                "--prices",
                "p.csv",
                "--real-time",
                "p.csv",
                "--output",
                "o.csv",
                "--price-market",
                "real-time",
            ],
            "Leave out --real-time",
        ),
        (["--prices", "none.csv", "--output", "o.csv"], "none.csv"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    hourly(tmp_path / "p.csv", price=[5]), hourly(tmp_path / "o.csv", output=SUN)
    hourly(tmp_path / "signs.csv", output=[-3, 0])
    written(tmp_path / "late.csv", "time,mw", lambda t: f"{t:%FT%H:%M}Z,3", start="2026-01-01")
    with pytest.raises(gridhedge.InputError, match=message):
        init("new", *arguments, "--forward-price", 5)
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_the_british_files_reach_a_valuation_in_three_commands(tmp_path, public_data):
    file = public_data / "markets/gb_2021_2024.csv.gz"
    with pytest.raises(gridhedge.InputError, match="--output-column"):
        init(tmp_path / "gb", "--prices", file, "--output", file)
    flags = "--output-column", "wind_mw", "--forward-price", 70
    init(tmp_path / "gb", "--prices", file, "--output", file, *flags)
    result = CliRunner().invoke(
        app, ["value", str(tmp_path / "gb"), "--out", str(tmp_path / "v"), "--json"]
    )
    designs, table = json.loads(result.stdout)["designs"], pd.read_csv(file)
    assert designs["Pay-as-produced PPA"]["p90"] > designs["No hedge"]["p90"]
    assert json.loads(result.stdout)["output"]["mwh"]["mean"] == pytest.approx(
        8760 * table.wind_mw.mean(), rel=0.05
    )
    assert (tmp_path / "v/report.html").exists()
