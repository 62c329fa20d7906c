import pandas as pd
import pytest

from gridhedge.client.analysis.resolution import Resolution


@pytest.mark.parametrize(
    ("zone", "days"),
    [
        ("Europe/Berlin", ["2025-03-30", "2025-03-31"]),
        ("America/Havana", ["2025-03-09", "2025-03-10"]),
    ],
)
def test_days_follow_the_local_clock_when_it_changes(zone, days):
    """The first day has 23 hours. Havana's has no midnight."""
    start = pd.Timestamp(days[0]).tz_localize(zone, nonexistent="shift_forward").tz_convert("UTC")
    hours = pd.date_range(start, periods=47, freq="h")
    means = Resolution("day", zone).means(pd.DataFrame({"interval_start": hours, "mw": range(47)}))
    assert means["time"].tolist() == days
    assert means["mw"].tolist() == [(0 + 22) / 2, (23 + 46) / 2]
