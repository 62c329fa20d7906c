"""Invariants 5 and 6, on a real server, with a service that only counts its calls."""

import json
import threading
import time
from datetime import date

import pytest

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.inputs import PastDay
from gridhedge_contracts.messages.option_pricing import CallsQuoted, QuoteCalls
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.commit import Committer
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import BusSettings
from tests.support.processes import wait_until
from tests.support.servers import bundled_valkey, installed

GROUP = "option_pricing"
INBOX = streams.inbox(GROUP)
QUICK = BusSettings(claim_seconds=0.4, max_deliveries=3)


@pytest.fixture(params=["valkey", "redis"])
def server(request):
    binary = installed("redis-server") if request.param == "redis" else bundled_valkey()
    with embedded_server(binary) as url:
        yield url


class Bus:
    def __init__(self, url, redis):
        self.url, self.redis = url, redis
        self.client = RunClient(redis, QUICK)
        self.input = self.client.store(
            PastDay(day=date(2020, 1, 1), forecast_mw={"wind": (1.0,)}, actual_mw={})
        )
        self.handled = []

    def command(self, day=1):
        return QuoteCalls(
            run=self.client.run,
            day=date(2020, 1, day),
            **dict.fromkeys(("setup", "forecast", "prices", "bids"), self.input),
        )

    def send(self, body):
        return self.redis.xadd(INBOX, {"__data__": body})

    def serving(self, work=lambda command, facts: None, settings=QUICK):
        def handle(command, facts):
            self.handled.append(command.id)
            work(command, facts)
            return [CallsQuoted(run=command.run, day=command.day, quotes=())]

        return hosted_in_background(self.url, [Service(GROUP, {QuoteCalls: handle})], settings)

    def take_and_die(self, times=1):
        self.redis.xgroup_create(INBOX, GROUP, id="0")
        [(_, [(entry, _)])] = self.redis.xreadgroup(GROUP, "dead", {INBOX: ">"})
        for _ in range(times - 1):
            self.redis.xclaim(INBOX, GROUP, "dead", 0, [entry])

    def drain(self):
        wait_until(lambda: self.redis.xlen(INBOX) == 0)
        assert self.redis.xpending(INBOX, GROUP)["pending"] == 0

    def entries(self, stream):
        return [fields for _, fields in self.redis.xrange(stream)]

    def log(self):
        return [
            json.loads(entry[b"__data__"]) for entry in self.entries(streams.log(self.client.run))
        ]

    def logged(self):
        return [message["kind"] for message in self.log()]


@pytest.fixture
def bus(server, redis):
    return Bus(server, redis)


def test_a_command_sent_before_its_service_starts_is_handled(bus):
    Committer(bus.redis).publish(bus.command())
    with bus.serving():
        bus.drain()
    assert bus.logged() == ["quote_calls", "calls_quoted"]


def test_a_message_delivered_twice_has_one_effect(bus):
    for _ in range(2):
        bus.send(bus.command().model_dump_json())
    with bus.serving():
        bus.drain()
    assert len(bus.handled) == 2
    assert bus.logged() == ["calls_quoted"]
    assert bus.redis.xlen(streams.inbox("timeline")) == 1


def test_the_answer_to_a_command_that_the_server_has_lost_is_dropped(bus):
    """It would stand in the log ahead of its causes, which may have been lost too."""

    def lose_the_first(command, facts):
        if command.day.day == 1:
            bus.redis.xack(INBOX, GROUP, first)
            bus.redis.xdel(INBOX, first)

    first, _ = (bus.send(bus.command(day).model_dump_json()) for day in (1, 2))
    with bus.serving(lose_the_first):
        bus.drain()
    assert (len(bus.handled), [message["day"] for message in bus.log()]) == (2, ["2020-01-02"])


def test_a_failure_names_all_the_days_of_its_command(bus):
    bus.send(bus.command().model_copy(update={"last_day": date(2020, 1, 31)}).model_dump_json())
    with bus.serving(lambda command, facts: 1 / 0):
        bus.drain()
    assert bus.log()[0]["stage_period"] == "2020-01-01 to 2020-01-31"


@pytest.mark.parametrize("body", ["[]", "[", "[1]", "[[]]"])
def test_a_malformed_array_is_set_aside(bus, body):
    bus.send(body)
    with bus.serving():
        bus.drain()
    assert bus.redis.xlen(streams.DEAD_LETTERS) == 1


def test_a_dead_workers_command_passes_to_another(bus):
    bus.send(bus.command().model_dump_json())
    bus.take_and_die()
    with bus.serving():
        bus.drain()
    assert bus.logged() == ["calls_quoted"]


def test_slow_work_is_not_taken_from_a_live_worker(bus):
    bus.send(bus.command().model_dump_json())
    settings = BusSettings(claim_seconds=1.5)

    def slow(command, facts):
        time.sleep(3 * settings.claim_seconds)

    with bus.serving(slow, settings), bus.serving(slow, settings):
        bus.drain()
    assert len(bus.handled) == 1


