"""Which of a curve's columns give its delivery periods."""

import re

from gridhedge.client.inputs.readers.curves.contracts import Contract, contract_in
from gridhedge.client.inputs.readers.curves.dates import is_month_edge, month_of, stamp_in
from gridhedge.client.inputs.readers.curves.layout import DELIVERY_NAMES, PRICE_NAMES
from gridhedge.client.inputs.readers.curves.loads import as_words
from gridhedge.client.inputs.readers.rows import Row, Table, listed
from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.tables.remedies import OTHER_HEADER, TIME_FORMAT, option
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.readers.timeseries.time_columns import edge_in
from gridhedge_shared.errors import InputError

TRADING_DAY_NAMES = re.compile(
    r"trad|as.?of|quot|settle|valuation|business|report|publi|curve|\brun|handel|vintage|snapshot",
    re.IGNORECASE,
)
LIFE_NAMES = re.compile(r"expir|(first|last).?trad|trad\w*.?(start|end)", re.IGNORECASE)
"""These dates say when a contract can be traded."""
_YEAR_NAMES = re.compile(r"date|[fc]y\b|cal|jahr|column", re.IGNORECASE)
_SIZE_NAMES = re.compile("size|volume|hours|interest", re.IGNORECASE)
_SAMPLED_TEXTS, _SAMPLED_ROWS = 200, 2000
_TIME = option("time")


def dated_columns(table: Table) -> list[int]:
    return [at for at in table.searched if table.mostly(at, stamp_in)]


def period_columns(table: Table) -> list[int]:
    """A start and an end, or else one column of contracts' names or of dates."""
    names = table.names
    dated = [at for at in dated_columns(table) if not LIFE_NAMES.search(names[at])]
    starts, ends = ([at for at in dated if _edge(names[at]) == x] for x in ("start", "end"))
    if table.options.time:
        chosen = table.column(table.options.time)
        return [chosen, *ends[:1]] if chosen in starts else [chosen]
    if len(starts) == len(ends) == 1:
        return starts + ends
    named = [at for at in table.searched if _holds_contracts(table, at)]
    others = [at for at in dated if not TRADING_DAY_NAMES.search(names[at])]
    found = [*named, *(others if named else others or dated)]
    groups = {at: [x for x in named if _divides(table, at, x)] for at in found}
    best = [at for at in found if not any(at in own for own in groups.values())]
    best = [at for at in best if at in named or groups[at]] or best
    if not named:
        best = [at for at in best if DELIVERY_NAMES.search(names[at]) or at in starts] or best
        best = [at for at in best if _is_at_edges(table, at)] or best
    if len({tuple(_months(row, at) for row in table.rows[:_SAMPLED_ROWS]) for at in best}) > 1:
        problem = f"{listed(names[at] for at in best)} may each be the delivery period"
        raise InputError(f"{table.place}: {problem}. Choose one with {_TIME}.")
    if not best and "month" not in table.roles:
        problem = "no column holds delivery periods, such as 2026-01, Q1-26 or Cal 27"
        remedy = f"Name it with {_TIME}, and if it has dates, give their {TIME_FORMAT}."
        raise InputError(f"{table.place}: {problem}. {remedy} {OTHER_HEADER}")
    return best[:1] or [table.roles["month"]]


def _holds_contracts(table: Table, column: int) -> bool:
    """A number such as 2027 is a year only in the first column, or under a heading that says so."""
    name, texts = table.names[column], table.texts(column)[:_SAMPLED_TEXTS]
    if _SIZE_NAMES.search(name) or (PRICE_NAMES.search(name) and table.has_numbers(column)):
        return False
    may_be_years = column == 0 or DELIVERY_NAMES.search(name) or _YEAR_NAMES.match(name)

    def contract(text: str) -> Contract | None:
        is_other = stamp_in(text) or (is_number(text) and not may_be_years)
        return None if is_other else contract_in(text)

    has_months = any(one and one.months for one in map(contract, texts))
    return has_months and table.mostly(column, contract)


def _divides(table: Table, one: int, other: int) -> bool:
    """Whether `other` only groups the periods of `one`, as a year beside each month does."""
    rows = [row for row in table.rows[:_SAMPLED_ROWS] if _months(row, one)]
    pairs = {(_months(row, one), _months(row, other)) for row in rows}
    is_finer = len({row.text(one) for row in rows}) > len({row.text(other) for row in rows})
    return is_finer and all(own[0] in whole and own[-1] in whole for own, whole in pairs)


def _months(row: Row, column: int) -> range:
    """Enough to compare two columns. A date stands for its month, and a fiscal year for any."""
    text = row.text(column)
    stamps = [x for order in ("day-first", "month-first") if (x := stamp_in(text, order))]
    if days := [utc(stamp.day).date() for stamp in stamps]:
        month = month_of(next(filter(is_month_edge, days), days[0]))
        return range(month, month + 1)
    if (contract := contract_in(text)) is None:
        return range(0)
    slack = 9 if contract.fiscal else 0
    return range(contract.months.start - slack, contract.months.stop + slack)


def _is_at_edges(table: Table, column: int) -> bool:
    stamps = filter(None, map(stamp_in, table.texts(column)[:_SAMPLED_TEXTS]))
    return all(is_month_edge(utc(stamp.day).date()) for stamp in stamps)


def _edge(name: str) -> str | None:
    words = as_words(name)
    return "start" if "first" in words else "end" if "last" in words else edge_in(name)
