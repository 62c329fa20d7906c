"""Costs that follow fuel and carbon, and capacity that follows a schedule."""

import json
from datetime import date, timedelta

import pandas as pd
import pytest

import gridhedge
from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.errors import InputError
from gridhedge_shared.operation.costs import daily_price
from tests.support.backtests import backtest, saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import DAY_AHEAD_ONLY, right, scenario, thermal, write


def gas_file(folder, text="date,price\n2025-01-15,3\n2025-01-16,9\n2025-01-17,4\n", **keys):
    (folder / "gas.csv").write_text(text)
    return {"price": {"file": str(folder / "gas.csv")} | keys, "co2_t": 0.05}


def three_days(gas, **more):
    units = [thermal("ccgt", 300, 2, fuel="gas", heat_rate=7), thermal("oil", 150, 60)]
    terms = {"days": 3, "fuels": {"gas": gas}, "market": {"carbon_price": 20}}
    return scenario(units, {"1": 200}, **terms | more)


def daily(run, table="prices", name="1", market="day_ahead"):
    values = run.wide(table, market)[name]
    return values.groupby(values.index.date).mean().tolist()


def test_each_day_is_offered_cleared_and_booked_at_its_own_price_of_gas(play, tmp_path):
    """A MWh costs 2 + 7 × (gas + 0.05 × 20). On the second day oil makes 150 MW of the 200."""
    run = play(three_days(gas_file(tmp_path)))
    assert daily(run) == daily(run, market="real_time") == [30, 72, 37]
    assert run.summary["production_cost"] == run.summary["day_ahead_cost"] == 624_000
    gas = run.summary["participants"]["ccgt"]
    assert (run.summary["emissions_t"], gas["emissions_t"], gas["profit"]) == (3780, 3780, 0)
    assert run.table("fuel_use").burnt.tolist() == [33_600, 8_400, 33_600]
    assert "CO₂ emitted" in (run.path / "report.html").read_text()
    assert_money_balances(run)


def test_the_audit_finds_fuel_that_was_booked_at_another_price(play, tmp_path):
    run = play(three_days(gas_file(tmp_path), **DAY_AHEAD_ONLY))
    setup = json.loads((run.path / "setup.json").read_text())
    setup["units"][0]["heat_rate"] = 7.5
    (run.path / "setup.json").write_text(json.dumps(setup))
    found = " ".join(map(str, audit(RunFolder(run.path)).differences))
    assert "its burnt is 36,000.000" in found
    assert "its schedule costs 153,600.00" in found
    assert "it emitted 4,050.000 t" in found


def test_a_start_and_the_hours_on_burn_fuel_and_are_made_whole_at_its_price(play):
    """For two hours it makes 50 MW: 30 at 8 and 20 at 10, with 40 to idle and 100 to start.

    That is 1,060 units of fuel at 5 + 0.1 × 10, beside 1 a MWh and 70 for the start."""
    rates = [{"up_to_mw": 30, "heat_rate": 8}, {"up_to_mw": 80, "heat_rate": 10}]
    burns = {"fuel": "gas", "heat_rate": rates, "no_load_fuel": 40, "start_fuel": 100}
    turbine = thermal("ct", 80, 1, min_mw=10, start_cost=70, **burns)
    load = [100] * 10 + [150] * 2 + [100] * 12
    terms = {"fuels": {"gas": {"price": 5, "co2_t": 0.1}}, "market": {"carbon_price": 10}}
    run = play(scenario([thermal("base", 100, 20), turbine], {"1": load}, **terms))
    own = run.summary["participants"]["ct"]
    assert run.wide("prices", "day_ahead")["1"].max() == 61
    assert (own["production_cost"], own["emissions_t"], own["profit"]) == (6530, 106, 0)
    assert run.dollars("ct", "make_whole") == 6530 - 100 * 61
    assert_money_balances(run)


def test_the_outlook_for_rights_knows_the_periods_stated_prices(play, tmp_path):
    written = three_days(gas_file(tmp_path), hedges={"crr": {"bids": [right("1", "2", 5)]}})
    line = {"name": "line", "from_bus": "1", "to_bus": "2", "reactance_pu": 0.1, "limit_mw": 9}
    written["grid"] = {"buses": ["1", "2"], "branches": [line]}
    written["participants"].append({"name": "trader"})
    outlook = play(written | DAY_AHEAD_ONLY).table("period_outlook")
    assert outlook.price.tolist() == pytest.approx([2 + 7 * (16 / 3 + 1)] * 2, abs=1e-3)


def test_a_price_by_the_hour_moves_all_of_a_units_output(play):
    price = {"by_hour": [10] * 12 + [50] * 12}
    units = [thermal("import", 100, price, min_mw=20, must_run=True), thermal("gas", 100, 30)]
    run = play(scenario(units, {"1": 80}))
    for market in ("day_ahead", "real_time"):
        assert run.wide("prices", market)["1"].iloc[[0, -1]].tolist() == [10, 30]
    assert run.summary["production_cost"] == 12 * (80 * 10 + 20 * 50 + 60 * 30)
    assert_money_balances(run)


