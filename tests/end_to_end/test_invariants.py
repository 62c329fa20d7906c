import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from gridhedge.client.studies.samples import BUILT_IN
from tests.support.checks import (
    assert_money_balances,
    assert_options_are_backed,
    assert_power_balances,
    assert_units_keep_their_limits,
)
from tests.support.results import assert_same_results
from tests.support.scenarios import battery, branch, listed, renewable, scenario, thermal


def nine_bus_with(**changes):
    written = YAML(typ="safe").load(BUILT_IN["nine-bus"])
    return written | {"start": str(written["start"])} | changes


def test_nine_bus_balances_and_uses_every_hedge(nine_bus):
    assert_money_balances(nine_bus)
    assert_power_balances(nine_bus)
    assert {"cfd", "call_exercise", "option_exercise", "crr_payout"} <= set(
        nine_bus.table("ledger").charge
    )


def test_the_seed_fixes_the_result(play, nine_bus):
    assert_same_results(nine_bus, play("nine-bus", url=None))
    first_loads = play("nine-bus", seed=2, days=1, hedges=False).first("loads")
    assert first_loads != nine_bus.first("loads")


def test_changing_later_actuals_changes_no_earlier_result(play, tmp_path):
    """The sun halves from 12:35 on the third of five days, which end a month."""
    times = pd.date_range("2025-05-20", "2025-06-04", freq="5min", tz="UTC")
    change = pd.Timestamp("2025-05-31 12:35", tz="UTC")
    forecast = 300 * np.maximum(np.sin((times.hour - 6) * np.pi / 13), 0)
    actual = forecast * np.random.default_rng(0).uniform(0.7, 1.1, len(times))
    runs = []
    for name, later_share in (("same", 1), ("changed", 0.5)):
        sun = {
            "time": times,
            "forecast": forecast,
            "actual": actual * np.where(times >= change, later_share, 1),
        }
        pd.DataFrame(sun).to_csv(tmp_path / name, index=False)
        series = nine_bus_with()["series"] | {"sun": {"file": str(tmp_path / name), "unit": "MW"}}
        runs.append(play(nine_bus_with(series=series, start="2025-05-29", days=5)))

    def first_difference(table, query=None, time="interval_start"):
        one, other = (run.table(table).query(query) if query else run.table(table) for run in runs)
        return pd.concat([one, other]).drop_duplicates(keep=False)[time].min()

    # The gates of 1 June, and of June's contracts, closed on the morning before the change.
    first_gate_after = pd.Timestamp("2025-06-02", tz="UTC")
    assert first_difference("dispatch", "market == 'real_time'") == change
    assert first_difference("ledger") == change.floor("h")
    assert first_difference("forecasts", "horizon == 'day_ahead'").floor("D") == first_gate_after
    assert first_difference("contracts", "kind == 'call'", time="start") >= first_gate_after
    # The hour of the change ends at 13:00, which is the intraday gate of 17:00.
    first_intraday = change.floor("h") + pd.Timedelta(hours=5)
    assert first_difference("forecasts", "horizon == 'intraday'") >= first_intraday
    assert first_difference("contracts", time="start") >= first_intraday
    assert first_difference("dispatch", "market == 'day_ahead'") >= first_gate_after
    for table in ("prices", "flows"):
        for market, earliest in (("real_time", change), ("day_ahead", first_gate_after)):
            first = first_difference(table, f"market == '{market}'")
            assert first is pd.NaT or first >= earliest


@pytest.mark.parametrize(
    ("stage", "missing_charge"),
    [
        ("forecasting", "call_premium"),
        ("cfds", "cfd"),
        ("crr", "crr_payout"),
        ("calls", "call_premium"),
        ("reserve_options", "option_premium"),
        ("real_time", "real_time_energy"),
    ],
)
def test_each_stage_can_be_switched_off(play, nine_bus, stage, missing_charge):
    run = play(nine_bus_with(stages={stage: False}), days=1)
    assert missing_charge in set(nine_bus.table("ledger").charge) - set(run.table("ledger").charge)
    assert_money_balances(run)


def test_without_settlement_the_market_is_the_same_and_the_ledger_empty(play, nine_bus):
    run = play(nine_bus_with(stages={"settlement": False}))
    assert run.table("ledger").empty
    assert run.table("prices").equals(nine_bus.table("prices"))


@settings(max_examples=2)
@example(seed=1, rule="dual")
@given(seed=st.integers(0, 10**6), rule=st.sampled_from(["single", "penalty", "dual"]))
def test_random_markets_balance(play, seed, rule):
    """Tight lines, slow units and wild weather, so that loads are shed and prices go negative."""
    draw = np.random.default_rng(seed)

    def between(low, high, size=None):
        return (
            draw.uniform(low, high, size).round(2).tolist()
            if size
            else round(draw.uniform(low, high), 2)
        )

    def wild():
        return listed(between(0, 120, 24), between(0, 120, 96), actual_minutes=15)

    lines = [
        branch(a, b, between(20, 90), reactance_pu=between(0.05, 0.3))
        for a, b in ("12", "23", "34", "41", "13")
    ]
    units = [
        thermal(
            f"G{bus}",
            90,
            between(5, 80),
            bus,
            min_mw=between(0, 50),
            start_cost=between(0, 900),
            ramp_mw_per_hour=between(30, 300),
            min_up_hours=between(0, 5),
            min_down_hours=between(0, 5),
            fast_start=bus != "1",
            forced_outage_rate=0.1,
            repair_hours=3,
        )
        for bus in "123"
    ]
    bids = [
        {"name": ends, "holder": "wind", "source": ends[0], "sink": ends[1], "mw": 99}
        for ends in ("42", "13")
    ]
    options = {
        "buyers": ["wind"],
        "sellers": ["G1", "G3", "battery"],
        "bilateral": [{"buyer": "wind", "seller": "G2"}],
        "min_mw": 0.1,
    }
    run = play(
        scenario(
            [*units, battery(efficiency=0.8), renewable("wind", 100, "4", price=-10)],
            {"2": wild(), "3": wild()},
            {"wind": wild()},
            days=2,
            grid={"buses": list("1234"), "branches": lines},
            market={
                "imbalance": {"rule": rule},
                "n_minus_1": seed % 2 == 1,
                "commitment_gap": 0.05,
            },
            reserves=[
                {"name": way, "direction": way, "minutes": 10, "mw": 9} for way in ("up", "down")
            ],
            incidents={"random_outages": True},
            seed=seed,
            hedges={
                "calls": {"buyers": ["wind"], "sellers": ["G1", "G2"]},
                "crr": {"bids": bids},
                "reserve_options": options,
            },
        )
    )
    assert_money_balances(run)
    assert_power_balances(run)
    assert_units_keep_their_limits(run)
    assert_options_are_backed(run)
