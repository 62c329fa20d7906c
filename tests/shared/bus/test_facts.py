import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.timeline import DayStored, StageFailed
from gridhedge_shared.bus.commit import Committer
from gridhedge_shared.bus.facts import FactStore, parse_logged


def test_threads_that_read_a_message_at_once_share_one_copy(monkeypatch):
    parse = DayStored.model_validate_json

    def slowly(body):
        time.sleep(0.05)
        return parse(body)

    monkeypatch.setattr(DayStored, "model_validate_json", slowly)
    event = DayStored(run="read-at-once", day=date(2020, 1, 1))
    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(parse_logged, [event.model_dump_json().encode()] * 2)
    assert first == event
    assert first is second


def test_a_replica_that_answers_second_reads_the_first_answer(redis):
    redis.hset(streams.inputs("race"), "an input", "{}")
    stores = {cause: FactStore(redis) for cause in ("first", "second")}
    for cause, store in stores.items():
        answer = StageFailed(run="race", service="crr", stage_period="run", cause=cause)
        Committer(redis, store).publish(answer)
    assert stores["second"].load("race", answer.id, StageFailed).cause == "first"
    redis.flushall()
    assert stores["first"].load("race", answer.id, StageFailed).cause == "first"