@pytest.mark.parametrize("minutes", [60, 30])
def test_a_slow_unit_keeps_within_what_is_available_even_if_it_must_run(play, minutes):
    """It is away for hours 4 and 5, rests until hour 7, and has only 60 MW from noon."""
    available = {"by_hour": [100] * 4 + [0] * 2 + [100] * 6 + [60] * 12}
    limits = {"min_mw": 40, "ramp_mw_per_hour": 10, "min_down_hours": 3, "min_up_hours": 8}
    state = {"on": True, "hours": 1, "mw": 100}
    coal = thermal("coal", 100, 10, available_mw=available, must_run=True, initial=state, **limits)
    market = {"day_ahead_minutes": minutes}
    run = play(scenario([coal, thermal("gas", 200, 50)], {"1": 150}, days=2, market=market))
    for mw in (run.wide("dispatch", market).coal for market in ("day_ahead", "real_time")):
        assert (mw <= [available["by_hour"][hour] + 1e-6 for hour in mw.index.hour]).all()
        assert (mw[mw.index.hour.isin([4, 5, 6])] == 0).all()
        assert (mw[~mw.index.hour.isin([4, 5, 6])] >= 40).all()
        assert mw.iloc[-1] == 60
    assert run.summary["load_shed_mwh"] == 0
    assert_money_balances(run)


def test_a_backtests_gas_unit_runs_on_the_days_when_the_price_covers_its_fuel(play, tmp_path):
    file = saved(tmp_path / "all.csv", "2025-01-15", "UTC", 60, price=[50] * 72, actual=[5] * 72)
    gas = thermal("gas", 100, 2, "hub", fuel="gas", heat_rate=7, available_mw=80)
    prices = {"hub": {"day_ahead": file | {"column": "price"}}}
    farm = file | {"forecast": "actual", "unit": "MW"}
    terms = {"fuels": {"gas": gas_file(tmp_path)}, "market": {"carbon_price": 20}, "stages": {}}
    run = play(backtest(prices, farm, "2025-01-15", "UTC", 3, others=[gas], **terms))
    assert daily(run, "dispatch", "gas") == [80, 0, 80]
    assert run.summary["participants"]["gas"]["profit"] == 24 * 80 * (20 + 13)
    assert run.summary["emissions_t"] == 48 * 80 * 7 * 0.05
    assert_money_balances(run)


def test_a_sweep_of_carbon_swaps_coal_for_gas(deployment, tmp_path):
    """Coal costs 20 + 0.9 × carbon, and gas 28 + 0.35 × carbon."""
    units = [thermal(x, 100, 0, fuel=x, heat_rate=rate) for x, rate in (("coal", 10), ("gas", 7))]
    fuels = {"coal": {"price": 2, "co2_t": 0.09}, "gas": {"price": 4, "co2_t": 0.05}}
    path = write(tmp_path, scenario(units, {"1": 100}, fuels=fuels, **DAY_AHEAD_ONLY))
    sweep = {"market.carbon_price": [0, 40]}
    found = gridhedge.compare(path, sweep=sweep, out=tmp_path / "out", redis=deployment)
    figures = [(one.mean_price, one.emissions_t) for one in found.designs.values()]
    assert figures == [(20, 2160), (42, 840)]


WEEKDAYS = [
    day for day in (date(2025, 1, 9) + timedelta(n) for n in range(14)) if day.weekday() < 5
]
FILES = {
    "weekdays": "Day,Price\n" + "".join(f"{x:%m/%d/%Y},{x.day}\n" for x in WEEKDAYS[::-1]),
    "months": "Month;EUR/MWh\nDec 2024;1,5\nJan 2025;17,5\nFeb 2025;30,5\n",
    "middles": "Source: a survey\n\ndate,usd\n2024-12-15,1\n2025-01-15,17.5\n2025-02-15,2\n",
    "years": "year,price\n2024,1\n2025,17.5\n2026,3\n",
    "midnights": "time,price\n" + "".join(f"2025-01-{x} 00:00:00,{x}\n" for x in range(15, 21)),
    "hours": "time,p/kWh\n"
    + "".join(
        f"{x},{x.day - 1 + x.hour % 2 * 2}\n"
        for x in pd.date_range("2025-01-15", periods=144, freq="h")
    ),
}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("weekdays", [16, 17, 17, 17, 20]),
        *((kind, [17.5] * 5) for kind in ("months", "middles", "years")),
        *((kind, [16, 17, 18, 19, 20]) for kind in ("midnights", "hours")),
    ],
)
def test_a_fuels_file_may_have_a_row_for_any_period_and_keeps_its_own_unit(
    tmp_path, kind, expected
):
    written = three_days(gas_file(tmp_path, FILES[kind]), start="2025-01-16", days=5)
    setup = prepare(write(tmp_path, written)).setup
    assert [daily_price(setup, setup.fuels["gas"].price, x) for x in setup.days_played] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,p\n2025-01-15,3\n2025-01-16,9\n", "'gas' has no value for 2025-01-17"),
        ("date,p\n2025-01-14,3\n2025-01-15,3\n2025-01-17,9\n", "no value for 2025-01-16"),
        ("date,p\n2025-01-15,3\n2025-01-15,4\n2025-01-16,9\n", "gas.csv:3: .* same date"),
        ("date,a,b\n2025-01-15,3,4\n2025-01-16,3,4\n", "several columns have numbers"),
        ("date,p\n2025-01-15,3\n2025-01-16,900\n2025-01-17,4\n", "costs 6309. Raise price_cap"),
    ],
)
def test_a_fuels_file_that_cannot_price_every_day_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        prepare(write(tmp_path, three_days(gas_file(tmp_path, text))))
