"""Run the benchmarks, each of which is a module with a function `compare(data, scratch)`."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks import NAMES


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("--only", choices=NAMES, action="append", help="can be repeated")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("GRIDHEDGE_TEST_DATA", "../shared/data"),
        help="the folder that holds dc-opf/, unit-commitment/, forecasts/ and markets/",
    )
    arguments = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    # The command uses one BLAS thread, so the peers get the same. NumPy reads this at import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # An installed peer is already compiled, so gridhedge is compiled too before it is timed.
    for part in ("contracts", "shared", "services"):
        compileall.compile_dir(Path(__file__).parents[1] / part, quiet=1)
    passed = True
    for name in arguments.only or NAMES:
        benchmark = import_module(f"benchmarks.{name}")
        with tempfile.TemporaryDirectory() as scratch:
            for result in benchmark.compare(arguments.data.resolve(), Path(scratch)):
                print(result, flush=True)
                passed &= result.passed
    return 0 if passed else 1


sys.exit(main())
