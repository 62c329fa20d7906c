"""The words that say which hours a price is for."""

import re

from gridhedge.client.inputs.readers.tables.sheet import narrowed
from gridhedge_contracts.scenario.rights import TimeOfUse

_LOADS: dict[TimeOfUse, str] = {
    "off_peak": r"off.?p(ea)?k|\b(llh|wrap)\b",
    "peak": r"(\bon.?)?peak(.?load|\d)?|\b(pk|hlh|[56]x16|spitze\w*|pointe|punta|piek)\b",
    "flat": r"\b(base(.?load)?|grundlast|atc|rtc|flat|7x24|24x7)\b",
}
LOAD_WORDS = re.compile("|".join([*_LOADS.values(), r"\b[bp]l\b"]))
OTHER_PRODUCTS = re.compile(
    r"\b(solar|wind|caps?|super\w*|evening|morning|extended|overnight|options?|calls?|puts?"
    r"|spreads?|blocks?|ppa|epads?|[1257]x8|[127]x16|[25]x24)\b"
)
"""These are neither baseload nor the market's peak or off-peak."""
_PRODUCT_CODE = re.compile(r"\b([A-Z][A-Z0-9])([BP])([MQSY])\b")
_CODED = {"B": "base", "P": "peak", "M": "month", "Q": "quarter", "S": "season", "Y": "year"}
_SHORT_BASE, _SHORT_PEAK = re.compile(r"(\b|fut)blm?\b"), re.compile(r"(\b|fut)plm?\b")


def as_words(text: str) -> str:
    """In lower case, and apart however they were joined, as in PeakPrice, DE_BASE or DEBQ."""
    apart = re.sub(r"_|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", narrowed(text[:200]))
    return _PRODUCT_CODE.sub(lambda x: f"{x[1]} {_CODED[x[2]]} {_CODED[x[3]]}", apart).casefold()


def load_in(text: str, is_abbreviated: bool = False) -> TimeOfUse | None:
    """The one that a text names. PL is also Poland, so it counts only among abbreviations."""
    words, found = as_words(text), list[TimeOfUse]()
    for load, pattern in _LOADS.items():
        words, count = re.subn(pattern, " ", words)
        found += [load] if count else []
    if not found and (has_short_base(words) or (is_abbreviated and _SHORT_PEAK.search(words))):
        return "flat" if has_short_base(words) else "peak"
    return found[0] if len(found) == 1 else None


def has_short_base(text: str) -> bool:
    return bool(_SHORT_BASE.search(as_words(text)))
