"""`init` with a battery, which gives back 86% and so earns 20 × (100 − 20 ÷ 0.86) a day."""

import pytest
from ruamel.yaml import YAML

import gridhedge
from tests.support.batteries import STEP
from tests.support.onboarding import SUN, hourly, init, initialised

TERMS = "--tz", "UTC", "--forward-price", 60, "--first-year", 2027, "--volatility", 0
A_YEAR = 365 * 20 * (100 - 20 / 0.86)


def test_a_battery_alone_gets_three_offers_at_a_margin_of_two_per_cent(deployment, tmp_path):
    prices = hourly(tmp_path / "p.csv", day_ahead=STEP)
    assert init(tmp_path / "b", "--prices", prices, "--battery-mw", 10, *TERMS).exit_code == 0
    toll, swap, floor = YAML(typ="safe").load(tmp_path / "b/scenario.yaml")["valuation"]["offers"]
    assert toll["annual_payment"] == swap["annual_payment"] == round(0.98 * A_YEAR, -2)
    assert floor["floor"] == 420_000
    assert floor["annual_payment"] == round(0.2 * (A_YEAR - 420_000) - 0.02 * A_YEAR, -1)
    valued = gridhedge.value(tmp_path / "b", paths=2, out=tmp_path / "v", redis=deployment)
    assert valued.table("storage")["revenue"].item() == pytest.approx(A_YEAR, abs=0.01)
    compared = gridhedge.compare(tmp_path / "b", out=tmp_path / "c", redis=deployment, workers=1)
    kept = compared.designs["Toll"].participants["Owner"].total
    assert kept == pytest.approx(4 / 365 * toll["annual_payment"], abs=0.05)


def test_a_battery_beside_a_plant_shares_its_connection(tmp_path):
    both = hourly(tmp_path / "p.csv", day_ahead=STEP, output_mw=SUN)
    written, said = initialised(tmp_path / "h", both, both, "--battery-mw", 4, *TERMS)
    assert written["portfolios"] == [
        {"name": "site", "units": ["plant", "battery"], "connection_mw": 10}
    ]
    assert (written["units"][1]["capacity_mwh"], len(written["designs"])) == (8, 7)
    assert "shares the plant's connection, of 10 MW. To change that: --connection-mw" in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--battery-mw", 5, "--connection-mw", 4], "--connection-mw is shared with a plant"),
        (["--battery-mw", 5, "--capacity", 4], "--capacity describes a plant"),
        (["--battery-mwh", 5], "For a battery alone, give --prices FILE and --battery-mw"),
        (["--battery-mw", -1], "--battery-mw: "),
    ],
)
def test_flags_that_do_not_go_together_are_named(tmp_path, flags, message):
    with pytest.raises(gridhedge.InputError, match=message):
        init(tmp_path / "b", "--prices", hourly(tmp_path / "p.csv", day_ahead=STEP), *flags, *TERMS)
