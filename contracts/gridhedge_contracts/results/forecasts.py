"""A day's price forecast, and its parts."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from gridhedge_contracts.base import Model, Profile, Profiles


class PriceBands(Model):
    """The real-time price that each level of net load would bring, before any correction."""

    band: tuple[tuple[int, ...], ...]
    """By hour and scenario."""
    net_load_mw: tuple[Profile, ...]
    """By hour and band, rising."""
    price: Mapping[str, tuple[Profile, ...]]
    """By bus, hour and band."""

    def by_scenario(self, bus: str) -> list[list[float]]:
        by_hour = zip(self.price[bus], self.band, strict=True)
        return [[prices[band] for band in bands] for prices, bands in by_hour]


class PlantPull(Model):
    """How a plant's own shortfall has moved its real-time price, beyond what the bands explain.

    Behind a full line, for one, its price rises as soon as its output falls.
    """

    expected_mw: Profile
    expected_shortfall_mw: Profile
    """Below `expected_mw`. A surplus counts as none."""
    covariance: float = 0
    """A moving mean of the price's miss times the shortfall's."""
    variance: float = 0
    """The same of the shortfall's miss squared."""

    @property
    def price_per_mw(self) -> float:
        return self.covariance / self.variance if self.variance > 1e-6 else 0


class DayAheadOutlook(Model):
    """A backtest's forecast of one place's day-ahead prices."""

    model: Literal["learned", "recent_mean"]
    deciles: tuple[Profile, ...]
    """By level and product."""


class ImbalanceOutlook(Model):
    """How a place's imbalance prices may differ from its day-ahead price.

    The spread is that of the real-time price, or else of the mean of the two imbalance prices.
    """

    spread: Profile
    """The one to expect in each product."""
    surprises: Profile
    """What may be added to that: equally likely, rising, and with a mean of zero."""
    outcomes: Profile
    """Recent spreads, in equally likely groups, rising. The next two give each group's means."""
    shortfall: Profile
    """Less the day-ahead price, as is the next."""
    surplus: Profile


class PriceCorrection(Model):
    """What earlier days have taught of the outlook. The next day's forecast goes on from it."""

    day_ahead_bias: Mapping[str, float]
    """What is added to the outlook, by bus. So is the next."""
    real_time_bias: Mapping[str, float]
    correlation: float
    """How closely the price's error follows that of the net load."""
    pull: float = 0
    """How far the day-ahead price is moved toward real time's, as virtual trades move it."""


class GridOutlook(Model):
    """What a dispatch of the grid adds to a price forecast."""

    price: Profiles
    """By bus, before any correction."""
    running: Mapping[str, tuple[bool, ...]]
    """Whether each thermal unit is expected to be on."""
    bands: PriceBands | None
    """Given once errors are learnt. The forecast's `price_error` then adds to their spread."""
    plants: Mapping[str, PlantPull]
    """By renewable unit, where there are bands."""


class RecordedOutlook(Model):
    """What a backtest's past prices add to a price forecast, by place."""

    day_ahead: Mapping[str, DayAheadOutlook] = {}
    imbalances: Mapping[str, ImbalanceOutlook] = {}
    """Where there are imbalance prices."""


class PriceForecast(Model):
    """The prices to expect on a day, per MWh, by bus and product."""

    day: date
    price: Profiles
    real_time_price: Profiles
    price_error: Mapping[str, float]
    """The root-mean-square distance of a product's real-time price from its outlook."""
    price_scores: tuple[Profile, ...]
    """Each scenario's price error in standard deviations, by product and scenario."""
    lead_hours: Profile
    """Time from the forecast to the middle of each product."""
    net_load_mw: Profile
    """The expected load net of weather-driven output."""
    correction: PriceCorrection
    grid: GridOutlook | None = None
    recorded: RecordedOutlook = RecordedOutlook()
