"""How wind, solar, load and prices are forecast."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, NonNegativeFloat, Tag, model_validator

from gridhedge_contracts.base import Model, Name, Profile, Section, Share, added, mistake

ErrorFamily = Literal["empirical", "gaussian", "cauchy", "binomial", "lognormal", "beta", "boosted"]


def _number_or_word(written: object) -> str:
    return "word" if isinstance(written, str) else "number"


Spread = Annotated[
    Annotated[NonNegativeFloat, Tag("number")] | Annotated[Literal["historical"], Tag("word")],
    Discriminator(_number_or_word),
]


class ErrorModel(Section):
    """The distribution of some assets' power around their series' own forecast."""

    assets: tuple[Name, ...] = ("*",)
    """Weather-driven units and loads; `*` stands for any text."""
    model: ErrorFamily = "empirical"
    spread: Spread | None = None
    """Leave it out to fit the model, and correct its bias, on past errors.

    For gaussian and beta it is the standard deviation, and for cauchy the scale, as a share of
    the forecast. For lognormal and binomial it is the volatility per √hour, or `historical` for
    that of the asset's past output.
    """
    steps: Annotated[int, Field(ge=1, le=1000)] = 4
    """The moves of a binomial tree."""

    @model_validator(mode="after")
    def _spread_suits_the_model(self) -> Self:
        if self.spread is not None and self.model in ("empirical", "boosted"):
            raise mistake(f"the {self.model} model is always fitted. Remove it.", "spread")
        if self.spread == "historical" and self.model not in ("lognormal", "binomial"):
            raise mistake("only lognormal and binomial take it. Give a number.", "spread")
        return self


class ForecastRules(Section):
    """How the forecasting service learns from the past."""

    models: tuple[ErrorModel, ...] = ()
    """The last entry that names an asset applies to it. The default is the empirical model."""
    history_days: Annotated[int, Field(ge=0, le=366)] = 28
    """Days of past forecast errors behind each day's quantiles."""
    outlook_days: Annotated[int, Field(ge=0, le=31)] = 7
    """Past days replayed as scenarios for a contract period's price outlook."""
    warm_up_days: Annotated[int, Field(ge=0, le=31)] = added(3)
    """Days before a grid's run that are cleared, to learn how its outlook differs from prices."""
    scenarios: Annotated[int, Field(ge=2, le=1000)] = 40
    """Equally likely joint outcomes of every plant and the price, on which cover is valued."""
    intraday_hours: Annotated[int, Field(ge=1, le=12)] = 4
    """How long before an hour begins it is forecast again, and its reserve options are traded."""
    fallback_error: Share = 0.1
    """Standard deviation of the error, as a share of the forecast, while there is no history."""
    fallback_price_error: NonNegativeFloat = 0.3
    """The same for real-time prices, as a share of the day's mean price."""
    fallback_price: float | None = None
    """The price that a backtest expects while its files have no earlier day."""
    fallback_price_correlation: Annotated[float, Field(ge=-1, le=1)] = 0.5
    """How closely the price's error follows that of load net of weather, until it is learnt."""
    price_model: Literal["learned", "recent_mean"] = added("learned")
    """How a backtest forecasts day-ahead prices. `recent_mean` is quick, and much poorer."""

    @property
    def past_days(self) -> int:
        """The most that any forecast looks back."""
        return max(self.history_days, self.outlook_days, self.warm_up_days)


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


class SpreadChain(Model):
    """A Markov chain on the real-time price's distance from a reference, one step an interval.

    In state k the price is reference + `spread[k]` × (`level` + |reference|) / 2.
    """

    level: float
    usual_price: Profile
    """The last week's mean of the reference, by product."""
    spread: Profile
    """Rising."""
    moves: tuple[tuple[Profile, ...], ...]
    """The chance of each next state, by part of the day and present state."""
