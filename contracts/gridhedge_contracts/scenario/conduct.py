"""How participants bid and bargain, themselves or through another program."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gridhedge_contracts.base import Name, Section, Share, mistake
from gridhedge_contracts.scenario.rules import Benchmark


class Risk(Section):
    """A party's measure of a profit: (1 − aversion) × its mean + aversion × its CVaR."""

    aversion: Annotated[float, Field(ge=0, lt=1)] = 0
    """0 is neutral to risk."""
    confidence: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """The CVaR is the mean of the worst 1 − confidence of outcomes."""


class Bidding(Section):
    """How much of its renewable output a participant offers day-ahead."""

    strategy: Literal["forecast", "quantile", "gomes", "stochastic", "spread", "plugin", "none"] = (
        "forecast"
    )
    """With `none`, its wind and solar, and in a backtest its stores, trade only in real time."""
    quantile: Share | None = None
    """The level that the quantile strategy offers."""
    curtail: bool = False
    """The gomes, stochastic and spread strategies plan to spill output that does not pay."""
    plugin: Annotated[str, Field(pattern=r"^.+:\w+$")] | None = None
    """`file.py:function`, relative to the scenario, or `module:function`. It is run as code."""
    limit_mw: NonNegativeFloat | None = None
    """The furthest that the spread strategy bids from a plant's or portfolio's expected output."""

    @model_validator(mode="after")
    def _has_what_its_strategy_needs(self) -> Self:
        for key in ("quantile", "plugin"):
            if (self.strategy == key) != (getattr(self, key) is not None):
                raise mistake(f"'{key}' goes with 'strategy: {key}'. Give both or neither.", key)
        if self.curtail and self.strategy not in ("gomes", "stochastic", "spread"):
            problem = "only the gomes, stochastic and spread strategies plan it"
            raise mistake(f"{problem}. Remove it.", "curtail")
        if self.limit_mw is not None and self.strategy != "spread":
            raise mistake("this goes with 'strategy: spread'. Remove it.", "limit_mw")
        return self


class Virtual(Section):
    """Day-ahead bids and offers with no plant or load behind them, closed in real time."""

    mw: PositiveFloat
    """The most that it buys or sells in an hour."""
    bus: Name | None = None
    """A bus or zone. By default its trades are spread like the load."""


class Conduct(Section):
    """A participant's attitudes and strategies."""

    risk: Risk = Risk()
    bargaining_power: PositiveFloat = 1
    """Two parties share the gain from a call or put in proportion to this."""
    bidding: Bidding = Bidding()
    offers: Literal["cost", "equilibrium"] = "cost"
    """What its thermal units ask. The second needs it among the sellers of forwards."""
    benchmark: Benchmark | None = None
    """For its own plants, in place of `market.benchmark`."""
    virtual: Virtual | None = None
    trading_limit_mw: NonNegativeFloat = 0
    """What it may sell in contracts beyond its units' capacity, as a bank or a supplier does."""


class Portfolio(Section):
    """Renewable units of one owner that bid as one, and whose deviations offset each other."""

    name: Name
    units: Annotated[tuple[Name, ...], Field(min_length=1)]
    """`*` stands for any text. In a backtest one may be a store, if it is named in full."""
    connection_mw: PositiveFloat | None = None
    """The most that they can deliver together."""


class Outside(Section):
    """Hands one participant's day-ahead offers to another program. It needs --redis."""

    participant: Name
    channel: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")] = "default"
    """The program reads the stream gridhedge:outside:CHANNEL."""
    timeout_seconds: Annotated[float, Field(gt=0, le=86400)] = 30
    """After this, the offers that the participant's own strategy would make are used."""
