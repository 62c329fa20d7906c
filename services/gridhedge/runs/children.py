"""Python processes that cannot outlive the one that started them."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue


@contextmanager
def child(module: str, *arguments: str) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a module that calls `lines_from_parent`, until the block ends."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
        start_new_session=True,
    )
    with suppress(BrokenPipeError), process:
        try:
            yield process
        finally:
            process.kill()


def lines_from_parent() -> SimpleQueue[bytes]:
    """Standard input. However the parent ends, that closes, and this process then ends too."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin.buffer:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return lines
