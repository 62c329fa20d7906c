"""Congestion revenue rights: their price, claims and cuts (docs/reference/rights.md)."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from gridhedge.client.analysis.audit.days import HOUR, AuditedDays, ByName
from gridhedge.client.analysis.audit.dues import Dues, Line, shares_of, whole_cents
from gridhedge.client.analysis.audit.peak import is_covered
from gridhedge_contracts.results import ledger
from gridhedge_contracts.results.hedge_kinds import CRRS
from gridhedge_shared.arrays import Floats

_Claims = dict[Line, tuple[float, float]]
"""Each right's amount and MWh in an hour."""


class Rights:
    def __init__(self, contracts: pd.DataFrame, zones: pd.DataFrame) -> None:
        self._contracts = contracts[contracts["kind"].isin(CRRS.contracts)]
        self._zones = zones
        self.unpaid_cents = Counter[str]()
        """What has been cut from each right in this contract period."""
        self.holders = dict(zip(self._contracts["id"], self._contracts["buyer"], strict=True))

    def enter(self, dues: Dues, days: AuditedDays) -> None:
        rows = self._contracts
        rows = rows[(rows["start"] < days.end) & (rows["end"] > days.start)]
        rights: list[Any] = list(rows.itertuples())
        prices = days.read("prices", "day_ahead")
        if days.setup.market.losses:
            prices = days.read("prices", "day_ahead", "congestion")
        claims = defaultdict[int, _Claims](dict)
        for right in rights:
            if right.market == "real_time":
                self._in_real_time(dues, days, right)
                continue
            if right.start >= days.start and not np.isnan(right.premium):
                _at_auction(dues, days, right)
            if right.seller == ledger.CRR_ACCOUNT:
                spread = self._spread(right, right.start, prices).round(6)
                price = spread.clip(0) if right.kind == "crr_option" else spread
                amount = right.mw * price.mean(axis=1)
                is_paid = _hours_covered(days, right, days.start, days.end)
                for hour in np.flatnonzero(is_paid).tolist():
                    line = Line(hour, "crr_payout", right.buyer, right.id)
                    dues.enter(line, amount[hour], right.mw, ledger.CONGESTION_ACCOUNT)
                    claims[hour][line._replace(charge="crr_shortfall")] = amount[hour], right.mw
        missing = days.table("crr_shortfalls").groupby("interval_start")["shortfall_cents"].sum()
        if days.setup.hedges.crr.shortfall != "full_funding":
            for hour, cents in zip(map(days.hour_of, missing.index), missing.tolist(), strict=True):
                self._cut(dues, days, claims[hour], cents)

    def _cut(self, dues: Dues, days: AuditedDays, claims: _Claims, missing: int) -> None:
        """The split by constraint needs shift factors, so it stands if it is within the claims."""
        most = {line: max(whole_cents(100 * amount), 0) for line, (amount, _) in claims.items()}
        total, cuts = min(missing, sum(most.values())), {x: -dues.posted[x] for x in claims}
        is_possible = sum(cuts.values()) == total and all(0 <= cuts[x] <= most[x] for x in cuts)
        if days.setup.hedges.crr.shortfall == "pro_rata" or not is_possible:
            shares = shares_of(total, {f"{n:09}": cents for n, cents in enumerate(most.values())})
            cuts = dict(zip(most, shares.values(), strict=True))
        for line, cents in cuts.items():
            if cents:
                dues.enter(line, -cents / 100, claims[line][1], ledger.CONGESTION_ACCOUNT)
                self.unpaid_cents[line.reference] += cents

    def _in_real_time(self, dues: Dues, days: AuditedDays, right: Any) -> None:
        hour = days.hour_of(right.start)
        day_start = days.start + HOUR * next(x.start for x in days.day_hours if hour in x)
        payout = right.mw * self._spread(right, day_start, days.real_time_price)[hour].mean()
        line = Line(hour, "real_time_crr_purchase", right.buyer, right.id)
        dues.enter(line, -right.mw * right.premium, -right.mw, ledger.CONGESTION_ACCOUNT)
        line = line._replace(charge="real_time_crr_payout")
        dues.enter(line, payout, right.mw, ledger.BALANCING_ACCOUNT)

    def _spread(self, right: Any, weighted_at: datetime, prices: ByName) -> Floats:
        zones = self._zones
        zones = zones[(zones["market"] == right.market) & (zones["start"] == weighted_at)]

        def price(place: str) -> Any:
            zone = zones[zones["zone"] == place]
            shares = dict(zip(zone["bus"], zone["share"], strict=True)) or {place: 1}
            return sum(prices[bus] * share for bus, share in shares.items())

        return np.asarray(price(right.sink) - price(right.source))


def _at_auction(dues: Dues, days: AuditedDays, right: Any) -> None:
    mwh = right.mw * _hours_covered(days, right, right.start, right.end).sum()
    is_bought = right.seller == ledger.CRR_ACCOUNT
    holder, sold_mwh = (right.buyer, -mwh) if is_bought else (right.seller, mwh)
    line = Line(days.hour_of(right.start), "crr_auction", holder, right.id)
    dues.enter(line, sold_mwh * right.premium, sold_mwh, ledger.CRR_ACCOUNT)


def _hours_covered(days: AuditedDays, right: Any, start: datetime, end: datetime) -> Any:
    hours = pd.date_range(start, end, freq=HOUR, inclusive="left").tz_convert(days.setup.clock)
    is_left_out = np.isin(hours.date, np.array(list(days.setup.days_left_out)))
    return is_covered(right.period, days.setup.crr_peak, hours) & ~is_left_out
