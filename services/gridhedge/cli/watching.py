"""Following a long commitment on the terminal, and stopping it early."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from gridhedge.day_ahead import ClearedCase, Clearing, NetworkClearing
from gridhedge_shared.commitment.search import Commitment

_SECONDS_BETWEEN_LINES = 2


def clear_watched(
    clearing: Clearing | NetworkClearing, show: Callable[[ClearedCase], None]
) -> None:
    """The solver cannot be interrupted, so it gets a thread, which Ctrl-C leaves behind."""
    found = deque[Commitment](maxlen=1)
    listeners = [found.append] if isinstance(clearing, Clearing) else []
    cleared = ThreadPoolExecutor(1).submit(clearing.solved, *listeners)
    try:
        _follow(cleared, found)
    except KeyboardInterrupt:
        code = 130
        try:
            _say("Interrupted. " + ("This is the best so far." if found else "No schedule yet."))
            if found and isinstance(clearing, Clearing):
                show(clearing.priced(found[0]))
                sys.stdout.flush()
                code = 0
        finally:
            # An ordinary exit would take the interpreter apart under the running solver.
            os._exit(code)
    show(cleared.result())


def _follow(cleared: Future[ClearedCase], found: deque[Commitment]) -> None:
    began, said = time.monotonic(), ""
    while not wait([cleared], _SECONDS_BETWEEN_LINES).done:
        line = "no schedule yet"
        if found:
            best = found[0]
            line = f"best cost {best.cost:,.0f}, bound {best.lower_bound:,.0f}, gap {best.gap:.2%}"
        if line != said:
            _say(f"{time.monotonic() - began:4.0f} s: {(said := line)}")


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
