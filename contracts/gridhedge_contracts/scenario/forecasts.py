"""How wind, solar, load and prices are forecast."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, NonNegativeFloat, Tag, model_validator

from gridhedge_contracts.base import Name, Section, Share, mistake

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
    warm_up_days: Annotated[int, Field(ge=0, le=31)] = 3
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
    price_model: Literal["learned", "recent_mean"] = "learned"
    """How a backtest forecasts day-ahead prices. `recent_mean` is quick, and much poorer."""

    @property
    def past_days(self) -> int:
        """The most that any forecast looks back."""
        return max(self.history_days, self.outlook_days, self.warm_up_days)
