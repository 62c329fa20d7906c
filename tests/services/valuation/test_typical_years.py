"""A plant that is not built has a typical year, which must be tied to the prices."""

import numpy as np
import pandas as pd
import pytest

from gridhedge import InputError
from tests.support.backtests import saved
from tests.support.valuations import farm_history, windy


def unbuilt(folder, mw, days=365, **terms):
    """History's own wind is the fleet's. The plant's typical year is dated 1990."""
    written = farm_history(folder, *windy(days), days, **{"paths": 200} | terms)
    written["series"]["fleet"] = written["series"]["farm"]
    file = saved(folder / "typical.csv", "1990-01-01", "UTC", 60, actual=np.resize(mw, 8760))
    written["series"]["farm"] = file | {"year": 2023}
    return written


def test_ercots_wind_of_another_year_captures_what_its_own_did(value, public_data, tmp_path):
    """Case 51."""
    file = public_data / "long" / "ercot_2020_2024.csv.gz"
    rows = pd.read_csv(file, index_col="time", parse_dates=True).tz_convert("America/Chicago")
    own, typical = rows.loc["2024"].dropna(), rows.loc["2023", "wind_mw"]
    truth = np.average(own.real_time_west, weights=own.wind_mw) / own.real_time_west.mean()
    assert truth == pytest.approx(0.72, abs=0.01)
    written = farm_history(
        tmp_path,
        1,
        1,
        1,
        zone="America/Chicago",
        first_day="2027-01-01",
        paths=200,
        fleets={"wind": "fleet"},
    )
    written |= {"start": "2024-01-01", "days": 366}
    written["prices"]["hub"]["day_ahead"] = {"file": str(file), "column": "real_time_west"}
    mw = (typical.interpolate() / 2000).to_numpy()
    written["series"] = {
        "farm": saved(tmp_path / "typical.csv", "2023-01-01", "Etc/GMT+6", 60, actual=mw)
        | {"year": 2024},
        "fleet": {"file": str(file), "actual": "wind_mw"},
    }
    assert value(written).output.by_year["2027"].capture_rate.p50 == pytest.approx(truth, abs=0.05)


def test_it_is_repeated_in_each_year_and_takes_the_fleets_ranks(value, tmp_path):
    """The typical year is the fleet's own first year, with each month's days shuffled."""
    fleet, price = (one[:8760] for one in windy(731))
    days = pd.DataFrame(fleet.reshape(365, 24), pd.date_range("2023-01-01", periods=365))
    shuffled = days.groupby(days.index.month).sample(frac=1, random_state=0).to_numpy().ravel()
    written = unbuilt(tmp_path, shuffled, 731, fleets={"wind": "fleet"})
    valued = value(written)
    first, second = valued.past_years.values()
    assert (first.days, second.days, first.mwh) == (365, 366, pytest.approx(fleet.sum()))
    assert first.capture_rate == pytest.approx(
        np.average(price, weights=fleet) / price.mean(), abs=1e-4
    )
    assert second.capture_rate < 0.8
    assert any("cautious end" in text for text in valued.assumptions)


def test_a_finished_backtest_is_tied_in_the_same_way(value, play, tmp_path):
    written = unbuilt(tmp_path, windy(seed=5)[0], 40, fleets={"wind": "fleet"}, paths=25)
    written["series"]["farm"]["forecast"] = "actual"
    assert value(written, history=play(written).path).designs == value(written).designs


def test_wind_needs_the_fleet_or_a_stated_rate(value, tmp_path):
    mw = windy(seed=5)[0]
    with pytest.raises(InputError, match=r"fleets\.wind, or state its capture_rate"):
        value(unbuilt(tmp_path, mw))
    stated = value(unbuilt(tmp_path, mw, capture_rate={"farm": {2026: 0.75}}))
    assert stated.output.by_year["2026"].capture_rate.p50 == pytest.approx(0.75, abs=0.01)


def test_solar_is_valued_without_the_fleet_with_a_warning(value, tmp_path):
    valued = value(unbuilt(tmp_path, [0] * 8 + [10] * 8 + [0] * 8, paths=25))
    assert any("fleets.solar" in text for text in valued.warnings)


def test_a_fleet_must_cover_history(value, tmp_path):
    written = unbuilt(tmp_path, windy(seed=5)[0], fleets={"wind": "fleet"})
    written["series"]["fleet"] = saved(
        tmp_path / "short.csv", "2023-01-01", "UTC", 60, actual=windy(73)[0]
    )
    with pytest.raises(InputError, match=r"fleets\.wind.*covers only 20%"):
        value(written)


def test_a_typical_year_put_in_a_leap_year_has_every_day(value, tmp_path):
    written = unbuilt(tmp_path, windy(seed=5)[0], 731, fleets={"wind": "fleet"}, paths=25)
    written["series"]["farm"]["year"] = 2024
    assert [one.days for one in value(written).past_years.values()] == [365, 366]
