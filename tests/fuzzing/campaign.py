"""Fuzz the parsers: `python -m tests.fuzzing.campaign [TARGET ...] --minutes 10`."""

import argparse
import io
import logging
import random
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from itertools import count
from pathlib import Path

from gridhedge_shared.errors import InputError
from tests.fuzzing.targets import TARGETS

MOST_SECONDS = 20


class Hang(BaseException):
    pass


def is_read(target, seed, folder):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.filterwarnings("ignore", module="pandapower|pandas")
            TARGETS[target](random.Random(seed), folder)
    except InputError:
        return False
    return True


def campaign(target, first_seed, seconds, root):
    """Each distinct fault is printed once, and its files are kept."""
    tally, faults, began = Counter(), set(), time.process_time()
    folder = Path(tempfile.mkdtemp(dir=root))
    for seed in count(first_seed):
        signal.setitimer(signal.ITIMER_VIRTUAL, MOST_SECONDS)
        try:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                tally["read" if is_read(target, seed, folder) else "refused"] += 1
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            tally["faults"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            if (fault := (own.filename, own.lineno, type(error))) not in faults:
                faults.add(fault)
                place = f"{Path(own.filename).name}:{own.lineno}"
                print(target, seed, folder.name, place, f"{error!r:.160}", flush=True)
                folder = Path(tempfile.mkdtemp(dir=root))
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if time.process_time() - began >= seconds:
            break
    return tally


def hang(*_):
    raise Hang


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--minutes", type=float, default=10, help="of processor time, for each")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    arguments, root, faults = parser.parse_args(), tempfile.mkdtemp(prefix="fuzz-"), 0
    logging.disable()
    logging.disable()
    signal.signal(signal.SIGVTALRM, hang)
    print(f"Files that show a fault are kept in {root}.")
    for target in arguments.targets or TARGETS:
        tally = campaign(target, arguments.seed, 60 * arguments.minutes, root)
        print(target, dict(tally), flush=True)
        faults += tally["faults"]
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
