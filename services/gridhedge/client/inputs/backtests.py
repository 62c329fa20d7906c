"""What a backtest may hold, and the market that stands for it."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

import numpy as np

from gridhedge.client.inputs.ceilings import recorded_output
from gridhedge.client.inputs.parties import check_real_time_places
from gridhedge.client.inputs.readers.remarks import Remarks
from gridhedge.client.inputs.readers.traces import System, Window
from gridhedge.client.inputs.recorded_prices import PriceSpans, RecordedPrices
from gridhedge.client.inputs.run_series import RunSeries
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import DaySpan, Packed, Profiles
from gridhedge_contracts.messages.inputs import DAY_AHEAD_DAYS, DayPrices, KnownMeans
from gridhedge_contracts.results.ledger import REST_OF_MARKET
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import ThermalUnit
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.root import Participant, Scenario
from gridhedge_contracts.scenario.rules import Delays, Lags
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import DECIMALS, block_means, names, packed, published
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.usual import USUAL_DAYS
from gridhedge_shared.payoffs.means import means_so_far
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import DAY, HOUR, INTERVAL_MINUTES, INTERVALS_PER_HOUR
from gridhedge_shared.time.gate import known_at_gate
from gridhedge_shared.time.grid import TimeGrid

_LINKS_BETWEEN_INTERVALS = (
    "start_cost",
    "start_fuel",
    "min_up_hours",
    "min_down_hours",
    "ramp_mw_per_hour",
    "ramp_down_mw_per_hour",
    "initial",
)
_MOST_ASSET_DAYS = 512
"""One message holds so many days of one asset. It bounds what the server holds for a run."""


def as_played(scenario: Scenario) -> Scenario:
    """A backtest's priced points become buses, and the rest of the market a participant."""
    if not scenario.prices:
        is_supported = any(getattr(unit, "is_supported", False) for unit in scenario.units)
        return _with_rest_of_market(scenario) if is_supported else scenario
    for key in ("system", "grid", "zones", "reserves", "incidents"):
        if getattr(scenario, key) != Scenario.model_fields[key].default:
            raise MistakeError("recorded prices take the place of this. Remove it.", key)
    for key in ("losses", "bidding_zones", "transfer_limits", "redispatch", "load_pricing"):
        if getattr(scenario.market, key) != type(scenario.market).model_fields[key].default:
            raise MistakeError("a backtest has no network. Remove it.", "market", key)
    if scenario.stages.ac_check:
        raise MistakeError("a backtest has no network. Remove it.", "stages", "ac_check")
    for at, unit in enumerate(scenario.units):
        if unit.kind == "hydro":
            remedy = "For its recorded output, make it a renewable unit with that series."
            raise MistakeError(f"water is valued only on a grid. {remedy}", "units", at, "kind")
        for key in _LINKS_BETWEEN_INTERVALS if isinstance(unit, ThermalUnit) else ():
            if getattr(unit, key):
                message = "a backtest dispatches each interval on its own. Remove it."
                raise MistakeError(message, "units", at, key)
    for at, load in enumerate(scenario.loads):
        if load.bid_price is not None:
            message = "a backtest's loads take any price. Remove it."
            raise MistakeError(message, "loads", at, "bid_price")
    grid, market = Grid(buses=tuple(scenario.prices)), scenario.market.changed(look_ahead_hours=0)
    return _with_rest_of_market(scenario).changed(grid=grid, market=market)


def _with_rest_of_market(scenario: Scenario) -> Scenario:
    if REST_OF_MARKET in names(scenario.participants):
        place = "participants", names(scenario.participants).index(REST_OF_MARKET)
        raise MistakeError("the ledger keeps this name for itself. Choose another.", *place)
    return scenario.changed(participants=(*scenario.participants, Participant(name=REST_OF_MARKET)))


def check_backtest(setup: Setup) -> None:
    if not (setup.weather_units or setup.stores or setup.loads):
        needed = "a load, a store, or a unit that follows a series"
        raise MistakeError(f"a backtest needs {needed}.", "units")
    check_real_time_places(setup)
    if setup.two_price_places and (rule := setup.market.imbalance.rule) != "single":
        place = min(setup.two_price_places)
        message = f"'{place}' has recorded imbalance prices in place of the {rule} rule. Remove it."
        raise MistakeError(message, "market", "imbalance", "rule")
    for store in setup.stores if setup.market.delay_hours.real_time else ():
        if store.bus in setup.real_time_places:
            message = f"'{store.name}' would have no price to act on. Remove it, or this."
            raise MistakeError(message, "market", "delay_hours", "real_time")
    if setup.stages_played.reserve_options and setup.market.delay_hours != Delays():
        message = "reserve options are traded on the last hours' figures. Remove them, or this."
        raise MistakeError(message, "market", "delay_hours")


