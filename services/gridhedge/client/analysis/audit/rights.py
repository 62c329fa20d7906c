"""Congestion revenue rights: their price, their claims, and the cuts in those (docs/rights.md)."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from gridhedge.client.analysis.audit.book import Book, Line, shares_of, whole_cents
from gridhedge.client.analysis.audit.peak import is_covered
from gridhedge.client.analysis.audit.span import HOUR, ByName, Span
from gridhedge_contracts.results import ledger
from gridhedge_shared.arrays import Floats

_KINDS = ("crr_obligation", "crr_option")


class Rights:
    def __init__(self, contracts: pd.DataFrame, zones: pd.DataFrame) -> None:
        self._contracts = contracts[contracts["kind"].isin(_KINDS)]
        self._zones = zones
        self.unpaid_cents = Counter[str]()
        """What has been cut from each right in this contract period."""
        self.holders = dict(zip(self._contracts["id"], self._contracts["buyer"], strict=True))

    def enter(self, book: Book, span: Span) -> None:
        rows = self._contracts
        rows = rows[(rows["start"] < span.end) & (rows["end"] > span.start)]
        rights: list[Any] = list(rows.itertuples())
        prices, claims = (
            span.read("prices", "day_ahead"),
            defaultdict[int, dict[Line, tuple[float, float]]](dict),
        )
        for right in rights:
            if right.market == "real_time":
                self._in_real_time(book, span, right)
                continue
            if right.start >= span.start and not np.isnan(right.premium):
                _at_auction(book, span, right)
            if right.seller == ledger.CRR_ACCOUNT:
                spread = self._spread(right, right.start, prices).round(6)
                price = (spread.clip(0) if right.kind == "crr_option" else spread).mean(axis=1)
                for hour in np.flatnonzero(
                    _hours_covered(span, right, span.start, span.end)
                ).tolist():
                    line = Line(hour, "crr_payout", right.buyer, right.id)
                    book.due(line, right.mw * price[hour], right.mw, ledger.CONGESTION_ACCOUNT)
                    claims[hour][line._replace(charge="crr_shortfall")] = (
                        right.mw * price[hour],
                        right.mw,
                    )
        missing = span.table("crr_shortfalls").groupby("interval_start")["shortfall_cents"].sum()
        if span.setup.hedges.crr.shortfall != "full_funding":
            for hour, cents in zip(map(span.hour_of, missing.index), missing.tolist(), strict=True):
                self._cut(book, span, claims[hour], cents)

    def _cut(
        self, book: Book, span: Span, claims: dict[Line, tuple[float, float]], missing: int
    ) -> None:
        """The split by constraint needs shift factors, so it stands if it is within the claims."""
        most = {line: max(whole_cents(100 * amount), 0) for line, (amount, _) in claims.items()}
        total, cuts = (
            min(missing, sum(most.values())),
            {line: -book.posted(line) for line in claims},
        )
        is_possible = sum(cuts.values()) == total and all(0 <= cuts[x] <= most[x] for x in cuts)
        if span.setup.hedges.crr.shortfall == "pro_rata" or not is_possible:
            shares = shares_of(total, {f"{n:09}": cents for n, cents in enumerate(most.values())})
            cuts = dict(zip(most, shares.values(), strict=True))
        for line, cents in cuts.items():
            if cents:
                book.due(line, -cents / 100, claims[line][1], ledger.CONGESTION_ACCOUNT)
                self.unpaid_cents[line.reference] += cents

    def _in_real_time(self, book: Book, span: Span, right: Any) -> None:
        hour = span.hour_of(right.start)
        day_start = span.start + HOUR * next(x.start for x in span.day_hours if hour in x)
        payout = right.mw * self._spread(right, day_start, span.real_time_price)[hour].mean()
        line = Line(hour, "real_time_crr_purchase", right.buyer, right.id)
        book.due(line, -right.mw * right.premium, -right.mw, ledger.CONGESTION_ACCOUNT)
        line = line._replace(charge="real_time_crr_payout")
        book.due(line, payout, right.mw, ledger.BALANCING_ACCOUNT)

    def _spread(self, right: Any, weighted_at: pd.Timestamp, prices: ByName) -> Floats:
        zones = self._zones
        zones = zones[(zones["market"] == right.market) & (zones["start"] == weighted_at)]

        def price(place: str) -> Any:
            zone = zones[zones["zone"] == place]
            shares = dict(zip(zone["bus"], zone["share"], strict=True)) or {place: 1}
            return sum(prices[bus] * share for bus, share in shares.items())

        return np.asarray(price(right.sink) - price(right.source))


def _at_auction(book: Book, span: Span, right: Any) -> None:
    mwh = right.mw * _hours_covered(span, right, right.start, right.end).sum()
    holder, sold_mwh = (
        (right.buyer, -mwh) if right.seller == ledger.CRR_ACCOUNT else (right.seller, mwh)
    )
    line = Line(span.hour_of(right.start), "crr_auction", holder, right.id)
    book.due(line, sold_mwh * right.premium, sold_mwh, ledger.CRR_ACCOUNT)


def _hours_covered(span: Span, right: Any, start: pd.Timestamp, end: pd.Timestamp) -> Any:
    hours = pd.date_range(start, end, freq=HOUR, inclusive="left").tz_convert(span.setup.clock)
    is_left_out = np.isin(hours.date, np.array(list(span.setup.days_left_out)))
    return is_covered(right.period, span.setup.crr_peak, hours) & ~is_left_out
