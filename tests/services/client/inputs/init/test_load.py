"""`init` for a buyer, and for a project that is financed."""

import pytest
from ruamel.yaml import YAML

import gridhedge
from gridhedge import InputError
from tests.support.onboarding import SUN, hourly, init, initialised

FLAGS = "--tz", "UTC", "--forward-price", 50, "--volatility", 0, "--first-year", 2027


@pytest.fixture
def file(tmp_path):
    return hourly(tmp_path / "all.csv", day_ahead=[50], consumption_mw=[4], solar_mw=SUN)


def test_a_load_alone_is_offered_a_swap_and_a_cap_above_their_worth(tmp_path, file, deployment):
    said = init(tmp_path / "mill", "--prices", file, "--load", file, *FLAGS).stdout
    assert "Load: column 'consumption_mw'" in said
    valued = gridhedge.value(tmp_path / "mill", paths=2, out=tmp_path / "out", redis=deployment)
    costs = {name: one.cost_per_mwh.mean for name, one in valued.designs.items()}
    # Each is for 80% of the load, at a margin of 1.
    assert costs == {"No hedge": 50, "Baseload swap": 50.8, "Cap": 50.8}
    run = gridhedge.run(tmp_path / "mill", out=tmp_path / "run", redis=deployment)
    assert run.summary.participants["Buyer"].revenue == -96 * 4 * 50


def test_with_a_plant_it_is_offered_a_years_load_with_certificates(tmp_path, file):
    flags = "--load", file, "--output-column", "solar_mw", "--certificate-price", 3, *FLAGS
    written, _ = initialised(tmp_path / "mill", file, file, *flags, "--min-hourly-matching", 0.9)
    ppa = written["valuation"]["offers"][-1]
    assert (ppa["share"], ppa["certificates"], ppa["buyer"]) == (0.8, True, "Buyer")
    assert written["units"][0]["certificate_price"] == 3
    # Solar alone cannot reach it, and the user is to add offers.
    assert written["valuation"]["min_hourly_matching"] == 0.9


def test_a_capital_cost_brings_a_lenders_usual_terms(tmp_path, file):
    flags = "--output-column", "solar_mw", "--capital-cost", 9e6, "--years", 2, "--tax-rate", 0.2
    said = init(tmp_path / "farm", "--prices", file, "--output", file, *FLAGS, *flags).stdout
    finance = YAML(typ="safe").load(tmp_path / "farm/scenario.yaml")["valuation"]["finance"]
    assert (finance["capital_cost"], finance["debt"]["years"], finance["tax"]["rate"]) == (
        9e6,
        2,
        0.2,
    )
    assert "The debt is at 6% for 2 years" in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--battery-mw", 1], "--battery-mw is for an owner"),
        (["--min-hourly-matching", 0.5], "needs a load and a plant"),
        (["--load-column", "day_ahead"], "would be both the price and the load"),
        (["--debt-years", 3], "Give --capital-cost MONEY too"),
    ],
)
def test_flags_that_do_not_fit_are_refused(tmp_path, file, flags, message):
    with pytest.raises(InputError, match=message):
        init(tmp_path / "mill", "--prices", file, "--load", file, *FLAGS, *flags)
