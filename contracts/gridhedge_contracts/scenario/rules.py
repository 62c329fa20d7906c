"""The rules of the market, and which of its stages are played."""

import math
from datetime import time
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    Tag,
    model_validator,
)

from gridhedge_contracts.base import MarketName, Model, Name, Section, Share, mistake
from gridhedge_contracts.scenario.assets import Step, number_or_list
from gridhedge_contracts.scenario.grid import TransferLimit
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.schedules import Varying


class Benchmark(Section):
    """The price against which a plant's capture price is explained."""

    bus: Name
    """A bus or zone."""
    market: MarketName = "day_ahead"


class Imbalance(Section):
    """How a renewable's own deviation from its day-ahead award is priced."""

    rule: Literal["single", "penalty", "dual"] = "penalty"
    """`single` is the real-time price, and a backtest's default. `dual` is the Iberian rule."""
    gamma: NonNegativeFloat = 0.5
    """Under `penalty`, the price is worse than the real-time price by gamma × |price|."""
    impact: NonNegativeFloat = 0
    """In a backtest, the imbalance price falls by this for each MWh of a participant's own
    surplus in an interval, and rises likewise for a shortfall."""


_Delay = Annotated[float, Field(ge=0, le=24 * 90)]


class Delays(Section):
    """How many hours after its interval ends each figure of a backtest is published."""

    day_ahead: _Delay | None = None
    """By default, day-ahead prices are known once their own gate has closed."""
    real_time: _Delay = 0
    """Real-time, shortfall and surplus prices."""
    meters: _Delay = 0
    """Output and consumption."""


class Lags(Model):
    """At the gate of day D, day D − lag is the latest that has been published whole."""

    day_ahead: int = 1
    real_time: int = 2
    meters: int = 2


def _time_of_day(written: object) -> object:
    """pydantic would read a number as seconds, and would take an offset."""
    try:
        parsed = time.fromisoformat(written.zfill(5)) if isinstance(written, str) else written
    except ValueError:
        parsed = None
    if not isinstance(parsed, time) or parsed.tzinfo:
        raise mistake(f"'{written}' is no time on the scenario's clock. Write it like '09:20'.")
    return parsed


class Straying(Section):
    """The penalty for producing more or less than was dispatched."""

    tolerance_mw: NonNegativeFloat = 5
    """A difference this small is not penalised."""
    tolerance_share: Share = 0.05
    """The larger of the two tolerances applies."""
    min_price: NonNegativeFloat = 20
    """Each MWh beyond the tolerance costs |real-time price|, and at least this."""


class ReserveProduct(Section):
    """Capacity held back from the energy market. Its requirement is the sum of the three parts."""

    name: Name
    direction: Literal["up", "down"] = "up"
    minutes: PositiveFloat | None = None
    """How soon it must be delivered. A unit's ramp is shared among its products."""
    mw: NonNegativeFloat = 0
    """A fixed requirement."""
    load_share: Share = 0
    """A requirement that follows the load."""
    series: Name | None = None
    """A requirement that follows a series' forecast."""
    loads: tuple[Name, ...] = ("*",)
    """The loads to which `load_share` applies; `*` stands for any text."""
    units: tuple[Name, ...] | None = None
    """The units that may hold it, renewables included. By default, all thermal, hydro and storage
    units."""
    spinning: bool = False
    """No unit that is off may hold it. Otherwise an idle `fast_start` unit may hold an upward
    product, unless its `minutes` are under 10."""
    sustain_hours: PositiveFloat = 1
    """A store or a reservoir must have the energy, or the space, to deliver it for so long."""
    shortage_price: Annotated[
        Annotated[PositiveFloat, Tag("number")]
        | Annotated[tuple[Step, ...], Field(min_length=1), Tag("list")],
        Discriminator(number_or_list),
    ] = 500
    """What each MWh that is not held costs. No more is spent to hold it. Steps of the MW held, at
    falling prices, are a demand curve. The last reaches to the requirement, or else sets it."""
    real_time: bool = True
    """Bought again every five minutes. If not, real time is free to use the capacity."""

    @property
    def demand_curve(self) -> tuple[Step, ...]:
        price = self.shortage_price
        return price if isinstance(price, tuple) else (Step(up_to_mw=self.mw, price=price),)

    @property
    def fixed_mw(self) -> float:
        """The part of its requirement that never changes."""
        is_stated = self.mw or self.load_share or self.series
        return self.mw if is_stated else self.demand_curve[-1].up_to_mw

    @property
    def takes_idle_units(self) -> bool:
        return self.direction == "up" and not self.spinning and (self.minutes or math.inf) >= 10

    @model_validator(mode="after")
    def _prices_fall(self) -> Self:
        if not isinstance(steps := self.shortage_price, tuple):
            return self
        for at, (high, low) in enumerate(
            pairwise((Step(up_to_mw=0, price=steps[0].price), *steps))
        ):
            if low.up_to_mw <= high.up_to_mw or not 0 < low.price <= high.price:
                remedy = "list steps by rising up_to_mw, at falling prices above zero."
                raise mistake(remedy, "shortage_price", at)
        if steps[-1].up_to_mw > self.mw > 0 and not (self.load_share or self.series):
            remedy = f"end the last step at mw ({self.mw:g}), or remove mw."
            raise mistake(remedy, "shortage_price")
        return self


