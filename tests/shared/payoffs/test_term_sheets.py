"""Each term, worked by hand."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest

from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.payoffs.means import price_sums
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import fair_value, payments
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.holidays import holidays_in
from gridhedge_shared.time.peak import hours_of_use

SIX_HOURS = Paths(
    TimeGrid(datetime(2024, 1, 31, 21, tzinfo=UTC), 60, 6, "UTC"),
    PeakHours(),
    {
        Reading("day_ahead", "hub"): np.array([40.0, -10, -20, -30, 90, -6]),
        Reading("metered", "farm"): np.array([1.0, 2, 3, 4, 5, 6]),
        Reading("available", "farm"): np.array([2.0, 2, 4, 4, 6, 6]),
        Reading("series", "fleet"): np.array([3.0, 0, 1, 0, 0, 0]),
    },
)
"""Three of January and three of February."""


def sheet(**terms):
    volume = {} if "unit" in terms else {"mw": 1}
    return Cfd(name="c", buyer="Bank", seller="Farm", bus="hub", **volume | terms)


def paid(paths, **terms):
    rates = payments(sheet(**terms), paths)
    return rates.on_volume + rates.fixed


@pytest.mark.parametrize(
    ("terms", "amounts"),
    [
        ({"strike_price": 50}, [10, 60, 70, 80, -40, 56]),
        ({"floor_price": 0, "premium": -2}, [-2, 8, 18, 28, -2, 4]),
        ({"cap_price": 50, "premium": 3}, [3, 3, 3, 3, -37, 3]),
        ({"unit": "farm", "share": 0.5, "strike_price": 0}, [-20, 10, 30, 60, -225, 18]),
        ({"strike_price": 50, "negative_prices": "zero"}, [10, 50, 50, 50, -40, 50]),
        ({"strike_price": 50, "negative_prices": "suspend"}, [10, 0, 0, 0, -40, 0]),
        (
            {"strike_price": 50, "negative_prices": "suspend", "negative_hours": 3},
            [10, 0, 0, 0, -40, 56],
        ),
        (
            {"strike_price": 50, "negative_prices": "suspend", "negative_hours": 3.5},
            [10, 60, 70, 80, -40, 56],
        ),
        ({"floor_price": 20, "averaging": "month"}, [50 / 3] * 3 + [2] * 3),
        (
            {"floor_price": 35, "averaging": "month", "negative_prices": "zero"},
            [65 / 3] * 3 + [5] * 3,
        ),
        ({"floor_price": 30, "averaging": "month", "weights": "fleet"}, [5] * 3 + [12] * 3),
        ({"floor_price": 20, "averaging": "year"}, [20 - 64 / 6] * 6),
        (
            {"floor_price": 30, "averaging": "year", "weights": "fleet"}
            | {"negative_prices": "suspend"},
            [5, 0, 0, 0, 5, 0],
        ),
        (
            {"floor_price": 20, "averaging": "month", "negative_prices": "suspend"},
            [50 / 3, 0, 0, 0, 2, 0],
        ),
        (
            {"unit": "farm", "volume": "available", "strike_price": 0, "annual_payment": 8784},
            [-79, 21, 81, 121, -539, 37],
        ),
        (
            {"strike_price": 100, "escalation": 0.1, "first_day": date(2022, 2, 1)},
            [70, 120, 130, 151, 31, 127],
        ),
        ({"strike_price": 50, "period": "peak"}, [10, 0, 0, 0, 0, 0]),
        ({"strike_price": {"by_month": [40, 90] + [0] * 10}}, [0, 50, 60, 120, 0, 96]),
        ({"mw": {"by_hour": list(range(24))}, "strike_price": 0}, [-840, 220, 460, 0, -90, 12]),
        ({"strike_price": 50, "last_day": date(2024, 1, 31)}, [10, 60, 70, 0, 0, 0]),
    ],
)
def test_what_the_seller_receives(terms, amounts):
    assert paid(SIX_HOURS, **terms) == pytest.approx(amounts)


def test_a_years_mean_can_be_added_up_by_month_and_handed_to_one_of_them():
    premium = sheet(floor_price=30, averaging="year", weights="fleet")
    average = premium.average
    january, february = (price_sums(average, SIX_HOURS, x) for x in (slice(3), slice(3, 6)))
    assert (january + february).mean == (3 * 40 - 20) / 4
    given = replace(SIX_HOURS, means={average: np.array([28.0, 35])})
    assert payments(premium, given).total(given.grid).tolist() == [6 * 2, 0]


def test_the_fair_strike_is_the_volume_weighted_price():
    as_produced, floor = sheet(unit="farm", strike_price=5), sheet(floor_price=0)
    weighted = (40 - 20 - 60 - 120 + 450 - 36) / 21
    assert fair_value("strike_price", (as_produced, SIX_HOURS)) == pytest.approx(weighted)
    assert fair_value("premium", (floor, SIX_HOURS)) == pytest.approx(-66 / 6)


@pytest.mark.parametrize("year", [2023, 2024])
def test_a_years_accruals_add_up_to_the_annual_payment(year):
    grid = TimeGrid.of_days(date(year, 1, 1), date(year, 12, 31), "Australia/Sydney", 30)
    paths = Paths(grid, PeakHours(), {Reading("day_ahead", "hub"): np.zeros(grid.count)})
    assert paid(paths, annual_payment=1e6).sum() / 2 == pytest.approx(1e6)


def test_a_contract_signed_on_29_february_escalates_on_1_march():
    grid = TimeGrid.of_days(date(2025, 2, 28), date(2025, 3, 1), "UTC")
    assert grid.whole_years_since(date(2024, 2, 29))[::24].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("year", "days"),
    [
        (2021, "01-01 05-31 07-05 09-06 11-25 12-25"),  # Sunday 4 July; Saturday 25 December
        (2022, "01-01 05-30 07-04 09-05 11-24 12-26"),
        (2023, "01-02 05-29 07-04 09-04 11-23 12-25"),
    ],
)
def test_nercs_holidays_move_from_sunday_but_not_from_saturday(year, days):
    assert sorted(f"{day:%m-%d}" for day in holidays_in("nerc", year)) == days.split()


@pytest.mark.parametrize(
    ("holidays", "working_days"),
    [((), 10), ("nerc", 9), ("DE", 9), ("DE-BY", 8), ((date(2025, 1, 7), date(2025, 1, 11)), 9)],
)
def test_a_holiday_has_no_peak_hours(holidays, working_days):
    """Bavaria also keeps Epiphany, and 11 January is a Saturday."""
    grid = TimeGrid.of_days(date(2025, 1, 1), date(2025, 1, 1) + 13 * DAY, "Europe/Berlin")
    assert hours_of_use(PeakHours(holidays=holidays), grid)["peak"].sum() == 16 * working_days
