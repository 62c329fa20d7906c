"""Reading orders for congestion revenue rights from a table."""

import re
from pathlib import Path
from typing import get_args

from pydantic import ValidationError

from gridhedge.client.inputs.readers.tables.rows import Row, read_rows
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.rights import CrrBid, RightKind, Side, TimeOfUse
from gridhedge_shared.errors import InputError

_REQUIRED = ("id", "holder", "source", "sink", "kind", "mw", "price")


def read_bids(path: Path) -> list[tuple[CrrBid, Row]]:
    """Each order with its row. `side` and `period` are optional, and other columns are ignored."""
    return [(_bid(row), row) for row in read_rows(path, _REQUIRED)]


def bid_error(row: Row, key: str, message: str) -> InputError:
    """An error at the column that holds an order's `key`."""
    return row.error("id" if key == "name" else key, message)


def _bid(row: Row) -> CrrBid:
    for column in _REQUIRED[:-1]:
        if not row.text(column):
            raise row.error(column, "the value is missing. Fill it in.")
    choices = {"kind": RightKind, "side": Side, "period": TimeOfUse}
    words = {x: _word(row, x, get_args(known)) for x, known in choices.items() if row.text(x)}
    texts = {column: row.text(column) for column in ("holder", "source", "sink")}
    numbers = {"mw": row.number("mw"), "price": row.optional_number("price")}
    try:
        return CrrBid.model_validate({"name": row.text("id"), **texts, **words, **numbers})
    except ValidationError as error:
        first = error.errors()[0]
        key = str((first["loc"] or first["ctx"]["place"])[0])
        message = first["msg"].rstrip(".") + "."
        if first["type"] == "string_pattern_mismatch":
            message = "remove the line break or control character."
        raise bid_error(row, key, message) from None


def _word(row: Row, column: str, choices: tuple[str, ...]) -> str:
    by_letters = {choice.replace("_", ""): choice for choice in choices}
    written = re.sub(r"[\s_-]", "", row.text(column).casefold())
    if written not in by_letters:
        raise row.error(column, f"'{row.text(column)}' is not known. {suggest(written, choices)}")
    return by_letters[written]
