"""What a backtest may hold, and the market that stands for it."""

from gridhedge.scenario.real_time_places import check_real_time_places
from gridhedge.scenario.recorded_prices import RecordedPrices
from gridhedge.scenario.source import MistakeError
from gridhedge.scenario.weather import Weather
from gridhedge_contracts.assets import ThermalUnit
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.grid import Grid
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.ledger import REST_OF_MARKET
from gridhedge_contracts.scenario import Participant, Scenario
from gridhedge_shared.arrays import names
from gridhedge_shared.readers.system import System
from gridhedge_shared.time.days import DAY

_LINKS_BETWEEN_INTERVALS = (
    "start_cost",
    "min_up_hours",
    "min_down_hours",
    "ramp_mw_per_hour",
    "ramp_down_mw_per_hour",
    "initial",
)


def as_played(scenario: Scenario) -> Scenario:
    """A backtest with its priced points as buses, and the rest of the market as a participant."""
    for key in ("system", "grid", "zones", "reserves", "incidents"):
        if getattr(scenario, key) != Scenario.model_fields[key].default:
            raise MistakeError("recorded prices take the place of this. Remove it.", key)
    if scenario.stages.ac_check:
        raise MistakeError("a backtest has no network. Remove it.", "stages", "ac_check")
    for at, unit in enumerate(scenario.units):
        for key in _LINKS_BETWEEN_INTERVALS if isinstance(unit, ThermalUnit) else ():
            if getattr(unit, key):
                message = "a backtest dispatches each interval on its own. Remove it."
                raise MistakeError(message, "units", at, key)
    for at, load in enumerate(scenario.loads):
        if load.bid_price is not None:
            raise MistakeError(
                "a backtest's loads take any price. Remove it.", "loads", at, "bid_price"
            )
    if REST_OF_MARKET in names(scenario.participants):
        at = names(scenario.participants).index(REST_OF_MARKET)
        raise MistakeError(
            "a backtest keeps this name for itself. Choose another.", "participants", at
        )
    return scenario.model_copy(
        update={
            "grid": Grid(buses=tuple(scenario.prices)),
            "participants": (*scenario.participants, Participant(name=REST_OF_MARKET)),
            "market": scenario.market.model_copy(update={"look_ahead_hours": 0}),
        }
    )


def check_backtest(setup: Setup) -> None:
    if not setup.weather_units:
        raise MistakeError("a backtest needs a unit that follows a series. Add one.", "units")
    check_real_time_places(setup)


class BacktestWeather(Weather):
    """The series, and the recorded prices beside them."""

    def __init__(self, scenario: Scenario, system: System, setup: Setup) -> None:
        super().__init__(scenario, system, setup)
        self._prices = prices = RecordedPrices(scenario.prices, self._window, scenario.time_zone)
        prices.check_covers(self._hours(self.days[0], self.days[-1]))
        self.interval_minutes = min(prices.minutes, *(one.minutes for one in self._traces.values()))
        self.notes = tuple(dict.fromkeys([*self.notes, *prices.notes]))
        self.day_prices = prices.day_ahead(
            {day: self._hours(day) for day in self.days_with_history}
        )
        has_outlook = setup.forecasting.fallback_price is not None
        if _looks_ahead(setup) and not (has_outlook or setup.start - DAY in self.day_prices):
            raise MistakeError(
                "its hedges and bids need a price outlook, and the files lack the day before this. "
                "Start a day later, or give forecasting: {fallback_price: …}.",
                "start",
            )

    def _needs_forecast(self, asset: str) -> bool:
        return asset not in self._setup.real_time_assets

    def _deliveries(self, hours: slice) -> list[slice]:
        return super()._deliveries(hours) if self._setup.stages_played.reserve_options else [hours]

    def _real_time_prices(self, hours: slice) -> Profiles:
        return self._prices.real_time(hours, self.interval_minutes)


def _looks_ahead(setup: Setup) -> bool:
    terms = setup.hedges.crr
    unpriced = terms.bidders or any(b.price is None and b.side != "held" for b in terms.bids)
    prices_rights = setup.stages.crr and bool(unpriced)
    return setup.needs_price_forecasts or setup.needs_equilibrium or prices_rights
