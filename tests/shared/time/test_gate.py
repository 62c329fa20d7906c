from datetime import date

import numpy as np

from gridhedge_contracts.messages.inputs import PastDay
from gridhedge_shared.arrays import profile
from gridhedge_shared.time.gate import by_day, known_at_gate


def test_a_month_is_cut_at_local_midnights_whatever_the_step():
    """Berlin's 30 March has 23 hours."""
    hours, quarters = np.arange(743), np.arange(4 * 743)
    march = PastDay(
        day=date(2025, 3, 1),
        last_day=date(2025, 3, 31),
        forecast_mw={"farm": profile(hours)},
        actual_mw={},
        weather={"wind": {"speed": profile(quarters)}},
    )
    short = by_day([march], "Europe/Berlin")[date(2025, 3, 30)]
    assert short.days == [date(2025, 3, 30)]
    assert list(short.forecast_mw["farm"]) == list(range(29 * 24, 29 * 24 + 23))
    assert list(short.weather["wind"]["speed"]) == list(range(4 * 696, 4 * 719))


def test_a_gate_sees_the_last_days_that_are_published_and_passes_over_gaps():
    past = {date(2025, 3, day): day for day in range(1, 32) if day != 7}
    assert known_at_gate(date(2025, 3, 10), past, count=4, lag_days=2) == [5, 6, 8]
    assert known_at_gate(date(2025, 3, 10), past, count=0, lag_days=2) == []
