"""Telling from its heading what a column holds. Where several fit, none is chosen."""

import re
from collections.abc import Sequence

from gridhedge_shared.readers.timeseries.units import unit_in

_DAY_AHEAD = r"day ?ahead|\bdam?\b|spot"
_REAL_TIME = r"real ?time|\brtm?\b|imbalance|system ?price"
_PRICE = r"pri[cx]|prei[sz]|precio|lmp|rrp"
_FORECAST = r"forecast|prognos|predict|\bfc\b|\bp\d\d\b"
_OUTER_QUANTILE = r"\bp(?!50)\d\d\b"
_WEATHER = r"speed|temp|irradi|direction|\b[gd][hn]i\b|\b[uv]\d+\b"
_OUTPUT = r"output|actual|meter|generat|produc|measur"
_CURRENCIES = {
    "€": r"€|\beur\b",
    "£": r"£|\bgbp\b",
    **{code: rf"\b{code}\b" for code in ("DKK", "SEK", "NOK", "PLN", "CHF", "JPY", "INR", "BRL")},
    "$": r"\$|\b(usd|aud|cad|nzd)\b",
}


def prices_among(columns: Sequence[str]) -> list[str]:
    """The day-ahead price if one is so named, or else whatever may be a price."""
    prices = [name for name in columns if is_price(name) and not _says(name, _FORECAST)]
    not_real_time = [name for name in prices if not is_real_time(name)]
    day_ahead = [name for name in not_real_time if _says(name, _DAY_AHEAD)]
    return day_ahead or not_real_time or prices or list(columns)


def real_time_prices_among(columns: Sequence[str]) -> list[str]:
    return [x for x in columns if is_price(x) and is_real_time(x) and not _says(x, _FORECAST)]


def outputs_among(columns: Sequence[str]) -> list[str]:
    others = [x for x in columns if not is_price(x) and not _says(x, f"{_FORECAST}|{_WEATHER}")]
    named = [name for name in others if _says(name, _OUTPUT)]
    return named or [name for name in others if unit_in(name)] or others or list(columns)


def forecasts_among(columns: Sequence[str]) -> list[str]:
    others = f"{_PRICE}|{_WEATHER}|{_OUTER_QUANTILE}"
    return [name for name in columns if _says(name, _FORECAST) and not _says(name, others)]


def is_price(column: str) -> bool:
    unit = unit_in(column)
    if _says(column, _PRICE) or (unit and unit.is_price):
        return True
    return unit is None and _says(column, f"{_DAY_AHEAD}|{_REAL_TIME}")


def is_real_time(column: str) -> bool:
    return _says(column, _REAL_TIME)


def currency_in(texts: Sequence[str]) -> str | None:
    """From the first text that names any, if it names just one."""
    for text in texts:
        if found := [name for name, pattern in _CURRENCIES.items() if _says(text, pattern)]:
            return found[0] if len(found) == 1 else None
    return None


def _says(column: str, pattern: str) -> bool:
    return bool(re.search(pattern, re.sub(r"[_-]", " ", column[:300]), re.IGNORECASE))
