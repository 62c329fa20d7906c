from datetime import date

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.forecasting import ForecastDay
from gridhedge_contracts.messages.timeline import DayStored
from gridhedge_shared.bus import turns
from gridhedge_shared.bus.facts import EntryFacts, FactStore
from gridhedge_shared.bus.shelf import Shelf, clear_away, working_order


def forecast(run, day, readings="sha256:readings"):
    when = date(2025, 1, day)
    return ForecastDay(run=run, day=when, setup="sha256:setup", readings=readings, history=())


def test_a_run_on_another_server_adds_to_a_shelf_only_while_that_exists(redis):
    shelf, facts, worked = Shelf(redis), EntryFacts(FactStore(redis)), []

    def answer(run, day):
        def work():
            worked.append((run, day))
            return [DayStored(run=run, day=date(2025, 1, day))]

        return shelf.results("s", forecast(run, day), facts, work)

    redis.hset(streams.inputs("at-home"), "an input", "{}")
    answer("at-home", 1)
    answer("abroad", 2)
    assert answer("abroad", 1) == [DayStored(run="abroad", day=date(2025, 1, 1))]
    assert answer("at-home", 2) == [DayStored(run="at-home", day=date(2025, 1, 2))]
    assert worked == [("at-home", 1), ("abroad", 2)]
    clear_away(redis, ["at-home"], "s")
    answer("abroad", 3)
    assert redis.keys(streams.shelf("*")) == []


def test_only_commands_that_read_no_event_leave_their_order():
    days = list(range(1, 21))
    orders = [[x.day.day for x in working_order([forecast(run, d) for d in days])] for run in "ab"]
    assert orders[0] != orders[1]
    assert sorted(orders[0]) == sorted(orders[1]) == days
    chained = [forecast("a", day, readings="a/day_stored/2025-01-01") for day in days]
    assert working_order(chained) == chained


def test_a_thread_goes_on_without_a_turn_that_is_never_given_up(monkeypatch):
    monkeypatch.setattr(turns, "_PATIENCE_SECONDS", 0)
    with turns.in_turn(), turns.in_turn():
        went_on = True
    assert went_on
