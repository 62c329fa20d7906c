"""With history as the only path, `value` gives the money that `compare` does."""

import numpy as np
import pytest

import gridhedge
from tests.support.backtests import cfd, saved
from tests.support.batteries import design, on_revenue, on_spreads
from tests.support.scenarios import battery, renewable, write
from tests.support.valuations import designs

DAYS, DAYS_BEFORE = 6, 5
"""The days played cross a month's end. Forecasts learn from those before them."""
IMBALANCES = (
    {"rule": "single"},
    {"rule": "penalty", "gamma": 0.3},
    {"rule": "dual"},
    "recorded",
)


def drawn_backtest(folder, seed):
    """Two farms of one owner, a rival's, and a buyer's load, at prices that are often negative."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    first, start, zone = pick(
        ("2024-12-24", "2024-12-29", "UTC"), ("2025-03-23", "2025-03-28", "Europe/Berlin")
    )
    minutes, count = pick(60, 30), (DAYS + DAYS_BEFORE + 1) * 24
    count *= 60 // minutes

    def wave(mean, swing, noise):
        phase = np.arange(count) * minutes / rng.uniform(150, 400) + rng.uniform(0, 6)
        return (mean + swing * np.sin(phase) + rng.normal(0, noise, count)).round(2)

    def file(name, **columns):
        return saved(folder / f"{name}.csv", first, zone, minutes, **columns)

    imbalance = IMBALANCES[seed % len(IMBALANCES)]
    kinds = pick(*[["day_ahead", "real_time"]] * 3, ["day_ahead"])
    kinds = [*kinds, "shortfall", "surplus"] if imbalance == "recorded" else kinds
    prices = {}
    for place, own in (("hub", kinds), ("far", pick(kinds, ["day_ahead"], ["real_time"]))):
        ahead = wave(20, 40, 5)
        real = (ahead + wave(0, 10, 15)).round(2)
        source = file(place, day_ahead=ahead, real_time=real, shortfall=real + 9, surplus=real - 14)
        prices[place] = {kind: source | {"column": kind} for kind in own}
    series = {}
    for name in ("farm", "second", "rival", "mill"):
        forecast = wave(25, 20, 1).clip(0)
        actual = (forecast + wave(3, 2, 6)).clip(0)
        series[name] = file(name, forecast=forecast, actual=actual) | {"unit": "MW"}

    def contract(name, unit):
        bus = pick("hub", "hub", "far")
        terms = {"name": name, "bus": bus}
        terms["market"] = pick(
            "real_time", "day_ahead" if "day_ahead" in prices[bus] else "real_time"
        )
        volume = pick("metered", "metered", "metered", "available", "awarded")
        on_output = {"unit": unit, "share": pick(0.3, 0.5), "volume": volume}
        terms |= pick(on_output, on_output, on_output, {"mw": 8})
        terms |= pick(
            {"strike_price": 35},
            {"strike_price": {"by_hour": [20, 45] * 12}},
            {"floor_price": 25, "premium": -6},
            {"floor_price": 10, "cap_price": 40, "annual_payment": 9000},
        )
        terms |= pick(
            {},
            {"negative_prices": "zero"},
            {"negative_prices": "suspend"},
            {"negative_prices": "suspend", "negative_hours": 4},
        )
        terms |= pick({}, {}, {"averaging": "month"}, {"averaging": "year", "weights": "rival"})
        terms |= pick({}, {}, {"period": "peak"}, {"first_day": str(np.datetime64(start) + 2)})
        return cfd(**terms)

    market = {
        "day_ahead_minutes": pick(60, minutes),
        "imbalance": ({"rule": "single"} if imbalance == "recorded" else imbalance)
        | pick({}, {"impact": 0.4}),
        "delay_hours": pick({}, {}, {}, {"real_time": 3}, {"meters": 30}, {"day_ahead": 2}),
    }
    pool = {"name": "pool", "units": ["farm", "second"]}
    return {
        "name": "drawn",
        "start": start,
        "days": DAYS,
        "time_zone": zone,
        "prices": prices,
        "series": series,
        "market": market,
        "stages": pick({}, {}, {}, {"forecasting": False}),
        "units": [
            renewable("farm", 45, "hub") | {"price": pick(0, 4)},
            renewable("second", 45, "hub") | pick({}, {}, {"offer_price": -15}),
            renewable("rival", 45, "far"),
        ],
        "loads": [{"name": "mill", "bus": "hub", "series": "mill"}],
        "portfolios": pick([], [pool], [pool | {"connection_mw": 60}]),
        "participants": [
            {"name": "farm", "assets": ["farm", "second"]}
            | pick({}, {}, {"bidding": {"strategy": "quantile", "quantile": 0.3}}),
            {"name": "trader", "assets": ["mill"]},
            {"name": "rival", "assets": ["rival"]},
        ],
    } | designs(
        one=contract("a", "farm"),
        three=[contract("a", "farm"), contract("b", "farm"), contract("c", "second")],
    )


def assert_one_answer(value, deployment, folder, written, participants, within):
    compared = gridhedge.compare(
        write(folder, written), out=folder / "compared", redis=deployment, workers=1
    )
    for participant in participants:
        valued = value(written | {"valuation": {"participant": participant, "paths": "history"}})
        for name, played in compared.designs.items():
            posted = played.participants[participant].total
            assert valued.designs[name].mean == pytest.approx(posted, abs=within), (
                participant,
                name,
            )


@pytest.mark.parametrize("seed", range(8))
def test_a_drawn_backtest_for_a_seller_and_its_buyer(value, deployment, tmp_path, seed):
    """The ledger rounds about a thousand lines to the cent, which leaves some 10 cents in all."""
    written = drawn_backtest(tmp_path, seed)
    assert_one_answer(value, deployment, tmp_path, written, ["farm", "trader"], within=0.5)


@pytest.mark.parametrize("seed", range(8))
def test_a_drawn_hybrid_under_contracts_on_its_output_revenue_and_spreads(
    value, deployment, tmp_path, seed
):
    written, rng = drawn_backtest(tmp_path, seed), np.random.default_rng([seed, 1])

    def pick(*options):
        return options[rng.integers(len(options))]

    store = battery(bus="hub", capacity_mwh=25, efficiency=0.85, price=pick(0, 3))
    store |= pick(
        {}, {"cycles_per_day": 1.2}, {"first_day": str(np.datetime64(written["start"]) + 1)}
    )
    written["units"].append(store)
    written["participants"][0]["assets"].append("battery")
    site = {"name": "site", "units": ["farm", "battery"], "connection_mw": 35}
    written["portfolios"] = pick([], [site], [site | {"units": ["farm", "second", "battery"]}])
    floor = on_revenue(units=["battery", "farm"], floor=5e6, cap=6e6, above=0.5, limit=3e6)
    written["designs"][1:] = [
        design("floor", revenue_contracts=floor | {"settled": pick("year", "quarter", "month")}),
        design("swap", spread_swaps=on_spreads(market="real_time", annual_payment=9e4)),
    ]
    if written["portfolios"] and written["market"]["imbalance"] == {"rule": "single"}:
        written["participants"][0]["bidding"] = {"strategy": "none"}
        written["designs"][0] = design("site", cfds=cfd(unit="site", share=0.5, market="real_time"))
    assert_one_answer(value, deployment, tmp_path, written, ["farm", "trader"], within=0.5)
