import argparse
import compileall
import os
import platform
import sys
import tempfile
from pathlib import Path

from gridhedge.client.jobs import interpreter

# As the command does. The peers inherit its one thread.
interpreter.tune()

from benchmarks import (  # noqa: E402
    auctions,
    backtests,
    commitment,
    coverage,
    dispatch,
    forecasts,
    forwards,
    large_commitments,
    overheads,
    prices,
    reading,
    rights,
    seasons,
    split,
    timeline,
    trading,
    valuation,
    year,
)

BENCHMARKS = {
    "dispatch": dispatch.compare,
    "commitment": commitment.compare,
    "timeline": timeline.compare,
    "auctions": auctions.compare,
    "forwards": forwards.compare,
    "rights": rights.compare,
    "backtests": backtests.compare,
    "overheads": overheads.compare,
    "large_commitments": large_commitments.compare,
    "seasons": seasons.compare,
    "split": split.compare,
    "forecasts": forecasts.compare,
    "prices": prices.compare,
    "trading": trading.compare,
    "coverage": coverage.compare,
    "valuation": valuation.compare,
    "reading": reading.compare,
    "year": year.compare,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--only", choices=BENCHMARKS, action="append", help="can be repeated")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("GRIDHEDGE_TEST_DATA", "../shared/data"),
        help="the folder that holds dc-opf/, unit-commitment/, forecasts/ and markets/",
    )
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    # The peers are compiled before they are timed, as any installed package is.
    for part in ("contracts", "shared", "services"):
        compileall.compile_dir(Path(__file__).parents[1] / part, quiet=1)
    passed = True
    for name in arguments.only or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            for comparison in BENCHMARKS[name](arguments.data.resolve(), Path(scratch)):
                print(comparison, flush=True)
                passed &= comparison.passed
    return 0 if passed else 1


sys.exit(main())
