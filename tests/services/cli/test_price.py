import json
import math

import pytest
from typer.testing import CliRunner

from gridhedge.cli.app import app
from gridhedge_shared.errors import InputError
from tests.support.processes import gridhedge


def price(options, model="black-scholes", forward=100):
    terms = f"--model {model} --kind call --forward {forward} --strike {forward} --hours 4 --json"
    result = CliRunner().invoke(app, ["price", *terms.split(), *options], catch_exceptions=False)
    return json.loads(result.stdout)


def test_the_command_values_an_option_at_a_negative_price():
    options = (
        "--model bachelier --kind put --forward -5 --strike -5 --volatility 4 --hours 4 --json"
    )
    result = json.loads(gridhedge("price", *options.split()).stdout)
    assert result["premium"] == pytest.approx(8 / math.sqrt(2 * math.pi))
    assert result["delta"] == -0.5


def test_a_tree_takes_its_steps():
    # The price doubles with probability 1/3, or halves.
    one_step = ["--volatility", str(math.log(2) / 2), "--steps", "1"]
    assert price(one_step, "binomial", 30)["premium"] == pytest.approx(10)


def test_the_volatility_can_come_from_a_premium_or_a_file(tmp_path):
    assert price(["--premium", "7.9656"])["volatility"] == pytest.approx(0.1, abs=1e-5)
    path = tmp_path / "prices.csv"
    path.write_text("time,lmp\n2025-01-01 00:00,-5\n2025-01-01 01:00,0\n2025-01-01 02:00,-5\n")
    measured = price(["--history", str(path), "--column", "lmp"], "bachelier")
    assert measured["volatility"] == pytest.approx(5 * math.sqrt(2))


@pytest.mark.parametrize(
    ("options", "forward", "message"),
    [
        ("", 100, "Give one of --volatility"),
        ("--volatility 0.1", -5, "use the Bachelier model"),
        ("--volatility nan", 100, "must be zero or more"),
        ("--volatility 0.1 --american", 100, "only the binomial model"),
        ("--volatility 0.1 --rate 5", 100, "such as 0.05"),
        ("--premium 100", 100, "choose one from 0 to below 100"),
    ],
)
def test_bad_terms_are_explained(options, forward, message):
    with pytest.raises(InputError, match=message):
        price(options.split(), forward=forward)
