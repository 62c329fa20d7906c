"""All that is known before a run begins, as setup.json stores it."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self, cast, get_args
from zoneinfo import ZoneInfo

from gridhedge_contracts.base import Model
from gridhedge_contracts.results.departures import LeftOut, RecordedOutput
from gridhedge_contracts.scenario import assets
from gridhedge_contracts.scenario.conduct import Conduct, Outside, Portfolio, Virtual
from gridhedge_contracts.scenario.files import PriceKind
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.fuels import Fuel
from gridhedge_contracts.scenario.grid import Grid, Zone
from gridhedge_contracts.scenario.hedges import Hedges, HedgeStage
from gridhedge_contracts.scenario.incidents import Derate
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.rules import Imbalance, MarketRules, ReserveProduct, Stages
from gridhedge_contracts.scenario.schedules import ListedSchedule
from gridhedge_contracts.scenario.stated import StatedContract


class Setup(Model):
    """Everything that is known before a run begins. It holds no series, outages or patterns."""

    name: str
    start: date
    days: int
    time_zone: str
    seed: int
    grid: Grid
    units: tuple[assets.Unit, ...]
    loads: tuple[assets.Load, ...]
    participants: tuple[str, ...]
    owners: Mapping[str, str]
    """The participant that owns each unit and load."""
    conduct: Mapping[str, Conduct]
    """By participant."""
    portfolios: tuple[Portfolio, ...]
    zones: tuple[Zone, ...]
    reserves: tuple[ReserveProduct, ...]
    derates: tuple[Derate, ...]
    market: MarketRules
    forecasting: ForecastRules
    hedges: Hedges
    stages: Stages
    fuels: Mapping[str, Fuel] = {}
    """Those that units burn. A schedule that was a file or a series is listed by the hour."""
    synthetic_series: tuple[str, ...] = ()
    """Series that were generated, not recorded."""
    data_credit: str | None = None
    data_notes: tuple[str, ...] = ()
    """What was assumed or filled in reading the files."""
    outside: Outside | None = None
    backtest: bool = False
    """Prices are recorded, and the buses are the places that have them."""
    interval_minutes: int = 5
    """Real time's step. In a backtest it is that of the finest file."""
    real_time_places: tuple[str, ...] = ()
    """A backtest's places that have no day-ahead price."""
    recorded_kinds: Mapping[str, tuple[PriceKind, ...]] = {}
    """The prices that each of a backtest's places has."""
    pooled_stores: Mapping[str, str] = {}
    """By portfolio, the store that shares its connection. Its `units` hold only the plants."""
    imbalance_minutes: int = 5
    """The interval over which a deviation meets recorded imbalance prices, and their impact."""
    plugin_digests: Mapping[str, str] = {}
    """The SHA-256 of each plug-in's file."""
    left_out: tuple[LeftOut, ...] = ()
    """Those of a backtest's `days` that are not played."""
    recorded_output: RecordedOutput | None = None
    """For the summary of a backtest. The services are not given it."""

    def changed(self, **fields: Any) -> Self:
        """It keeps none of the cached properties, which may be outdated."""
        kept = {key: getattr(self, key) for key in Setup.model_fields}
        return cast(Self, self.model_construct(**kept | fields))

    def without_hedges(self) -> "Setup":
        """All that forecasts and clearing may know, which is the same for every hedge design."""
        off = dict.fromkeys(get_args(HedgeStage), False)
        stages, market = self.stages.changed(**off), self.market.changed(imbalance=Imbalance())
        blank = self.changed(conduct={}, plugin_digests={}, recorded_output=None, hedges=Hedges())
        return blank.changed(stages=stages, market=market)

    @cached_property
    def thermal_units(self) -> tuple[assets.ThermalUnit, ...]:
        return tuple(unit for unit in self.units if isinstance(unit, assets.ThermalUnit))

    @cached_property
    def weather_units(self) -> tuple[assets.WeatherUnit, ...]:
        return tuple(unit for unit in self.units if isinstance(unit, assets.WeatherUnit))

    @cached_property
    def renewable_units(self) -> tuple[assets.RenewableUnit, ...]:
        return tuple(unit for unit in self.units if isinstance(unit, assets.RenewableUnit))

    @cached_property
    def stores(self) -> tuple[assets.StorageUnit, ...]:
        return tuple(unit for unit in self.units if isinstance(unit, assets.StorageUnit))

    @cached_property
    def long_stores(self) -> tuple[assets.Store, ...]:
        """The hydro units and the stores whose energy is valued weeks ahead."""
        stores = () if self.backtest else (x for x in self.units if isinstance(x, assets.Store))
        return tuple(unit for unit in stores if unit.outlasts_a_day)

    @property
    def costs_vary(self) -> bool:
        """Whether some thermal unit's cost or capacity follows a schedule."""
        prices = [fuel.price for fuel in self.fuels.values()]
        prices += [self.market.carbon_price] if prices else []
        is_steady = all(isinstance(price, float | int) for price in prices)
        return not is_steady or any(unit.varies for unit in self.thermal_units)

    def co2_t(self, unit: assets.ThermalUnit) -> float:
        """The tonnes that a unit emits per unit of its fuel."""
        of_fuel = self.fuels[unit.fuel].co2_t if unit.fuel else None
        return (of_fuel or 0) if unit.co2_t is None else unit.co2_t

    @cached_property
    def two_price_places(self) -> frozenset[str]:
        """Those with a recorded price for a shortfall or a surplus."""
        kinds = self.recorded_kinds
        return frozenset(place for place in kinds if {"shortfall", "surplus"} & {*kinds[place]})

    def portfolio_of(self, store: str) -> Portfolio | None:
        return next((p for p in self.portfolios if self.pooled_stores.get(p.name) == store), None)

    @cached_property
    def sites(self) -> Mapping[str, tuple[str, ...]]:
        """The units of each portfolio that has a store. A unit of the same name comes first."""
        pools = zip(self.portfolios, self.pools, strict=True)
        names = self.pooled_stores.keys() - self.unit_called.keys()
        return {portfolio.name: units for portfolio, units in pools if portfolio.name in names}

    def units_in(self, name: str) -> tuple[str, ...]:
        """A unit, or else those of the portfolio that has this name."""
        pools = zip(self.portfolios, self.pools, strict=True)
        pooled = (units for portfolio, units in pools if portfolio.name == name)
        return (name,) if name in self.unit_called else next(pooled, ())

    def on_each_unit(self, contracts: Iterable[StatedContract]) -> list[StatedContract]:
        """The contracts, with each that is on a site's output as one on each of its units."""
        found: list[StatedContract] = []
        for one in contracts:
            units = self.sites.get(one.changes_offers_of() or "")
            found += map(one.on_unit, units) if units else [one]
        return found

    @cached_property
    def pools(self) -> tuple[tuple[str, ...], ...]:
        """Each portfolio's units, its store included."""
        stores = self.pooled_stores
        return tuple(
            p.units + ((stores[p.name],) if p.name in stores else ()) for p in self.portfolios
        )

    @property
    def impact_per_mw(self) -> float:
        """How far a surplus of 1 MW lowers its owner's imbalance price."""
        return self.market.imbalance.impact * self.imbalance_minutes / 60

    @property
    def settlement_minutes(self) -> int:
        """The longest step within which no reading and no contract's term changes."""
        terms = (term for contract in self.stated_contracts for _, term in contract)
        steps = (x.minutes for x in terms if isinstance(x, ListedSchedule))
        return min([self.interval_minutes, *steps])

    @property
    def clock(self) -> ZoneInfo:
        """For pandas, which would look `time_zone` up in a database of its own."""
        return ZoneInfo(self.time_zone)

    @property
    def stages_played(self) -> Stages:
        """The stages that are on, less the hedges that nobody would trade."""
        idle = set(get_args(HedgeStage)) - set(self.hedges.traded)
        if not self.stages.real_time:
            idle.add("reserve_options")
        return self.stages.changed(**dict.fromkeys(idle, False))

    @property
    def needs_price_forecasts(self) -> bool:
        strategies = {conduct.bidding.strategy for conduct in self.conduct.values()}
        hedged = self.stages_played.calls or self.stages_played.reserve_options
        hedged |= self.stages.crr and any(bid.price is None for bid in self.hedges.crr.real_time)
        trades = hedged or bool(self.outside or self.virtual_traders)
        return trades or not strategies <= {"forecast", "quantile", "none"}

    @property
    def virtual_traders(self) -> dict[str, Virtual]:
        """They need a real-time market to close in."""
        conduct = self.conduct if self.stages.real_time else {}
        return {name: one.virtual for name, one in conduct.items() if one.virtual}

    @property
    def offers_use_outlook(self) -> bool:
        """Some plant's day-ahead offer depends on a price other than the one that it is paid."""
        return any(
            one.average or (price.is_price and price != ("day_ahead", self.unit_called[name].bus))
            for name, contracts in self.output_contracts.items()
            for one in contracts
            for price in one.readings.values()
            if name not in self.real_time_assets
        )

    @property
    def needs_equilibrium(self) -> bool:
        """A firm's equilibrium bid is needed even when no forward may be traded."""
        strategic = any(conduct.offers == "equilibrium" for conduct in self.conduct.values())
        return strategic or (self.stages.cfds and bool(self.hedges.forwards.sellers))

    @cached_property
    def bidding_groups(self) -> tuple[Portfolio, ...]:
        """Every portfolio, and one of its own for each other renewable unit."""
        pooled = {unit for portfolio in self.portfolios for unit in portfolio.units}
        alone = [unit.name for unit in self.renewable_units if unit.name not in pooled]
        return (*self.portfolios, *(Portfolio(name=unit, units=(unit,)) for unit in alone))

    @cached_property
    def unit_called(self) -> Mapping[str, assets.Unit]:
        return {unit.name: unit for unit in self.units}

    @property
    def last_day(self) -> date:
        return self.start + timedelta(days=self.days - 1)

    @property
    def days_left_out(self) -> frozenset[date]:
        return frozenset(day for spell in self.left_out for day in spell.days)

    @property
    def days_played(self) -> list[date]:
        days = {self.start + timedelta(days=number) for number in range(self.days)}
        return sorted(days - self.days_left_out)

    @property
    def crr_peak(self) -> PeakHours:
        return self.hedges.crr.peak or self.market.peak

    @cached_property
    def stated_contracts(self) -> tuple[StatedContract, ...]:
        """Those that are played on some day of the run."""
        stated = self.hedges.stated if self.stages.cfds else ()
        return tuple(one for one in stated if one.days_within(self.start, self.last_day))

    @cached_property
    def output_contracts(self) -> Mapping[str, tuple[StatedContract, ...]]:
        """For each plant that has any, the contracts that decide what it asks."""
        plants, stated = (
            [x.name for x in self.renewable_units if x.offer_price is None],
            self.on_each_unit(self.stated_contracts),
        )
        by_plant = {x: tuple(one for one in stated if one.changes_offers_of() == x) for x in plants}
        return {name: own for name, own in by_plant.items() if own}

    @cached_property
    def real_time_assets(self) -> frozenset[str]:
        """The units and loads that take no day-ahead position."""
        abstaining = {name for name, one in self.conduct.items() if one.bidding.strategy == "none"}
        choosing = (*self.weather_units, *(self.stores if self.backtest else ()))
        unpriced = [a.name for a in (*self.units, *self.loads) if a.bus in self.real_time_places]
        abstain = [unit.name for unit in choosing if self.owners[unit.name] in abstaining]
        return frozenset(unpriced + abstain)

    def starts_at_once(self, unit: assets.ThermalUnit) -> bool:
        """Real time can call on it without a day-ahead commitment."""
        return self.backtest or (unit.fast_start and self.market.fast_starts)

    @cached_property
    def bidding_zones(self) -> tuple[Zone, ...]:
        zones = {zone.name: zone for zone in self.zones}
        return tuple(zones[name] for name in self.market.bidding_zones)

    def place_of(self, asset: assets.Asset) -> str:
        """The bus or zone whose price it gets. A bus in a bidding zone has that zone's."""
        is_load = isinstance(asset, assets.Load)
        return self._load_zones.get(asset.bus, asset.bus) if is_load else asset.bus

    def has_one_price(self, place: str, other: str) -> bool:
        buses = {*self.buses_of(place), *self.buses_of(other)}
        return place == other or any(buses <= set(zone.buses) for zone in self.bidding_zones)

    @cached_property
    def _load_zones(self) -> Mapping[str, str]:
        is_used = self.market.load_pricing == "zone" and not self.market.bidding_zones
        zones = (zone for zone in self.zones if is_used and zone.weights == "load")
        return {bus: zone.name for zone in zones for bus in zone.buses}

    @property
    def scheduled_market(self) -> str:
        """The label of the tables' rows that hold the schedule for the real grid."""
        return "redispatch" if self.market.bidding_zones else "day_ahead"

    @property
    def delivered_market(self) -> str:
        """The same for what counts as delivered."""
        return "real_time" if self.stages.real_time else self.scheduled_market

    def buses_of(self, place: str) -> tuple[str, ...]:
        return next((zone.buses for zone in self.zones if zone.name == place), (place,))

    def settles_twice(self, place: str) -> bool:
        """Whether a day-ahead award changes what a meter earns there."""
        has_one_price = self.recorded_kinds.get(place) == ("day_ahead",) and not self.impact_per_mw
        is_plain = has_one_price and self.market.imbalance.rule == "single"
        return not (is_plain and self.stages.real_time)

    def most_mw(self, name: str) -> float:
        """A unit's capacity, or that of a portfolio's units together."""
        return sum(self.unit_called[unit].max_mw for unit in self.units_in(name))

    def capacity_mw(self, participant: str) -> float:
        """The most that it may sell in contracts."""
        own = (unit for unit in self.units if self.owners[unit.name] == participant)
        return sum(max(unit.max_mw, 0) for unit in own) + self.conduct[participant].trading_limit_mw
