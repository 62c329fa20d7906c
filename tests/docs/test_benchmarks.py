"""The benchmarks that the manual quotes: each can be loaded, and the backtest's peer agrees."""

import re
from importlib import import_module

import pytest

from benchmarks import NAMES, backtests
from tests.support.manual import text_of


@pytest.mark.parametrize("name", NAMES)
def test_each_benchmark_loads(name):
    assert callable(import_module(f"benchmarks.{name}").compare)


def test_the_manual_names_each_benchmark_and_no_other():
    first_cells = re.findall(
        r"^\| (`.+?) \|", text_of("docs/reference/benchmarks.md"), re.MULTILINE
    )
    assert set(re.findall(r"`(\w+)`", " ".join(first_cells))) == set(NAMES)


def test_the_sample_farm_earns_what_plain_pandas_works_out(tmp_path):
    # In these days the farm stops at negative prices in both markets.
    comparison = next(backtests.beside_pandas(tmp_path, days=22))
    assert comparison.agrees, comparison.evidence
