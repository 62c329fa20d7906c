"""Which of a curve's columns hold its prices."""

import re
from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

from gridhedge.client.inputs.readers.curves.layout import PRICE_NAMES
from gridhedge.client.inputs.readers.curves.loads import (
    LOAD_WORDS,
    as_words,
    has_short_base,
    load_in,
)
from gridhedge.client.inputs.readers.rows import Row, Table, listed, plain_heading
from gridhedge.client.inputs.readers.tables.remedies import OTHER_HEADER, option
from gridhedge.client.inputs.readers.timeseries.header_lines import MOST_COLUMNS_SEARCHED
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge_contracts.scenario.rights import TimeOfUse
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError

_NO_PRICE = re.compile(
    r"volum|size|interest|change|\b(hours|oi|chg|delta|lots|trades|contracts|qty|quantity|days|no|id"
    r"|nr|year|month|quarter|vol)\b|turnover|volatil|%|^unnamed"
)
_NAMED_PRICE = re.compile(r"(base(load)?|(on|off)?peak(load)?|settlement)?(price)?(?<=.)")
"""Such a column is read whatever it holds, so that a mistake in it is named."""
_OF_THE_DAY = re.compile(r"\b(open|high|low|min|max|bid|ask|offer|prev|prior|first)|\+/-")
_SIDE = re.compile(r"\b(best )?(bid|ask|offer)\b")
_SOME_HOURS = re.compile(r"\b\dx\d\d?\b|\bcaps?\b")
_OFF_PEAK_HOURS = {"7x8": 56, "2x16": 32}
"""In a week."""
_SETTLED, _CLOSING = r"settle\w*|abrechnung\w*|\bdsp\b|\bfix\w*", r"\b(clos\w*|last)\b"
_RANKS = (_SETTLED, r"^price$|\bmid\b", _CLOSING)
"""The best headings first. Then come plain ones, others, bids and asks, and empty columns."""
_PLAIN_WORDS = re.compile(
    r"[(\[].*?[)\]]|\S*/\S*|\b(pri[cx]e?s?|preis|precio|value|daily|load|in|per|[km]wh|eur|gbp|usd)\b"
)


class PriceColumn(NamedTuple):
    """One column, or the mean of two: a bid and an ask, or America's nights and weekends."""

    places: tuple[int, ...]
    load: TimeOfUse | None
    """What its heading says."""
    subject: str
    """The rest of its heading, such as a region."""
    rank: int
    weights: tuple[float, ...] | None = None

    def price(self, row: Row) -> float | None:
        numbers = [x for at in self.places if (x := row.optional_number(at)) is not None]
        return fmean(numbers, self.weights) if len(numbers) == len(self.places) else None


def price_columns(table: Table, options: CurveOptions, taken: Collection[int]) -> list[PriceColumn]:
    """The main column, then those for other hours beside it. A settlement price comes first."""
    found = _candidates(table, taken)
    main = [x for x in found if x.load in (None, "flat")] or [x for x in found if x.load == "peak"]
    first: PriceColumn | None
    if options.column:
        of_subject = [
            x for x in main if len(x.places) > 1 and x.subject == options.column.casefold()
        ]
        first = _best(table, of_subject, "column") or _given(table, options.column)
    else:
        first = _best(table, main or found, "column")
    if first is None:
        remedy = f"Name it with {option('column')}. {OTHER_HEADER}"
        raise InputError(f"{table.place}: no column holds prices. {remedy}")
    chosen = [first]
    for load in ("peak", "off_peak"):
        own = [one for one in found if one.load == load and one.places != first.places]
        alike = [one for one in own if one.subject == first.subject]
        alike = alike or [one for one in own if not (one.subject and first.subject)]
        if load == "peak" and options.peak_column:
            chosen.append(_given(table, options.peak_column)._replace(load="peak"))
        elif load != first.load and (beside := _best(table, alike, "peak-column")):
            chosen.append(beside)
    return chosen


def may_be_price(name: str) -> bool:
    """Whether a heading could be that of a price other than a day's open, high, low and so on."""
    words, unit = as_words(name), unit_in(name)
    is_quantity = unit and not unit.is_price and not PRICE_NAMES.search(name)
    return not (
        is_quantity or _NO_PRICE.search(_PLAIN_WORDS.sub(" ", words)) or _OF_THE_DAY.search(words)
    )


def is_of_exchange(name: str) -> bool:
    """Whether a heading is that of a settlement or a closing price."""
    return any(re.search(words, as_words(name)) for words in (_SETTLED, _CLOSING))


def _candidates(table: Table, taken: Collection[int]) -> list[PriceColumn]:
    found, sides, parts = list[PriceColumn](), dict[str, list[int]](), dict[int, int]()
    for at in table.searched:
        name, is_numeric = table.names[at], table.has_numbers(at)
        is_index = name == "column 1" and table.texts(at)[:2] in (["0", "1"], ["1", "2"], ["0"])
        words, plain = as_words(name), plain_heading(name)
        if at in taken or is_index or not (is_numeric or _NAMED_PRICE.fullmatch(plain)):
            continue
        if _is_of_some_hours(name):
            parts |= {at: _OFF_PEAK_HOURS[plain]} if plain in _OFF_PEAK_HOURS else {}
        elif may_be_price(name):
            one = _described(table, name, at)
            found.append(one if is_numeric else one._replace(rank=len(_RANKS) + 3))
        elif _SIDE.search(words) and not _NO_PRICE.search(words):
            sides.setdefault(_SIDE.sub("", words), []).append(at)
    middles = (_described(table, name, *own) for name, own in sides.items() if len(own) == 2)
    found += [one._replace(rank=len(_RANKS) + 2) for one in middles]
    # A month's hours are only roughly in a week's proportions, so a baseload price is better.
    if sorted(parts.values()) == [32, 56] and all(one.load == "peak" for one in found):
        found.append(PriceColumn(tuple(parts), "off_peak", "", len(_RANKS), tuple(parts.values())))
    return found


def _is_of_some_hours(name: str) -> bool:
    return load_in(name) is None and bool(_SOME_HOURS.search(as_words(name)))


def _described(table: Table, name: str, *places: int) -> PriceColumn:
    words = as_words(name)
    subject = re.sub("|".join(_RANKS), " ", LOAD_WORDS.sub(" ", _PLAIN_WORDS.sub(" ", words)))
    subject = " ".join(re.findall(r"\w+", subject))
    usual = len(_RANKS) + bool(subject)
    rank = next((at for at, own in enumerate(_RANKS) if re.search(own, words)), usual)
    load = load_in(name, any(map(has_short_base, table.names[:MOST_COLUMNS_SEARCHED])))
    return PriceColumn(places, load, subject, rank)


def _given(table: Table, name: str) -> PriceColumn:
    if _is_of_some_hours(table.names[at := table.column(name)]):
        problem = f"'{name}' is neither baseload, peak nor off-peak"
        raise InputError(f"{table.place}: {problem}. Add a column for all hours, and choose that.")
    return _described(table, table.names[at], at)


def _best(table: Table, columns: list[PriceColumn], flag: str) -> PriceColumn | None:
    best = [one for one in columns if one.rank == min(one.rank for one in columns)]
    best = [one for one in best if one.load == "flat"] or best
    if len(best) > 1:
        names = listed(x.subject if x.places[1:] else table.names[x.places[0]] for x in best)
        raise InputError(
            f"{table.place}: {names} may each be the price. Choose one with {option(flag)}."
        )
    return next(iter(best), None)
