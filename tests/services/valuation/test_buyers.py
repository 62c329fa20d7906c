"""A buyer's cost per MWh, and the matching of its load."""

import numpy as np
import pytest

from gridhedge import InputError
from gridhedge.client.reports.valuation.answer import answer
from tests.support.backtests import cfd, saved
from tests.support.valuations import decision, designs, farm_history, windy, with_buyer

PPA = cfd(name="PPA", unit="farm", strike_price=56, certificates=True)
SUN = [0] * 8 + [30] * 8 + [0] * 8


def solar(folder, **terms):
    """A flat load of 10 MW, and a plant that makes 30 MW for eight hours a day."""
    written = with_buyer(farm_history(folder, SUN, 50, **{"paths": 4} | terms))
    written["units"][0]["max_mw"] = 30
    return written


def test_a_solar_plant_matches_all_of_a_year_and_a_third_of_the_hours(value, tmp_path):
    valued = value(solar(tmp_path) | designs(green=PPA, grey=PPA | {"certificates": False}))
    green, grey = (valued.designs[name].matching for name in ("green", "grey"))
    assert (green.annual, green.hourly, grey.annual, grey.hourly) == (1, 0.333333, 0, 0)
    assert set(green.unmatched) == {tuple(float(not mw) for mw in SUN)}
    assert valued.figure("unmatched_hours").data[0].z[0][7:9] == [1, 0]


def test_the_page_speaks_of_cost(value, tmp_path):
    written = solar(tmp_path) | designs(green=PPA)
    written["units"][0]["certificate_price"] = 10
    valued = value(written)
    assert [one.cost_per_mwh.mean for one in valued.designs.values()] == [50, 56 - 10]
    assert (
        "That is $46.00 a MWh of load, against $50.00 a MWh with no hedge." in decision(valued)[1]
    )
    assert f"take off ${8760 * 10 * 10:,} in all for the certificates" in decision(valued)[1]
    assert "100% of the load by the year, and 33% by the hour" in decision(valued)[2]
    totals = next(one for one in answer(valued) if one.title.startswith("Cost from"))
    assert totals.table[1][1].startswith(f"{8760 * 10 * 50:,}")
    assert "revenue" not in valued._repr_html_().lower()


def test_the_best_mix_buys_just_enough_for_the_least_matching(value, tmp_path):
    assert value(solar(tmp_path, offers=[PPA])).best_mix.offers == {"PPA": 0}
    valued = value(solar(tmp_path, offers=[PPA], min_hourly_matching=0.25))
    # A quarter of the plant is 7.5 MW for a third of the hours.
    assert valued.best_mix.offers["PPA"] == pytest.approx(0.25, abs=6e-4)
    assert (valued.best_mix.matching.hourly >= 0.25, valued.recommended) == (True, "Best mix")


def test_a_matching_out_of_reach_is_refused_with_what_can_be_had(value, tmp_path):
    with pytest.raises(InputError, match=r"min_hourly_matching: the offers match at most 33.3%"):
        value(solar(tmp_path, offers=[PPA], min_hourly_matching=0.5), out=tmp_path / "out")
    reached = value(solar(tmp_path, offers=[PPA], min_hourly_matching=0.333), out=tmp_path / "out")
    assert reached.best_mix.matching.hourly >= 0.333


def with_wind(folder, written, minutes=60, seed=0):
    mw = windy(365 * 60 // minutes, seed)[0]
    written["series"]["wind"] = saved(folder / "wind.csv", "2023-01-01", "UTC", minutes, actual=mw)
    written["series"]["wind"]["unit"] = "MW"
    written["units"].append(written["units"][0] | {"name": "wind", "series": "wind"})
    written["participants"][0]["assets"].append("wind")
    return mw


def test_a_high_matching_takes_both_plants_and_no_more_than_it_needs(value, tmp_path):
    offers = [PPA, PPA | {"name": "wind", "unit": "wind", "strike_price": 70}]
    written = solar(tmp_path, offers=offers, min_hourly_matching=0.6, paths=50)
    mw, sun = with_wind(tmp_path, written), np.resize(SUN, 8760)
    mix = value(written).best_mix
    assert 0.6 <= mix.matching.hourly < 0.601
    shares = np.linspace(0, 1, 101)
    cheapest = min(
        6 * a * sun.sum() + 20 * b * mw.sum()
        for a in shares[20:40]
        for b in shares[30:70]
        if np.minimum(a * sun + b * mw, 10).mean() >= 6
    )
    assert -mix.mean - 8760 * 10 * 50 == pytest.approx(cheapest, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_hourly_matching_is_what_pandas_gives_and_never_above_yearly(value, tmp_path, seed):
    rng, minutes = np.random.default_rng(seed), (60, 15)[seed % 2]
    a, b, block = rng.uniform(0.05, 1, 3).round(2).tolist()
    written = solar(tmp_path, paths="history", first_day=None, volatility=None, forward_curve=None)
    load = rng.uniform(0, 30, 24).round(1)
    written["series"]["mill"] = {"forecast_mw": load.tolist()}
    mw = with_wind(tmp_path, written, minutes, seed).reshape(8760, -1).mean(axis=1)
    written["participants"][0]["trading_limit_mw"] = 1
    bought = [PPA | {"share": a}, PPA | {"name": "w", "unit": "wind", "share": b}]
    bought.append(cfd(mw=block, certificates=True))
    found = value(written | {"hedges": {"cfds": bought}}).designs["As signed"].matching
    certified, load = a * np.resize(SUN, 8760) + b * mw + block, np.resize(load, 8760)
    assert found.annual == pytest.approx(certified.sum() / load.sum(), abs=1e-6)
    assert found.hourly == pytest.approx(np.minimum(certified, load).sum() / load.sum(), abs=1e-6)
    assert np.nanmean(np.array(found.unmatched, float)) > 0
    assert found.hourly <= found.annual
