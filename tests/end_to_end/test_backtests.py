import json

import numpy as np
import pandas as pd
import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.playing import play_into
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import battery, participant, right, thermal


def test_the_pjm_files_match_a_calculation_in_pandas(play, public_data, tmp_path):
    files = {m: public_data / "market-files" / f"pjm_{m}_hrl_lmps.csv" for m in ("da", "rt")}
    places = {"node": "CHICAGO HUB", "hub": "WESTERN HUB"}
    prices = {
        place: {
            market: {"file": str(files[short]), "where": {"pnode_name": name}}
            for market, short in (("day_ahead", "da"), ("real_time", "rt"))
        }
        for place, name in places.items()
    }
    forecast, actual = np.random.default_rng(1).uniform(0, 100, (2, 72)).round(2)
    farm = saved(
        tmp_path / "farm.csv",
        "2025-06-23",
        "America/New_York",
        60,
        forecast=forecast,
        actual=actual,
    )
    crr = {
        "bids": [right("node", "hub", 40, 3, holder="farm")],
        "real_time": [right("node", "hub", 5, 9)],
    }
    written = backtest(
        prices,
        farm,
        "2025-06-23",
        "America/New_York",
        3,
        "node",
        hedges={"cfds": [cfd(mw=40)], "crr": crr},
    )
    run = play(written | {"market": {"imbalance": {"rule": "penalty", "gamma": 0.2}}})

    da, rt = (
        {
            place: table.query("pnode_name == @name")[f"total_lmp_{short}"].to_numpy()
            for place, name in places.items()
        }
        for short, table in ((short, pd.read_csv(path)) for short, path in files.items())
    )
    bought = da["hub"] - da["node"] <= 9
    for account, charge, amounts in (
        ("farm", "day_ahead_energy", forecast * da["node"]),
        ("farm", "real_time_energy", (actual - forecast) * rt["node"]),
        ("farm", "imbalance_penalty", -0.2 * abs(actual - forecast) * abs(rt["node"])),
        ("farm", "cfd", 40 * (60 - da["hub"])),
        ("farm", "crr_auction", [-40 * 3 * 72]),
        ("farm", "crr_payout", 40 * (da["hub"] - da["node"])),
        ("trader", "real_time_crr_purchase", -5 * bought * (da["hub"] - da["node"])),
        ("trader", "real_time_crr_payout", 5 * bought * (rt["hub"] - rt["node"])),
    ):
        assert run.dollars(account, charge) == pytest.approx(
            np.round(amounts, 2).sum(), abs=0.011
        ), charge
    assert_money_balances(run)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_mixed_steps_across_a_clock_change(play, tmp_path, day, hours):
    where = day, "Europe/Madrid"
    prices = {
        "day_ahead": saved(tmp_path / "da.csv", *where, 15, price=[10, 20, 30, 40] * hours),
        "real_time": saved(tmp_path / "rt.csv", *where, 5, price=([50] * 6 + [70] * 6) * hours),
    }
    farm = saved(tmp_path / "farm.csv", *where, 30, forecast=[5, 5] * hours, actual=[4, 8] * hours)
    run = play(
        backtest(
            {"hub": prices}, farm | {"unit": "MWh"}, *where, hedges={"cfds": [cfd(unit="farm")]}
        )
    )
    assert run.dollars("farm", "day_ahead_energy") == hours * 10 * 25
    assert run.dollars("farm", "real_time_energy") == hours * (-1 * 50 + 3 * 70)
    assert run.dollars("farm", "cfd") == hours * (4 * (60 - 15) + 8 * (60 - 35))
    assert run.table("ledger").interval_start.nunique() == hours