class BacktestSeries(RunSeries):
    """The series, and the recorded prices beside them."""

    def __init__(self, scenario: Scenario, system: System, setup: Setup) -> None:
        has_drivers = any(point.drivers for point in scenario.prices.values())
        forecasts_prices = setup.needs_price_forecasts or has_drivers or bool(setup.stores)
        self._needs_history = _needs_price_history(setup, forecasts_prices)
        lags = setup.market.lags
        self._earlier_hours = 24 * (DAY_AHEAD_DAYS + lags.day_ahead) * self._needs_history
        self._earlier_hours += 24 * lags.real_time
        super().__init__(scenario, system, setup)
        self.forecasts_prices, prices = forecasts_prices, self._prices
        prices.check_covers(np.pad(self._is_played, (self._earlier_hours, 0)))
        self.interval_minutes = min([prices.minutes, *(x.minutes for x in self._traces.values())])
        self.imbalance_minutes = prices.imbalance_minutes
        if prices.drivers and setup.forecasting.price_model == "recent_mean":
            self.notes += ("The recent_mean price model uses no drivers.",)
        by_day = ((day, self._price_hours(self._hours(day))) for day in self.days_with_history)
        self._priced_as = {day: day for day, hours in by_day if prices.has_day_ahead(hours)}
        """For each day that has day-ahead prices, the day whose prices they are."""
        # Only the outlook reads a day that is left out, and the last prices known must serve.
        for day in (day for spell in self.left_out for day in spell.days):
            if day not in self._priced_as and day - DAY in self._priced_as:
                self._priced_as[day] = self._priced_as[day - DAY]
        if setup.weather_units:
            played = self._is_played.repeat(INTERVALS_PER_HOUR)
            self.recorded_output = recorded_output(setup, self._traces, played, self._hourly)
        last_known = self.days[0] - lags.day_ahead * DAY
        has_outlook = setup.forecasting.fallback_price is not None
        if _looks_ahead(setup) and not (has_outlook or last_known in self._priced_as):
            raise MistakeError(
                f"its hedges and bids need a price outlook, and the files lack {last_known}, the "
                "last day known by then. Start later, or give forecasting: {fallback_price: …}.",
                "start",
            )

    def has_price_forecast(self, day: date) -> bool:
        """Offers do without an outlook on a first day that has no prices before it."""
        if self.forecasts_prices or not super().has_price_forecast(day):
            return self.forecasts_prices
        rules, lag = self._setup.forecasting, self._setup.market.lags.day_ahead
        known = known_at_gate(day, self._priced_as, max(rules.outlook_days, 1), lag)
        return bool(known) or rules.fallback_price is not None

    def day_prices(self, days: Sequence[date], played: Sequence[DaySpan]) -> Iterator[DayPrices]:
        """For those of the days that have them, cut as the days that are `played` are."""
        first_of = {day: span.day for span in played for day in span.days}
        priced = [day for day in days if day in self._priced_as]
        for span in self.spans(priced, lambda x: (first_of.get(x), x == self._priced_as[x] or x)):
            hours = self._hours(self._priced_as[span.day], self._priced_as[span.last_day])
            yield self._prices.day_ahead(span, self._price_hours(hours))

    def known_means(self, days: DaySpan) -> KnownMeans | None:
        """The mean prices so far. Like any result of delivery they are two days old."""
        so_far = self._means_so_far if self._setup.market.lags == Lags() else {}
        price = {name: [x.get(day - 2 * DAY) for day in days.days] for name, x in so_far.items()}
        return KnownMeans(price=price) if price else None

    @cached_property
    def _means_so_far(self) -> dict[str, dict[date, float]]:
        setup, hours = self._setup, self._hours(self._setup.start, self._setup.last_day)
        grid = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone, INTERVAL_MINUTES)
        left_out, found = frozenset(setup.days_played) - set(self.days), {}
        for contract in (one for own in setup.output_contracts.values() for one in own):
            if average := contract.average:
                kind, place = average.price
                market = kind if setup.stages.real_time else "day_ahead"
                price = self._prices.values(market, place, self._price_hours(hours))
                readings = {average.price: published(price)}
                if average.weights:
                    weights = self._actuals(average.weights.name, hours)
                    readings[average.weights] = published(weights)
                paths = Paths(grid.without(left_out), setup.market.peak, readings)
                means = ((x, mean) for x, mean in means_so_far(average, paths) if x not in left_out)
                found[contract.name] = {x: round(float(mean), DECIMALS) for x, mean in means}
        return found

    @cached_property
    def _days_together(self) -> int:
        """A month, unless it trades by the hour or outside, has daily costs, or has many assets."""
        setup = self._setup
        if setup.outside or setup.stages_played.reserve_options or setup.costs_vary:
            return 1
        size = (len(setup.units) + len(setup.loads)) * setup.market.products_per_hour
        return max(1, _MOST_ASSET_DAYS // size)

    def price_spans(self) -> PriceSpans | None:
        """Its past prices, if its forecasts learn from them."""
        if not self._needs_history:
            return None
        actual_mw = block_means(self._actual_mw, INTERVALS_PER_HOUR // self._per_hour)
        miss_mw = actual_mw.reshape(self._forecast_mw.shape) - self._forecast_mw
        sign = np.repeat([-1, 1], [len(self._setup.weather_units), len(self._setup.loads)])
        return PriceSpans(self._setup, self._prices, self.interval_minutes, sign @ miss_mw)

    def _read_prices(self, scenario: Scenario) -> Remarks:
        start, hours = self._window.start, self._window.hours
        window = Window(start - self._earlier_hours * HOUR, hours + self._earlier_hours)
        minutes = self._setup.market.day_ahead_minutes
        self._prices = RecordedPrices(scenario.prices, window, scenario.time_zone, minutes)
        return self._prices.remarks

    def _needs_forecast(self, asset: str) -> bool:
        return asset not in self._setup.real_time_assets

    def _deliveries(self, hours: slice) -> list[slice]:
        return super()._deliveries(hours) if self._setup.stages_played.reserve_options else [hours]

    def _real_time_prices(self, hours: slice) -> dict[str, Profiles]:
        return self._prices.real_time(self._price_hours(hours), self.interval_minutes)

    def _earlier(self, day: date) -> list[tuple[Reading, Packed]]:
        setup, found = self._setup, []
        days = day - USUAL_DAYS * DAY, day - DAY, setup.time_zone, self.interval_minutes
        grid = TimeGrid.of_days(*days).without(frozenset(x for y in self.left_out for x in y.days))
        hours = slice(self._window.hour_of(grid.start), self._hours(day).start)
        wanted = (one for store in setup.stores for one in Site(setup, store).remembered)
        for reading in dict.fromkeys(wanted):
            if reading.is_price:
                values = self._prices.values(*reading, self._price_hours(hours))
            else:
                values = self._actual_mw[
                    self._assets.index(reading.name), max(hours.start, 0) : hours.stop
                ]
            values = published(values.ravel()[:: grid.minutes // INTERVAL_MINUTES])
            values = np.pad(values, (grid.count - len(values), 0), constant_values=np.nan)
            found.append((reading, packed(grid.by_slot(values))))
        return found

    def _price_hours(self, hours: slice) -> slice:
        """The prices' window begins before the series'."""
        return slice(hours.start + self._earlier_hours, hours.stop + self._earlier_hours)


def _needs_price_history(setup: Setup, forecasts_prices: bool) -> bool:
    """If only the price that a plant asks needs an outlook, the quick one serves."""
    is_late = setup.market.lags != Lags()
    if not forecasts_prices:
        return is_late and setup.offers_use_outlook
    bets = any(conduct.bidding.strategy == "spread" for conduct in setup.conduct.values())
    uses_spreads = bets or bool(setup.stores or setup.two_price_places)
    return setup.forecasting.price_model == "learned" or is_late or uses_spreads


def _looks_ahead(setup: Setup) -> bool:
    terms = setup.hedges.crr
    unpriced = terms.bidders or any(b.price is None and b.side != "held" for b in terms.bids)
    prices_rights = setup.stages.crr and bool(unpriced)
    return setup.needs_price_forecasts or setup.needs_equilibrium or prices_rights
