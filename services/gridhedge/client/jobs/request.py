"""Storing a run's inputs on the server."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Protocol

from gridhedge.client.inputs.backtests import BacktestSeries
from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.store.split import Month
from gridhedge_contracts.base import DaySpan, Model
from gridhedge_contracts.messages.envelope import LOOK_BACK
from gridhedge_contracts.messages.inputs import REAL_TIME_DAYS, DayInputs, Ref, StoredDays
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_shared.time.days import DAY


class Inputs(Protocol):
    run: str

    def store(self, value: Model, needed_until: date = date.max) -> Ref: ...


def store_inputs(client: Inputs, prepared: PreparedRun, month: Month | None = None) -> RunRequested:
    setup, series = prepared.setup, prepared.series
    lag = max(lag for _, lag in setup.market.lags) * DAY
    memory, days = setup.forecasting.past_days * DAY + lag, month.days if month else series.days
    spans = series.spans(days, series.has_price_forecast)
    past = [day for day in series.days_with_history if days[0] - memory <= day <= days[-1]]
    recorded = series if isinstance(series, BacktestSeries) else None

    def stored(values: Iterable[DaySpan], kept: timedelta) -> list[StoredDays]:
        refs = ((one, client.store(one, one.last_day + kept)) for one in values)
        return [StoredDays(day=one.day, last_day=one.last_day, ref=ref) for one, ref in refs]

    def inputs_of(span: DaySpan) -> DayInputs:
        def store(value: Model | None) -> Ref | None:
            return client.store(value, span.last_day + LOOK_BACK) if value else None

        return DayInputs(
            **dict(span),
            readings=store(series.readings(span)),
            actuals=list(map(store, series.actuals(span))),
            contract_series=store(series.contract_series(span)),
            known_means=store(recorded.known_means(span) if recorded else None),
            forecasts_prices=series.has_price_forecast(span.day),
        )

    prices = (
        {"recorded_prices": stored(recorded.day_prices(past, spans), memory)} if recorded else {}
    )
    if recorded and (history := recorded.price_spans()):
        seen = REAL_TIME_DAYS * DAY + lag
        day_ahead = history.months("day_ahead", date.min, days[-1])
        prices["past_day_ahead"] = stored(day_ahead, days[-1] - history.first_day)
        real_time = history.months("real_time", days[0] - seen, days[-1])
        prices["past_real_time"] = stored(real_time, seen)
    return RunRequested(
        run=client.run,
        setup=client.store(setup.changed(recorded_output=None)),
        market_setup=client.store(setup.without_hedges()),
        stages=setup.stages_played,
        forecasting=setup.forecasting,
        lags=setup.market.lags,
        days=list(map(inputs_of, spans)),
        lead_in_days=month.lead_in_days if month else 0,
        past_days=stored(series.past_days(past), memory),
        **prices,
        draws_scenarios=prepared.reads_scenarios,
        equilibrium=setup.needs_equilibrium,
        values_water=bool(setup.long_stores),
        outside_offers=setup.outside is not None,
        offers_use_contracts=bool(setup.output_contracts),
    )
