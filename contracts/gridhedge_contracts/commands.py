"""What the timeline asks of each service. A reference is null when its stage is off."""

from datetime import date
from typing import Literal, Self

from gridhedge_contracts.base import added
from gridhedge_contracts.inputs import Ref
from gridhedge_contracts.messages import Command, Daily, Hourly

PriceSource = Literal["dispatch", "recorded"]
"""Prices come from dispatching the units on their network, or from a backtest's files."""
Residual = Literal["loads", "rest_of_market"]
"""Who bears what is left in the operator's accounts. Only loads pay for make-whole payments."""


class OpenGates(Command):
    """Issue every command that was waiting only for `after`. The bus sends one for each commit."""

    service = "timeline"
    kind: Literal["open_gates"] = "open_gates"
    request: Ref
    after: Ref
    also_after: tuple[Ref, ...] = added(())
    """The other events that were recorded in the same step."""

    @property
    def period(self) -> str:
        return self.after.partition("/")[2]


class DayCommand(Command, Daily):
    """A command about a market day of a run."""

    setup: Ref
    later_days: tuple[Self, ...] = added(())
    """The same command for some days that follow. Each reads only what it names itself."""

    def day_by_day(self) -> list[Self]:
        if not self.later_days:
            return [self]
        later = (day for command in self.later_days for day in command.day_by_day())
        return [self.model_copy(update={"later_days": ()}), *later]


class PeriodCommand(DayCommand):
    """A command about the contract period from `day` to `last_day`."""

    last_day: date


class ForecastOutlook(PeriodCommand):
    """Draw price scenarios for a contract period."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_outlook"] = "forecast_outlook"
    known_prices: tuple[Ref, ...] = ()
    """A backtest's latest `DayPrices`, oldest first."""
    readings: Ref
    history: tuple[Ref, ...]
    prices: Ref | None = added(None)
    """On a grid, the first day's price forecast, whose correction it shares."""


class AgreeForwards(PeriodCommand):
    """Agree a contract period's contracts for differences."""

    service = "hedge_negotiation"
    kind: Literal["agree_forwards"] = "agree_forwards"
    outlook: Ref | None


class AuctionRights(PeriodCommand):
    """Auction a contract period's congestion revenue rights."""

    service = "crr"
    kind: Literal["auction_rights"] = "auction_rights"
    outlook: Ref
    forwards: Ref | None
    as_bid: bool = added(False)
    """There is no network to test: fill every order, on any path, at its own price."""


class ForecastDay(DayCommand):
    """Forecast every series for a day and its look-ahead."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_day"] = "forecast_day"
    readings: Ref
    history: tuple[Ref, ...]
    quantiles_only: bool = added(False)
    """Draw no scenarios."""


class ForecastPrices(DayCommand):
    """Forecast a day's prices, and how far real time may stray from them."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_prices"] = "forecast_prices"
    known_prices: tuple[Ref, ...] = ()
    forecast: Ref
    previous: Ref | None
    """The price forecast for the day before."""
    scored: Ref | None
    """The price forecast for the latest day that is fully delivered."""
    scored_hours: tuple[Ref, ...]
    """That day's dispatches."""
    readings: Ref | None = added(None)
    """Given on a grid, whose outlook is a dispatch. So are the next two."""
    previous_day_ahead: Ref | None = added(None)
    history: tuple[Ref, ...] = added(())
    """Past days to learn the correction from, if no forecast came before this one."""
    past_day_ahead: tuple[Ref, ...] = added(())
    """A backtest's `PriceSpan`s, oldest first. So are the next, and the day's `drivers`."""
    past_real_time: tuple[Ref, ...] = added(())
    drivers: Ref | None = added(None)
    from_history: bool = added(False)
    """The forecast rests on those alone, and on no earlier forecast."""
    scored_actuals: Ref | None = added(None)
    """A backtest's `Actuals` of the scored day, which need not wait for its dispatch."""


class IntendBids(DayCommand):
    """Say what each renewable unit would offer with no cover."""

    service = "bidding"
    kind: Literal["intend_bids"] = "intend_bids"
    forecast: Ref
    prices: Ref


class CoverCommand(DayCommand):
    """A command about the cover that plants seek for a day."""

    forecast: Ref
    prices: Ref
    bids: Ref


class QuoteCalls(CoverCommand):
    """Value a call for each plant that seeks cover, in each hour."""

    service = "option_pricing"
    kind: Literal["quote_calls"] = "quote_calls"


class OfferCalls(CoverCommand):
    """Match plants that seek cover with flexible units, and offer each the terms bargained."""

    service = "hedge_negotiation"
    kind: Literal["offer_calls"] = "offer_calls"
    readings: Ref
    quotes: Ref
    forwards: Ref | None
    previous_day_ahead: Ref | None
    """It shows what each store will hold, and which units are resting, as the day begins."""


class AnswerOffers(CoverCommand):
    """Accept each offer that leaves its plant better off."""

    service = "hedge_negotiation"
    kind: Literal["answer_offers"] = "answer_offers"
    offers: Ref


