"""Telling whether a column of prices is the day-ahead market's or the real-time market's."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from gridhedge.client.inputs.init import columns
from gridhedge.client.inputs.init.clues import Clues, Inference
from gridhedge.client.inputs.init.markets import BRITAIN, NEM, NORDIC, market_zone

PriceMarket = Literal["day-ahead", "real-time"]
DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"

_ONLY_REAL_TIME = re.compile(
    rf"{NEM}|Australia/.*|Pacific/Auckland|Asia/Singapore|America/Edmonton"
)
"""The clocks of the markets that have no day-ahead auction."""
_NORTH_AMERICAN = re.compile(r"America/.*|Etc/GMT\+5")
"""Day-ahead prices are hourly there, and both markets' files look alike."""
_LABELS = {
    DAY_AHEAD: r"^(dam?|day ?ahead.*)$",
    REAL_TIME: r"^(rt[dm]?|rtpd|rtbm|fmm|hasp|real ?time.*|imbalance.*)$",
}
_USUALLY_DAY_AHEAD = ("OMIE", "SMARD", "EPEX", "Nord Pool", "SPP", "ERCOT")
"""Their real-time prices, if they have any, come at shorter steps or under other headings."""
_BRITISH = r"\bgbp\b|£|settlement ?period"
_NORDIC = r"\b(eur|nok|sek|dkk)\b|€"


def price_market(clues: Clues, minutes: int, stated_zone: str | None) -> Inference | None:
    """The market whose prices a column holds, or None if neither is the safe guess."""
    found = market_zone(clues)
    zone = stated_zone or "UTC"
    if found and (found.is_sure or zone == "UTC"):
        zone = found.value
    if told := next(filter(None, _inferences(clues, minutes, zone)), None):
        return told
    if columns.is_system_price(clues.column) or (found and _NORTH_AMERICAN.fullmatch(zone)):
        return None
    return Inference(DAY_AHEAD, "as nothing in the file says otherwise", is_sure=False)


def _named_market(texts: Sequence[str], why: str) -> Inference | None:
    """If the texts name one of the two markets, and not the other."""
    is_ahead = any(columns.is_day_ahead(text) for text in texts)
    is_later = any(columns.is_real_time(text) for text in texts)
    return None if is_ahead == is_later else Inference(DAY_AHEAD if is_ahead else REAL_TIME, why)


def _inferences(clues: Clues, minutes: int, zone: str) -> Iterator[Inference | None]:
    """What each clue says of the market, from the firmest evidence to the weakest."""
    yield _named_market([clues.column], "as their column says")
    for market, pattern in _LABELS.items():
        if any(columns.says(label, pattern) for label in clues.labels):
            yield Inference(market, "as the file's rows say")
    if minutes < 15:
        yield Inference(REAL_TIME, "as they change more often than every 15 minutes")
    if _ONLY_REAL_TIME.fullmatch(zone):
        yield Inference(REAL_TIME, "as that market has no day-ahead auction")
    if columns.is_system_price(clues.column):
        yield _system_price(clues, zone)
    yield _of_layout(clues)
    yield _named_market(clues.title, "as the file's title says")
    if minutes < 60 and (_NORTH_AMERICAN.fullmatch(zone) or columns.says(clues.column, "lb?mp")):
        yield Inference(REAL_TIME, "as that market's day-ahead prices are hourly")
    if any(columns.is_spot(text) for text in (clues.column, *clues.title)):
        yield Inference(DAY_AHEAD, "as they are called spot prices")
    yield _named_market([clues.file_name], "as the file's name says")


def _system_price(clues: Clues, zone: str) -> Inference | None:
    """Britain's is the imbalance price. Nord Pool's is the result of its day-ahead auction."""
    texts = [*clues.header.names, *clues.labels, *clues.title]
    if zone == BRITAIN or any(columns.says(text, _BRITISH) for text in clues.header.names):
        return Inference(REAL_TIME, "as Britain's system price is its imbalance price")
    if zone in (*NORDIC, "Europe/Helsinki") or any(columns.says(x, _NORDIC) for x in texts):
        return Inference(DAY_AHEAD, "as Nord Pool's system price comes from its auction")
    return None


def _of_layout(clues: Clues) -> Inference | None:
    header, why = clues.header, f"as in this layout of {clues.publisher}"
    if header.matching(r"(isp|imbalancesettlementperiod)\b.*") is not None:
        return Inference(REAL_TIME, "as the file has imbalance settlement periods")
    if header.layout.part:
        return Inference(REAL_TIME, why)
    if clues.publisher == "Elexon":
        return Inference(DAY_AHEAD, "as Elexon's market index is of trades before delivery")
    if clues.publisher in _USUALLY_DAY_AHEAD:
        by_name = _named_market([clues.file_name], "as the file's name says")
        return by_name or Inference(DAY_AHEAD, why)
    return None
