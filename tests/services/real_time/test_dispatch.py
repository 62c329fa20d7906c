import pandas as pd
import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import battery, listed, renewable, scenario, span, thermal

OFF = {"on": False, "hours": 48}


def test_five_minutes_are_a_twelfth_of_an_hour(play):
    one_burst = listed(0, [60] + [0] * 287, actual_minutes=5)
    run = play(scenario([thermal("gas", 100, 20, must_run=True)], {"1": one_burst}))
    assert run.first("prices", "real_time") == {"1": 20}
    assert run.summary["participants"]["gas"]["generation_mwh"] == 5
    assert run.dollars("gas") == run.summary["production_cost"] == 100


def test_ramps_bind_from_one_interval_to_the_next_across_the_hour(play):
    units = [
        thermal("slow", 100, 10, ramp_mw_per_hour=60),
        thermal("quick", 100, 100, must_run=True),
    ]
    jump_at_55_past = listed(50, [50] * 11 + [62] * 277, actual_minutes=5)
    run = play(scenario(units, {"1": jump_at_55_past}))
    assert run.wide("dispatch", "real_time").slow.iloc[10:14].tolist() == [50, 55, 60, 62]
    assert run.wide("prices", "real_time")["1"].iloc[10:14].tolist() == [10, 100, 100, 10]


def test_wind_beyond_the_load_is_curtailed_at_its_own_price(play):
    units = [thermal("gas", 100, 20, must_run=True), renewable("wind", 100, price=-5)]
    run = play(scenario(units, {"1": 50}, {"wind": listed(40, 70)}))
    assert run.first("dispatch", "real_time") == {"gas": 0, "wind": 50}
    assert run.first("prices", "real_time") == {"1": -5}
    assert run.summary["curtailed_mwh"] == 20 * 24


def test_one_step_allows_five_minutes_of_ramp_and_no_ramp_means_no_limit(play):
    at_rest = {"on": True, "hours": 9, "mw": 0}
    units = [
        thermal("A", 100, 10, ramp_mw_per_hour=60, initial=at_rest),
        thermal("B", 100, 100, must_run=True),
    ]
    run = play(scenario(units, {"1": 50}))
    assert run.first("dispatch", "real_time") == {"A": 5, "B": 45}
    assert run.first("prices", "real_time") == {"1": 100}


@pytest.mark.parametrize(("look_ahead", "sheds"), [(0, True), (11, False)])
def test_the_look_ahead_readies_a_slow_unit_for_a_forecast_rise(play, look_ahead, sheds):
    units = [
        thermal("cheap", 100, 10),
        thermal("slow", 100, 50, ramp_mw_per_hour=48, must_run=True),
    ]
    # From 02:30 to 03:30 the load rises by 5 MW an interval, as forecast, and passes 100 at 03:00.
    actual = [70] * 30 + [72.5 + 5 * step for step in range(12)] + [130] * 246
    load = listed([70] * 3 + [130] * 21, actual, actual_minutes=5)
    run = play(scenario(units, {"1": load}, market={"real_time_look_ahead": look_ahead}))
    assert set(run.table("violations").cause) == ({"ramp"} if sheds else set())


def wind_failure(fast_start, **more):
    """The wind stops from 02:00 to 03:00, unforeseen."""
    peaker = thermal(
        "peaker",
        50,
        60,
        min_mw=20,
        start_cost=500,
        min_up_hours=2,
        fast_start=fast_start,
        initial=OFF,
    )
    wind = {"wind": listed(40, [40, 40, 0] + [40] * 21)}
    return scenario(
        [thermal("coal", 100, 20), peaker, renewable("wind", 50)], {"1": 130}, wind, **more
    )


def test_a_fast_unit_starts_when_the_wind_fails_runs_its_minimum_and_is_made_whole(play):
    run = play(wind_failure(fast_start=True))
    assert (
        run.wide("dispatch", "real_time").peaker.tolist()
        == [0] * 24 + [30] * 12 + [20] * 12 + [0] * 240
    )
    assert run.summary["load_shed_mwh"] == 0
    # It sets the price in its first hour, and loses 60 − 20 on its minimum in the second.
    assert run.dollars("peaker", "real_time_make_whole") == 500 + 20 * 40
    assert run.summary["participants"]["peaker"]["profit"] == 0
    assert_money_balances(run)


