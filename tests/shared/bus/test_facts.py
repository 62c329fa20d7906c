import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

from gridhedge_contracts.events import DayStored
from gridhedge_shared.bus.facts import parse_logged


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
