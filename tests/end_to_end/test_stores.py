"""A backtest's batteries: a schedule on forecast prices, then offers in real time."""

import numpy as np
import pytest
from scipy.optimize import linprog

from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, market_history, priced
from tests.support.checks import assert_money_balances
from tests.support.scenarios import battery, listed, participant

START = "2025-01-15"
BEFORE = "2025-01-08", "UTC", 60
TWO_PEAKS = [10, 30, 90, 30, 20, 30, 60] + [30] * 17


def alone(hub, days=1, start=START, **terms):
    return {
        "name": "a battery",
        "start": start,
        "days": days,
        "prices": {"hub": hub},
        "units": [battery(bus="hub", capacity_mwh=10) | terms],
        "participants": [{"name": "owner", "assets": ["battery"]}],
    }


def test_it_schedules_on_the_forecast_and_not_on_the_prices_to_come(play, tmp_path):
    came = [90, 30, 10] + [30] * 21
    hub = priced(tmp_path / "p.csv", *BEFORE, day_ahead=TWO_PEAKS * 7 + came)
    run = play(alone(hub))
    assert run.wide("dispatch", "real_time").battery[:7].tolist() == [-10, 0, 10, 0, -10, 0, 10]
    marks = run.table("marks").iloc[0]
    assert (marks.earned, marks.part_foresight) == (10 * (10 - 90), 10 * (30 - 10))
    assert run.dollars("owner") == marks.earned


@pytest.mark.parametrize(
    ("terms", "profit"),
    [({}, 800 + 400), ({"price": 45}, 800 - 450), ({"cycles_per_day": 1.5}, 800 + 200)],
)
def test_wear_and_a_limit_on_cycles_drop_the_poorer_cycle(play, tmp_path, terms, profit):
    hub = priced(tmp_path / "p.csv", *BEFORE, day_ahead=TWO_PEAKS * 9, real_time=TWO_PEAKS * 9)
    run = play(alone(hub, days=2, **terms))
    assert run.summary["participants"]["owner"]["profit"] == pytest.approx(2 * profit, abs=0.01)
    assert run.table("marks").foresight.item() == pytest.approx(2 * profit, abs=0.01)


def test_its_offer_takes_a_spike_that_no_forecast_saw(play, tmp_path):
    spiked = [10, 500, *TWO_PEAKS[2:]]
    hub = priced(
        tmp_path / "p.csv", *BEFORE, day_ahead=TWO_PEAKS * 8, real_time=TWO_PEAKS * 7 + spiked
    )
    run = play(alone(hub))
    assert run.wide("dispatch", "real_time").battery[:3].tolist() == [-10, 10, 0]
    assert run.dollars("owner") == 10 * (500 - 10 + 60 - 20)
    in_real_time = play(participant(alone(hub), "owner", bidding={"strategy": "none"}))
    assert in_real_time.dollars("owner", "real_time_energy") == run.dollars("owner")
    late = play(alone(hub) | {"market": {"delay_hours": {"real_time": 1}}})
    assert late.wide("dispatch", "real_time").battery[:3].tolist() == [-10, 0, 10]


def test_it_trades_at_a_place_that_has_only_real_time_prices(play, tmp_path):
    run = play(alone(priced(tmp_path / "p.csv", *BEFORE, real_time=TWO_PEAKS * 8)))
    assert run.dollars("owner") == run.dollars("owner", "real_time_energy") == 1200


def test_with_no_history_it_waits_for_the_day_ahead_prices(play, tmp_path):
    run = play(
        alone(
            priced(tmp_path / "p.csv", START, "UTC", 60, day_ahead=TWO_PEAKS, real_time=TWO_PEAKS)
        )
    )
    assert not run.wide("dispatch", "day_ahead").battery.any()
    assert run.dollars("owner") == 1200


