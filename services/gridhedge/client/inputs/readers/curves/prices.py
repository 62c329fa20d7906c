"""Which of a curve's columns hold its prices."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gridhedge.client.inputs.readers.curves.layout import PRICE_NAMES
from gridhedge.client.inputs.readers.curves.loads import (
    LOAD_WORDS,
    as_words,
    has_short_base,
    load_in,
)
from gridhedge.client.inputs.readers.rows import Row, Table, listed, plain_heading
from gridhedge.client.inputs.readers.tables.numbers import is_number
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
_OF_THE_DAY = re.compile(r"\b(open|high|low|min|max|bid|ask|offer|prev|prior|first)")
_SETTLED, _CLOSING = r"settle\w*|abrechnung\w*|\bdsp\b|\bfix\w*", r"\b(clos\w*|last)\b"
_RANKS = (_SETTLED, r"^price$|\bmid\b", _CLOSING)
"""The best headings first. Then come plain ones, others, bids and asks, and empty columns."""
_PLAIN_WORDS = re.compile(
    r"[(\[].*?[)\]]|\S*/\S*|\b(pri[cx]e?s?|preis|precio|value|daily|load|in|per|[km]wh|eur|gbp|usd)\b"
)


class PriceColumn(NamedTuple):
    """One column, or a bid and an ask whose middle is the price."""

    places: tuple[int, ...]
    load: TimeOfUse | None
    """What its heading says."""
    subject: str
    """The rest of its heading, such as a region."""
    rank: int

    def price(self, row: Row) -> float | None:
        numbers = [x for at in self.places if (x := row.optional_number(at)) is not None]
        return sum(numbers) / len(numbers) if len(numbers) == len(self.places) else None


def price_columns(table: Table, options: CurveOptions, taken: Collection[int]) -> list[PriceColumn]:
    """The main column, then those for other hours beside it. A settlement price comes first."""
    found = _candidates(table, taken)
    main = [one for one in found if one.load in (None, "flat")] or [
        x for x in found if x.load == "peak"
    ]
    first = (
        _given(table, options.column) if options.column else _best(table, main or found, "column")
    )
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
    found, sides = list[PriceColumn](), dict[str, list[int]]()
    for at, name in enumerate(table.names[:MOST_COLUMNS_SEARCHED]):
        texts = table.texts(at)[:200]
        numbers = [text for text in texts if is_number(text)]
        is_index = name == "column 1" and numbers[:2] in (["0", "1"], ["1", "2"], ["0"])
        is_numeric = table.has_numbers(at)
        is_named = _NAMED_PRICE.fullmatch(plain_heading(name))
        if at in taken or is_index or not (is_numeric or is_named):
            continue
        if may_be_price(name):
            one = _described(table, name, at)
            found.append(one if is_numeric else one._replace(rank=len(_RANKS) + 3))
        elif re.search(r"\b(bid|ask|offer)\b", words := as_words(name)) and not _NO_PRICE.search(
            words
        ):
            sides.setdefault(re.sub(r"\b(best )?(bid|ask|offer)\b", "", words), []).append(at)
    middles = (_described(table, name, *own) for name, own in sides.items() if len(own) == 2)
    return found + [one._replace(rank=len(_RANKS) + 2) for one in middles]


def _described(table: Table, name: str, *places: int) -> PriceColumn:
    words = as_words(name)
    subject = re.sub("|".join(_RANKS), " ", LOAD_WORDS.sub(" ", _PLAIN_WORDS.sub(" ", words)))
    subject = " ".join(re.findall(r"\w+", subject))
    usual = len(_RANKS) + bool(subject)
    rank = next((at for at, own in enumerate(_RANKS) if re.search(own, words)), usual)
    load = load_in(name, any(map(has_short_base, table.names[:MOST_COLUMNS_SEARCHED])))
    return PriceColumn(places, load, subject, rank)


def _given(table: Table, name: str) -> PriceColumn:
    at = table.column(name)
    return _described(table, table.names[at], at)


def _best(table: Table, columns: list[PriceColumn], flag: str) -> PriceColumn | None:
    best = [one for one in columns if one.rank == min(one.rank for one in columns)]
    if len(best) > 1:
        names = listed(table.names[one.places[0]] for one in best)
        raise InputError(
            f"{table.place}: {names} may each be the price. Choose one with {option(flag)}."
        )
    return next(iter(best), None)
