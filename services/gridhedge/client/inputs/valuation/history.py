"""The prices and outputs that paths are drawn from: a backtest's files, or a finished run."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from datetime import date
from functools import cache, cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from gridhedge.client.inputs.ceilings import ceiling_notes, unit_notes, within_capacity
from gridhedge.client.inputs.left_out import left_out
from gridhedge.client.inputs.readers.series import read_prices
from gridhedge.client.inputs.readers.timeseries.header import MissingColumnError
from gridhedge.client.inputs.readers.traces import System, Trace, Window, hours_taken
from gridhedge.client.inputs.recorded_prices import RecordedPrices
from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.technology import is_dark_at_night, technology_of
from gridhedge.client.inputs.traces import read_trace
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.client.inputs.valuation.typical_year import ranked_like
from gridhedge.client.store.earnings import accrued, earnings
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.paths import read_paths
from gridhedge.valuation import DailyHistory
from gridhedge_contracts.base import Model, Packed
from gridhedge_contracts.messages.valuation import OPERATOR_CHARGES, RecordedHistory, outlook_at
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.files import FileSeries, TimedFile
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_contracts.scenario.valuation import Technology
from gridhedge_shared.arrays import (
    KILOWATTS,
    Flags,
    Floats,
    Indices,
    block_means,
    names,
    packed,
    published,
)
from gridhedge_shared.errors import InputError
from gridhedge_shared.operation.usual import USUAL_DAYS
from gridhedge_shared.revenue.positions import deliverable
from gridhedge_shared.time.days import (
    DAY,
    INTERVAL_MINUTES,
    INTERVALS_PER_HOUR,
    day_start,
    days_from,
    hours_between,
    hours_in,
)
from gridhedge_shared.time.grid import TimeGrid

M = TypeVar("M", bound=Model)

_FLEET_HOURS, _LEAST_KNOWN = 24 * DailyHistory.RECENT_DAYS, 0.9
_SHARED_BY_LOADS = (
    *("congestion_refund", "penalty_refund"),
    *("balancing_allocation", "reserve_allocation", "uplift_allocation"),
    *("redispatch_allocation", "loss_refund"),
)
_OTHER_CHARGES_OF_PLANTS = (
    *("day_ahead_reserve", "real_time_reserve", "straying_penalty"),
    *("make_whole", "real_time_make_whole", "redispatch"),
)


class HistoryReader:
    """Readings by five minutes. They are NaN where there is none."""

    def __init__(
        self,
        scenario: Scenario,
        system: System,
        setup: Setup,
        run: RunFolder | None,
        as_recorded: bool = False,
        most_minutes: int = 60,
    ) -> None:
        """Days that are `as_recorded` are not to draw from. No limit cuts their meters."""
        terms = scenario.valuation
        self._is_only_path = as_recorded or bool(terms and terms.paths == "history")
        self._as_recorded = as_recorded
        scenario = scenario if self._is_only_path else _without_copied_days(scenario)
        self._scenario, self._system, self._setup, self._run = scenario, system, setup, run
        self.first_day, self.last_day = (
            _days_of(run, setup) if run else (setup.start, setup.last_day)
        )
        hours = hours_between(self.first_day, self.last_day, setup.time_zone)
        self._window = Window(day_start(self.first_day, setup.time_zone), hours)
        self._assets = {asset.name: asset for asset in (*setup.weather_units, *setup.loads)}
        self._trace = cache(self._read_trace)
        self._hourly = TimeGrid.of_days(self.first_day, self.last_day, setup.time_zone)
        self._typical: dict[str, tuple[Technology, Indices]] = {}
        """For each typical year that has been read, its technology and the order of its hours."""
        self._awarded: set[str] = set()
        """The series whose forecasts are needed."""
        self._minutes = most_minutes
        """The finest step of what has been read."""
        self.imbalance_minutes: int = setup.market.day_ahead_minutes
        self.stages = (run.read_setup() if run else setup).stages
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def left_out(self) -> frozenset[date]:
        """The days that a run of the same files would not play."""
        scenario, setup = self._scenario, self._setup
        if self._run or not setup.backtest:
            return self._run.read_setup().days_left_out if self._run else frozenset()
        minutes = setup.market.day_ahead_minutes
        remarks = RecordedPrices(scenario.prices, self._window, setup.time_zone, minutes).remarks
        for series in {asset.series for asset in self._assets.values()}:
            remarks += self._read(series, wants_forecast=True).remarks
        spells = left_out(scenario, setup, remarks.long_gaps)
        return frozenset(day for spell in spells for day in spell.days)

    def history(self, scope: Scope, runs: Sequence[RunFolder] = ()) -> RecordedHistory:
        """At the finest step of anything that it needs.

        `runs` are a grid's replays, or else one backtest of the same files, for its offers.
        """
        self._awarded = {self._assets[x].series for kind, x in scope.readings if kind == "awarded"}
        plays = [self._readings(scope, self._run)]
        if not self._setup.backtest:
            plays += [self._readings(scope, run) for run in runs]
        elif runs:
            bids = ("awarded",) if self.stages.real_time else ("awarded", "metered")
            plays[0] |= self._from_run(runs[0], [x for x in scope.readings if x.kind in bids])
        if (run := next(iter(runs), self._run)) and self._setup.backtest and self._is_only_path:
            places = [reading.name for reading in scope.readings if reading.is_price]
            outlooks = self._by_product(run, "price_outlook", "horizon", "bus", "price", places)
            plays[0] |= {outlook_at(place): price for place, price in outlooks.items()}
            stores = [Reading("awarded", x.store.name) for x in scope.sites if x.trades_ahead]
            plays[0] |= self._from_run(run, stores) if stores else {}
        step = self._minutes // INTERVAL_MINUTES
        return RecordedHistory(
            first_day=self.first_day,
            last_day=self.last_day,
            minutes=self._minutes,
            time_zone=self._setup.time_zone,
            readings=[
                (key, packed(np.where(self._is_played, [x[key] for x in plays], np.nan)[:, ::step]))
                for key in plays[0]
            ],
            benchmark=scope.benchmark,
            plants=scope.plants,
            unstopped="metered" if self._setup.backtest else "available",
            earlier=self._earlier(scope) if self._is_only_path and self._setup.backtest else (),
        )

    def _earlier(self, scope: Scope) -> list[tuple[Reading, Packed]]:
        """What its stores remember as history begins, as they do in a backtest."""
        setup = self._setup.changed(start=self.first_day - USUAL_DAYS * DAY, days=USUAL_DAYS)
        reader = HistoryReader(self._scenario, self._system, setup, None, self._as_recorded)
        grid = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone, self._minutes)
        wanted = [reading for site in scope.sites for reading in site.remembered]
        wanted += [Reading("day_ahead", x.store.bus) for x in scope.sites]
        step, readings = (
            self._minutes // INTERVAL_MINUTES,
            (x for x in scope.readings if x in wanted),
        )
        return [(x, packed(grid.by_slot(reader._from_files(x)[::step]))) for x in readings]

    def by_five_minutes(self, readings: Iterable[Reading]) -> tuple[dict[Reading, Floats], int]:
        """Some readings from a backtest's files, and the finest step in minutes of any of them."""
        wanted = list(readings)
        self._awarded = {self._assets[x].series for kind, x in wanted if kind == "awarded"}
        found = {
            x: self._trace(x.name).actual_mw if x.kind == "series" else self._from_files(x)
            for x in wanted
        }
        return found, self._minutes

    def fleet(self, key: str) -> Floats | None:
        """The whole market's load, solar or wind by the hour, if the valuation names it."""
        assert self._scenario.valuation is not None
        total = None
        for name in getattr(self._scenario.valuation.fleets, key):
            trace = self._read(name, wants_forecast=False)
            self.notes += trace.notes
            mw = block_means(trace.actual_mw, INTERVALS_PER_HOUR)
            if key == "solar" and np.nansum(mw) and not is_dark_at_night(self._hourly.by_clock(mw)):
                message = f"'{name}' has output all through the night. Name the market's solar."
                raise MistakeError(message, "valuation", "fleets", key)
            total = mw if total is None else total + mw
        if (
            total is not None
            and (share := np.isfinite(total[-_FLEET_HOURS:]).mean()) < _LEAST_KNOWN
        ):
            message = (
                f"it covers only {share:.0%} of history's last years, to {self.last_day}. Give "
                "the same dates as the prices have, or choose a later start."
            )
            raise MistakeError(message, "valuation", "fleets", key)
        return total

    def typical_plants(self, plants: Iterable[str]) -> dict[str, Technology]:
        """Those that have only a typical year, among the plants whose history has been read."""
        series = {name: self._assets[name].series for name in plants}
        return {name: self._typical[x][0] for name, x in series.items() if x in self._typical}

    @cached_property
    def _is_played(self) -> Flags:
        named = frozenset(day for x in self._scenario.prices.values() for day in x.leave_out)
        grid = TimeGrid.of_days(self.first_day, self.last_day, self._setup.time_zone, 5)
        is_played_whole = self._run or (self._is_only_path and not self._as_recorded)
        return grid.without(self.left_out() if is_played_whole else named).is_played

    def _readings(self, scope: Scope, run: RunFolder | None) -> dict[Reading, Floats]:
        series = [one for one in scope.readings if one.kind == "series"]
        found = {one: self._trace(one.name).actual_mw for one in series}
        others = [one for one in scope.readings if one not in found]
        if run is None:
            return found | {reading: self._from_files(reading) for reading in others}
        if self._is_only_path and not self._setup.backtest:
            stores = names(scope.setup.stores)
            others += [
                x for name in stores for x in (Reading("awarded", name), Reading("metered", name))
            ]
        found |= self._from_run(run, others)
        if not self._setup.backtest:
            found[OPERATOR_CHARGES] = self._operator_charges(run, scope)
        return found

    def _from_files(self, reading: Reading) -> Floats:
        """A reading from a backtest's files. With real time off, day-ahead figures stand for it."""
        kind, name = reading
        if reading.is_price:
            point = self._scenario.prices[name]
            source = getattr(point, kind if self.stages.real_time else "day_ahead")
            source, zone = source or point.real_time or point.day_ahead, self._setup.time_zone
            assert source is not None
            recording = read_prices(source, self._window, zone, fill_long_gaps=False)
            self._note(recording.minutes, recording.notes)
            if kind != "day_ahead":
                self.imbalance_minutes = min(self.imbalance_minutes, recording.minutes)
            return published(recording.values)
        if kind == "awarded" and name in self._setup.real_time_assets:
            return np.zeros(self._window.hours * INTERVALS_PER_HOUR)
        if self._as_recorded and kind != "awarded":
            return self._as_metered(name)
        is_forecast = kind == "awarded" or not self.stages.real_time
        pool = next((one for one in self._setup.portfolios if name in one.units), None)
        # Where a store shares the connection, each path decides what is lost.
        if pool is None or kind == "available" or pool.name in self._setup.pooled_stores:
            return self._mw(name, is_forecast)
        pooled_mw = np.array([self._mw(unit, is_forecast) for unit in pool.units])
        return published(deliverable(pool, pooled_mw)[pool.units.index(name)], KILOWATTS)

    def _as_metered(self, name: str) -> Floats:
        asset = self._assets[name]
        trace = self._trace(asset.series)
        self.warnings += unit_notes(asset, self._scenario, trace)
        return asset.scale * trace.actual_mw

    def _mw(self, name: str, is_forecast: bool) -> Floats:
        asset = self._assets[name]
        trace = self._trace(asset.series)
        mw = trace.actual_mw
        self.warnings += ceiling_notes(asset, self._scenario, trace, slice(None))
        if is_forecast:
            forecast_mw = np.repeat(trace.forecast_mw, len(mw) // len(trace.forecast_mw))
            self._note(self._setup.market.day_ahead_minutes, ())
            if lacking := int(np.sum(np.isnan(forecast_mw) & np.isfinite(mw) & self._is_played)):
                self.notes.append(
                    f"'{name}' has no forecast for {lacking / INTERVALS_PER_HOUR:,.0f} hours of "
                    "history. In those, it trades its actual MW day-ahead, with no imbalance."
                )
            mw = np.where(np.isnan(forecast_mw), mw, forecast_mw)
        return published(within_capacity(asset, mw), KILOWATTS)

    def _read_trace(self, series: str) -> Trace:
        trace = self._read(series, wants_forecast=series in self._awarded)
        self._note(trace.minutes, trace.notes)
        return self._tied(series, trace) if self._is_typical(series) else trace

    def _is_typical(self, series: str) -> bool:
        """A grid's prices come from the weather that it is given, so only a backtest's can be."""
        is_plants = any(unit.series == series for unit in self._setup.weather_units)
        has_year = getattr(self._scenario.series.get(series), "year", None)
        return bool(has_year) and is_plants and self._setup.backtest

    def _tied(self, series: str, trace: Trace) -> Trace:
        """A typical year, in the order of the market's weather."""
        grid = self._hourly
        mw = block_means(trace.actual_mw, INTERVALS_PER_HOUR)
        label = next(x.technology for x in self._setup.weather_units if x.series == series)
        if (technology := technology_of(label, grid.by_clock(mw))) is None:
            return trace
        fleet_mw = self.fleet(technology)
        order = np.arange(grid.count) if fleet_mw is None else ranked_like(grid, mw, fleet_mw)
        self._typical[series] = technology, order
        return trace.rearranged(order)

    def _as_tied(self, reading: Reading, values: Floats) -> Floats:
        """A run's output of a typical year, in the order of its trace."""
        asset = self._assets.get(reading.name) if reading.is_output else None
        if asset and self._is_typical(asset.series):
            self._trace(asset.series)
            if typical := self._typical.get(asset.series):
                return hours_taken(values, self._window.hours, typical[1])
        return values

    def _read(self, series: str, wants_forecast: bool) -> Trace:
        """A file need have no column called forecast."""
        source, trace = self._scenario.series.get(series), None
        is_file = isinstance(source, FileSeries)
        if wants_forecast or not is_file:
            is_optional = isinstance(source, FileSeries) and source.forecast == "forecast"
            with suppress(MissingColumnError) if is_optional else nullcontext():
                trace = read_trace(series, self._scenario, self._system, self._window)
        if trace is None:
            trace = read_trace(series, self._scenario, self._system, self._window, False)
            trace.forecast_mw[:] = np.nan
        return trace

    def _from_run(self, run: RunFolder, wanted: Sequence[Reading]) -> dict[Reading, Floats]:
        setup = run.read_setup()
        self.imbalance_minutes = setup.imbalance_minutes
        places = [*setup.grid.buses, *names(setup.zones)]
        for reading in wanted:
            (kind, name), assets = reading, names([*setup.units, *setup.loads])
            is_unpriced = kind == "day_ahead" and name in setup.real_time_places
            if is_unpriced or name not in (places if reading.is_price else assets):
                raise InputError(
                    f"{run.path} has no {kind.replace('_', '-')} figures for '{name}'. "
                    "Give a run of this scenario as history."
                )
        # Each design decides afresh when a plant stops, but a network's limits stand.
        unstopped: dict[ReadingKind, ReadingKind] = {}
        if setup.backtest:
            unstopped = {"awarded": "offered", "metered": "available"}
        of_units = [
            x for x in wanted if x.name in names(setup.weather_units) and x.kind in unstopped
        ]
        stored_as = {x: x._replace(kind=unstopped[x.kind]) if x in of_units else x for x in wanted}
        if not setup.stages.real_time:
            weather = [key for key, x in stored_as.items() if x.kind == "available"]
            stored_as |= {key: key._replace(kind="offered") for key in weather}
        offering = [name for kind, name in stored_as.values() if kind == "offered"]
        offers = self._by_product(run, "availability", "market", "unit", "mw", offering)
        others = [one for one in stored_as.values() if one.kind != "offered"]
        paths = read_paths(run, setup, others, self.first_day, self.last_day)
        found = {**paths.readings, **{Reading("offered", name): mw for name, mw in offers.items()}}
        is_fine = setup.stages.real_time or setup.backtest
        self._note(setup.interval_minutes if is_fine else setup.market.day_ahead_minutes, ())
        return {x: self._as_tied(x, found[stored_as[x]]) for x in wanted}

    def _by_product(
        self, run: RunFolder, table: str, market: str, key: str, column: str, wanted: Sequence[str]
    ) -> dict[str, Floats]:
        """A column's day-ahead rows, for each wanted name that has any."""
        rows = run.read(table, where={market: ["day_ahead"], key: wanted})
        minutes = run.read_setup().market.day_ahead_minutes
        count = self._window.hours * 60 // minutes
        starts = pd.date_range(self._window.start, periods=count, freq=f"{minutes}min")
        by_name = rows.pivot(index="interval_start", columns=key, values=column).reindex(starts)
        steps = minutes // INTERVAL_MINUTES
        return {str(name): own.to_numpy().repeat(steps) for name, own in by_name.items()}

    def _operator_charges(self, run: RunFolder, scope: Scope) -> Floats:
        """Its loads' share of refunds and costs, and its plants' other charges, evenly by day."""
        assert self._scenario.valuation is not None
        setup = run.read_setup()
        rows = accrued(earnings(run, setup), setup)
        is_own = rows["account"] == self._scenario.valuation.participant
        of_plants = rows["item"].isin(scope.owned) & rows["charge"].isin(_OTHER_CHARGES_OF_PLANTS)
        is_own &= rows["charge"].isin(_SHARED_BY_LOADS) | (of_plants)
        by_day = rows[is_own].groupby("day")["amount"].sum()
        days = days_from(setup.start, setup.days)
        hours = np.array([hours_in(day, setup.time_zone) for day in days])
        per_hour = by_day.reindex(days, fill_value=0).to_numpy(float) / hours
        charges = np.repeat(per_hour, hours * INTERVALS_PER_HOUR)
        # Paths settle all that is not the award at the real-time price, which a redispatch is not.
        moved_mw = (
            self._by_product(run, "redispatch", "market", "asset", "mw", scope.owned)
            if setup.bidding_zones
            else {}
        )
        places = {name: Reading("real_time", setup.unit_called[name].bus) for name in moved_mw}
        prices = read_paths(run, setup, places.values(), self.first_day, self.last_day).readings
        for name, mw in moved_mw.items():
            charges -= np.nan_to_num(mw) * prices[places[name]]
        return charges

    def _note(self, minutes: int, notes: Iterable[str]) -> None:
        self._minutes = min(self._minutes, minutes)
        self.notes += notes


def _without_copied_days(scenario: Scenario) -> Scenario:
    """Yesterday's output beside today's prices would hide how the two move together."""

    def unfilled(source: M) -> M:
        changes: dict[str, object] = {k: unfilled(v) for k, v in source if isinstance(v, TimedFile)}
        if isinstance(source, TimedFile) and source.gaps == "day_before":
            changes["gaps"] = None
        return source.changed(**changes)

    prices = {place: unfilled(point) for place, point in scenario.prices.items()}
    series = {name: unfilled(source) for name, source in scenario.series.items()}
    return scenario.changed(prices=prices, series=series)


def _days_of(run: RunFolder, setup: Setup) -> tuple[date, date]:
    summary, played = run.read_summary(), run.read_setup()
    if summary.status != "complete":
        raise InputError(f"{run.path} has not finished. Finish it with `gridhedge run --resume`.")
    if played.time_zone != setup.time_zone:
        raise MistakeError(f"the run in {run.path} has {played.time_zone}. Use that.", "time_zone")
    return played.start, played.last_day