def test_beside_a_farm_it_stores_what_the_connection_would_cut_off(play, tmp_path):
    hub = priced(tmp_path / "p.csv", *BEFORE, day_ahead=[30] * 192, real_time=[30] * 192)
    farm = listed([20, 56] + [20] * 22, [20, 58] + [20] * 22)
    written = backtest({"hub": hub}, farm, START, others=[battery(bus="hub", efficiency=0.5)])
    written["participants"] = [{"name": "owner", "assets": ["*"]}]
    written["portfolios"] = [{"name": "site", "units": ["farm", "battery"], "connection_mw": 50}]
    run = play(written | {"market": {"imbalance": {"rule": "penalty"}}})
    assert run.wide("dispatch", "day_ahead").iloc[1].tolist() == [-6, 56]
    assert run.wide("dispatch", "real_time").iloc[1].tolist() == [-8, 58]
    assert run.wide("dispatch", "real_time").sum(axis=1).max() == 50
    assert run.summary["curtailed_mwh"] == 0
    assert run.dollars("owner", "day_ahead_energy") == 30 * (23 * 20 + 50 + 3)
    assert run.dollars("owner", "imbalance_penalty", hour=1) == 0
    assert run.table("marks").query("kind == 'store'").foresight.item() == pytest.approx(4 * 30)


@pytest.mark.parametrize("seed", range(2))
def test_it_keeps_its_limits_and_sees_no_later_price(play, tmp_path, seed):
    rng, history = np.random.default_rng(seed), market_history(13, 30, seed)
    terms = {
        "efficiency": 0.8,
        "initial_mwh": 3,
        "cycles_per_day": rng.uniform(0.6, 1.4),
        "price": 1,
    }

    def played(real_time):
        hub = priced(
            tmp_path / "p.csv",
            "2025-01-05",
            "UTC",
            30,
            day_ahead=history["day_ahead"],
            real_time=real_time,
        )
        return play(alone(hub, days=3, **terms))

    run, now = played(history["real_time"]), int(rng.integers(50, 130))
    mw = run.wide("dispatch", "real_time").battery.to_numpy()
    stored_mwh = 3 - np.cumsum(np.where(mw < 0, 0.8 * mw, mw)) / 2
    assert run.wide("storage", "real_time").battery.to_numpy() == pytest.approx(
        stored_mwh, abs=1e-4
    )
    assert -1e-4 <= stored_mwh.min() < stored_mwh.max() <= 10 + 1e-4
    most_mwh = 10 * terms["cycles_per_day"]
    assert mw.clip(0).reshape(3, -1).sum(axis=1).max() / 2 <= most_mwh + 1e-4
    assert_money_balances(run)

    price, running = history["real_time"][-144:], np.tril(np.ones((144, 144))) / 2
    energy, delivered = np.hstack([-running, 0.8 * running]), np.kron(np.eye(3, 6), np.ones(48)) / 2
    limits = np.r_[[7] * 144, [3] * 144, [most_mwh] * 3]
    best = linprog(
        np.r_[1 - price, price] / 2, np.vstack([energy, -energy, delivered]), limits, bounds=(0, 10)
    )
    marks = run.table("marks").iloc[0]
    assert marks.foresight == pytest.approx(-best.fun, abs=0.02)
    assert marks.earned == pytest.approx(run.summary["participants"]["owner"]["profit"], abs=0.3)
    assert marks.earned > marks.on_forecast

    changed = history["real_time"].copy()
    changed[now - 144 :] = rng.uniform(-100, 300, 144 - now)
    other_mw = played(changed).wide("dispatch", "real_time").battery.to_numpy()
    assert other_mw[:now].tolist() == mw[:now].tolist()
    assert other_mw[now:].tolist() != mw[now:].tolist()


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (["battery"], "needs a renewable unit"),
        (["farm", "battery", "far"], "one store at most"),
        (["farm", "far"], "at one bus"),
    ],
)
def test_a_portfolios_mistakes_are_named(tmp_path, units, message):
    hub = priced(tmp_path / "p.csv", *BEFORE, day_ahead=[30] * 192)
    others = [battery(bus="hub"), battery(name="far", bus="far")]
    written = backtest({"hub": hub, "far": hub}, listed(20), START, others=others)
    with pytest.raises(InputError, match=message):
        prepare(
            scenarios.write(tmp_path, written | {"portfolios": [{"name": "p", "units": units}]})
        )
