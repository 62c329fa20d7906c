"""A unit started at 22:00, with four hours' minimum up time, is not needed after midnight."""

import threading
from concurrent.futures import ThreadPoolExecutor

from gridhedge.client.jobs.services import SERVICE_NAMES, load_services
from gridhedge.day_ahead.service import clear
from gridhedge_contracts.messages.day_ahead import ClearDayAhead
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import BusSettings
from tests.support.processes import started
from tests.support.scenarios import scenario, thermal

LATE_PEAK = scenario(
    [
        thermal("base", 100, 20),
        thermal("peaker", 50, 60, min_mw=20, min_up_hours=4, initial={"on": False, "hours": 9}),
    ],
    {"1": [80] * 22 + [130] * 2 + [80] * 48},
    days=2,
    market={"look_ahead_hours": 0},
)
ON_FROM_22_TO_2 = [0] * 22 + [30, 30, 20, 20] + [0] * 22


def test_it_stays_on_until_two(play):
    run = play(LATE_PEAK)
    assert run.wide("dispatch", "day_ahead").peaker.tolist() == ON_FROM_22_TO_2
    assert run.wide("dispatch", "real_time").peaker[::12].tolist() == ON_FROM_22_TO_2


def test_it_stays_on_when_another_process_takes_over_at_midnight(play, server):
    second_day_taken, test_over = threading.Event(), threading.Event()

    def clear_one_day_only(command, facts):
        if command.previous:
            second_day_taken.set()
            test_over.wait()
        return clear(command, facts)

    others = load_services(set(SERVICE_NAMES) - {"day_ahead"})
    first_replica = [Service("day_ahead", {ClearDayAhead: clear_one_day_only})]
    with hosted_in_background(server, others, BusSettings()), ThreadPoolExecutor() as pool:
        try:
            with hosted_in_background(server, first_replica, BusSettings()):
                playing = pool.submit(play, LATE_PEAK, url=server)
                assert second_day_taken.wait(60)
            with started("serve", "day_ahead", "--redis", server, GRIDHEDGE_CLAIM_SECONDS="1"):
                run = playing.result()
        finally:
            test_over.set()
    assert run.wide("dispatch", "day_ahead").peaker.tolist() == ON_FROM_22_TO_2
