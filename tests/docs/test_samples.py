"""The manual's samples, run as they are printed, beside the files that they name."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from typer.main import get_command
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.messages.bidding import OutsideOffers
from gridhedge_contracts.scenario.root import Scenario
from tests.support import scenarios
from tests.support.backtests import backtest, saved
from tests.support.batteries import design, lone, on_revenue
from tests.support.grids import TWO_BUSES
from tests.support.manual import blocks, pages_with, text_of
from tests.support.pglib_uc import ONE_UNIT_DAY

RULE = "docs/tutorials/studying-a-market-rule.md"
FLEET = "docs/tutorials/a-changing-fleet.md"
ON_PUBLIC_DATA = [f"docs/guides/{name}.md" for name in ("lenders", "buyers", "book")]
BIDDING = "docs/reference/bidding.md"
PJM = """datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,total_lmp_da
6/23/2025 4:00:00 AM,6/23/2025 12:00:00 AM,1,WESTERN HUB,31.5
6/23/2025 5:00:00 AM,6/23/2025 1:00:00 AM,1,WESTERN HUB,28
"""


@pytest.fixture
def users_folder(tmp_path, monkeypatch, nine_bus):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "DIR").symlink_to(nine_bus.path)
    (tmp_path / "case.m").write_text(TWO_BUSES)
    (tmp_path / "day.json").write_text(json.dumps(ONE_UNIT_DAY))
    (tmp_path / "da_hrl_lmps.csv").write_text(PJM)
    (tmp_path / "settlements.csv").write_text("Traded,Contract,Close\n2026-11-11,Cal-27,74\n")
    chance, times = np.random.default_rng(0), pd.date_range("2025-01-01", periods=480, freq="h")
    for name in ("farm.csv", "other-farm.csv"):
        u100, v100, error = chance.normal(0, 4, (3, len(times)))
        mw = 20 + 8 * np.hypot(u100, v100)
        columns = {"time": times, "forecast": mw, "actual": mw + error, "u100": u100, "v100": v100}
        pd.DataFrame(columns | {"p10": mw - 5, "p90": mw + 5}).to_csv(name, index=False)
    prices = {"time": times, "price": 40 + u100, "load_forecast": 900 + 10 * u100}
    pd.DataFrame(prices).to_csv("prices.csv", index=False)
    return tmp_path


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gridhedge ")]


@pytest.mark.parametrize(
    "page", [x for x in pages_with("sh") if commands(x) and x not in ON_PUBLIC_DATA]
)
def test_commands_work(users_folder, page):
    for name, *arguments in commands(page):
        if "rts-gmlc" in arguments or "tutorial" in page:  # It takes minutes, so it is only parsed.
            get_command(app).commands[name].make_context(name, arguments)
        else:
            result = CliRunner().invoke(app, [name, *arguments], catch_exceptions=False)
            assert (result.exit_code, bool(result.stdout)) == (0, True), result.output


@pytest.mark.parametrize("page", ON_PUBLIC_DATA)
def test_a_guide_on_public_data_prints_what_it_shows(public_data, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    for file in public_data.glob("*/*.csv.gz"):
        (tmp_path / file.name).symlink_to(file)
    for name in re.findall(r"Save it as\s`(\w+\.yaml)`", text_of(page)):
        (tmp_path / name).write_text(*blocks(page, "yaml"))
    for curve in blocks(page, "csv"):
        (tmp_path / "curve.csv").write_text(curve)
        # The counterparty's lines have one wrong price.
        rows = pd.read_csv("ercot_2020_2024.csv.gz", index_col="time").loc[
            "2024-04-01T05":"2024-05-01T05"
        ]
        bill = pd.DataFrame({"MWh": 0.003 * rows["wind_mw"], "Price": rows["real_time_north"]})
        bill.loc["2024-04-10T18:00:00Z", "Price"] += 100
        bill.round(3).to_csv("bill.csv")
    said = ""
    for words in commands(page):
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0
        said += result.stdout
    (shown,) = blocks(page, "text")
    for paragraph in shown.split("…"):
        assert " ".join(paragraph.split()) in " ".join(said.split())


@pytest.mark.parametrize("page", sorted(set(pages_with("python")) - {BIDDING, RULE}))
def test_python_samples_print_their_results(users_folder, capsys, page):
    for block in blocks(page, "python"):
        exec(block, {})
        assert len(capsys.readouterr().out.splitlines()) >= block.count("print(") > 0


@pytest.mark.slow
def test_the_study_of_a_rule_gives_the_figures_that_it_prints(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands(RULE):
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    exec(*blocks(RULE, "python"), names := {})
    for total in names["total"].loc["Ridge Wind"]:
        assert f"{total:,.0f}" in text_of(RULE)


@pytest.mark.slow
def test_the_changing_fleet_gives_the_figures_that_it_prints(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for year, block in zip(("2027", "2032"), blocks(FLEET, "yaml"), strict=True):
        (tmp_path / f"{year}.yaml").write_text(block)
    for words in commands(FLEET):
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    valued = gridhedge.open_valuation("runs/ppa")
    rates = (valued.output.by_year[year].capture_rate.mean for year in ("2027", "2032"))
    assert "| {:.0%} | {:.0%} |".format(*rates) in text_of(FLEET)
    assert f"is {valued.designs['PPA'].contracts['ppa'].fair_strike:.2f} $/MWh" in text_of(FLEET)


def test_the_market_designs_give_the_figures_that_the_guide_prints(tmp_path):
    page = "docs/guides/market-designs.md"
    (tmp_path / "designs.yaml").write_text(blocks(page, "yaml")[0])
    found = gridhedge.compare(tmp_path / "designs.yaml", out=tmp_path / "out").designs
    designs = [found[name] for name in ("One zone", "Two zones", "Nodal")]
    for row in (
        [f"{one.consumer_price:.2f}" for one in designs],
        [f"{one.redispatch_cost:,.0f}" for one in designs[:2]],
        [f"{one.contracts['cfd'].to_seller:,.0f}".replace("-", "−") for one in designs],
        [f"{one.participants['Farm'].total:,.0f}" for one in designs],
    ):
        assert f"| {' | '.join(row)} |" in text_of(page)


def test_the_first_scenario_plays_and_the_plug_in_lowers_its_bids(play_plugins, tmp_path):
    written = YAML(typ="safe").load(blocks("docs/guides/scenarios.md", "yaml")[0])
    written |= {"start": str(written["start"]), "days": 1}
    (tmp_path / "mine.py").write_text(*blocks(BIDDING, "python"))

    def offered_mwh(**bidding):
        run = play_plugins(scenarios.participant(written, "Wind", bidding=bidding))
        return run.table("availability").query("unit == 'farm' and market == 'day_ahead'").mw.sum()

    plugged_in = offered_mwh(strategy="plugin", plugin=f"{tmp_path}/mine.py:bid")
    assert 0 < plugged_in < offered_mwh(strategy="stochastic")


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_scenario_fragments_have_only_real_keys(page):
    whole = YAML(typ="safe").load(BUILT_IN["rts-gmlc"])
    for block in blocks(page, "yaml"):
        fragment = YAML(typ="safe").load(block)
        assert fragment.keys() <= Scenario.model_validate(whole | fragment).model_fields_set


def test_each_named_contract_pays_its_worked_number(play, tmp_path):
    page = "docs/reference/contracts.md"
    price = saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, p=np.repeat([-10, 30, 60, 120], 6))
    fragments = [YAML(typ="safe").load(block) for block in blocks(page, "yaml")]
    terms = [one["hedges"]["cfds"][0] for one in fragments if "hedges" in one]
    # One farm for each contract, since none may sell more than it has.
    farm = {"kind": "fixed", "bus": "hub", "max_mw": 20, "series": "wind"}
    names = [f"farm {at}" for at in range(len(terms))]
    cfds = [
        one | {"name": name, "seller": name} | ({"unit": name} if "unit" in one else {})
        for name, one in zip(names, terms, strict=True)
    ]
    written = backtest({"hub": {"day_ahead": price}}, None, "2025-01-15", hedges={"cfds": cfds})
    written["series"] = {"wind": {"forecast_mw": np.repeat([20, 10, 10, 0], 6).tolist()}}
    written["units"] = [farm | {"name": name} for name in names]
    written["participants"] = [*({"name": x, "assets": [x]} for x in names), {"name": "Bank"}]
    run, amounts = play(written), re.findall(r"= \*\*(−?)\$([\d,]+)\*\*", text_of(page))
    worked = [(-1 if sign else 1) * int(digits.replace(",", "")) for sign, digits in amounts]
    assert [run.dollars(name, "cfd") for name in names] == pytest.approx(worked, abs=0.13)


def test_the_outside_answer_is_valid():
    (answer,) = blocks(BIDDING, "json")
    assert OutsideOffers.model_validate_json(answer).offers["gas"].steps[0].price == 41


def test_each_contract_on_revenue_leaves_its_worked_number(value, tmp_path):
    rows = re.findall(r"\| `(\w+: .*)` \| ([\d,]+) \|", text_of("docs/guides/batteries.md"))
    terms = [on_revenue(**YAML(typ="safe").load(f"{{{written}}}")) for written, _ in rows]
    designs = [design(str(at), revenue_contracts=one) for at, one in enumerate(terms)]
    valued = value(lone(tmp_path, paths=1) | {"designs": designs})
    assert len(rows) == 5
    assert [f"{one.mean:,.0f}" for one in valued.designs.values()][1:] == [x for _, x in rows]
