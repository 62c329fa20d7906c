"""A program that reads or makes a `day_settled` by the released models keeps working."""

import json
from datetime import UTC, date, datetime

import pytest

from gridhedge_contracts.catalogue import parse_message
from gridhedge_contracts.events import DaySettled
from gridhedge_contracts.ledger import Posting, Transaction, Transactions

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)
SOLD = {"account": "a", "amount_cents": 500, "reference": "c", "quantity_mwh": 2.0, "price": 2.5}
PAID = dict.fromkeys(SOLD) | {"account": "b", "amount_cents": -500}
WRITTEN = {
    "id": "t",
    "interval_start": "2025-01-01T12:00:00Z",
    "charge": "cfd",
    "postings": [SOLD, PAID],
}


def settled(transactions):
    empty = {"exercises": (), "operator_cents": {}, "consumption_mwh": {}}
    return DaySettled(run="r", day=date(2025, 1, 1), transactions=transactions, **empty)


def test_its_transactions_go_in_and_come_out_as_models():
    postings = Posting(**SOLD), Posting(account="b", amount_cents=-500)
    transaction = Transaction(id="t", interval_start=NOON, charge="cfd", postings=postings)
    body = settled((transaction,)).model_dump_json()
    assert json.loads(body)["transactions"] == [WRITTEN]
    read = parse_message(body.encode())
    assert read == settled([WRITTEN])
    assert read.transactions == (transaction,)
    assert [side.amount_cents for x in read.transactions for side in x.postings] == [500, -500]
    assert (len(read.transactions), read.transactions[-1].id) == (1, "t")
    assert list(settled(()).transactions) == []


def test_two_that_are_out_of_balance_cannot_make_up_for_each_other():
    entries = [
        (id_, NOON, "cfd", [("a", cents, None, None, None)])
        for id_, cents in (("even", 0), ("over", 1), ("under", -1))
    ]
    with pytest.raises(ValueError, match="transaction over is out of balance by 1 cents"):
        Transactions(entries)
    body = settled(()).model_dump(mode="json") | {"transactions": [WRITTEN | {"postings": [SOLD]}]}
    with pytest.raises(ValueError, match="out of balance by 500 cents"):
        parse_message(json.dumps(body).encode())