def test_flexible_units_take_the_recorded_prices(play, tmp_path):
    day_ahead, real_time = [-10, 20, 90] + [30] * 21, [-10, 60, 40] + [30] * 21
    file = saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, da=day_ahead, rt=real_time)
    prices = {"hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}}
    others = [thermal("gas", 50, 45, "hub")]
    run = play(backtest(prices, {"forecast_mw": [20]}, "2025-01-15", others=others))
    assert run.wide("dispatch", "day_ahead")[:3].to_dict("list") == {
        "farm": [0, 20, 20],
        "gas": [0, 0, 50],
    }
    assert run.dollars("gas") == 50 * 90 + 50 * 60 - 50 * 40
    assert run.summary["curtailed_mwh"] == 20


@pytest.mark.parametrize("intraday", [False, True])
def test_later_prices_and_output_change_no_earlier_hedge(play, tmp_path, intraday):
    def played(later):
        values = np.random.default_rng(2).uniform(20, 90, (4, 24 * 7)).round(2)
        values[1:, 24 * 6 :] *= later
        file = saved(
            tmp_path / "all.csv",
            "2025-01-10",
            "UTC",
            60,
            **dict(zip(["forecast", "actual", "da", "rt"], values, strict=True)),
        )
        prices = {
            "hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}
        }
        parties = {"buyers": ["farm"], "sellers": ["gas"]}
        hedges = {"calls": parties} | (
            {"reserve_options": {"bilateral": [{"buyer": "farm", "seller": "gas"}]}}
            if intraday
            else {}
        )
        written = backtest(
            prices,
            file,
            "2025-01-15",
            days=2,
            others=[thermal("gas", 200, 50, "hub")],
            hedges=hedges,
        )
        return play(written | {"stages": {}, "market": {"imbalance": {"gamma": 1.5}}})

    runs = played(1), played(0.5)
    calls, other_calls = (
        run.table("contracts").query("kind == 'call'").reset_index(drop=True) for run in runs
    )
    assert calls.start.dt.day.nunique() == 2
    pd.testing.assert_frame_equal(calls, other_calls)
    first_day, other_first_day = (
        run.table("ledger").query("interval_start < '2025-01-16 00:00Z'") for run in runs
    )
    pd.testing.assert_frame_equal(first_day, other_first_day)
    assert runs[0].dollars("farm") != runs[1].dollars("farm")
    assert (runs[0].dollars("farm", "option_premium") < 0) == intraday
    assert_money_balances(runs[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"days": 2}, r"prices.hub.day_ahead: there is no price .* 2025-01-16 00:00 UTC"),
        ({"grid": {"buses": ["1"]}}, "grid: recorded prices take the place of this"),
        (
            {
                "participants": [
                    {"name": "x", "assets": ["farm"], "bidding": {"strategy": "stochastic"}}
                ]
            },
            "fallback_price",
        ),
        ({"days": 4000}, "days: '4000' is not valid"),
    ],
)
def test_a_backtests_mistakes_are_named(tmp_path, change, message):
    prices = {
        "hub": {"day_ahead": saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, price=[30] * 24)}
    }
    with pytest.raises(InputError, match=message):
        prepare(
            scenarios.write(
                tmp_path, backtest(prices, {"forecast_mw": [20]}, "2025-01-15") | change
            )
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: " + "[" * 100_000, "nested more than 20 deep"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(40)),
            "with its aliases",
        ),
        ("name: &loop [*loop]", "with its aliases"),
        ("name: " + json.dumps("x" * 3_000_000), "over the limit of 2 MB"),
    ],
    ids=["nesting", "aliases", "a loop", "size"],
)
def test_a_scenario_past_the_limits_is_refused(tmp_path, text, message):
    (tmp_path / "scenario.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        prepare(tmp_path / "scenario.yaml")


@pytest.mark.parametrize("with_calls_and_a_store", [False, True])
def test_no_result_depends_on_how_many_days_go_together(play, tmp_path, with_calls_and_a_store):
    """A backtest of very many assets is played a few days at a time. Here the others are idle."""
    values = np.random.default_rng(3).uniform(20, 90, (4, 24 * 16)).round(2)
    columns = dict(zip(["forecast", "actual", "da", "rt"], values, strict=True))
    file = saved(tmp_path / "all.csv", "2025-01-20", "UTC", 60, **columns)
    prices = {"hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}}
    hedges = {"cfds": [cfd(unit="farm", averaging="month")]}
    others = [thermal("gas", 200, 50, "hub")]
    if with_calls_and_a_store:
        hedges["calls"] = {"buyers": ["farm"], "sellers": ["gas", "battery"]}
        others.append(battery(bus="hub"))
    written = backtest(prices, file, "2025-01-27", days=9, others=others, hedges=hedges, stages={})
    written["forecasting"] = {"price_model": "recent_mean", "scenarios": 10}
    written["market"] = {"imbalance": {"rule": "penalty"}}
    by_month = play(written)
    idle = [thermal(f"idle {number}", 1, 9999, "hub") for number in range(200)]
    crowded = participant(
        written | {"units": [*written["units"], *idle]}, "trader", assets=["idle *"]
    )
    by_two_days = play(crowded)
    assert [len(run.events("day_settled")) for run in (by_month, by_two_days)] == [2, 5]
    pd.testing.assert_frame_equal(
        by_month.table("ledger"), by_two_days.table("ledger"), check_exact=True
    )


def test_a_backtest_stopped_between_two_months_resumes(play, deployment, tmp_path):
    values = np.random.default_rng(4).uniform(20, 90, (3, 24 * 80)).round(2)
    columns = dict(zip(["forecast", "actual", "da"], values, strict=True))
    file = saved(tmp_path / "all.csv", "2025-01-20", "UTC", 60, **columns)
    prices, hedges = {"hub": {"day_ahead": file | {"column": "da"}}}, {"cfds": [cfd(unit="farm")]}
    written = backtest(prices, file, "2025-01-20", days=80, hedges=hedges)
    prepared, folder = prepare(scenarios.write(tmp_path, written)), RunFolder(tmp_path / "run")

    def stop(message):
        if message.kind == "day_tallied" and message.days_done == 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        play_into(prepared, folder, deployment, stop)
    stopped = Results(folder.path)
    assert stopped.summary["days_completed"] == 12
    assert stopped.table("ledger").interval_start.dt.date.nunique() == 12
    play_into(prepared, folder, deployment, resume=True)
    assert_same_results(Results(folder.path), play(written))
