"""Term sheets as a scenario states them: their files, their sizing and their mistakes."""

import numpy as np
import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.scenarios import listed, thermal

DAY = "2025-01-15", "UTC", 60


@pytest.fixture
def prepared(tmp_path):
    def prepared(*cfds, farm=None, **more):
        file = saved(tmp_path / "prices.csv", *DAY, price=[30] * 24)
        prices = {"hub": {"day_ahead": file, "real_time": file}, "node": {"real_time": file}}
        written = backtest(prices, farm or listed(10), DAY[0], hedges={"cfds": cfds}, **more)
        return prepare(scenarios.write(tmp_path, written))

    return prepared


@pytest.mark.parametrize(
    ("terms", "one", "other"),
    [
        ({"unit": "farm"}, "mw", "unit"),
        ({"share": 0.5}, "share", "mw"),
        ({"volume": "available"}, "volume", "mw"),
        ({"strike_price": 30, "floor_price": 20}, "strike_price", "floor_price"),
        ({"strike_price": 30, "cap_price": 40}, "strike_price", "cap_price"),
        ({"floor_price": 50, "cap_price": 40}, "floor_price", "cap_price"),
        (
            {"floor_price": {"by_hour": [10] * 23 + [50]}, "cap_price": 40},
            "floor_price",
            "cap_price",
        ),
        ({"negative_hours": 4}, "negative_hours", "negative_prices"),
        ({"negative_hours": 4, "negative_prices": "zero"}, "negative_hours", "negative_prices"),
        ({"weights": "farm"}, "weights", "averaging"),
        ({"strike_price": None, "premium": 2, "escalation": 0.1}, "escalation", "strike_price"),
        ({"mw": {"by_month": [1] * 12, "by_hour": [1] * 24}}, "by_month", "by_hour"),
        ({"first_day": "2025-02-01", "last_day": "2025-01-01"}, "first_day", "last_day"),
        ({"bus": "node"}, "market: day_ahead", "real_time"),
    ],
)
def test_terms_that_contradict_each_other_are_both_named(prepared, terms, one, other):
    with pytest.raises(InputError, match=r"yaml:\d+: hedges\.cfds\[0\]") as refused:
        prepared(cfd(**{"mw": 5} | terms))
    assert one in str(refused.value)
    assert other in str(refused.value)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"mw": {"by_hour": [1] * 23}}, r"mw.by_hour: it has 23 entries. Give 24"),
        ({"mw": {"by_hours": [1] * 24}}, "Did you mean 'by_hour'"),
        ({"mw": {"by_month_and_hour": [[1] * 24] * 11 + [[1]]}}, r"\[11\]: it has 1 values"),
        ({"mw": {"by_hour": [-1] * 24}}, "a volume cannot be negative"),
        ({"mw": {"by_hour": [1] * 23 + [101]}}, "would have sold 101 MW .* only 100 MW"),
        ({"strike_price": {"by_year": {2024: 30}}}, "no value for 2025-01-15 00:00"),
        ({"strike_price": {"unit": "farm", "exceedance": 0.9}}, "Only a volume can be sized"),
        ({"strike_price": None}, "'strike_price' is missing"),
        ({"averaging": "month", "weights": "fram"}, "Did you mean 'farm'"),
        ({"mw": {"unit": "farm", "exceedance": "P99"}}, "under 7 days of output"),
        ({"mw": {"unit": "fram", "exceedance": "P99"}}, "Did you mean 'farm'"),
    ],
)
def test_a_mistaken_term_is_named_with_its_remedy(prepared, terms, message):
    with pytest.raises(InputError, match=message):
        prepared(cfd(**{"mw": 5} | terms))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"market": {"peak": {"holidays": "Narnia"}}}, "market.peak.holidays: .* Give nerc"),
        ({"market": {"benchmark": {"bus": "hug"}}}, "Did you mean 'hub'"),
        ({"market": {"benchmark": {"bus": "node"}}}, "add 'market: real_time'"),
        ({"others": [thermal("gas", 5, 9, "node")], "stages": {"real_time": False}}, "Turn this"),
    ],
)
def test_a_mistake_in_the_market_around_it_is_named(prepared, more, message):
    with pytest.raises(InputError, match=message):
        prepared(**more)


def test_capacity_is_counted_by_the_hour_and_by_the_side_of_the_price(prepared):
    peak, off_peak = (cfd(name=period, mw=100, period=period) for period in ("peak", "off_peak"))
    floor, cap = cfd(name="floor", mw=100, floor_price=20), cfd(name="cap", mw=100, cap_price=40)
    prepared(peak, off_peak)
    prepared(floor, cap)
    with pytest.raises(InputError, match="200 MW"):
        prepared(cap, peak)


