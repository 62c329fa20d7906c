"""The markets that can be told from a file, and the clock that each one's days follow."""

from collections.abc import Sequence
from typing import NamedTuple

from gridhedge.client.inputs.init.clues import Clues, Inference
from gridhedge.client.inputs.init.columns import says


class _PriceArea(NamedTuple):
    zone: str
    names: str
    """A pattern for its name, its hubs and its currency, as whole words."""
    code: str | None = None
    """Its country's letters, which count only after a word such as BZN, or alone in a cell."""


BRITAIN = "Europe/London"
CENTRAL_EUROPE = "Europe/Brussels"
NEM = "Etc/GMT-10"
NORDIC = ("Europe/Oslo", "Europe/Stockholm", "Europe/Copenhagen")

_MARKETS = (
    _PriceArea("America/Chicago", "ercot|settlement point"),
    _PriceArea("America/Chicago", "(hb|lz) (houston|north|south|west|pan|busavg|hubavg)"),
    _PriceArea("America/Chicago", "spp(north|south)|southwest power pool"),
    _PriceArea(
        "America/New_York", "pjm|nyiso|iso ?ne|(western|eastern|aep dayton) hub|internal hub"
    ),
    _PriceArea("America/Los_Angeles", "caiso|[ns]p15|zp26"),
    _PriceArea("America/Edmonton", "aeso|alberta"),
    _PriceArea("Etc/GMT+5", "miso|ieso|hoep|ontario"),
    _PriceArea(NEM, "aemo|rrp|(nsw|qld|vic|sa|tas)1"),
    _PriceArea("Pacific/Auckland", "new zealand|nzd"),
    _PriceArea("Asia/Tokyo", "jepx|japan|jpy"),
    _PriceArea("Asia/Kolkata", "iex|india|inr"),
    _PriceArea("Asia/Singapore", "usep|singapore"),
    _PriceArea(
        BRITAIN, "elexon|n2ex|apxmidp|system (sell|buy)|gb|uk|britain|united kingdom|gbp|£", "gb"
    ),
    _PriceArea("Europe/Dublin", "semo(px)?|ireland", "ie"),
    _PriceArea("Europe/Berlin", "smard|germany|deutschland|de lu", "de"),
    _PriceArea("Europe/Paris", "france", "fr"),
    _PriceArea(CENTRAL_EUROPE, "elia|belgium", "be"),
    _PriceArea("Europe/Amsterdam", "netherlands", "nl"),
    _PriceArea("Europe/Vienna", "austria", "at"),
    _PriceArea("Europe/Zurich", "switzerland|chf", "ch"),
    _PriceArea("Europe/Rome", "italy|pun", "it"),
    _PriceArea("Europe/Warsaw", "poland|pln", "pl"),
    _PriceArea("Europe/Prague", "czech|czechia", "cz"),
    _PriceArea("Europe/Budapest", "hungary", "hu"),
    _PriceArea("Europe/Copenhagen", "denmark|dk[12]|dkk"),
    _PriceArea("Europe/Stockholm", "sweden|se[1-4]|sek"),
    # The auction's day is Central European in Portugal, Finland, the Baltics and the Balkans too.
    _PriceArea("Europe/Madrid", "omie|spain|portugal", "es|pt"),
    _PriceArea(
        "Europe/Oslo",
        "nord ?pool|elspot|norway|no[1-5]|nok|finland|estonia|latvia|lithuania",
        "fi|ee|lv|lt",
    ),
    _PriceArea(CENTRAL_EUROPE, "greece|romania|bulgaria", "gr|ro|bg"),
)
_OF_PUBLISHER = {
    "PJM": "America/New_York",
    "CAISO": "America/Los_Angeles",
    "SPP": "America/Chicago",
    "Elexon": BRITAIN,
}
"""These stamp their files in UTC. Any other publisher that has a clock uses its market's."""
_OF_MANY_AREAS = {"ENTSO-E": CENTRAL_EUROPE, "Nord Pool": "Europe/Oslo"}
_AREA = r"\b(bzn|cta|mba|sca|cty)\W"
_NOT_EUROPEAN = r"lmp|lbmp|\$|\busd\b"
"""American nodes are named after towns, such as Poland and Denmark."""


def market_zone(clues: Clues) -> Inference | None:
    """The clock of the market that a file is from."""
    publisher, headings = clues.publisher or "", clues.header.names
    own = _OF_PUBLISHER.get(publisher, clues.header.layout.zone)
    if own and publisher not in _OF_MANY_AREAS:
        return Inference(own, f"as the file is from {publisher}")
    may_be_european = not any(says(name, _NOT_EUROPEAN) for name in headings)
    markets = [x for x in _MARKETS if may_be_european or not x.zone.startswith("Europe/")]
    areas = [name for name in headings if says(name, _AREA)]
    for texts, where, is_sure in (
        (clues.labels, "rows say", True),
        ([clues.column], "column says", True),
        (areas, "headings say", True),
        (clues.title, "title says", False),
        (headings, "headings say", False),
        ([clues.file_name], "name says", False),
    ):
        if zone := _only_zone(texts, markets):
            return Inference(zone, f"as the file's {where}", is_sure or own is not None)
    if usual := _OF_MANY_AREAS.get(publisher):
        return Inference(usual, f"as the file is from {publisher}", is_sure=own is not None)
    return None


def _only_zone(texts: Sequence[str], markets: Sequence[_PriceArea]) -> str | None:
    def is_named(market: _PriceArea) -> bool:
        pattern = rf"(?<![a-z0-9])({market.names})(?![a-z0-9])"
        if market.code:
            pattern += rf"|{_AREA}({market.code})\b|^({market.code})( price\b.*)?$"
        return any(says(text, pattern) for text in texts[:400])

    zones = {market.zone for market in markets if is_named(market)}
    return zones.pop() if len(zones) == 1 else None
