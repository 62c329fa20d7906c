"""Telling from its heading what a column holds. Where several fit, none is chosen."""

import re
from collections.abc import Sequence

from gridhedge.client.inputs.readers.timeseries.units import unit_in

_DAY_AHEAD = r"day ?ahead|(?<![a-z])dam?(?:lbmp|lmp|lzhb|spnp|spp|price|(?![a-z]))"
_REAL_TIME = (
    r"real ?time|(?<![a-z])rt(?:[dm]|bm|pd)?(?:lbmp|lmp|lzhb|spp|price|(?![a-z]))|imbalance"
    r"|balancing|regulating|ausgleichsenergie|rebap|onbalans|desv[ií]o"
    r"|system ?(?:sell|buy)|\b(?:ssp|sbp|hoep)\b"
)
_SPOT = "spot"
"""Day-ahead in Europe, and real-time in Australia."""
_SYSTEM_PRICE = r"system ?price|\bsys\b"
"""Day-ahead at Nord Pool, and real-time in Britain."""
_QUANTITY = r"volume|quantity"
_PRICE = r"pri[cx]|prei[sz]|precio|lmp|rrp"
_FORECAST = r"forecast|prognos|predict|\bfc\b|\bp\d\d\b"
_OUTER_QUANTILE = r"\bp(?!50)\d\d\b"
_WEATHER = r"speed|temp|irradi|direction|\b[gd][hn]i\b|\b[uv]\d+\b"
_OUTPUT = r"output|actual|meter|generat|produc|measur"
FLEETS = {
    "load": r"(?<!base)(?<!down)load\b|demand|\bconsumption|last\b|verbrauch|consommation",
    "solar": r"solar|photovolt|\bpv\b|solaire",
    "wind": r"wind(?!ow)|[eé]olien|e[oó]lica",
}
_NO_FLEET = r"residual|\bnet\b|capacity|installed|curtail|pump|share|%|factor"
_CURRENCIES = {
    "€": r"€|\beur\b",
    "£": r"£|\bgbp\b",
    **{code: rf"\b{code}\b" for code in ("DKK", "SEK", "NOK", "PLN", "CHF", "JPY", "INR", "BRL")},
    "$": r"\$|\b(usd|aud|cad|nzd)\b",
}


def prices_among(columns: Sequence[str]) -> list[str]:
    """The day-ahead price if one is so named, or else whatever may be a price."""
    prices = [name for name in columns if is_price(name) and not says(name, _FORECAST)]
    not_real_time = [name for name in prices if not is_real_time(name)]
    day_ahead = [name for name in not_real_time if is_day_ahead(name) or is_spot(name)]
    return day_ahead or not_real_time or prices or list(columns)


def real_time_prices_among(columns: Sequence[str]) -> list[str]:
    """The columns that are named as real-time prices, or else a system price, which may be one."""
    prices = [name for name in columns if is_price(name) and not says(name, _FORECAST)]
    return list(filter(is_real_time, prices)) or list(filter(is_system_price, prices))


def outputs_among(columns: Sequence[str]) -> list[str]:
    others = [x for x in columns if not is_price(x) and not says(x, f"{_FORECAST}|{_WEATHER}")]
    named = [name for name in others if says(name, _OUTPUT)]
    return named or [name for name in others if unit_in(name)] or others or list(columns)


def loads_among(columns: Sequence[str]) -> list[str]:
    return fleets_among(columns, "load") or outputs_among(columns)


def forecasts_among(columns: Sequence[str]) -> list[str]:
    others = f"{_PRICE}|{_WEATHER}|{_OUTER_QUANTILE}"
    return [name for name in columns if says(name, _FORECAST) and not says(name, others)]


def fleets_among(columns: Sequence[str], key: str) -> list[str]:
    """Those that are named as the market's load, solar or wind, and as no other of them."""
    unwanted = "|".join([_NO_FLEET, _FORECAST, _WEATHER])
    named = [x for x in columns if says(x, FLEETS[key]) and not (is_price(x) or says(x, unwanted))]
    others = "|".join(words for one, words in FLEETS.items() if one != key)
    return [name for name in named if not says(name, others)]


def is_price(column: str) -> bool:
    unit = unit_in(column)
    if says(column, _PRICE) or (unit and unit.is_price):
        return True
    names_a_market = says(column, f"{_DAY_AHEAD}|{_REAL_TIME}|{_SPOT}")
    return unit is None and names_a_market and not says(column, _QUANTITY)


def is_day_ahead(column: str) -> bool:
    return says(column, _DAY_AHEAD)


def is_spot(column: str) -> bool:
    return says(column, _SPOT)


def is_system_price(column: str) -> bool:
    return says(column, _SYSTEM_PRICE)


def is_real_time(column: str) -> bool:
    return says(column, _REAL_TIME)


def currency_in(texts: Sequence[str]) -> str | None:
    """The currency in the first text that names any, if it names just one."""
    for text in texts:
        if found := [name for name, pattern in _CURRENCIES.items() if says(text, pattern)]:
            return found[0] if len(found) == 1 else None
    return None


def says(text: str, pattern: str) -> bool:
    """In any case. Words may be joined as in day_ahead, day-ahead or DayAhead."""
    words = re.sub(r"[_-]|(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    return bool(re.search(pattern, words, re.IGNORECASE))
