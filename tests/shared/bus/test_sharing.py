from datetime import date

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.forecasting import ForecastDay
from gridhedge_contracts.messages.timeline import DayStored
from gridhedge_shared.bus.facts import FactStore
from gridhedge_shared.bus.shelf import Shelf, clear_away


def forecast(run, day):
    when = date(2025, 1, day)
    return ForecastDay(run=run, day=when, setup="sha256:setup", readings="sha256:r", history=())


def test_a_run_on_another_server_adds_to_a_shelf_only_while_that_exists(redis):
    shelf, facts, worked = Shelf(redis), FactStore(redis), []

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
