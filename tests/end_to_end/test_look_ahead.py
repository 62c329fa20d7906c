"""Nothing that is published after a gate changes what was forecast, offered or scheduled by it."""

import numpy as np
import pandas as pd
import pytest

from tests.support.backtests import backtest, cfd, market_history, saved
from tests.support.scenarios import battery, participant, right, thermal

DECIDED = {
    "period_outlook": "start < @end",
    "crr_awards": "start < @end",
    "contracts": "start < @end",
    "forecasts": "interval_start < @end",
    "price_outlook": "interval_start < @end",
    "price_forecasts": "interval_start < @end",
    "quotes": "interval_start < @end",
    "refusals": "interval_start < @end",
    "offer_prices": "interval_start < @end",
    "availability": "interval_start < @end and market == 'day_ahead'",
    "dispatch": "interval_start < @end and market == 'day_ahead' and unit == 'battery'",
}
ZONE, FIRST, START, DAYS = "Europe/Berlin", "2025-01-10", "2025-03-28", 5
HOUR = pd.Timedelta(hours=1)


def market(seed):
    rng = np.random.default_rng(seed)
    delays = {key: float(rng.uniform(5, 100)) for key in ("day_ahead", "real_time", "meters")}
    return {
        "day_ahead_minutes": (15, 30, 60)[seed % 3],
        "gate_time": f"{rng.integers(24):02d}:{rng.integers(60):02d}",
        "delay_hours": delays if seed % 2 else {},
        "imbalance": {"impact": 0.2},
    }


def published_at(column, ends, rules):
    """When each value of a column became known, by the manual's words."""
    delays = rules["delay_hours"]
    key = {"actual": "meters", "shortfall": "real_time", "surplus": "real_time"}.get(column, column)
    if key in ("real_time", "meters") or key in delays:
        return ends + delays.get(key, 0) * HOUR
    days = (ends - pd.Timedelta(minutes=1)).tz_localize(None).normalize()
    return gate_of(days, rules) + pd.Timedelta(seconds=int(column == "day_ahead"))


def gate_of(days, rules):
    moments = days - pd.Timedelta(days=1) + pd.Timedelta(f"{rules['gate_time']}:00")
    return moments.tz_localize(ZONE, nonexistent="shift_forward")


@pytest.mark.parametrize("seed", range(4))
def test_what_is_published_after_a_gate_changes_nothing_before_it(play, tmp_path, seed):
    rules, rng = market(seed), np.random.default_rng(seed)
    minutes = rules["day_ahead_minutes"]
    history = market_history(83, minutes, seed)
    ends = pd.date_range(FIRST, periods=len(history["load"]) + 1, freq=f"{minutes}min", tz=ZONE)[1:]
    day = pd.Timestamp(START) + pd.Timedelta(days=int(rng.integers(2, DAYS)))

    def decisions(columns):
        file = saved(tmp_path / "all.csv", FIRST, ZONE, minutes, **columns)
        hub = {
            key: file | {"column": key}
            for key in ("day_ahead", "real_time", "shortfall", "surplus")
        }
        prices = {"hub": hub | {"drivers": file | {"columns": ["load"]}}}
        prices["far"] = {"day_ahead": hub["day_ahead"]}
        hedges = {
            "cfds": [cfd(unit="farm", averaging="month")],
            "calls": {"buyers": ["farm"], "sellers": ["gas"]},
            "crr": {"bids": [right("hub", "far", 5)]},
        }
        farm = file | {"unit": "MW", "forecast_from_history": seed >= 2}
        others = [thermal("gas", 200, 45, "hub"), battery(bus="hub")]
        written = backtest(
            prices, farm, START, ZONE, DAYS, others=others, hedges=hedges, market=rules, stages={}
        )
        written["participants"] = [
            {"name": "farm", "assets": ["farm", "battery"]},
            *written["participants"][1:2],
            {"name": "trader"},
        ]
        written["portfolios"] = [
            {"name": "site", "units": ["farm", "battery"], "connection_mw": 70}
        ]
        written["forecasting"] = {
            "price_model": "recent_mean" if seed == 2 else "learned",
            "scenarios": 10,
        }
        run = play(
            participant(written, "farm", bidding={"strategy": "spread"}, risk={"aversion": 0.4})
        )
        end = {"end": (day + pd.Timedelta(days=1)).tz_localize(ZONE)}
        made = {name: run.table(name).query(rows, local_dict=end) for name, rows in DECIDED.items()}
        return run, {name: rows.reset_index(drop=True) for name, rows in made.items()}

    gate = gate_of(day, rules)
    changed = {
        column: np.where(
            published_at(column, ends, rules) > gate, rng.uniform(0, 99, len(ends)), values
        )
        for column, values in history.items()
    }
    (run, made), (other_run, made_again) = decisions(history), decisions(changed)
    for name, rows in made.items():
        assert len(rows) or name in ("price_forecasts", "refusals"), name
        pd.testing.assert_frame_equal(rows, made_again[name], check_exact=True, obj=name)
    assert len(run.events("offers_submitted")) == 2, "March's days and April's are each one message"
    assert run.dollars("farm") != other_run.dollars("farm")
    assert set(run.table("price_forecasts").model) == (set() if seed == 2 else {"learned"})
