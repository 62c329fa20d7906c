"""Storing a run's inputs on the server."""

from datetime import date

from gridhedge.scenario.prepare import PreparedRun
from gridhedge_contracts.events import RunRequested
from gridhedge_contracts.inputs import DayInputs, Ref, Setup
from gridhedge_contracts.price_history import PriceHistoryIndex, published_spans
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.retention import LOOK_BACK
from gridhedge_shared.payoffs.stated import waits
from gridhedge_shared.time.days import DAY

MOST_DAYS_TOGETHER = 32
_MOST_ASSET_DAYS_TOGETHER = 256
"""Of hourly products. It bounds what the server holds for a run."""


def store_inputs(client: RunClient, prepared: PreparedRun) -> RunRequested:
    setup, weather = prepared.setup, prepared.weather
    memory = setup.forecasting.past_days * DAY + max(lag for _, lag in setup.market.lags) * DAY

    def contract_series(day: date) -> Ref | None:
        series = weather.contract_series(day)
        return client.store(series, day + LOOK_BACK) if series else None

    return RunRequested(
        run=client.run,
        setup=client.store(setup),
        market_setup=client.store(setup.without_hedges()),
        stages=setup.stages_played,
        forecasting=setup.forecasting,
        price_forecasts=weather.forecasts_prices,
        equilibrium=setup.needs_equilibrium,
        outside_offers=setup.outside is not None,
        offers_use_outlook=setup.offers_use_outlook,
        offers_use_contracts=bool(setup.output_contracts),
        payments_wait=any(map(waits, setup.stated_contracts)),
        lags=setup.market.lags,
        price_history=_price_history(client, prepared),
        schedules_stores=setup.backtest and bool(setup.stores),
        days_together=_days_together(setup),
        days=tuple(
            DayInputs(
                day=day,
                readings=client.store(weather.readings(day), day + LOOK_BACK),
                actuals=tuple(client.store(one, day + LOOK_BACK) for one in weather.actuals(day)),
                contract_series=contract_series(day),
            )
            for day in weather.days
        ),
        past_days={
            day: client.store(weather.past_day(day), day + memory)
            for day in weather.days_with_history
        },
        recorded_prices={
            day: client.store(one, day + memory) for day, one in weather.day_prices.items()
        },
    )


def _days_together(setup: Setup) -> int:
    """A backtest's day costs more to pass on than to work out, unless it trades by the hour."""
    if not setup.backtest or setup.outside or setup.stages_played.reserve_options:
        return 1
    size = max(len(setup.units) + len(setup.loads), 1) * 60 // setup.market.day_ahead_minutes
    return max(1, min(MOST_DAYS_TOGETHER, _MOST_ASSET_DAYS_TOGETHER // size))


def _price_history(client: RunClient, prepared: PreparedRun) -> PriceHistoryIndex | None:
    spans, days = prepared.weather.price_spans(), prepared.weather.days
    if spans is None:
        return None
    last_needed = {
        span: day
        for day in days
        for seen in published_spans(spans.first_day, day, prepared.setup.market.lags).values()
        for span in seen
    }
    return PriceHistoryIndex(
        first_day=spans.first_day,
        spans={span.key: client.store(spans.span(span), day) for span, day in last_needed.items()},
        drivers={day: client.store(one, day) for day in days if (one := spans.drivers(day))},
    )