def test_without_it_load_is_shed_and_the_report_says_why(play):
    run = play(wind_failure(fast_start=False))
    assert run.summary["load_shed_mwh"] == 30
    [episode] = pd.read_html(run.path / "report.html", attrs={"id": "violations"})[0].to_dict(
        "records"
    )
    assert (episode["From"], episode["Minutes"], episode["MWh"]) == ("2025-01-15 02:00", 60, 30)
    assert (episode["Because"], episode["Weather, MW"]) == (
        "every running unit was at its limit",
        "−40",
    )


def test_a_unit_that_breaks_buys_back_its_energy_and_is_made_whole_only_while_it_ran(play):
    units = [
        thermal("A", 100, 20),
        thermal("B", 100, 50, no_load_cost=100),
        thermal("C", 100, 70, must_run=True),
    ]
    run = play(
        scenario(units, {"1": 130}, incidents={"outages": [{"unit": "B"} | span("06:30", "18:30")]})
    )
    assert run.wide("dispatch", "day_ahead").B.tolist() == [30] * 24
    assert run.wide("dispatch", "real_time").B.tolist() == [30] * 78 + [0] * 144 + [30] * 66
    assert run.dollars("B", "real_time_energy") == -12 * 30 * 70
    assert run.dollars("B", "make_whole") == 12 * 100


@pytest.mark.parametrize(("breaks_at", "hours_left_out"), [("09:00", 6), ("11:00", 0)])
def test_the_day_ahead_market_knows_only_of_outages_that_began_before_its_gate(
    play, breaks_at, hours_left_out
):
    units = [thermal("A", 100, 20, min_mw=50, must_run=True), thermal("B", 100, 50, must_run=True)]
    outage = {"unit": "A", "start": f"2025-01-15 {breaks_at}", "end": "2025-01-16 05:30"}
    run = play(scenario(units, {"1": 80}, days=2, incidents={"outages": [outage]}))
    assert run.wide("dispatch", "day_ahead").A.tolist() == [80] * 24 + [0] * hours_left_out + [
        80
    ] * (24 - hours_left_out)


def test_a_unit_that_strays_pays_beyond_its_tolerance_and_others_make_up_for_it(play):
    units = [thermal("A", 200, 10, must_run=True), thermal("B", 100, 30, must_run=True)]
    run = play(
        scenario(
            units,
            {"1": 250},
            incidents={"strays": [{"unit": "A", "mw": -25} | span("01:00", "01:30")]},
        )
    )
    assert run.wide("dispatch", "real_time").iloc[12].to_dict() == {"A": 175, "B": 75}
    assert run.first("instructions", "real_time") == {"A": 200}
    assert run.dollars("A", "straying_penalty") == -(25 - 0.05 * 200) * 30 / 2
    assert run.dollars("B", "straying_penalty") == 0
    assert_power_balances(run)
    assert_money_balances(run)


def test_a_battery_stops_charging_when_that_is_dear_and_then_has_less_to_give(play):
    units = [thermal("cheap", 60, 10), thermal("dear", 2, 90), battery(capacity_mwh=10)]
    # It is to charge 10 MWh in the first hour, but only 60 − 58 MW are cheap.
    load = listed([50, 70] + [60] * 22, [58, 66] + [60] * 22)
    run = play(scenario(units, {"1": load}, market={"look_ahead_hours": 0}))
    assert run.wide("dispatch", "day_ahead").battery[:2].tolist() == [-10, 10]
    by_hour = run.wide("dispatch", "real_time").battery.resample("h").mean()
    assert by_hour[:2].tolist() == pytest.approx([-2, 2], abs=1e-3)
    assert run.table("violations").interval_start.min().hour == 1
