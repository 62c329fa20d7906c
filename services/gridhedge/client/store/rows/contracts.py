"""CfDs, options and congestion revenue rights as rows of the run's tables."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from gridhedge.client.store.rows.layout import Rows, records
from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, ForwardsAgreed
from gridhedge_contracts.messages.option_pricing import ReserveOptionsTraded
from gridhedge_contracts.results.ledger import CRR_ACCOUNT
from gridhedge_contracts.results.rights import CrrAward, ZoneWeights
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.time.days import DAY, HOUR, day_start, month_end
from gridhedge_shared.time.grid import TimeGrid


def contracts_in(event: Daily, setup: Setup) -> Iterator[dict[str, Any]]:
    zone = setup.time_zone
    start = day_start(event.day, zone)
    match event:
        case ForwardsAgreed():
            strikes = event.equilibrium.strikes if event.equilibrium else {}
            for contract in event.contracts(setup):
                parts = strikes.get(contract.name)
                expected = round(parts.outlook + parts.markups, 4) if parts else None
                yield _stated(contract, event.day, setup) | {"expected_payout": expected}
        case CallsAgreed():
            bus = {unit.name: unit.bus for unit in setup.units}
            for call in event.calls:
                begins = day_start(call.day, zone) + call.offset
                yield dict(
                    vars(call),
                    start=begins,
                    end=begins + call.hours * HOUR,
                    hours=call.minutes // 60,
                    minutes=call.minutes % 60 or None,
                    market="real_time",
                    bus=bus[call.plant],
                    expected_payout=call.cover_value,
                )
        case ReserveOptionsTraded():
            begins = start + event.hour * HOUR
            span = {"start": begins, "end": begins + HOUR, "hours": 1, "market": "real_time"}
            yield from (
                dict(vars(o), kind=f"reserve_{o.kind}", expected_payout=o.cover_value, **span)
                for o in event.options
            )


def _stated(contract: StatedContract, first_day: date, setup: Setup) -> dict[str, Any]:
    """A row for one contract period. `terms` holds what its other columns cannot."""
    period = first_day, min(month_end(first_day), setup.last_day)
    first, last = contract.days_within(*period) or period
    grid = TimeGrid.of_days(first, last, setup.time_zone).without(setup.days_left_out)
    row = {
        "id": contract.id_on(first, setup.start),
        "kind": contract.kind,
        "buyer": contract.buyer,
        "seller": contract.seller,
        "start": grid.start,
        "end": grid.moment(grid.count),
        "hours": int(grid.is_played.sum()),
    }
    return row | payoff_of(contract).columns(setup, grid)


def right_rows(event: Daily, time_zone: str) -> Iterator[Rows]:
    start = day_start(event.day, time_zone)
    match event:
        case RightsAwarded():
            span = {"start": start, "end": day_start(event.last_day + DAY, time_zone)}
            traded = [award for award in event.awards if award.mw and award.hours]
            yield records("contracts", (_contract(award) | span for award in traded))
            awards = (
                dict(a.bid, bid_mw=a.bid.mw, bid_price=a.bid.price) | dict(a, start=start)
                for a in event.awards
            )
            yield records("crr_awards", awards)
            yield records("crr_limits", (dict(limit, start=start) for limit in event.limits))
            yield _weights(event.zone_weights, "day_ahead", start)
        case DayAheadCleared():
            terms = {"kind": "crr_obligation", "seller": CRR_ACCOUNT, "market": "real_time"}
            rights = (
                dict(right, **terms, buyer=right.holder, premium=right.price, hours=1)
                | {"start": start + right.hour * HOUR, "end": start + (right.hour + 1) * HOUR}
                for right in event.real_time_rights
            )
            yield records("contracts", rights)
            yield _weights(event.zone_weights, "real_time", start)
        case RightsPaid():
            funding = (
                {"interval_start": start + hour * HOUR, "rent": rent, "claims": claims}
                for hour, (rent, claims) in enumerate(zip(event.rent, event.claims, strict=True))
            )
            yield records("crr_funding", funding)
            shortfalls = (
                dict(one, interval_start=start + one.hour * HOUR, shortfall_cents=one.cents)
                for one in event.shortfalls
            )
            yield records("crr_shortfalls", shortfalls)


def _contract(award: CrrAward) -> dict[str, Any]:
    bid = award.bid
    buyer, seller = (CRR_ACCOUNT, bid.holder) if bid.side == "sell" else (bid.holder, CRR_ACCOUNT)
    premium, parties = (
        None if bid.side == "held" else award.price,
        {"buyer": buyer, "seller": seller},
    )
    terms = {"kind": f"crr_{bid.kind}", "premium": premium, "market": "day_ahead"}
    return dict(bid) | dict(award, **parties, **terms)


def _weights(weights: ZoneWeights, market: str, start: datetime) -> Rows:
    rows = (
        {"market": market, "start": start, "zone": zone, "bus": bus, "share": share}
        for zone, shares in weights.items()
        for bus, share in shares.items()
    )
    return records("crr_zones", rows)
