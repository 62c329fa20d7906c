"""Quotes for calls, and the market in reserve options."""

from typing import Literal

from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event, Hourly
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.options import CallQuote, OptionPrice, ReserveOption


class CoverCommand(DayCommand):
    """A command about the cover that plants seek for a day."""

    forecast: Ref
    prices: Ref
    bids: Ref


class QuoteCalls(CoverCommand):
    """Value a call for each plant that seeks cover, in each hour."""

    service = "option_pricing"
    kind: Literal["quote_calls"] = "quote_calls"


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


class ReserveOptionsTraded(Event, Hourly):
    """An hour's reserve options, and the auctions' prices wherever anything was traded."""

    kind: Literal["reserve_options_traded"] = "reserve_options_traded"
    options: tuple[ReserveOption, ...]
    prices: tuple[OptionPrice, ...]


class CallsQuoted(Event, Daily):
    """Values of the calls that plants might buy."""

    kind: Literal["calls_quoted"] = "calls_quoted"
    quotes: tuple[CallQuote, ...]
