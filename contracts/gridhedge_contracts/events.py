"""What the services publish. A day's profiles begin at its first hour.

"By hour" means by day-ahead product, which in a backtest may be shorter than an hour.
"""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from statistics import fmean
from typing import ClassVar, Literal

from pydantic import NonNegativeInt, PositiveInt

from gridhedge_contracts.assets import UnitState
from gridhedge_contracts.base import Model, Profile, Profiles, added
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.departures import StageFailure
from gridhedge_contracts.forecasts import (
    DayAheadOutlook,
    ForecastRules,
    ImbalanceOutlook,
    PlantPull,
    PriceBands,
    SpreadChain,
)
from gridhedge_contracts.forwards import Equilibrium
from gridhedge_contracts.inputs import ContractSeries, DayInputs, Ref, Setup
from gridhedge_contracts.instruments import Call, CallQuote, Refusal, Region
from gridhedge_contracts.ledger import Transactions
from gridhedge_contracts.messages import Daily, Event, Hourly, ServiceName
from gridhedge_contracts.outside import OutsideOffer, Verdict
from gridhedge_contracts.price_history import PriceHistoryIndex
from gridhedge_contracts.reserve_options import OptionPrice, ReserveOption
from gridhedge_contracts.results import (
    AcOverload,
    Exercise,
    LatePayment,
    Offer,
    ParticipantTotals,
    Schedule,
    Unsettled,
    VirtualBid,
)
from gridhedge_contracts.rights import (
    AuctionLimit,
    Crr,
    CrrAward,
    RealTimeBid,
    RealTimeRight,
    Shortfall,
    ZoneWeights,
)
from gridhedge_contracts.rules import Lags, Stages
from gridhedge_contracts.stated import StatedContract


class RunRequested(Event):
    """A run's inputs are stored, and it can begin. Only the timeline reads this."""

    kind: Literal["run_requested"] = "run_requested"
    setup: Ref
    market_setup: Ref
    """The same without its hedges."""
    stages: Stages
    forecasting: ForecastRules
    price_forecasts: bool = True
    """Whether any stage needs them."""
    equilibrium: bool = False
    """Whether the forward market's is to be found."""
    outside_offers: bool = False
    resumed_after: date | None = None
    """The last day that an earlier attempt finished."""
    days: tuple[DayInputs, ...]
    past_days: Mapping[date, Ref]
    """A `PastDay` for each day that can serve as history, before and during the run."""
    recorded_prices: Mapping[date, Ref] = {}
    """In a backtest, the `DayPrices` of those days."""
    offers_use_outlook: bool = added(False)
    """Offers want a price forecast on the days for which one can be made."""
    offers_use_contracts: bool = added(False)
    """So real time must know the contracts too."""
    payments_wait: bool = added(False)
    """Some contract's payments depend on other days than their own."""
    lags: Lags = added(Lags())
    price_history: PriceHistoryIndex | None = added(None)
    schedules_stores: bool = added(False)
    """A backtest's stores plan on the price forecast."""
    days_together: PositiveInt = added(1)
    """How many days one command may cover."""
    lead_in_days: NonNegativeInt = added(0)
    """So many of the first days only set the units' state. They are not hedged or settled."""
    quantiles_only: bool = added(False)
    """The run is one of a comparison of backtests in which no stage reads a day's scenarios."""


class OutlookIssued(Event, Daily):
    """Price scenarios for a contract period."""

    kind: Literal["outlook_issued"] = "outlook_issued"
    price: Mapping[str, tuple[Profile, ...]]
    """A day's prices in some equally likely scenarios, by bus, scenario and hour."""
    mean_mw: Mapping[str, float]
    """The mean power of each unit and load over them all."""
    load_mw: Mapping[str, tuple[Profile, ...]]
    """A day's load in those scenarios, by owner, scenario and hour."""
    weather_mw: tuple[Profile, ...]
    """All weather-driven output, by scenario and hour."""

    @cached_property
    def mean_price(self) -> Mapping[str, float]:
        return {bus: fmean(map(fmean, days)) for bus, days in self.price.items()}


