import gzip
import json
from datetime import date
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from pydantic import ValidationError

from gridhedge.client.jobs.services import load_services
from gridhedge_contracts.messages.bidding import BidsIntended
from gridhedge_contracts.messages.catalogue import COMMANDS, EVENTS, parse_message
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_contracts.results.ledger import Ledger
from gridhedge_shared.arrays import profile
from gridhedge_shared.bus.batches import BatchClient
from tests.support.backtests import cfd
from tests.support.valuations import farm_history
from tools.schemas import documents

SCHEMAS = Path(__file__).parents[2] / "contracts" / "schemas"
ONLY_WHEN_ASKED = {
    "check_ac_flows",
    "ac_flows_checked",
    "forecast_recorded_prices",
    "take_prices",
    "deliver_day",
    "day_delivered",
    "invite_offers",
    "offers_invited",
    "offers_answered",
    "value_water",
    "water_valued",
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


@pytest.mark.parametrize(("hours", "written_as"), [(24, list), (744, str)])
def test_a_days_profile_is_a_list_and_a_months_is_packed(hours, written_as):
    mw = np.arange(hours) / 8
    body = BidsIntended(run="r1", day=DAY, mw={"farm": profile(mw)}).model_dump_json()
    assert isinstance(json.loads(body)["mw"]["farm"], written_as)
    assert list(parse_message(body.encode()).mw["farm"]) == mw.tolist()


@pytest.mark.parametrize("hours", [24, 744])
def test_no_profile_holds_a_value_that_is_not_a_number(hours):
    with pytest.raises(ValueError, match=r"finite|NaN"):
        BidsIntended(run="r1", day=DAY, mw={"farm": profile(np.full(hours, np.nan))})


def test_a_message_is_frozen():
    with pytest.raises(ValidationError, match="frozen"):
        CallsAgreed(run="r1", day=DAY, calls=()).run = "r2"


def test_a_new_field_is_ignored_but_a_new_version_is_refused():
    body = {"kind": "calls_agreed", "run": "r1", "day": "2020-07-10", "calls": []}
    assert parse_message(json.dumps(body | {"new": 1}).encode()).id == "r1/calls_agreed/2020-07-10"
    with pytest.raises(ValueError, match="schema_version"):
        parse_message(json.dumps(body | {"schema_version": 2}).encode())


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
    postings = {"account": [1, 2], "reference": [3, 3], "mwh": [0, 0], "price": [0, 0]}
    transaction = {"texts": ["cfd", "a", "b", None], "hour": [0], "charge": [0], "size": [2]}
    assert Ledger(**transaction, **postings, cents=[100, -100]).cents == (100, -100)
    with pytest.raises(ValidationError, match="cfd in hour 0 is out of balance by 1 cents"):
        Ledger(**transaction, **postings, cents=[100, -99])


def test_two_that_are_out_of_balance_cannot_make_up_for_each_other():
    postings = {"account": [1, 1], "reference": [1, 1], "mwh": [0, 0], "price": [0, 0]}
    with pytest.raises(ValidationError, match="out of balance by 1 cents"):
        Ledger(
            texts=["cfd", "a"], hour=[0, 0], charge=[0, 0], size=[1, 1], cents=[1, -1], **postings
        )


def test_the_asyncapi_gives_each_inbox_just_the_messages_that_its_service_takes():
    channels = json.loads((SCHEMAS / "asyncapi.json").read_text())["channels"]
    for service in load_services(["all"]):
        taken = {command.model_fields["kind"].default for command in service.handlers}
        assert channels[service.name]["messages"].keys() == taken
    assert channels["jobs"]["address"] == "gridhedge:jobs"
