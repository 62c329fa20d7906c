"""Eight days of a backtest, three at a time, from 30 January."""

from datetime import date, timedelta

from gridhedge.timeline.gates import gates
from gridhedge_contracts.messages.inputs import DayInputs
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.rules import Stages

DAYS = [date(2020, 1, 30) + timedelta(days=offset) for offset in range(8)]


def planned(**more):
    request = RunRequested(
        run="r",
        setup="sha256:setup",
        market_setup="sha256:market",
        stages=Stages(calls=False, crr=False, reserve_options=False),
        forecasting=ForecastRules(),
        price_forecasts=False,
        days=[DayInputs(day=day, readings="sha256:f", actuals=["sha256:a"]) for day in DAYS],
        past_days={},
        recorded_prices=dict.fromkeys(DAYS, "sha256:p"),
        **{"days_together": 3} | more,
    )
    return {gate.command.id.removeprefix("r/"): gate for gate in gates(request)}


def covered(planned, kind):
    commands = (gate.command for gate in planned.values() if gate.command.kind == kind)
    return [[one.day.day for one in command.day_by_day()] for command in commands]


def test_each_stage_has_one_command_for_a_stretch():
    assert covered(planned(), "settle_day") == [[30, 31, 1], [2, 3, 4], [5, 6]]
    assert covered(planned(), "agree_forwards") == [[30, 1]]
    assert covered(planned(resumed_after=DAYS[3]), "settle_day") == [[3, 4, 5], [6]]


def test_it_waits_for_the_last_answer_of_each_command_that_it_reads():
    assert set(planned()["settle_day/2020-02-05"].needs) == {
        "r/forwards_agreed/2020-02-01",
        "r/offers_submitted/2020-02-06",
        "r/day_ahead_cleared/2020-02-06",
        "r/day_delivered/2020-02-06",
        "r/day_settled/2020-02-04",
        "r/day_stored/2020-02-01",
    }


def test_only_stages_that_need_each_other_take_turns():
    with_a_store = planned(schedules_stores=True)
    for kind in ("submit_offers", "clear_day_ahead"):
        assert covered(with_a_store, kind) == [[day.day] for day in DAYS]
    assert covered(with_a_store, "deliver_day") == [[30, 31, 1], [2, 3, 4], [5, 6]]
    assert {f"r/day_ahead_cleared/2020-02-0{day}" for day in (5, 6)} < set(
        with_a_store["deliver_day/2020-02-05"].needs
    )


def test_each_day_names_what_it_would_alone():
    alone = {gate.command.id: gate.command for gate in planned(days_together=1).values()}
    assert {x.id: x for gate in planned().values() for x in gate.command.day_by_day()} == alone