class ForwardsAgreed(Event, Daily):
    """The contracts for differences in force, with their days cut to the contract period."""

    kind: Literal["forwards_agreed"] = "forwards_agreed"
    cfds: tuple[Cfd, ...]
    equilibrium: Equilibrium | None = None
    term_sheets: tuple[str, ...] = added(())
    """The names of the other stated contracts in force, whose terms are in the setup."""

    def contracts(self, setup: Setup) -> list[StatedContract]:
        """All that are in force: the stated ones, with their days uncut, then the negotiated."""
        in_force = {*self.term_sheets, *(cfd.name for cfd in self.cfds)}
        stated = {one.name: one for one in setup.stated_contracts if one.name in in_force}
        return [*stated.values(), *(cfd for cfd in self.cfds if cfd.name not in stated)]


class RightsAwarded(Event, Daily):
    """The result of the auction for the contract period from `day` to `last_day`."""

    kind: Literal["rights_awarded"] = "rights_awarded"
    last_day: date
    awards: tuple[CrrAward, ...]
    """One for each order, filled or not."""
    limits: tuple[AuctionLimit, ...]
    zone_weights: ZoneWeights

    @cached_property
    def rights(self) -> tuple[Crr, ...]:
        """Those that were bought, and those that are still held."""
        kept = [a for a in self.awards if a.bid.side != "sell" and a.mw and a.hours]
        return tuple(Crr(**dict(award.bid) | {"id": award.id, "mw": award.mw}) for award in kept)


class DayForecasted(Event, Daily):
    """Quantiles of every weather-driven unit and load, look-ahead included."""

    reads_back_as_built = True
    kind: Literal["day_forecasted"] = "day_forecasted"
    levels: tuple[float, ...]
    quantiles_mw: tuple[Profiles, ...]
    """One entry for each level."""
    scenarios_mw: Mapping[str, tuple[Profile, ...]]
    """Equally likely joint outcomes of the renewable units, by unit, hour and scenario.

    They and the next are empty if the command asked only for quantiles.
    """
    net_load_mw: tuple[Profile, ...]
    """All load less all weather-driven output, by hour and scenario."""
    is_learnt: bool = added(False)
    """The errors' sizes come from history, and are not assumed."""

    @property
    def median_mw(self) -> Profiles:
        return self.quantiles_mw[self.levels.index(0.5)]


class PricesForecasted(Event, Daily):
    """The outlook for a day's prices."""

    kind: Literal["prices_forecasted"] = "prices_forecasted"
    price: Profiles
    """By bus, corrected for bias. On a grid it is corrected toward the day-ahead market."""
    price_bias: Mapping[str, float]
    """What that correction added, by bus."""
    price_error: Mapping[str, float]
    """The root-mean-square distance of an hour's real-time price from its outlook, by bus."""
    lead_hours: Profile
    """Time from the forecast to the middle of each hour."""
    price_scores: tuple[Profile, ...]
    """Each scenario's price error in standard deviations, by hour and scenario."""
    net_load_mw: Profile
    """The expected load net of weather-driven output."""
    price_correlation: float
    """How closely the price's error follows that of the net load."""
    outlook: Profiles = added({})
    """On a grid, the prices before any correction."""
    pull: float = added(0)
    """How far `price` was then moved toward real time's, as virtual trades move the market."""
    real_time_bias: Mapping[str, float] = added({})
    """The correction toward real time, where that is another."""
    running: Mapping[str, tuple[bool, ...]] = added({})
    """On a grid, whether each thermal unit is expected to be on."""

    bands: PriceBands | None = added(None)
    """Given on a grid once errors are learnt. `price_error` then adds to their spread."""

    plants: Mapping[str, PlantPull] = added({})
    """By renewable unit, where there are bands."""

    real_time_price: Profiles = added({})
    """Given if a backtest's `price` is a forecast of the day-ahead price alone."""
    day_ahead: Mapping[str, DayAheadOutlook] = added({})
    """By place, as are the next two, which are for those that have imbalance prices."""
    imbalances: Mapping[str, ImbalanceOutlook] = added({})
    chains: Mapping[str, SpreadChain] = added({})
    """Where there is a store."""

    @cached_property
    def in_real_time(self) -> Profiles:
        """The real-time price to expect, by bus."""
        if not self.outlook:
            return self.real_time_price or self.price
        expected = {}
        for bus, prices in self.outlook.items():
            means = map(fmean, self.bands.by_scenario(bus)) if self.bands else prices
            expected[bus] = tuple(round(mean + self.real_time_bias[bus], 6) for mean in means)
        return expected


