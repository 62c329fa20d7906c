"""Reading orders for congestion revenue rights, and their zones, from tables."""

import re
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from gridhedge.client.inputs.readers.rows import Row, Table, listed, plain_heading, read_table
from gridhedge.client.inputs.readers.tables.sheet import narrowed
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.rights import CrrBid
from gridhedge_shared.errors import InputError

_PLACE = "(node|bus|name|id|location|point|pnode)*"
_HEADINGS = {
    "id": "(bid|order|crr|ftr|trade)(id|no|number|name|ref)|order|name|ref(erence)?",
    "holder": "(account|crr|ftr|market)?(holder|participant|bidder|owner)(name|id)?|account",
    "source": f"(source|from|injection){_PLACE}",
    "sink": f"(sink|to|withdrawal){_PLACE}",
    "kind": "(hedge|crr|ftr|right|instrument)(type|kind)|type",
    "mw": "(bid|order|quoted|requested)?(mws?|k?w|quantity|qty|volume|size){1,2}",
    "price": "(bid|offer|limit|order|quoted|crr|ftr)?price(perm?k?wh?)?",
    "side": "buy(or)?sell|bs|bidoffer|direction|action|(trade|bid|order|transaction)(type|side)",
    "period": "tou|timeofuse|class(type)?|peak(type|offpeak)",
}
_REQUIRED = ("id", "holder", "source", "sink", "mw", "price")
_WORDS = {
    "kind": {"obligation": "obl|ptpobl(igation)?", "option": "opt|ptpopt(ion)?"},
    "side": {"buy": "b|bid|purchase", "sell": "s|offer|sale", "held": "hold"},
    "period": {
        "flat": "24h(ours?|rs?)?|7x24|atc|base(load)?",
        "peak": "on|onpeak|peakwd",
        "off_peak": "off|offpeak",
    },
}
_DATE_NAMES = re.compile(r"start|begin|end|month|period|term|season|delivery")
_PER_MEGAWATT = re.compile(r"(/|per) ?[km]w(?!\W?h)", re.IGNORECASE)


def read_bids(path: Path) -> tuple[list[tuple[CrrBid, Row]], list[str]]:
    """Each order with its row, and notes on what is not read. `side` and `period` are optional."""
    table = read_table(path, _HEADINGS, _REQUIRED)
    _find_columns_of_words(table)
    if "kind" not in table.roles:
        remedy = "Add it, with option or obligation in each row."
        raise InputError(f"{table.place}: there is no column 'kind'. {remedy}")
    others = [at for at in table.searched if at not in set(map(table.place_of, _HEADINGS))]
    units = [text for at in others for text in table.texts(at)[:3] if len(text) < 20]
    for text in filter(_PER_MEGAWATT.search, [table.names[table.place_of("price")], *units]):
        remedy = "Divide a price for the whole period by its hours, and head it per MWh."
        raise InputError(f"{table.place}: '{text}' may be per hour or for a whole period. {remedy}")
    for at in others:
        if _DATE_NAMES.search(plain_heading(table.names[at])) and len(table.texts(at)) > 1:
            problem = f"'{table.names[at]}' holds {listed(table.texts(at))}"
            remedy = "An auction is for one period: keep its orders, or remove that column."
            raise InputError(f"{table.place}: {problem}. {remedy}")
    return [(_bid(row), row) for row in table.rows], notes_on(table, _HEADINGS)


def notes_on(table: Table, roles: Mapping[str, str]) -> list[str]:
    unread = table.unread(list(map(table.place_of, roles)))
    return [f"{Path(table.sheet.place).name}: {note}" for note in (*table.notes, unread) if note]


def bid_error(row: Row, key: str, message: str) -> InputError:
    """An error at the column that holds an order's `key`."""
    return row.error("id" if key == "name" else key, message)


def _find_columns_of_words(table: Table) -> None:
    """A column that holds only Buy and Sell is the side, whatever its heading, and so on."""
    taken = set(map(table.place_of, _REQUIRED))
    free = {at: table.texts(at) for at in table.searched if at not in taken}
    holding = {
        role: [at for at, own in free.items() if own and all(_meaning(role, x) for x in own)]
        for role in _WORDS
    }
    for role, columns in holding.items():
        named = table.place_of(role)
        has_none = not any(_meaning(role, text) for text in table.texts(named))
        is_needed = bool(columns) or any(named in own for own in holding.values())
        if has_none and is_needed:
            table.roles.pop(role, None)
        if role not in table.roles and len(columns) > 1:
            names = " and ".join(f"'{table.names[at]}'" for at in columns[:2])
            raise InputError(f"{table.place}: {names} may be the {role}. Call one '{role}'.")
        if role not in table.roles and columns:
            table.roles[role] = columns[0]


def _bid(row: Row) -> CrrBid:
    for column in ("id", "holder", "source", "sink", "kind", "mw"):
        if not row.text(column):
            raise row.error(column, "the value is missing. Fill it in.")
    words = {role: _word(row, role) for role in _WORDS if row.text(role)}
    texts = {column: row.text(column) for column in ("holder", "source", "sink")}
    size, per = row.table.unit(row, "mw", prices=False), row.table.unit(row, "price", prices=True)
    if size and size.is_energy and size.label in row.table.names[row.table.place_of("mw")]:
        raise row.error("mw", f"it is in {size.label}. Give each order's MW.")
    mw, price = row.number("mw"), row.optional_number("price")
    mw *= size.factor if size and not size.is_energy else 1
    numbers = {"mw": mw, "price": price and price * (per.factor if per else 1)}
    try:
        return CrrBid.model_validate({"name": row.text("id"), **texts, **words, **numbers})
    except ValidationError as error:
        first = error.errors()[0]
        key = str((first["loc"] or first["ctx"]["place"])[0])
        message = first["msg"].rstrip(".") + "."
        if first["type"] == "string_pattern_mismatch":
            message = "remove the line break or control character."
        raise bid_error(row, key, message) from None


def _word(row: Row, role: str) -> str:
    if (meaning := _meaning(role, text := row.text(role))) is None:
        raise row.error(role, f"'{text}' is not known. {suggest(text, _WORDS[role])}")
    return meaning


def _meaning(role: str, text: str) -> str | None:
    letters = re.sub(r"[\s_-]", "", narrowed(text[:60]).casefold())
    return next(
        (x for x, others in _WORDS[role].items() if re.fullmatch(f"{x}|{others}", letters)), None
    )