@pytest.mark.parametrize(
    ("minutes", "column", "value", "mw"),
    [(60, "volume", 6, 6), (30, "volume", 6, 6), (30, "volume (MWh)", 6, 12), (60, "kW", 500, 0.5)],
)
def test_a_file_of_volumes_is_read_in_its_own_unit(prepared, tmp_path, minutes, column, value, mw):
    file = saved(tmp_path / "v.csv", *DAY[:2], minutes, **{column: [value] * (1440 // minutes)})
    assert set(prepared(cfd(mw=file)).setup.hedges.cfds[0].mw.values) == {mw}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mw": [5] * 20}, "mw: the file has no value for 2025-01-15 20:00"),
        ({"mw": [5] * 23 + [-1]}, "the volume at 2025-01-15 23:00 UTC is negative"),
        ({"$/MWh": [5] * 24}, "holds prices"),
    ],
)
def test_a_file_that_does_not_give_the_volumes_is_refused(prepared, tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        prepared(cfd(mw=saved(tmp_path / "v.csv", *DAY, **columns)))


def test_a_volume_is_sized_only_on_the_days_before_the_contract(prepared, tmp_path):
    """Each hour of the 11 days before has 0, 1, … 10 MW more than its hour of the day."""
    history = np.add.outer(np.arange(11), np.arange(24)).ravel()
    output = [*history, *[100] * 48]
    farm = saved(tmp_path / "f.csv", "2025-01-04", "UTC", 60, actual=output, forecast=output)
    setup = prepared(cfd(mw={"unit": "farm", "exceedance": "P90", "over": "hour"}), farm=farm).setup
    assert setup.hedges.cfds[0].mw.by_month_and_hour[0] == tuple(1 + np.arange(24))
    assert "sized at P90 by the hour, on 11 days" in setup.data_notes[-1]


def test_a_volume_can_be_sized_to_a_years_energy(prepared, tmp_path):
    """Years of 36 and 44 MW: P99 is 40 − 2.326 × 5.657."""
    output = [36] * 8760 + [44] * 8760 + [100] * 48
    farm = saved(tmp_path / "f.csv", "2023-01-16", "UTC", 60, actual=output, forecast=output)
    sized = cfd(mw={"unit": "farm", "exceedance": 0.99})
    table = prepared(sized, farm=farm).setup.hedges.cfds[0].mw.by_month_and_hour
    assert np.mean(table) == pytest.approx(26.84, abs=0.01)


@pytest.mark.parametrize(("technology", "share"), [("wind", 0.8837), ("solar", 0.9302)])
def test_one_year_of_history_sizes_a_p99_hedge(tmp_path, technology, share):
    """Mornings have 0 or 80 MW by turns, and afternoons 10. P99 is 1 − 2.326 × 5% (solar 3%)."""
    output = np.resize([0] * 12 + [10] * 12 + [80] * 12 + [10] * 12, 8760).tolist() + [100] * 48
    farm = saved(tmp_path / "f.csv", "2024-01-16", "UTC", 60, actual=output, forecast=output)
    prices = {"hub": {"day_ahead": saved(tmp_path / "p.csv", *DAY, price=[30] * 24)}}
    sized = cfd(mw={"unit": "farm", "exceedance": "P99"})
    written = backtest(prices, farm, DAY[0], hedges={"cfds": [sized]})
    written["units"][0]["technology"] = technology
    setup = prepare(scenarios.write(tmp_path, written)).setup
    april = setup.hedges.cfds[0].mw.by_month_and_hour[3]
    assert april == pytest.approx([40 * share] * 12 + [10 * share] * 12, abs=0.01)
    assert "which is assumed" in setup.data_notes[-1]


def test_hornsea_ones_p99_hedge_is_about_520_mw(tmp_path, public_data):
    file = {"file": str(public_data / "markets/gb_2021_2024.csv.gz")}
    prices = {"hub": {"day_ahead": file | {"column": "day_ahead"}}}
    farm = file | {"actual": "wind_mw", "forecast": "wind_mw"}
    sized = cfd(mw={"unit": "farm", "exceedance": "P99"}, first_day="2027-01-01")
    written = backtest(prices, farm, "2024-01-01", "Europe/London", hedges={"cfds": [sized]})
    written["units"][0]["max_mw"] = 1218
    (hedge,) = prepare(scenarios.write(tmp_path, written)).setup.hedges.cfds
    assert np.mean(hedge.mw.by_month_and_hour) == pytest.approx(520, rel=0.03)
