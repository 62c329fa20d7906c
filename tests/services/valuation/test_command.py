"""`gridhedge value` as a process: its workers, its recovery and its refusals."""

import json

import pytest

from gridhedge import InputError, RunError
from gridhedge_shared.bus import inspection
from gridhedge_shared.bus.connection import connect
from tests.support.backtests import cfd
from tests.support.processes import gridhedge, started, wait_until
from tests.support.scenarios import thermal, write
from tests.support.valuations import decision, designs, farm_history, windy

SWAP = cfd(mw=8, strike_price=49)


def test_one_worker_two_and_a_killed_run_give_the_same_numbers(tmp_path):
    terms = {"aversion": 0.5, "volatility": 0.3, "paths": 400, "offers": [SWAP]}
    path = write(tmp_path, farm_history(tmp_path, *windy(), **terms) | designs(swap=SWAP))

    def valued(out, *flags):
        result = gridhedge("value", path, "--out", tmp_path / out, "--json", *flags)
        assert result.returncode == 0, result.stderr
        assert result.stdout == (tmp_path / out / "valuation.json").read_text()
        return result.stdout

    with started("value", path, "--out", tmp_path / "killed") as process:
        kept = wait_until(lambda: sorted((tmp_path / "killed").glob("batches/valued-*.json")))
        process.kill()
    assert not (tmp_path / "killed" / "valuation.json").exists()
    kept[0].write_bytes(kept[0].read_bytes()[:500])
    refused = gridhedge("value", path, "--out", tmp_path / "killed", "--resume", "--seed", 1)
    assert (refused.returncode, "was begun with another" in refused.stderr) == (2, True)
    assert (
        valued("one", "--workers", 1)
        == valued("two", "--workers", 2)
        == valued("killed", "--resume")
    )

    written = json.loads((tmp_path / "one" / "valuation.json").read_text())
    assert written["format_version"] == 1
    assert written["designs"]["swap"]["contracts"]["c"]["fair_strike"] == pytest.approx(50)
    assert written["output"]["by_month"]["2026-03"]["capture_rate"].keys() >= {"p10", "p50", "p90"}
    assert written["best_mix"].keys() >= {"offers", "mean", "p90", "cvar", "by_year", "by_month"}


def test_a_resumed_valuation_asks_only_for_what_it_lacks(value, tmp_path, monkeypatch):
    from gridhedge.valuation.service import Valuer

    asked, work = [], Valuer.value

    def failing_once(self, command, request):
        asked.append(command.period)
        if asked.count("curve_up-0") == 1 and command.period == "curve_up-0":
            raise RunError("no memory")
        return work(self, command, request)

    monkeypatch.setattr(Valuer, "value", failing_once)
    written, out = farm_history(tmp_path, 10, 30, days=7), tmp_path / "out"
    with pytest.raises(RunError, match="valuation failed for curve_up-0: no memory"):
        value(written, out=out)
    with pytest.raises(InputError, match="already holds a valuation"):
        value(written, out=out)
    assert value(written, out=out, resume=True).designs["No hedge"].mean == 4_380_000
    assert (asked.count("valued-0"), asked.count("curve_up-0")) == (1, 2)


def test_with_no_replica_it_is_listed_and_then_names_the_service(server, tmp_path):
    path = write(tmp_path, farm_history(tmp_path, 10, 30, days=7))
    command = ("value", path, "--out", tmp_path / "out", "--redis", server)
    with started(*command, GRIDHEDGE_PATIENCE_SECONDS="1") as process, connect(server) as client:
        (card,) = wait_until(lambda: inspection.open_runs(client))
        assert (card.batches, card.batches_stored) == (14, 0)
        assert process.wait(60) == 1
        assert "gridhedge serve valuation" in process.stderr.read()
        assert inspection.open_runs(client) == []


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"participant": "frm"}, "valuation.participant: unknown participant 'frm'. Did you mean"),
        ({"years": 26}, "valuation.years: .*less than or equal to 25"),
        ({"paths": 10**7}, "valuation.paths: .*100000"),
        ({"paths": "many"}, "valuation.paths: .*'history'"),
        ({"paths": 100_000, "years": 25}, "valuation.paths: that is too many .* at most 50,000"),
        ({"paths": "history"}, "valuation.first_day: with 'paths: history'"),
        ({"volatility": 30}, "valuation.volatility: '30' is not valid"),
        ({"as_of": "2026-02-01"}, "valuation.as_of: .*the files lack the day-ahead price"),
        ({"annual_mwh": 1e6}, "valuation.annual_mwh: the plants could make at most 175,200"),
        ({"debt_service": {"by_year": {2020: 1}}}, "valuation.debt_service: it has none of the"),
        ({"forward_curve": {"place": "hubb", "price": 1}}, "place: unknown place 'hubb'"),
        ({"forward_curve": {"place": "hub"}}, "give either 'price' or 'file'"),
        ({"history": "nowhere"}, "Give the folder that `gridhedge run` wrote"),
        ({"offers": [SWAP] * 13}, "valuation.offers: .*at most 12"),
        ({"offers": [SWAP, SWAP]}, r"valuation.offers\[1\].name: the name 'c' is already taken"),
        ({"offers": [SWAP | {"bus": "x"}]}, r"valuation.offers\[0\].bus: unknown bus"),
        ({"offers": [SWAP | {"seller": "trader", "buyer": "farm"}]}, "no capacity to sell"),
        ({"offers": [SWAP | {"strike_price": {"by_year": {2023: 1}}}]}, "no value for 2026-01-01"),
    ],
)
def test_bad_terms_are_refused_with_their_place(value, tmp_path, terms, message):
    with pytest.raises(InputError, match=message):
        value(farm_history(tmp_path, 10, 30, days=7, **terms) | designs(swap=SWAP))


def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    written = farm_history(tmp_path, 10, 30, days=7) | designs(swap=SWAP | {"mw": 21})
    result = gridhedge("value", write(tmp_path, written), "--out", tmp_path / "out")
    assert result.returncode == 2
    assert (
        "designs[0].hedges.cfds[0].mw: 'farm' would have sold 21 MW on 2026-01-01" in result.stderr
    )
    assert not (tmp_path / "out").exists()


def test_what_cannot_be_valued_is_said(value, tmp_path):
    written = farm_history(tmp_path, 10, 30, days=7)
    written["units"].append(thermal("engine", 5, 90, "hub"))
    written["participants"][0]["assets"].append("engine")
    written |= designs(old=SWAP | {"last_day": "2023-12-31"})
    written["designs"].append({"name": "calls", "hedges": {"calls": {"buyers": ["farm"]}}})
    valued = value(written)
    warnings = " ".join(valued.warnings)
    (first_lines,) = decision(valued)
    assert first_lines.startswith("There is no recommendation for farm, since the figures leave")
    assert "are left out: engine" in warnings
    assert "'c' covers none of the days valued" in warnings
    assert "'calls' is valued without its calls" in warnings
