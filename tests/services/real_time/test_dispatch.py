from tests.support.scenarios import listed, renewable, scenario, thermal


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
