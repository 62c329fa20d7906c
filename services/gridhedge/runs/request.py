"""Storing a run's inputs on the server."""

from gridhedge.scenario.prepare import PreparedRun
from gridhedge_contracts.events import RunRequested
from gridhedge_contracts.inputs import DayInputs
from gridhedge_shared.bus.client import RunClient


def store_inputs(client: RunClient, prepared: PreparedRun) -> RunRequested:
    setup, weather = prepared.setup, prepared.weather
    return RunRequested(
        run=client.run,
        setup=client.store(setup),
        market_setup=client.store(setup.without_hedges()),
        stages=setup.stages_played,
        forecasting=setup.forecasting,
        price_forecasts=setup.needs_price_forecasts,
        equilibrium=setup.needs_equilibrium,
        days=tuple(
            DayInputs(
                day=day,
                forecast=client.store(weather.forecast(day)),
                actuals=tuple(map(client.store, weather.actuals(day))),
            )
            for day in weather.days
        ),
        past_days={day: client.store(weather.past_day(day)) for day in weather.days_with_history},
        recorded_prices={day: client.store(one) for day, one in weather.day_prices.items()},
    )
