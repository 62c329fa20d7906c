"""Storing a run's inputs on the server."""

from datetime import date
from typing import Protocol

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.store.split import Month
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.inputs import DayInputs, Ref
from gridhedge_contracts.messages.price_history import PriceHistoryIndex, published_spans
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.bus.retention import LOOK_BACK
from gridhedge_shared.time.days import DAY

MOST_DAYS_TOGETHER = 64
_MOST_ASSET_DAYS_TOGETHER = 256
"""Of hourly products. It bounds what the server holds for a run."""


class Inputs(Protocol):
    run: str

    def store(self, value: Model, needed_until: date = date.max) -> Ref: ...


def store_inputs(client: Inputs, prepared: PreparedRun, month: Month | None = None) -> RunRequested:
    setup, weather = prepared.setup, prepared.weather
    memory = setup.forecasting.past_days * DAY + max(lag for _, lag in setup.market.lags) * DAY
    days = month.days if month else weather.days

    def is_remembered(day: date) -> bool:
        return not month or days[0] - memory <= day <= days[-1]

    def contract_series(day: date) -> Ref | None:
        series = weather.contract_series(day)
        return client.store(series, day + LOOK_BACK) if series else None

    return RunRequested(
        run=client.run,
        setup=client.store(setup.changed(recorded_output=None)),
        market_setup=client.store(setup.without_hedges()),
        stages=setup.stages_played,
        forecasting=setup.forecasting,
        price_forecasts=weather.forecasts_prices,
        equilibrium=setup.needs_equilibrium,
        outside_offers=setup.outside is not None,
        offers_use_outlook=setup.offers_use_outlook,
        offers_use_contracts=bool(setup.output_contracts),
        payments_wait=any(one.waits for one in setup.stated_contracts),
        lags=setup.market.lags,
        price_history=_price_history(client, prepared, days),
        schedules_stores=setup.backtest and bool(setup.stores),
        days_together=_days_together(setup),
        lead_in_days=month.lead_in_days if month else 0,
        days=tuple(
            DayInputs(
                day=day,
                readings=client.store(weather.readings(day), day + LOOK_BACK),
                actuals=tuple(client.store(one, day + LOOK_BACK) for one in weather.actuals(day)),
                contract_series=contract_series(day),
            )
            for day in days
        ),
        past_days={
            day: client.store(weather.past_day(day), day + memory)
            for day in weather.days_with_history
            if is_remembered(day)
        },
        recorded_prices={
            day: client.store(one, day + memory)
            for day, one in weather.day_prices.items()
            if is_remembered(day)
        },
    )


def _days_together(setup: Setup) -> int:
    """A backtest's day costs more to pass on than to work out, unless it trades by the hour."""
    if not setup.backtest or setup.outside or setup.stages_played.reserve_options:
        return 1
    size = max(len(setup.units) + len(setup.loads), 1) * 60 // setup.market.day_ahead_minutes
    return max(1, min(MOST_DAYS_TOGETHER, _MOST_ASSET_DAYS_TOGETHER // size))


def _price_history(
    client: Inputs, prepared: PreparedRun, days: list[date]
) -> PriceHistoryIndex | None:
    if (spans := prepared.weather.price_spans()) is None:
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