class OffersCommand(DayCommand):
    """A command about a day's offers."""

    service = "bidding"
    readings: Ref
    forecast: Ref
    prices: Ref | None
    forwards: Ref | None
    calls: Ref | None
    settled: Ref | None = added(None)
    """The latest settlement, which knows the month's mean prices so far."""


class InviteOffers(OffersCommand):
    """Say what the outside program may offer, and what stands if it does not."""

    kind: Literal["invite_offers"] = "invite_offers"


class SubmitOffers(OffersCommand):
    """Make every participant's offers and bids for a day."""

    kind: Literal["submit_offers"] = "submit_offers"
    answered: Ref | None = None
    previous_day_ahead: Ref | None = added(None)
    """In a backtest, it shows what each store was scheduled to hold as the day begins."""


class ClearDayAhead(DayCommand):
    """Commit, schedule and price a day."""

    service = "day_ahead"
    hedge_blind = True
    kind: Literal["clear_day_ahead"] = "clear_day_ahead"
    recorded_prices: Ref | None = None
    """A backtest's `DayPrices`, which take the place of clearing."""
    readings: Ref
    offers: Ref
    previous: Ref | None
    """The clearing of the day before, which holds the units' state."""

    @property
    def is_worth_sharing(self) -> bool:
        """Taking recorded prices is quicker than looking the result up."""
        return self.recorded_prices is None


class CheckAcFlows(DayCommand):
    """Run a day's schedule through an AC power flow."""

    service = "day_ahead"
    kind: Literal["check_ac_flows"] = "check_ac_flows"
    day_ahead: Ref


class ForecastHour(DayCommand, Hourly):
    """Forecast an hour again, from what has been delivered by its intraday gate."""

    service = "forecasting"
    hedge_blind = True
    kind: Literal["forecast_hour"] = "forecast_hour"
    readings: Ref
    history: tuple[Ref, ...]
    prices: Ref
    day_ahead: Ref
    previous_day_ahead: Ref | None
    recent_hours: tuple[Ref, ...]
    """The latest dispatches, oldest first."""
    latest_readings: Ref | None
    """The `DayReadings` that forecast the last of those hours."""
    latest_actuals: Ref | None


class TradeReserveOptions(DayCommand, Hourly):
    """Agree and auction an hour's reserve calls and puts."""

    service = "option_pricing"
    kind: Literal["trade_reserve_options"] = "trade_reserve_options"
    forecast: Ref
    offers: Ref
    day_ahead: Ref
    forwards: Ref | None
    calls: Ref | None
    latest_hour: Ref | None
    """The latest dispatch, which shows what is broken."""
    undelivered: tuple[Ref, ...]
    """The trades for the hours between that one and this."""


class DispatchHour(DayCommand, Hourly):
    """Dispatch an hour's twelve intervals against the actuals."""

    service = "real_time"
    hedge_blind = True
    kind: Literal["dispatch_hour"] = "dispatch_hour"
    forecast: Ref
    offers: Ref
    day_ahead: Ref
    actuals: Ref
    previous: Ref | None
    """The dispatch of the hour before, which holds the units' state."""
    source: PriceSource = added("dispatch")
    prices: Ref | None = added(None)
    """The price forecast, if a backtest has stores."""


class DeliverDay(DayCommand):
    """Meter a backtest's whole day at its recorded prices."""

    service = "real_time"
    kind: Literal["deliver_day"] = "deliver_day"
    day_ahead: Ref
    actuals: Ref
    offers: Ref | None = added(None)
    """Given if some plant's output depends on its contracts, or if there are stores."""
    forecast: Ref | None = added(None)
    """Given if there are stores, as are the next two."""
    prices: Ref | None = added(None)
    previous: Ref | None = added(None)
    """The delivery of the day before, which holds their energy."""


class PayRights(DayCommand):
    """Share a day's congestion rent among the holders of rights."""

    service = "crr"
    kind: Literal["pay_rights"] = "pay_rights"
    rights: Ref
    day_ahead: Ref


class SettleDay(DayCommand):
    """Post a day's transactions."""

    service = "settlement"
    kind: Literal["settle_day"] = "settle_day"
    offers: Ref
    day_ahead: Ref
    hours: tuple[Ref, ...]
    forwards: Ref | None
    calls: Ref | None
    reserve_options: tuple[Ref, ...]
    rights: Ref | None
    payouts: Ref | None
    previous: Ref | None
    """The settlement of the day before, within the same contract period."""
    closes_period: bool
    residual_to: Residual = added("loads")
    contract_series: Ref | None = added(None)
    unsettled: Ref | None = added(None)
    """The settlement of the day before, in whichever period, if payments can wait."""


class TallyDay(DayCommand):
    """Add a day to the run's totals. It names all of the day's results, so as to come last."""

    service = "reporting"
    kind: Literal["tally_day"] = "tally_day"
    day_ahead: Ref
    hours: tuple[Ref, ...]
    forwards: Ref | None
    reserve_options: tuple[Ref, ...]
    rights: Ref | None
    ac_flows: Ref | None
    settlement: Ref | None
    previous: Ref | None
    offers: Ref | None = added(None)
    """Given if real time is off, or an outside program makes offers."""
