import gzip
import json
from datetime import UTC, date, datetime
from pathlib import Path

import jsonschema
import pytest
from pydantic import ValidationError

from gridhedge_contracts.messages.catalogue import COMMANDS, EVENTS, parse_message
from gridhedge_contracts.messages.envelope import REVISION
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_contracts.results.ledger import Posting, Transaction
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.schemas import documents
from gridhedge_shared.bus.batches import BatchClient
from tests.support.backtests import cfd
from tests.support.valuations import farm_history

SCHEMAS = Path(__file__).parents[2] / "contracts" / "schemas"
ONLY_WHEN_ASKED = {
    "check_ac_flows",
    "ac_flows_checked",
    "deliver_day",
    "day_delivered",
    "invite_offers",
    "offers_invited",
    "offers_answered",
}
DAY = date(2020, 7, 10)


def test_the_committed_schemas_are_current():
    committed = {path.name: path.read_text(encoding="utf-8") for path in SCHEMAS.iterdir()}
    assert committed == documents(), "run `make schemas`"


def test_every_message_of_a_run_fits_the_schema_and_the_asyncapi_lists_it(
    nine_bus, value, tmp_path, monkeypatch
):
    definitions = json.loads((SCHEMAS / "messages.schema.json").read_text())["$defs"]
    listed = json.loads((SCHEMAS / "asyncapi.json").read_text())["components"]["messages"]
    with gzip.open(nine_bus.path / "events.jsonl.gz") as log:
        by_kind = {message["kind"]: message for message in map(json.loads, log)}
    poll = BatchClient.poll

    def overheard(client):
        entries = poll(client)
        for entry in entries:
            by_kind.setdefault(entry.message.kind, json.loads(entry.body))
        return entries

    monkeypatch.setattr(BatchClient, "poll", overheard)
    value(farm_history(tmp_path, 10, 30, days=7, paths=2, offers=[cfd(mw=1)]))
    assert set(by_kind) == (set(COMMANDS) | set(EVENTS)) - {
        "open_gates",
        "stage_failed",
        *ONLY_WHEN_ASKED,
    }
    jsonschema.Draft202012Validator.check_schema({"$defs": definitions})
    for kind, message in by_kind.items():
        reference = listed[kind]["payload"]["$ref"].removeprefix("./messages.schema.json")
        jsonschema.Draft202012Validator({"$ref": reference, "$defs": definitions}).validate(message)


def test_a_message_is_plain_json_with_its_id_and_version():
    message = CallsAgreed(run="r1", day=DAY, calls=())
    assert json.loads(message.model_dump_json()) == {
        "schema_version": 1,
        "kind": "calls_agreed",
        "run": "r1",
        "day": "2020-07-10",
        "calls": [],
        "refusals": [],
        "id": "r1/calls_agreed/2020-07-10",
    }
    assert parse_message(message.model_dump_json().encode()) == message


def test_a_message_is_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        CallsAgreed(run="r1", day=DAY, calls=()).run = "r2"


def test_a_new_field_is_ignored_but_a_new_version_is_refused():
    body = {"kind": "calls_agreed", "run": "r1", "day": "2020-07-10", "calls": []}
    assert parse_message(json.dumps(body | {"new": 1}).encode()).id == "r1/calls_agreed/2020-07-10"
    with pytest.raises(ValueError, match="schema_version"):
        parse_message(json.dumps(body | {"schema_version": 2}).encode())


def test_a_new_key_of_a_contract_is_ignored_in_a_message_but_refused_in_a_scenario():
    terms = {"name": "c", "buyer": "a", "seller": "b", "bus": "1", "mw": 5, "strike_price": 30}
    body = {
        "kind": "forwards_agreed",
        "run": "r1",
        "day": "2020-07-10",
        "cfds": [terms | {"new": 1}],
    }
    assert parse_message(json.dumps(body).encode()).cfds == (Cfd(**terms),)
    with pytest.raises(ValidationError, match="unknown key 'new'"):
        Cfd(**terms, new=1)


def test_a_commands_new_text_field_is_not_taken_for_a_reference():
    class Newer(DispatchHour):
        label: str = "not a reference"
        more: tuple[Ref, ...] = ("m",)

    refs = dict.fromkeys(("setup", "forecast", "offers", "day_ahead", "actuals"), "x")
    assert set(Newer(run="r1", day=DAY, hour=5, previous=None, **refs).references) == {"x", "m"}


def test_a_command_lists_what_it_refers_to():
    command = DispatchHour(
        run="r1",
        day=DAY,
        hour=5,
        setup="s",
        forecast="f",
        offers="o",
        day_ahead="d",
        actuals="a",
        previous=None,
    )
    assert command.id == "r1/dispatch_hour/2020-07-10h05"
    assert sorted(command.references) == ["a", "d", "f", "o", "s"]


def test_a_transaction_that_is_a_cent_out_cannot_exist():
    postings = (Posting(account="a", amount_cents=100), Posting(account="b", amount_cents=-99))
    with pytest.raises(ValidationError, match="out of balance by 1 cents"):
        Transaction(id="t", interval_start=datetime.now(UTC), charge="cfd", postings=postings)


def test_the_revision_rises_with_each_new_field_of_a_message_or_input():
    """On a change, raise REVISION and note the new count here."""
    schemas = [json.loads(documents()[f"{name}.schema.json"]) for name in ("messages", "inputs")]
    fields = sum(len(x.get("properties", ())) for one in schemas for x in one["$defs"].values())
    assert (REVISION, fields) == (4, 1321)