class HourForecasted(Event, Hourly):
    """The intraday forecast of one hour."""

    kind: Literal["hour_forecasted"] = "hour_forecasted"
    levels: tuple[float, ...]
    quantiles_mw: Mapping[str, tuple[float, ...]]
    """By weather-driven unit or load, and level."""
    scenarios_mw: Mapping[str, tuple[float, ...]]
    """Equally likely joint outcomes of the renewable units, by unit and scenario."""
    price: Mapping[str, float]
    price_error: Mapping[str, float]
    price_scores: tuple[float, ...]
    """Each scenario's price error in standard deviations."""
    lead_hours: float
    imbalances: Mapping[str, ImbalanceOutlook] = added({})
    """For a backtest's places that have two imbalance prices."""


class ReserveOptionsTraded(Event, Hourly):
    """An hour's reserve options, and the auctions' prices wherever anything was traded."""

    kind: Literal["reserve_options_traded"] = "reserve_options_traded"
    options: tuple[ReserveOption, ...]
    prices: tuple[OptionPrice, ...]


class BidsIntended(Event, Daily):
    """What each renewable unit would offer with no cover."""

    reads_back_as_built = True
    kind: Literal["bids_intended"] = "bids_intended"
    mw: Profiles


class CallsQuoted(Event, Daily):
    """Values of the calls that plants might buy."""

    reads_back_as_built = True
    kind: Literal["calls_quoted"] = "calls_quoted"
    quotes: tuple[CallQuote, ...]


class CallsOffered(Event, Daily):
    """The sellers' offers for a day, all of which they can honour at once."""

    reads_back_as_built = True
    kind: Literal["calls_offered"] = "calls_offered"
    offers: tuple[Call, ...]
    regions: Mapping[str, Region]
    """By offer."""
    refusals: tuple[Refusal, ...]


class CallsAgreed(Event, Daily):
    """The offers that the plants accepted, and those that they declined."""

    reads_back_as_built = True
    kind: Literal["calls_agreed"] = "calls_agreed"
    calls: tuple[Call, ...]
    refusals: tuple[Refusal, ...] = ()


class OffersInvited(Event, Daily):
    """What an outside program is told. Its offers are those that stand if it does not answer."""

    kind: Literal["offers_invited"] = "offers_invited"
    participant: str
    reply_to: str
    timeout_seconds: float
    offers: Mapping[str, OutsideOffer]
    demand_mw: Profiles
    quantiles_mw: Mapping[str, Profiles]
    """By asset and level."""
    price: Profiles
    """The outlook at its buses."""


class OffersAnswered(Event, Daily):
    """What the outside program sent, unread. It is null if time ran out."""

    kind: Literal["offers_answered"] = "offers_answered"
    answer: str | None


class OffersSubmitted(Event, Daily):
    """Every participant's offers and bids."""

    reads_back_as_built = True
    kind: Literal["offers_submitted"] = "offers_submitted"
    offers: Mapping[str, Offer]
    """By unit."""
    demand_mw: Profiles
    """By load."""
    outside: Verdict | None = None
    real_time_bids: tuple[RealTimeBid, ...] = ()
    zone_weights: ZoneWeights = {}
    month_price: Mapping[str, float] = added({})
    """By contract, the month's mean price that its plant expects."""
    virtual_bids: tuple[VirtualBid, ...] = added(())


class DayAheadCleared(Event, Daily):
    """A day's commitment, awards and prices."""

    reads_back_as_built = True
    kind: Literal["day_ahead_cleared"] = "day_ahead_cleared"
    schedule: Schedule
    commitment: Mapping[str, tuple[bool, ...]]
    """Whether each thermal unit is on. Hours beyond the day are the look-ahead's advice."""
    offered_cost: Profiles
    """The cost of each unit's schedule at its offer, starts included."""
    production_cost: Mapping[str, float]
    """What it would really cost, by unit."""
    congestion_rent: Profile
    gap: float
    """The proven relative distance of the commitment's cost from the least possible."""
    state: Mapping[str, UnitState]
    """Each thermal unit at the day's end."""
    fine_price: Profiles = {}
    """Recorded prices by five minutes, where a product's is their mean."""
    real_time_rights: tuple[RealTimeRight, ...] = ()
    zone_weights: ZoneWeights = {}
    virtual_mw: Mapping[str, Profiles] = added({})
    """What each virtual trader sold, by bus. A purchase is negative."""


