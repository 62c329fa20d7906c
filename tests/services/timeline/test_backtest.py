"""A backtest from 30 January to 31 March."""

from datetime import date

from gridhedge.timeline.service import gates
from gridhedge_contracts.messages.inputs import DayInputs, StoredDays
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.rules import Stages

MONTHS = [
    {"day": date(2020, month, first), "last_day": date(2020, month, last)}
    for month, first, last in ((1, 30, 31), (2, 1, 29), (3, 1, 31))
]


def planned(**more):
    known = {"readings": "sha256:f", "actuals": ["sha256:a"], "forecasts_prices": False}
    stored = [StoredDays(**days, ref=f"sha256:{days['day']:%B}") for days in MONTHS]
    request = RunRequested(
        run="r",
        setup="sha256:setup",
        market_setup="sha256:market",
        stages=Stages(calls=False, crr=False, reserve_options=False),
        forecasting=ForecastRules(),
        days=[DayInputs(**days, **known) for days in MONTHS],
        past_days=stored,
        recorded_prices=stored,
        **more,
    )
    return {gate.command.id.removeprefix("r/"): gate for gate in gates(request)}


def test_each_stage_has_one_command_for_a_month():
    stages = (
        "agree_forwards forecast_day submit_offers take_prices deliver_day settle_day tally_day"
    )
    assert list(planned()) == [f"{x}/{days['day']}" for days in MONTHS for x in stages.split()]
    assert len(planned(resumed_after=date(2020, 2, 29))) == 7


def test_a_month_waits_for_its_own_events_and_for_the_month_before_last_to_be_stored():
    assert set(planned()["settle_day/2020-03-01"].needs) == {
        "r/forwards_agreed/2020-03-01",
        "r/offers_submitted/2020-03-01",
        "r/day_ahead_cleared/2020-03-01",
        "r/day_delivered/2020-03-01",
        "r/day_settled/2020-02-01",
        "r/day_stored/2020-01-30",
    }


def test_a_forecast_names_only_the_months_that_some_gate_of_its_own_has_seen():
    seen = [planned()[f"forecast_day/{days['day']}"].command.history for days in MONTHS]
    assert seen == [(), ("sha256:January", "sha256:February"), ("sha256:February", "sha256:March")]
