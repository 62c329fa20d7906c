"""Congestion revenue rights as rows of the run's tables."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from gridhedge.client.store.rows.layout import Rows, records
from gridhedge_contracts.messages.crr import RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.results.ledger import CRR_ACCOUNT
from gridhedge_contracts.results.rights import CrrAward, ZoneWeights
from gridhedge_shared.time.days import DAY, HOUR, day_start


def right_rows(event: Daily, time_zone: str) -> Iterator[Rows]:
    start = day_start(event.day, time_zone)
    match event:
        case RightsAwarded():
            span = {"start": start, "end": day_start(event.last_day + DAY, time_zone)}
            traded = [award for award in event.awards if award.mw and award.hours]
            yield records("contracts", (_contract(award) | span for award in traded))
            yield records(
                "crr_awards",
                (
                    dict(a.bid, bid_mw=a.bid.mw, bid_price=a.bid.price) | dict(a, start=start)
                    for a in event.awards
                ),
            )
            yield records("crr_limits", (dict(limit, start=start) for limit in event.limits))
            yield _weights(event.zone_weights, "day_ahead", start)
        case DayAheadCleared():
            terms = {"kind": "crr_obligation", "seller": CRR_ACCOUNT, "market": "real_time"}
            yield records(
                "contracts",
                (
                    dict(right, **terms, buyer=right.holder, premium=right.price, hours=1)
                    | {"start": start + right.hour * HOUR, "end": start + (right.hour + 1) * HOUR}
                    for right in event.real_time_rights
                ),
            )
            yield _weights(event.zone_weights, "real_time", start)
        case RightsPaid():
            yield records(
                "crr_funding",
                (
                    {"interval_start": start + hour * HOUR, "rent": rent, "claims": claims}
                    for hour, (rent, claims) in enumerate(
                        zip(event.rent, event.claims, strict=True)
                    )
                ),
            )
            yield records(
                "crr_shortfalls",
                (
                    dict(one, interval_start=start + one.hour * HOUR, shortfall_cents=one.cents)
                    for one in event.shortfalls
                ),
            )


def _contract(award: CrrAward) -> dict[str, Any]:
    bid = award.bid
    buyer, seller = (CRR_ACCOUNT, bid.holder) if bid.side == "sell" else (bid.holder, CRR_ACCOUNT)
    return dict(bid) | dict(
        award,
        kind=f"crr_{bid.kind}",
        buyer=buyer,
        seller=seller,
        premium=None if bid.side == "held" else award.price,
        market="day_ahead",
    )


def _weights(weights: ZoneWeights, market: str, start: datetime) -> Rows:
    return records(
        "crr_zones",
        (
            {"market": market, "start": start, "zone": zone, "bus": bus, "share": share}
            for zone, shares in weights.items()
            for bus, share in shares.items()
        ),
    )
