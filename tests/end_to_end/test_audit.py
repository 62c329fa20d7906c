"""An RTS-GMLC day on which everything happens, and its audit."""

import csv
import json
import shutil
from typing import get_args

import openpyxl
import pandas as pd
import pytest
from ruamel.yaml import YAML

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.analysis.statement import Statement
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge_contracts.results.ledger import Charge
from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.processes import gridhedge
from tests.support.scenarios import battery, right

pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture(scope="module")
def eventful_day(play):
    def between(start, end):
        return {"start": f"2020-07-10 {start}", "end": f"2020-07-10 {end}"}

    written = YAML(typ="safe").load(BUILT_IN["rts-gmlc"]) | {"start": "2020-07-10", "days": 1}
    written["incidents"] = {
        "derates": [
            {"branch": "C6", "limit_mw": 25} | between("00:00", "01:00"),
            {"branch": "B10", "limit_mw": 70} | between("12:00", "14:00"),
        ],
        "outages": [{"unit": "121_NUCLEAR_1"} | between("17:10", "23:00")],
        "strays": [{"unit": "223_STEAM_3", "mw": -60} | between("14:00", "15:30")],
    }
    # It is too dear to cycle, so it gives up nothing by selling puts.
    written["units"] = [battery(name="sink", bus="317", max_mw=20, capacity_mwh=200, price=1900)]
    written["participants"].append({"name": "Sink", "assets": ["sink"]})
    written["hedges"]["calls"]["sellers"].append("Sink")
    hedges, holder = written["hedges"], {"holder": "Public Power"}
    hedges["calls"]["buyers"].remove("Dune Hybrid")
    hedges["cfds"][1]["market"] = "real_time"
    hedges["crr"]["bids"] += [
        right("303", "309", 40, name="held", side="held", period="off_peak", **holder),
        right("303", "309", 15, 0, "sale", side="sell", period="off_peak", **holder),
        right("303", "Area 3", 30, 9, "option", kind="option", **holder),
        right("309", "303", 10, name="owing", side="held", **holder),
    ]
    hedges["crr"]["real_time"].append(right("303", "Area 3", 5, 80, "to zone", **holder))
    return play(written)


def test_every_statement_follows_from_the_tables(eventful_day):
    found, seen = audit(RunFolder(eventful_day.path)), set()
    assert (found.differences, found.taken_as_posted) == ((), ())
    for name in eventful_day.summary["participants"]:
        lines = Statement.read(RunFolder(eventful_day.path), name).lines
        assert (lines.quantity * lines.price - lines.amount).abs().max() < 0.007
        seen |= set(lines.charge[lines.amount != 0])
    of_other_designs = {"redispatch", "redispatch_allocation", "loss_surplus", "loss_refund"}
    of_other_designs |= {"certificates", "certificate_transfer", "tax_credit", "loss_factor"}
    assert seen == set(get_args(Charge)) - {"crr_balancing", "outside_market", *of_other_designs}, (
        "the operator's, a backtest's, and those of zones, losses and support, audited apart"
    )
    kinds = {"cfd", "call", "put", "reserve_call", "reserve_put", "crr_obligation", "crr_option"}
    assert set(eventful_day.table("contracts").kind) == kinds
    assert_money_balances(eventful_day)
    assert_power_balances(eventful_day)


def test_the_report_traces_the_shortfall_and_gives_each_rights_result(eventful_day):
    def table(name):
        return pd.read_html(eventful_day.path / "report.html", attrs={"id": name}, flavor="lxml")[0]

    assert table("shortfalls").Branch.tolist() == ["C6"]
    profit = pd.concat([table("rights"), table("smaller-rights")]).set_index("Right").Profit
    ledger = eventful_day.table("ledger")
    cents = ledger[ledger.reference == "crr/2020-07-10/owing"].amount_cents.sum()
    assert profit["owing"] == f"−{-cents / 100:,.2f}"


def test_a_statement_is_printed_or_exported(eventful_day, tmp_path):
    command = ("statement", eventful_day.path, "Mesa Wind")
    revenue = eventful_day.summary["participants"]["Mesa Wind"]["revenue"]
    assert f"{revenue:,.2f}" in gridhedge(*command, "--day", "2020-07-10").stdout
    document = json.loads(gridhedge(*command, "--json", "--out", tmp_path / "a.csv").stdout)
    assert document["total"] == revenue
    with (tmp_path / "a.csv").open() as file:
        amounts = [float(row["amount"]) for row in csv.DictReader(file)]
    assert amounts == [line["amount"] for line in document["lines"]]
    gridhedge(*command, "--out", tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active.max_row == len(amounts) + 1
    refused = gridhedge("statement", eventful_day.path, "Mesa")
    assert (refused.returncode, "Did you mean 'Mesa Wind'" in refused.stderr) == (2, True)


def tampered(run, folder, change):
    """A copy of the run, with the last part of its ledger changed."""
    copy = RunFolder(shutil.copytree(run.path, folder / "copy"))
    part = copy.parts("ledger")[-1]
    change(pd.read_parquet(part)).to_parquet(part, index=False)
    return copy


@pytest.mark.parametrize("charge", ["real_time_energy", "cfd", "penalty_refund", "crr_payout"])
def test_the_audit_names_both_lines_when_a_cent_is_moved(eventful_day, tmp_path, charge):
    ledger = eventful_day.table("ledger")
    rows = ledger[ledger.transaction == ledger.transaction[ledger.charge == charge].iloc[-1]]
    one, other = rows.index[0], rows.index[-1]

    def move(ledger):
        ledger.loc[[one, other], "amount_cents"] += [1, -1]
        return ledger

    found = audit(tampered(eventful_day, tmp_path, move)).differences
    named = {(x.transactions, x.account) for x in found if x.charge}
    assert {account for _, account in named} == {rows.account[one], rows.account[other]}
    assert all(rows.transaction[one] in transactions for transactions, _ in named)


def test_the_audit_exits_1_on_a_repeated_row_or_a_missing_transaction(nine_bus, tmp_path):
    assert gridhedge("audit", nine_bus.path).returncode == 0
    last = nine_bus.table("ledger").iloc[-1]
    repeated = tampered(nine_bus, tmp_path / "a", lambda rows: pd.concat([rows, rows.tail(1)]))
    result = gridhedge("audit", repeated.path)
    assert result.returncode == 1
    assert f"{last.transaction}: one of its rows is repeated." in result.stdout
    missing = tampered(nine_bus, tmp_path / "b", lambda x: x[x.transaction != last.transaction])
    problems = [(x.charge, x.account, x.problem) for x in audit(missing).differences]
    assert (
        last.charge,
        last.account,
        f"{last.amount_cents / 100:,.2f} is due, and it is missing",
    ) in problems


def test_the_audit_sees_rows_in_a_file_of_another_name(nine_bus, tmp_path):
    copy = tampered(nine_bus, tmp_path, lambda rows: rows)
    nine_bus.table("ledger").head(2).to_parquet(copy.table("ledger") / "more.parquet")
    assert [x.reference for x in audit(copy).differences] == ["more.parquet"]