class MarketRules(Section):
    """How the operator clears and settles."""

    currency: Name = "$"
    """A label for the report. Every amount has two decimals."""
    price_cap: PositiveFloat = 2000
    """The price at which load is shed."""
    price_floor: float = -500
    """The price at which output that cannot be turned down is spilled."""
    carbon_price: Varying = 0
    """Per tonne that units' fuels emit. A day has one price, which is its mean."""
    imbalance: Imbalance = Imbalance()
    limit_share: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of each AC branch's limit that the operator lets the market use."""
    look_ahead_hours: Annotated[int, Field(ge=0, le=24)] = 12
    """Hours of the next day that each commitment considers and then discards."""
    commitment_gap: Share = 0.01
    """Relative distance from the lower bound at which a commitment is accepted."""
    gap_cost_floor: NonNegativeFloat = 15
    """A day that costs less than this per MWh of load has its gap measured against this."""
    commitment_searches: NonNegativeInt | None = None
    """Accept the best commitment after this many searches. One that is short is searched again."""
    real_time_look_ahead: Annotated[int, Field(ge=0, le=11)] = 2
    """Five-minute intervals that each dispatch considers beyond its own."""
    fast_starts: bool = True
    """Off: real time keeps to the day-ahead commitment, whatever a unit's `fast_start`."""
    fast_start_pricing: bool = False
    """A running fast-start unit can set the price, even at its minimum."""
    overload_price: PositiveFloat | None = None
    """A branch may exceed its limit at this cost per MWh. By default it never does."""
    n_minus_1: bool = False
    """Keep flows within emergency limits after the loss of any one branch."""
    losses: bool = False
    """A branch loses `resistance_pu` × flow² ÷ 100 MW, and prices have a part for that."""
    bidding_zones: tuple[Name, ...] = ()
    """Zones that between them hold each bus once. Each has one price, and the operator then
    redispatches. By default, each bus has its own price."""
    transfer_limits: tuple[TransferLimit, ...] = ()
    """By default, the limits of the branches between two bidding zones, added up."""
    redispatch: Literal["cost", "offer"] = "cost"
    """What a unit is paid for being raised, and pays back for being lowered."""
    load_pricing: Literal["bus", "zone"] = "bus"
    """With `zone`, a load pays the load-weighted price of the zone that holds its bus."""
    straying: Straying = Straying()
    peak: PeakHours = PeakHours()
    """For contracts and rights whose `period` is `peak` or `off_peak`. In a scenario, the default
    is the hours of the market in its time zone."""
    benchmark: Benchmark | None = None
    """By default, what a plant's owner's first stated contract refers to, or its own price."""
    gate_time: Annotated[time, BeforeValidator(_time_of_day)] = time(10)
    """When, on the day before, a day is forecast, hedged and offered."""
    day_ahead_minutes: Literal[15, 30, 60] = 60
    """The length of the day-ahead products."""
    delay_hours: Delays = Delays()

    @property
    def products_per_hour(self) -> int:
        return 60 // self.day_ahead_minutes

    @property
    def pays_offers_to_stop(self) -> bool:
        return bool(self.bidding_zones) and self.redispatch == "offer"

    @property
    def transfers_in_force(self) -> tuple[TransferLimit, ...]:
        return tuple(one for one in self.transfer_limits if one.from_zone in self.bidding_zones)

    @property
    def gate_hours(self) -> float:
        """Since midnight."""
        return self.gate_time.hour + self.gate_time.minute / 60

    @property
    def lags(self) -> Lags:
        """A delay counts as an hour longer, in case the clock changes within it."""
        delays = {key: hours for key, hours in self.delay_hours if hours is not None}
        days = {
            key: 2 + max(0, math.ceil((hours + (hours > 0) - self.gate_hours) / 24))
            for key, hours in delays.items()
        }
        return Lags(**days)

    @model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise mistake(f"set it below price_cap ({self.price_cap:g}).", "price_floor")
        return self


class Stages(Section):
    """Switches for the stages around the day-ahead market."""

    forecasting: bool = True
    """Off: every quantile is the series' own forecast."""
    cfds: bool = True
    """Stated CfDs and negotiated forwards."""
    crr: bool = True
    """The auction of rights, and their payouts."""
    calls: bool = True
    """The calls and puts that are negotiated each morning."""
    reserve_options: bool = True
    """The intraday forecasts, and the options traded on them. They need real time."""
    real_time: bool = True
    """Off: the day-ahead schedule is taken as delivered."""
    ac_check: bool = False
    """Run each day-ahead hour through an AC power flow."""
    settlement: bool = True
    """Off: prices and dispatch only, with an empty ledger."""
