"""Each asset's forecast and actuals, cut into the pieces that the timeline releases."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import groupby

import numpy as np

from gridhedge.client.inputs.breakdowns import Breakdowns
from gridhedge.client.inputs.ceilings import ceiling_notes, within_capacity
from gridhedge.client.inputs.left_out import left_out
from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.traces import System, Trace, Window
from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.traces import read_trace
from gridhedge_contracts.base import DaySpan, Packed, Profiles
from gridhedge_contracts.messages.inputs import Actuals, ContractSeries, DayReadings, PastDay
from gridhedge_contracts.results.departures import RecordedOutput
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import HydroUnit
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import KILOWATTS, Floats, block_means, names, profile, to_profiles
from gridhedge_shared.revenue.positions import deliverable
from gridhedge_shared.time.days import (
    DAY,
    HOUR,
    INTERVAL_MINUTES,
    INTERVALS_PER_HOUR,
    day_start,
    days_from,
)
from gridhedge_shared.time.grid import TimeGrid

_FOR_A_SYSTEM = "play the data's year in another with system.weather_year."
_FOR_A_FILE = (
    "fill a file's short gaps with gaps: previous, day_before, linear or zero. A typical year is "
    "moved with year:."
)


class RunSeries:
    """Series must cover the run. History and look-ahead use as much more as there is."""

    def __init__(self, scenario: Scenario, system: System, setup: Setup) -> None:
        self._setup = setup
        self._per_hour, lags = setup.market.products_per_hour, setup.market.lags
        earlier = max(lags.meters - 1, lags.day_ahead) + setup.forecasting.past_days
        self.days_with_history = days_from(setup.start - earlier * DAY, earlier + setup.days)
        start = day_start(self.days_with_history[0], setup.time_zone)
        end = day_start(setup.last_day + DAY, setup.time_zone)
        # Counted back from the end, so that the run's hours are whole even if history's are not.
        hours = (end - start) // HOUR
        self._window = Window(end - hours * HOUR, hours + setup.market.look_ahead_hours)
        self._hourly = TimeGrid(self._window.start, 60, self._window.hours, setup.time_zone)

        followers = (*setup.weather_units, *setup.loads)
        self._products = {p.name: p.series for p in setup.reserves if p.series is not None}
        wanted = dict.fromkeys([*(asset.series for asset in followers), *self._products.values()])
        hydro = [unit for unit in setup.long_stores if isinstance(unit, HydroUnit)]
        inflows = {unit.name: (unit.series, unit.scale) for unit in hydro if unit.series}
        wanted |= {series: None for series, _ in inflows.values()}
        readings = (reading for one in setup.stated_contracts for reading in one.readings.values())
        self._contract_readings = dict.fromkeys(readings)
        wanted |= {name: None for kind, name in self._contract_readings if kind == "series"}
        forecast = {asset.series for asset in followers if self._needs_forecast(asset.name)}
        forecast |= {*self._products.values(), *(series for series, _ in inflows.values())}
        traces = {x: read_trace(x, scenario, system, self._window, x in forecast) for x in wanted}
        remarks = sum((trace.remarks for trace in traces.values()), Remarks())
        remarks += self._read_prices(scenario)
        self.left_out = left_out(scenario, setup, remarks.long_gaps)
        self.days = setup.changed(left_out=self.left_out).days_played
        self._is_played = np.zeros(self._window.hours, dtype=bool)
        for day in self.days:
            self._is_played[self._hours(day)] = True
        for name, trace in traces.items():
            self._check_covers_run(name, trace, scenario)
        self._inflows = {name: (traces[series], scale) for name, (series, scale) in inflows.items()}
        required_mw = [traces[series].forecast_mw for series in self._products.values()]
        self._reserve_mw = np.reshape(required_mw, (-1, self._window.hours * self._per_hour))
        self._breakdowns = Breakdowns(scenario.incidents, setup)
        self._assets = names(followers)
        self._weather = {name: trace.weather for name, trace in traces.items() if trace.weather}
        self._forecast_mw = np.empty((len(followers), self._window.hours * self._per_hour))
        self._actual_mw = np.empty((len(followers), self._window.hours, INTERVALS_PER_HOUR))
        notes = list(self._on_days_played(remarks).notes)
        played = self._is_played.repeat(INTERVALS_PER_HOUR)
        for at, asset in enumerate(followers):
            trace = traces[asset.series]
            notes += ceiling_notes(asset, scenario, trace, played)
            self._forecast_mw[at] = within_capacity(asset, trace.forecast_mw)
            self._actual_mw[at].flat = within_capacity(asset, trace.actual_mw)
        for at, unit in enumerate(setup.weather_units):
            if unit.first_day or unit.last_day:
                is_absent = ~self._hourly.within(unit.first_day, unit.last_day)
                self._forecast_mw[at, is_absent.repeat(self._per_hour)] = 0
                self._actual_mw[at, is_absent] = 0
        notes += [
            f"The other_revenue of '{store.name}' counts only in a valuation, and is in no ledger."
            for store in setup.stores
            if store.other_revenue
        ]
        self._traces = traces
        self.notes = tuple(dict.fromkeys(notes))
        self.interval_minutes = INTERVAL_MINUTES
        self.imbalance_minutes = INTERVAL_MINUTES
        self.forecasts_prices = setup.needs_price_forecasts
        self.recorded_output: RecordedOutput | None = None

    def spans(self, days: Iterable[date], key: Callable[[date], Hashable] = bool) -> list[DaySpan]:
        """Days as they travel together: in a row, within a month, and alike in their `key`."""

        def label(numbered: tuple[int, date]) -> Hashable:
            at, day = numbered
            return day - at * DAY, day.month, (day.day - 1) // self._days_together, key(day)

        groups = ([day for _, day in own] for _, own in groupby(enumerate(days), label))
        return [DaySpan(day=own[0], last_day=own[-1]) for own in groups]

    def has_price_forecast(self, day: date) -> bool:  # noqa: ARG002
        return self.forecasts_prices or self._setup.offers_use_outlook

    def past_days(self, days: Sequence[date]) -> Iterator[PastDay]:
        """Each holds the assets, and the series' weather, that have all of its days."""
        forecast_mw = self._forecast_mw
        actual_mw = block_means(self._actual_mw, INTERVALS_PER_HOUR // self._per_hour)
        actual_mw = actual_mw.reshape(forecast_mw.shape)
        weather = (sum(columns.values()) for columns in self._weather.values())
        is_known = np.isfinite(np.vstack([forecast_mw + actual_mw, *weather]))

        def known_on(day: date) -> tuple[bool, ...]:
            return tuple(is_known[:, self._by_product(self._hours(day))].all(axis=1).tolist())

        for span in self.spans(days, known_on):
            products = self._by_product(self._hours(span.day, span.last_day))
            whole = np.flatnonzero(known_on(span.day)[: len(self._assets)])
            assets = [self._assets[at] for at in whole]
            yield PastDay(
                **dict(span),
                forecast_mw=to_profiles(assets, forecast_mw[whole, products], KILOWATTS),
                actual_mw=to_profiles(assets, actual_mw[whole, products], KILOWATTS),
                weather=self._weather_in(products),
                inflow_mw={
                    name: round(float(np.mean(mw)), KILOWATTS)
                    for name, mw in self._inflow_mw(self._hours(span.day, span.last_day)).items()
                    if np.isfinite(mw).all()
                },
            )

    def readings(self, days: DaySpan) -> DayReadings:
        hours = self._hours(days.day, days.last_day)
        span = self._by_product(hours, self._setup.market.look_ahead_hours)
        forecast_mw, reserve_mw = self._forecast_mw[:, span], self._reserve_mw[:, span]
        inflow_mw = {x: scale * one.forecast_mw[span] for x, (one, scale) in self._inflows.items()}
        is_finite = np.isfinite(np.vstack([forecast_mw, reserve_mw, *inflow_mw.values()])).all(
            axis=0
        )
        known = np.logical_and.accumulate(is_finite)
        return DayReadings(
            **dict(days),
            mw=to_profiles(self._assets, forecast_mw[:, known], KILOWATTS),
            reserve_mw=to_profiles(self._products, reserve_mw[:, known], KILOWATTS),
            inflow_mw={name: profile(mw[known], KILOWATTS) for name, mw in inflow_mw.items()},
            out_hours=self._breakdowns.known_hours_out(days.day),
            weather=self._weather_in(slice(span.start, span.start + int(known.sum()))),
        )

    def actuals(self, days: DaySpan) -> Iterator[Actuals]:
        stride, earlier = self.interval_minutes // INTERVAL_MINUTES, self._earlier(days.day)
        for span in self._deliveries(self._hours(days.day, days.last_day)):
            start = self._window.start + span.start * HOUR
            by_hour = self._actual_mw[:, span, ::stride]
            actual_mw = by_hour.reshape(-1, by_hour.shape[1] * by_hour.shape[2]).copy()
            out = self._breakdowns.out(start)
            for name in out.keys() & self._assets:
                actual_mw[self._assets.index(name), out.pop(name)] = 0
            # Where a store shares the connection, real time decides what is lost.
            for portfolio in self._setup.portfolios:
                if portfolio.name in self._setup.pooled_stores:
                    continue
                members = list(map(self._assets.index, portfolio.units))
                actual_mw[members] = deliverable(portfolio, actual_mw[members])
            yield Actuals(
                **dict(days),
                mw=to_profiles(self._assets, actual_mw, KILOWATTS),
                out={name: tuple(flags.tolist()) for name, flags in out.items()},
                inflow_mw={x: profile(mw, KILOWATTS) for x, mw in self._inflow_mw(span).items()},
                stray_mw=self._breakdowns.stray_mw(start),
                earlier=earlier,
                **self._real_time_prices(span),
            )

    def contract_series(self, days: DaySpan) -> ContractSeries | None:
        """With real time off, the forecast stands for the weather, as it does everywhere."""
        plants = [name for kind, name in self._contract_readings if kind == "available"]
        series = [name for kind, name in self._contract_readings if kind == "series"]
        if not (plants or series):
            return None
        hours = self._hours(days.day, days.last_day)
        stride, rows = self.interval_minutes // INTERVAL_MINUTES, [*map(self._assets.index, plants)]
        count = (hours.stop - hours.start) * INTERVALS_PER_HOUR // stride
        available_mw = self._actual_mw[rows, hours, ::stride]
        if not self._setup.stages.real_time:
            forecast_mw = self._forecast_mw[rows, self._by_product(hours)]
            available_mw = forecast_mw.repeat(count // forecast_mw.shape[1], axis=1)
        weights = np.reshape([self._actuals(name, hours)[::stride] for name in series], (-1, count))
        available = to_profiles(plants, available_mw.reshape(-1, count), KILOWATTS)
        return ContractSeries(available_mw=available, series=to_profiles(series, weights))

    @property
    def _days_together(self) -> int:
        return 1

    def _read_prices(self, scenario: Scenario) -> Remarks:  # noqa: ARG002
        """A backtest's, which have a say in the days that are played."""
        return Remarks()

    def _on_days_played(self, remarks: Remarks) -> Remarks:
        def span(first_day: date, last_day: date) -> tuple[datetime, datetime]:
            zone = self._setup.time_zone
            return day_start(first_day, zone), day_start(last_day + DAY, zone)

        for spell in self.left_out:
            remarks = remarks.outside(*span(spell.first_day, spell.last_day))
        return remarks.within(*span(self.days[0], self.days[-1]))

    def _needs_forecast(self, asset: str) -> bool:  # noqa: ARG002
        """On a grid the operator plans on every forecast, whoever bids."""
        return True

    def _deliveries(self, hours: slice) -> list[slice]:
        """The pieces in which a day's actuals are released."""
        return [slice(hour, hour + 1) for hour in range(hours.start, hours.stop)]

    def _real_time_prices(self, hours: slice) -> dict[str, Profiles]:  # noqa: ARG002
        """A backtest's real-time prices, by their fields in `Actuals`."""
        return {}

    def _earlier(self, day: date) -> list[tuple[Reading, Packed]]:  # noqa: ARG002
        """What a backtest's stores remember as a day begins."""
        return []

    def _weather_in(self, products: slice) -> dict[str, Profiles]:
        """The weather of each series that has all of it."""
        by_series: dict[str, Profiles] = {}
        for series, columns in self._weather.items():
            values = np.array([column[products] for column in columns.values()])
            if np.isfinite(values).all():
                by_series[series] = to_profiles(columns, values)
        return by_series

    def _inflow_mw(self, hours: slice) -> dict[str, Floats]:
        own = slice(hours.start * INTERVALS_PER_HOUR, hours.stop * INTERVALS_PER_HOUR)
        return {x: scale * one.actual_mw[own] for x, (one, scale) in self._inflows.items()}

    def _actuals(self, series: str, hours: slice) -> Floats:
        return self._traces[series].actual_mw.reshape(-1, INTERVALS_PER_HOUR)[hours].ravel()

    def _by_product(self, hours: slice, more_hours: int = 0) -> slice:
        return slice(hours.start * self._per_hour, (hours.stop + more_hours) * self._per_hour)

    def _hours(self, first_day: date, last_day: date | None = None) -> slice:
        zone = self._setup.time_zone
        start, end = day_start(first_day, zone), day_start((last_day or first_day) + DAY, zone)
        return slice(max(0, self._window.hour_of(start)), self._window.hour_of(end))

    def _check_covers_run(self, name: str, trace: Trace, scenario: Scenario) -> None:
        imported, year = (
            name not in scenario.series,
            scenario.system and scenario.system.weather_year,
        )
        ahead = "forecast or weather" if trace.weather else "forecast"
        for what, mw in ((ahead, trace.forecast_mw), ("actual", trace.actual_mw)):
            values = mw.reshape(self._window.hours, -1).sum(axis=1)
            missing = np.flatnonzero(np.isnan(values) & self._is_played)
            if missing.size:
                moment = self._window.start + int(missing[0]) * HOUR
                problem = (
                    f"series '{name}' lacks its {what} in the hour of {moment:%Y-%m-%d %H:%M} UTC"
                )
                problem += f", as taken from the weather_year {year}" if year else ""
                remedy = _FOR_A_SYSTEM if imported else _FOR_A_FILE
                place = ("system",) if imported else ("series", name)
                raise MistakeError(
                    f"{problem}. Choose days that the data covers, or {remedy}", *place
                )