def test_a_busy_replica_leaves_waiting_commands_to_the_others(bus):
    both_at_work = threading.Barrier(2, timeout=60)
    for day in (1, 2):
        bus.send(bus.command(day).model_dump_json())
    patient = BusSettings(claim_seconds=600)

    def meet(command, facts):
        both_at_work.wait()

    with bus.serving(meet, patient), bus.serving(meet, patient):
        bus.drain()
    assert bus.logged() == ["calls_quoted", "calls_quoted"]


def test_a_command_that_keeps_killing_workers_is_dead_lettered(bus):
    bus.send(bus.command().model_dump_json())
    bus.take_and_die(times=3)
    with bus.serving():
        bus.drain()
    [failure] = bus.log()
    assert bus.handled == []
    assert failure["cause"] == "the service stopped without an answer 3 times"
    assert bus.redis.xlen(streams.DEAD_LETTERS) == 1


def test_a_handlers_error_is_recorded_with_service_period_and_cause(bus):
    bus.send(bus.command().model_dump_json())
    with bus.serving(lambda command, facts: 1 / 0):
        bus.drain()
    [failure] = bus.log()
    assert (failure["service"], failure["stage_period"]) == ("option_pricing", "2020-01-01")
    assert failure["cause"] == "ZeroDivisionError: division by zero"
    [letter] = bus.entries(streams.DEAD_LETTERS)
    assert json.loads(letter[b"__data__"])["id"] == bus.command().id


@pytest.mark.parametrize("body", [b"\xff not json", b"{}", b'{"kind": "quote_calls"}', b""])
def test_a_malformed_message_is_dead_lettered_and_blocks_nothing(bus, body):
    bus.send(body)
    bus.send(bus.command().model_dump_json())
    with bus.serving():
        bus.drain()
    [letter] = bus.entries(streams.DEAD_LETTERS)
    assert letter[b"cause"].startswith(b"malformed message")
    assert bus.logged() == ["calls_quoted"]


def test_a_handler_cannot_read_what_its_command_does_not_name(bus):
    tomorrow = bus.client.store(
        PastDay(day=date(2020, 1, 1), forecast_mw={"wind": (2.0,)}, actual_mw={})
    )
    bus.send(bus.command().model_dump_json())
    with bus.serving(lambda command, facts: facts.get(tomorrow, PastDay)):
        bus.drain()
    assert "was not released at this gate" in bus.log()[0]["cause"]


@pytest.mark.parametrize(
    ("event", "outcome"), [("recorded", "calls_quoted"), ("trimmed", None), ("", "stage_failed")]
)
def test_a_command_is_dropped_if_its_event_was_trimmed_and_fails_if_there_never_was_one(
    bus, event, outcome
):
    earlier = CallsQuoted(run=bus.client.run, day=date(2019, 12, 31), quotes=())
    if event:
        Committer(bus.redis).publish(earlier)
    if event == "trimmed":
        bus.redis.xtrim(streams.log(bus.client.run), 0, approximate=False)
    before = len(bus.log())
    bus.send(bus.command().model_copy(update={"bids": earlier.id}).model_dump_json())
    with bus.serving(lambda command, facts: facts.get(command.bids, CallsQuoted)):
        bus.drain()
    assert bus.logged()[before:] == ([outcome] if outcome else [])


def test_work_for_a_closed_run_leaves_nothing_behind(bus):
    Committer(bus.redis).publish(bus.command())
    bus.client.close()
    with bus.serving(lambda command, facts: facts.get(command.setup, PastDay)):
        bus.drain()
    assert bus.redis.keys("gridhedge:run:*") == []
    assert bus.redis.xlen(streams.DEAD_LETTERS) == 0


def test_a_full_server_commits_nothing_and_the_work_is_redelivered(bus):
    def fill_the_server_once(command, facts):
        bus.redis.config_set("maxmemory", 1 if len(bus.handled) == 1 else 0)

    with bus.serving(fill_the_server_once):
        bus.send(bus.command().model_dump_json())
        bus.drain()
    assert len(bus.handled) == 2
    assert bus.logged() == ["calls_quoted"]


@pytest.mark.parametrize("server", ["valkey"], indirect=True)
def test_a_read_that_times_out_is_tried_again_with_no_traceback(bus, caplog, monkeypatch):
    """As after a laptop's sleep. Here the server stays silent for longer than the timeout."""
    monkeypatch.setattr("gridhedge_shared.bus.host.SOCKET_TIMEOUT_SECONDS", 1)
    with bus.serving():
        bus.redis.client_pause(2500)
        bus.send(bus.command().model_dump_json())
        bus.drain()
    assert bus.logged() == ["calls_quoted"]
    assert not [record for record in caplog.records if record.exc_info]
