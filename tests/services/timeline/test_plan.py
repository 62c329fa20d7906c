from datetime import date, timedelta

from gridhedge.timeline.service import gates
from gridhedge_contracts.messages.envelope import Hourly
from gridhedge_contracts.messages.inputs import DayInputs, StoredDays
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.rules import Stages

DAYS = [date(2020, 1, 28) + timedelta(days=offset) for offset in range(6)]


def planned():
    request = RunRequested(
        run="r",
        setup="sha256:setup",
        market_setup="sha256:market",
        stages=Stages(),
        forecasting=ForecastRules(history_days=3),
        days=[
            DayInputs(
                day=day,
                readings="sha256:forecast",
                actuals=[f"sha256:actual/{day}h{hour:02d}" for hour in range(24)],
            )
            for day in DAYS
        ],
        past_days=[StoredDays(day=day, ref=f"sha256:actual/{day}") for day in DAYS],
    )
    return {gate.command.id.removeprefix("r/"): gate for gate in gates(request)}


def test_contract_periods_are_months_cut_to_the_run():
    auctions = [g.command for g in planned().values() if g.command.kind == "auction_rights"]
    assert [(a.day, a.last_day) for a in auctions] == [(DAYS[0], DAYS[3]), (DAYS[4], DAYS[5])]


def test_a_days_preparation_sees_no_actuals_after_the_day_before_yesterday():
    seen = set()
    for gate in planned().values():
        command = gate.command
        if not isinstance(command, Hourly) and command.kind not in ("settle_day", "tally_day"):
            for ref in command.references:
                if "actual" in ref or "hour_dispatched" in ref:
                    seen.add((command.day - date.fromisoformat(ref.split("/")[-1][:10])).days)
    assert min(seen) == 2


def test_an_hours_trading_sees_no_hour_that_ends_after_its_gate():
    def hours_since_start(period):
        return 24 * DAYS.index(date.fromisoformat(period[:10])) + int(period[11:] or 23)

    gaps = {
        hours_since_start(gate.command.period) - hours_since_start(ref.split("/")[-1])
        for gate in planned().values()
        if gate.command.kind in ("forecast_hour", "trade_reserve_options")
        for ref in gate.command.references
        if "actual" in ref or "hour_dispatched" in ref
    }
    # The hour that begins five hours earlier ends at the gate, four hours earlier.
    assert min(gaps) == 5


def test_tomorrow_can_clear_while_today_is_delivered():
    assert set(planned()["clear_day_ahead/2020-01-30"].needs) == {
        "r/offers_submitted/2020-01-30",
        "r/day_ahead_cleared/2020-01-29",
        "r/day_stored/2020-01-28",
    }
