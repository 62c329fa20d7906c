"""What `init` writes where the user says nothing."""

import subprocess
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from ruamel.yaml import YAML

import gridhedge
from tests.support.onboarding import DAYS, SUN, hourly, init, initialised
from tests.support.processes import COMMAND

pytestmark = pytest.mark.usefixtures("unpriced_offers")

PRICE = "--forward-price", 50
CHEAP_NIGHTS = [-40] * 6 + [60] * 18


def ended(days_ago, folder):
    start = datetime.now(UTC).date() - timedelta(days_ago + DAYS - 1)
    return hourly(folder / "both.csv", start, price=[30, 50], output=[10])


def test_a_script_gets_no_forward_price_from_a_history_that_ended_over_a_year_ago(tmp_path):
    both = ended(368, tmp_path)
    command = [*COMMAND, "init", tmp_path / "new", "--prices", both, "--output", both]
    result = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300, check=False
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert "over a year ago" in result.stderr
    assert "Add: --forward-price" in result.stderr
    assert not (tmp_path / "new").exists()


def test_a_history_that_ended_within_the_year_gives_its_mean(tmp_path):
    both = ended(363, tmp_path)
    _, said = initialised(tmp_path / "new", both, both)
    assert "40.00 $/MWh, the mean of history's 4 days" in said
    assert pd.read_csv(tmp_path / "new/forward-curve.csv").price.tolist() == [40]


@pytest.mark.parametrize(
    ("output", "usual", "words"),
    [
        ([10], (0.06, 0.002), "by 6% and falls by 0.2% a year, as is usual for wind"),
        (SUN, (0.04, 0.005), "by 4% and falls by 0.5% a year, as is usual for solar"),
    ],
)
def test_usual_terms_are_written_and_said(tmp_path, output, usual, words):
    both = hourly(tmp_path / "both.csv", price=[50], output=output)
    scenario, said = initialised(tmp_path / "new", both, both, *PRICE)
    terms = scenario["valuation"]
    assert (terms["output_uncertainty"], terms["degradation"]) == usual
    assert terms["discount_rate"] == 0.07
    assert words in said
    assert "does not tell the market's peak hours" in (tmp_path / "new/scenario.yaml").read_text()


def test_the_sample_has_the_usual_terms_of_wind(tmp_path):
    init(tmp_path)
    terms = YAML(typ="safe").load(tmp_path / "scenario.yaml")["valuation"]
    assert (terms["output_uncertainty"], terms["degradation"]) == (0.06, 0.002)


@pytest.mark.parametrize(
    ("columns", "flags", "mwh", "words"),
    [
        pytest.param(
            {"price": CHEAP_NIGHTS, "output": [10]},
            (),
            960,
            "24 hours, in which the plant made 240.0 MWh, 25.0% of its output. So it keeps running",
            id="it ran",
        ),
        pytest.param(
            {"price": [-2000] * 3 + [-5] * 3 + [60] * 18, "output": [1, 0, 0] + [10] * 21},
            (),
            844,
            "So it keeps running",
            id="it stopped only at the lowest prices",
        ),
        pytest.param(
            {"price": [-1] + [60] * 95, "output": [10]},
            (),
            960,
            "only 1 hour, in which the plant made 10.0 MWh",
            id="it ran through the one such hour",
        ),
        pytest.param(
            {"day_ahead": [60], "imbalance": CHEAP_NIGHTS, "output": [10]},
            ("--real-time-column", "imbalance"),
            960,
            "So it keeps running",
            id="it ran through negative imbalance prices",
        ),
        pytest.param(
            {"price": CHEAP_NIGHTS, "output": [10]},
            ("--negative-prices", "stop"),
            720,
            "",
            id="it is told to stop",
        ),
    ],
)
def test_a_backtest_follows_the_meter_through_negative_prices(
    tmp_path, deployment, columns, flags, mwh, words
):
    both = hourly(tmp_path / "both.csv", **columns)
    _, said = initialised(tmp_path / "new", both, both, *PRICE, *flags)
    run = gridhedge.run(tmp_path / "new", out=tmp_path / "run", redis=deployment)
    assert run.summary.participants["Owner"].generation_mwh == mwh
    assert words in said


@pytest.mark.parametrize(
    ("price", "output", "words"),
    [
        # Of 12 such hours, 6 make 0.2 MW. On other days, those hours make 10.
        ([-40] * 6 + [60] * 42, [0.2, 0] * 3 + [10] * 42, "1.2 MWh against a usual 120.0"),
        ([-40] * 6 + [60] * 42, SUN, "no negative price at a time when the plant produces"),
        ([60], [10], "no negative price"),
    ],
)
def test_a_plant_that_was_not_seen_to_run_at_a_negative_price_stops(tmp_path, price, output, words):
    both = hourly(tmp_path / "both.csv", price=price, output=output)
    scenario, said = initialised(tmp_path / "new", both, both, *PRICE)
    assert "offer_price" not in scenario["units"][0]
    assert words in said
    assert "--negative-prices run" in said


def test_hornsdale_earns_what_its_meter_did(tmp_path, deployment, public_data):
    file = public_data / "markets/aemo_2020.csv.gz"
    flags = "--price-column", "SA1", "--output-column", "HDWF1"
    scenario, _ = initialised(tmp_path / "new", file, file, *flags, *PRICE)
    assert (scenario["time_zone"], list(scenario["prices"]["market"])) == (
        "Etc/GMT-10",
        ["real_time"],
    )
    run = gridhedge.run(
        tmp_path / "new", start="2020-09-01", days=30, out=tmp_path / "run", redis=deployment
    )
    table = pd.read_csv(file, index_col=0, parse_dates=True).tz_convert("Etc/GMT-10").loc["2020-09"]
    owner = run.summary.participants["Owner"]
    assert owner.generation_mwh == pytest.approx(table.HDWF1.sum())
    assert owner.revenue == pytest.approx(table.HDWF1 @ table.SA1, abs=1)


def test_a_solar_plants_blank_nights_are_no_output(tmp_path):
    dawn_to_dusk = [1, 4, 8, 11, 12, 12, 11, 8, 4, 1]
    output = [None] * 7 + dawn_to_dusk + [None] * 7
    both = hourly(tmp_path / "both.csv", price=[50], output=output)
    scenario, said = initialised(tmp_path / "new", both, both, *PRICE)
    assert scenario["series"]["output"]["gaps"] == "zero"
    assert "has no values at night" in said
    mean_mw = sum(dawn_to_dusk) / 24
    assert scenario["valuation"]["offers"][0]["mw"] == pytest.approx(0.8 * mean_mw, rel=0.2)
