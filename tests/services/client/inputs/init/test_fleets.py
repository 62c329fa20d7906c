"""`init --market`: the whole market's load, solar and wind."""

import numpy as np
import pytest

import gridhedge
from tests.support.backtests import saved
from tests.support.onboarding import SUN, hourly, init, initialised

FLAGS = ("--volatility", 0, "--forward-price", 50, "--first-year", 2026)
GUSTS = np.tile([1, 9, 4, 7, 2, 8, 3], 14)[:96]


@pytest.fixture
def farm(tmp_path):
    prices = hourly(tmp_path / "prices.csv", price=[60] * 6 + [40] * 12 + [60] * 6)
    return prices, hourly(tmp_path / "farm.csv", output=SUN)


def test_the_columns_are_told_by_their_headings_and_serve_a_build_out(tmp_path, farm, deployment):
    """Net load is 0.9 by night and 0.7 by day, for prices of 60 and 40. At 0.6, the day's is 30."""
    load = hourly(tmp_path / "load.csv", **{"Total Load [GW]": 1, "Residual load [GW]": 0.5})
    made = {"Solar [MW]": 20 * np.array(SUN), "Wind Onshore [MW]": 70, "Wind Offshore [MW]": 30}
    made = hourly(tmp_path / "made.csv", **made, **{"Solar forecast [MW]": 1, "Biomass [MW]": 5})
    folder = tmp_path / "farm"
    scenario, said = initialised(folder, *farm, "--market", load, "--market", made, *FLAGS)
    fleets = scenario["valuation"]["fleets"]
    columns = {key: [scenario["series"][x]["actual"] for x in own] for key, own in fleets.items()}
    assert columns == {
        "load": ["Total Load [GW]"],
        "solar": ["Solar [MW]"],
        "wind": ["Wind Onshore [MW]", "Wind Offshore [MW]"],
    }
    assert "The market's load: column 'Total Load [GW]' of load.csv" in said
    text = (folder / "scenario.yaml").read_text()
    example = "# build_out: {load: {2026: 1.1}, solar: {2026: 1.5}, wind: {2026: 1.5}}"
    assert example in text
    (folder / "scenario.yaml").write_text(text.replace(example, "build_out: {solar: {2026: 1.5}}"))
    valued = gridhedge.value(folder, paths=100, out=tmp_path / "out", redis=deployment)
    assert valued.output.by_year["2026"].capture_rate.mean == pytest.approx(30 / 45, abs=0.002)


def test_a_doubt_about_a_column_is_asked_and_a_flag_settles_it(tmp_path, farm):
    market = hourly(tmp_path / "market.csv", wind_north=1, wind_south=2, wind_total=3)
    with pytest.raises(gridhedge.InputError, match=r"--market-wind NAME  \(one of: wind_north"):
        initialised(tmp_path / "a", *farm, "--market", market, *FLAGS)
    with pytest.raises(gridhedge.InputError, match="no column 'total'"):
        initialised(tmp_path / "a", *farm, "--market", market, "--market-wind", "total", *FLAGS)
    with pytest.raises(gridhedge.InputError, match="no column is named as load, solar or wind"):
        initialised(tmp_path / "a", *farm, "--market", farm[1], *FLAGS)
    with pytest.raises(gridhedge.InputError, match=r"--market\. Give that too"):
        initialised(tmp_path / "a", *farm, "--market-wind", "wind_total", *FLAGS)
    flags = "--market", market, "--market-wind", "wind_total"
    scenario, _ = initialised(tmp_path / "a", *farm, *flags, *FLAGS)
    assert scenario["series"]["market wind"]["actual"] == "wind_total"


def test_a_typical_year_of_wind_needs_the_markets_wind_or_a_rate(tmp_path):
    prices = hourly(tmp_path / "prices.csv", price=75 - 5 * GUSTS)
    output = hourly(tmp_path / "typical.csv", "1990-03-01", output=GUSTS[::-1])
    flags = "--prices", prices, "--output", output, "--output-option", "year=2025", *FLAGS
    with pytest.raises(gridhedge.InputError, match="--market FILE, or state --capture-rate"):
        init(tmp_path / "a", *flags)
    market = hourly(tmp_path / "market.csv", wind=1000 * GUSTS)
    assert "Wrote" in init(tmp_path / "a", *flags, "--market", market).stdout


def test_a_typical_year_keeps_every_year_of_prices_and_is_played_in_each(tmp_path, deployment):
    """The typical year is on UTC, an hour behind the market. It makes 120 MWh a day."""
    saved(tmp_path / "p.csv", "2022-01-01", "Europe/Berlin", 60, price=np.full(24 * 730, 40))
    saved(tmp_path / "o.csv", "1990-01-01", "UTC", 60, output=np.resize(SUN, 8760))
    flags = "--output-option", "year=2023", "--tz", "Europe/Berlin", *FLAGS
    scenario, said = initialised(tmp_path / "a", tmp_path / "p.csv", tmp_path / "o.csv", *flags)
    assert (scenario["days"], "offer_price" in scenario["units"][0]) == (730, False)
    assert "so it stops" in said
    run = gridhedge.run(
        tmp_path / "a", start="2022-12-30", days=4, out=tmp_path / "run", redis=deployment
    )
    assert run.summary.participants["Owner"].revenue == 4 * 120 * 40
