"""A wind farm in ERCOT through 2021, under 13 term sheets.

The expected figures were worked out apart from gridhedge, in pandas.
"""

import json

import pytest

from tests.support import scenarios
from tests.support.checks import assert_money_balances
from tests.support.processes import gridhedge

pytestmark = pytest.mark.xdist_group("winter storm")

PRODUCED, FLAT = {"unit": "farm", "strike_price": 25}, {"mw": 25, "strike_price": 25}
SUSPENDED = PRODUCED | {"bus": "West", "negative_prices": "suspend"}
SHAPE = [30, 30, 29, 28, 27, 26, 25, 24, 22, 21, *[20] * 5, 21, 22, 23, 24, 26, 28, 30, 31, 31]
STRIKES = [30, 30, 25, 25, 25, 35, 50, 60, 35, 28, 28, 30]
MONTHLY = {"market": "day_ahead", "averaging": "month", "weights": "fleet"}
PROXY = {"volume": "available", "strike_price": 0, "annual_payment": 8e6}
OUTPUT_MWH, REVENUE = 318_010.5, 20_928_160
SHEETS = {
    "as produced": (PRODUCED, -14_900_923, OUTPUT_MWH),
    "flat": (FLAT, -27_281_089, 219_000),
    "shaped": (FLAT | {"mw": {"by_hour": SHAPE}}, -27_266_189, 218_271),
    "peak": (
        {"mw": 20, "strike_price": {"by_month": STRIKES}, "period": "peak"},
        -11_994_664,
        81_920,
    ),
    "floor": ({"unit": "farm", "floor_price": 18, "premium": -2}, 51_785, OUTPUT_MWH),
    "collar": (
        {"unit": "farm", "share": 0.5, "floor_price": 18, "cap_price": 40},
        -7_377_700,
        159_005.3,
    ),
    "cap": ({"mw": 10, "cap_price": 300, "premium": 9}, -9_080_837, 87_600),
    "suspend": (SUSPENDED, -14_459_055, 268_400.7),
    "four hours": (SUSPENDED | {"negative_hours": 4}, -14_149_369, 280_215.3),
    "zero": (SUSPENDED | {"negative_prices": "zero"}, -13_218_808, OUTPUT_MWH),
    "monthly": ({"unit": "farm", "floor_price": 30} | MONTHLY, 1_111_581, OUTPUT_MWH),
    "revenue swap": (PRODUCED | PROXY, -14_851_186, OUTPUT_MWH),
    "escalating": (FLAT | {"escalation": 0.1, "first_day": "2019-07-01"}, -26_429_920, 219_000),
}
"""Each with what it paid the seller, and its MWh."""
ROUNDING = 20


def ercot(public_data, owners):
    """Each owner has a farm of its own name."""

    def file(name, **keys):
        return {"file": str(public_data / "markets" / f"ercot_{name}_2022.csv.gz")} | keys

    farm = {"kind": "fixed", "technology": "wind", "bus": "West", "max_mw": 100, "series": "own"}
    return {
        "name": "ERCOT",
        "start": "2021-01-01",
        "days": 365,
        "time_zone": "America/Chicago",
        "prices": {
            "West": {"real_time": file("real_time_2020", column="HB_WEST")},
            "North": {
                "day_ahead": file("day_ahead_2021", column="HB_NORTH"),
                "real_time": file("real_time_2020", column="HB_NORTH"),
            },
        },
        "series": {
            "own": file("wind_solar_2020", actual="slice_mw", unit="MW"),
            "fleet": file("wind_solar_2020", actual="wind_mw", unit="MW"),
        },
        "units": [farm | {"name": owner} for owner in owners],
        "participants": [*({"name": one, "assets": [one]} for one in owners), {"name": "bank"}],
        "market": {
            "benchmark": {"bus": "North", "market": "real_time"},
            "peak": {"holidays": "nerc"},
        },
    }


def contract(name, owner):
    terms = SHEETS[name][0]
    parties = {
        "name": name,
        "seller": owner,
        "buyer": "bank",
        "bus": "North",
        "market": "real_time",
    }
    return parties | terms | ({"unit": owner} if "unit" in terms else {})


@pytest.fixture(scope="module")
def year(play, public_data):
    """Prices are recorded, so one run can hold a farm for each term sheet."""
    hedges = {"cfds": [contract(name, name) for name in SHEETS]}
    return play(ercot(public_data, SHEETS) | {"hedges": hedges})


@pytest.mark.parametrize("name", SHEETS)
def test_a_term_sheet_pays_what_was_worked_out_apart(year, name):
    _, to_seller, mwh = SHEETS[name]
    assert year.dollars(name, "cfd") == pytest.approx(to_seller, abs=ROUNDING)
    assert year.dollars(name, "real_time_energy") == pytest.approx(REVENUE, abs=ROUNDING)
    result = year.table("contract_results").set_index("name").loc[name]
    assert (result.to_seller, result.mwh) == (
        year.dollars(name, "cfd"),
        pytest.approx(mwh, abs=0.1),
    )


def test_the_capture_price_and_the_fair_strikes(year):
    capture = year.table("capture").query("participant == 'flat'").set_index("month")
    whole, february = capture.iloc[0], capture.loc["2021-02"]
    parts = ["baseload", "shape", "covariance", "basis", "trading", "captured"]
    assert whole[parts].tolist() == pytest.approx(
        [149.571, -22.206, -55.509, -6.047, 0, 65.81], abs=1e-3
    )
    assert whole.net * whole.mwh == pytest.approx(year.dollars("flat"), abs=1)
    assert february.captured * february.mwh == pytest.approx(14_422_927, abs=ROUNDING)
    fair = year.table("contract_results").set_index("name").fair_strike
    assert fair[["as produced", "flat"]].tolist() == pytest.approx([71.857, 149.571], abs=1e-3)
    assert_money_balances(year)


@pytest.mark.slow
def test_a_comparison_opens_with_the_contracts_that_the_storm_made_ruinous(public_data, tmp_path):
    designs = [{"name": name, "hedges": {"cfds": [contract(name, "farm")]}} for name in SHEETS]
    path = scenarios.write(tmp_path, ercot(public_data, ["farm"]) | {"designs": designs})
    result = gridhedge("compare", path, "--out", tmp_path / "out", COLUMNS="100")
    first_screen = " ".join(" ".join(result.stdout.splitlines()[:24]).split())
    assert "“flat” cost it 27,281,0" in first_screen
    assert "February 2021 accounts for 93% of what “flat” cost" in first_screen
    designs = json.loads((tmp_path / "out" / "comparison.json").read_text())["designs"]
    changes = {name: one["participants"]["farm"]["total_change"] for name, one in designs.items()}
    expected = {name: to_seller for name, (_, to_seller, _) in SHEETS.items()}
    assert changes == pytest.approx(expected | {"No hedge": 0}, abs=ROUNDING)
