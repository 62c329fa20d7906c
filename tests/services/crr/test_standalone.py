import json

import pytest

from gridhedge.client.jobs.crr_auction import auction_file
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.errors import InputError
from tests.support.processes import gridhedge
from tests.support.scenarios import branch, scenario, thermal, triangle

HEADER = "id,holder,source,sink,kind,mw,price"
TWO_BUSES = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 2 1 50 0 0 0 1 1 0 1 1 1 1];
mpc.gen = [1 0 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0];
"""


def clear(tmp_path, text, zones=None):
    (tmp_path / "bids.csv").write_text(text)
    (tmp_path / "zones.csv").write_text(zones or "zone,bus")
    grid = triangle(("1", "3"), 70)
    grid = Grid(buses=[*grid["buses"], "8", "9"], branches=[*grid["branches"], branch("8", "9")])
    terms = {"capacity_share": 1, "peak_share": 0.25, "n_minus_1": False}
    return auction_file(grid, tmp_path / "bids.csv", tmp_path / "zones.csv", {}, **terms)


def test_the_command_prints_awards_and_revenue(tmp_path):
    (tmp_path / "case.m").write_text(TWO_BUSES)
    (tmp_path / "bids.csv").write_text(f"{HEADER}\na,A,1,2,option,200,5\nb,B,2,1,option,200,3\n")
    result = json.loads(
        gridhedge("crr-auction", tmp_path / "case.m", tmp_path / "bids.csv", "--json").stdout
    )
    assert [(award["mw"], award["price"]) for award in result["awards"].values()] == [
        (100, 5),
        (100, 3),
    ]
    assert result["revenue"] == 800


def test_names_are_printed_whatever_the_locale(tmp_path):
    (tmp_path / "case.m").write_text(TWO_BUSES)
    (tmp_path / "bids.csv").write_text(f"{HEADER}\na,Müller,1,2,option,200,5\n", encoding="utf-8")
    arguments = "crr-auction", "case.m", "bids.csv", "--json"
    printed = gridhedge(*arguments, cwd=tmp_path, PYTHONIOENCODING="ascii").stdout
    assert json.loads(printed)["awards"]["a"]["holder"] == "Müller"


def test_a_resaved_file_with_zones_sales_and_periods(tmp_path):
    result = clear(
        tmp_path,
        "My bids\n\nID;Holder;Source;Sink;Kind;MW;Price;Side;Period\n"
        "mine;A;1;south;Obligation;100;;Held;Off-peak\n"
        "sale;A;1;south;Obligation;30;1,5;SELL;off peak\n"
        "want;B;1;south;obligation;500;2,5;;offpeak\n",
        zones="zone,bus,weight\nsouth,2,10\nsouth,3,30\n",
    )
    assert {name: award.mw for name, award in result.awards.items()} == {
        "mine": 70,
        "sale": 30,
        "want": 50,
    }
    assert result.revenue == 20 * 2.5 * 0.75


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "b,A,1,9,option,5,1",
            "3: column 'sink': 'b' runs from '1' to '9', which no AC path joins",
        ),
        ("b,A,1,33,option,5,1", "unknown bus or zone '33'. Did you mean '3'"),
        ("a,A,1,2,option,5,1", "3: column 'id': the name 'a' is already taken"),
        ("b,A,1,2,opton,5,1", "Did you mean 'option'"),
        ("b,A\x1bB,1,2,option,5,1", "column 'holder': remove the line break or control"),
        ("b,A,1,2,option,-5,1", "3: column 'mw'"),
        ("b,A,1,2,option,5,", "column 'price': the value is missing"),
        ("b,A,2,2,option,5,1", "both ends are at '2'"),
        ("b,A,1,2,option,5,1,sell", "'A' has 0 MW of this path"),
    ],
)
def test_a_bad_order_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        clear(tmp_path, f"{HEADER},side\na,A,1,2,option,5,1\n{row}\n")


def test_a_scenario_takes_bids_from_a_file(play, tmp_path):
    (tmp_path / "bids.csv").write_text(f"{HEADER}\na,cheap,1,3,option,500,\n")
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    terms = {
        "hedges": {"crr": {"file": str(tmp_path / "bids.csv")}},
        "stages": {"real_time": False},
    }
    run = play(scenario(units, {"3": 150}, grid=triangle(("1", "3"), 80), **terms))
    assert run.dollars("cheap", "crr_payout") == 24 * 4800
