"""Python processes that cannot outlive the one that started them."""

import gc
import os
import runpy
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue

POOL_WORKER = "gridhedge.runs.pool_worker"

_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    # Freed memory is kept for the next array, and not handed back to be asked for again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
_spare: defaultdict[tuple[str, ...], list[subprocess.Popen[bytes]]] = defaultdict(list)


@contextmanager
def started_early(module: str, count: int) -> Iterator[None]:
    """Within it, `child` gives these first. They make their imports while the caller makes its."""
    with ExitStack() as stack:
        stack.callback(_spare.clear)
        _spare[module,] = [stack.enter_context(child(module)) for _ in range(count)]
        yield


@contextmanager
def child(module: str, *arguments: str) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a module that calls `interpreter.tune` and `lines_from_parent`, until the block ends."""
    spare = _spare[module, *arguments]
    process = spare.pop() if spare else _started(module, *arguments)
    with suppress(BrokenPipeError), process:
        try:
            yield process
        finally:
            process.kill()


def _started(module: str, *arguments: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_SETTINGS | dict(os.environ),
        start_new_session=True,
    )


def lines_from_parent() -> SimpleQueue[bytes]:
    """Standard input. However the parent ends, that closes, and this process then ends too."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin.buffer:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return lines


if __name__ == "__main__":
    # Imports leave no garbage, and searching them for it would take a fifth of their time.
    gc.disable()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
