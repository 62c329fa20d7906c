"""The units of power, energy and price that a file states."""

import re
from functools import lru_cache
from typing import NamedTuple

from gridhedge.client.inputs.readers.tables.sheet import narrowed

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g"}
_CENTS = re.compile("c|cts|¢|p|pence|[öøo]re|snt|rp|gr|.*(cents?|ct)")
_WATTS = re.compile(
    r"(?<![a-z])(?:(?P<money>[a-z€$£¢öø]{0,9}) ?(?P<per>/|per) ?)?"
    r"(?P<prefix>[kmgt]|kilo|mega|giga)?(?:w|watts?)(?P<energy>hr?s?|[- ]?hours?)?(?:el|e|ac|dc)?"
    r"(?![a-z0-9])(?P<over> ?(?:/|per) ?(?:[a-z]|\d+ ?[a-z])+)?"
)
_SPAN_OF_TIME = re.compile(r"\W*(per)? ?\d* ?(h|hh|hr|hour|min\w*|interval|period|half)")
_PREFIX_APART = re.compile(r"(?<![a-z])([kmg]) (?=wh?\b)")
_AFTER_A_NUMBER = re.compile(r"(.*\d)\s?(\D{1,20})")
_MULTIPLE = re.compile(r"(thousand|million)s? (of )?$")
_CAMEL = re.compile(
    r"(?<=[a-z]{2})(?=[kKMG]Wh?(?![a-z]))|(?<=[a-z]{3})(?=[A-Z][A-Za-z])|(?<=[A-Z]{3})(?=per)"
)


class MeasureUnit(NamedTuple):
    label: str
    factor: float
    """What turns it into MW, MWh, or money per MWh."""
    is_energy: bool
    is_price: bool


@lru_cache(maxsize=1024)
def unit_in(text: str) -> MeasureUnit | None:
    """The last that a heading or a phrase names. After a number, one is a size."""
    plain = _CAMEL.sub(" ", narrowed(text[:300])).casefold().replace("_", " ").replace("-per-", "/")
    plain = _PREFIX_APART.sub(r"\1", plain)
    for found in reversed(list(_WATTS.finditer(plain))):
        before, after = plain[: found.start()], plain[found.end() :]
        is_size = not found["per"] and re.search(r"\d ?$", before) and "_" not in text
        is_ratio = found["over"] and not _SPAN_OF_TIME.match(found["over"])
        # A W alone may be a direction, or part of a name.
        is_opened = re.search(r"(^|[(\[]|\bin |[:=] ?)$", before) or text.casefold().endswith("_w")
        is_stray = found[0] == "we" or (found[0] == "w" and not (is_opened and after[:1] in ")]"))
        if not (is_size or is_ratio or is_stray or (found["per"] and not found["energy"])):
            unit = _unit(found)
            if (many := _MULTIPLE.search(before)) and not unit.is_price:
                factor = unit.factor * (1e6 if many[1] == "million" else 1e3)
                return unit._replace(label=f"{many[1]} {unit.label}", factor=factor)
            return unit
    return None


def is_just_a_unit(text: str) -> bool:
    return bool(_WATTS.fullmatch(text.strip("()[] ").casefold())) and unit_in(text) is not None


def number_and_unit(text: str) -> tuple[str, MeasureUnit | None]:
    """The two parts of a cell such as 75.6 kWh. Any other is all of the first."""
    found = None if text[-1:].isdigit() else _AFTER_A_NUMBER.fullmatch(text[:60])
    return (found[1], unit_in(found[2])) if found and is_just_a_unit(found[2]) else (text, None)


def _unit(found: re.Match[str]) -> MeasureUnit:
    prefix = _PREFIXES.get(found["prefix"], found["prefix"] or "")
    watts, is_energy = f"{prefix if prefix == 'k' else prefix.upper()}W", bool(found["energy"])
    label, factor = f"{watts}h" if is_energy else watts, _MEGA[prefix]
    if not found["per"]:
        return MeasureUnit(label, factor, is_energy, is_price=False)
    if _CENTS.fullmatch(found["money"]):
        return MeasureUnit(f"cents per {label}", 0.01 / factor, is_energy, is_price=True)
    return MeasureUnit(f"per {label}", 1 / factor, is_energy, is_price=True)