class AcFlowsChecked(Event, Daily):
    """Where a day's schedule would overload the real network."""

    kind: Literal["ac_flows_checked"] = "ac_flows_checked"
    overloads: tuple[AcOverload, ...]
    unsolved_hours: tuple[int, ...]
    """Hours for which the power flow found no solution."""


class Delivery(Model):
    """Real-time dispatch, prices and meter readings over whole hours."""

    schedule: Schedule
    available_mw: Profiles
    """What each weather-driven unit could have produced."""
    on: Mapping[str, tuple[bool, ...]]
    """Whether each thermal unit ran."""
    out: Mapping[str, tuple[bool, ...]] = {}
    """Whether it was broken, for those that were."""
    instructed_mw: Profiles = {}
    """The dispatch of each unit that strayed from it."""
    production_cost: Mapping[str, float]
    """By unit, starts included."""
    uncommitted_cost: Profiles = {}
    """The offered cost of each interval in which a unit ran outside its day-ahead commitment."""
    state: Mapping[str, UnitState] = {}
    """Each thermal unit at the end."""
    stored_mwh: Mapping[str, float] = {}
    """Each storage unit at the end."""
    discharged_mwh: Mapping[str, float] = added({})
    """What each of a backtest's stores has delivered since the day began."""
    shortfall_price: Profiles = added({})
    """By bus, where a backtest has one recorded. So is the next."""
    surplus_price: Profiles = added({})


class HourDispatched(Delivery, Event, Hourly):
    """One hour of real time."""

    kind: Literal["hour_dispatched"] = "hour_dispatched"


class DayDelivered(Delivery, Event, Daily):
    """A backtest's whole day of real time."""

    reads_back_as_built = True
    kind: Literal["day_delivered"] = "day_delivered"


class RightsPaid(Event, Daily):
    """What each right earns from a day's congestion rent."""

    kind: Literal["rights_paid"] = "rights_paid"
    price: Mapping[str, tuple[float | None, ...]]
    """Each right's claim per MW: negative when the holder pays, and null outside its hours."""
    cut_cents: Mapping[str, tuple[int, ...]]
    """What is withheld from the rights that bear a shortfall."""
    rent: Profile
    claims: Profile
    shortfalls: tuple[Shortfall, ...]


class DaySettled(Event, Daily):
    """A day of the ledger."""

    reads_back_as_built = True
    kind: Literal["day_settled"] = "day_settled"
    transactions: Transactions
    exercises: tuple[Exercise, ...]
    operator_cents: Mapping[str, int]
    """The operator's balances at the day's end. All are zero when a contract period closes."""
    consumption_mwh: Mapping[str, float]
    """Each participant's metered load since the contract period began."""
    unpaid_cents: Mapping[str, int] = {}
    """What has been withheld from each right since then, and not repaid."""
    contract_series: ContractSeries | None = added(None)
    late_payments: tuple[LatePayment, ...] = added(())
    """Those of the transactions that are for earlier days."""
    unsettled: Unsettled | None = added(None)
    month_price: Mapping[str, float] = added({})
    """By contract, the month's mean price so far."""


class DayTallied(Event, Daily):
    """The run's totals up to a day's end. That day is now complete."""

    reads_back_as_built = True
    kind: Literal["day_tallied"] = "day_tallied"
    days: int
    production_cost: float
    day_ahead_cost: float
    commitment_gap: float
    """The largest of any day."""
    load_mwh: float
    load_shed_mwh: float
    surplus_mwh: float
    curtailed_mwh: float
    participants: Mapping[str, ParticipantTotals]
    offered_mwh: float = added(0.0)
    """With real time off, what the weather-driven units offered."""
    failures: tuple[StageFailure, ...] = added(())


class DayStored(Event, Daily):
    """The run's client has the day safe on disk."""

    kind: Literal["day_stored"] = "day_stored"


class StageFailed(Event):
    """A stage could not finish, which ends the run."""

    opens_gates: ClassVar[bool] = False
    kind: Literal["stage_failed"] = "stage_failed"
    service: ServiceName
    stage_period: str
    cause: str

    def describe(self) -> str:
        return f"{self.service} failed for {self.stage_period}: {self.cause}"
