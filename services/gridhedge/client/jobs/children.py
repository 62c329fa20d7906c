"""Python processes that cannot outlive the one that started them."""

import gc
import os
import runpy
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO

POOL_WORKER = "gridhedge.client.jobs.pool_worker"

_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    # Freed memory is kept for the next array, and not handed back to be asked for again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
_TWINS_PIPES = "GRIDHEDGE_TWINS_PIPES"


@dataclass(frozen=True)
class Child:
    stdin: IO[bytes]
    stdout: IO[bytes]
    process: "subprocess.Popen[bytes]"
    """Its own, or the one that it was forked from."""

    def end(self) -> None:
        """Twins end together."""
        if sys.platform == "linux" and self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        for pipe in (self.stdin, self.stdout):
            with suppress(BrokenPipeError):
                pipe.close()


_spare: defaultdict[tuple[str, ...], list[Child]] = defaultdict(list)


@contextmanager
def started_early(module: str, count: int) -> Iterator[None]:
    """Within it, `child` gives these first. They make their imports while the caller makes its."""
    are_twins = count == 2 and sys.platform == "linux"
    with ExitStack() as stack:
        stack.callback(_spare.clear)
        for one in _twins(module) if are_twins else (_started([module]) for _ in range(count)):
            stack.callback(one.end)
            _spare[module,].append(one)
        yield


@contextmanager
def child(module: str, *arguments: str) -> Iterator[Child]:
    """Run a module that calls `interpreter.tune` and `lines_from_parent`, until the block ends."""
    spare = _spare[module, *arguments]
    one = spare.pop() if spare else _started([module, *arguments])
    try:
        yield one
    finally:
        one.end()


def _started(words: Sequence[str], twins_pipes: Sequence[int] = ()) -> Child:
    with _deaf_to_ctrl_c():
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=twins_pipes,
            env=_SETTINGS | dict(os.environ) | {_TWINS_PIPES: " ".join(map(str, twins_pipes))},
            start_new_session=True,
        )
    assert process.stdin
    assert process.stdout
    return Child(process.stdin, process.stdout, process)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A child that is started within it stays so from its first moment. Its parent ends it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _twins(module: str) -> list[Child]:
    """Two children for the imports of one. The module must call `fork_twin`."""
    (its_stdin, to_it), (from_it, its_stdout) = os.pipe(), os.pipe()
    first = _started([module], (its_stdin, its_stdout))
    os.close(its_stdin)
    os.close(its_stdout)
    return [first, Child(os.fdopen(to_it, "wb"), os.fdopen(from_it, "rb"), first.process)]


def fork_twin() -> None:
    """If the parent wants one. Call it after the slow imports, and before any thread is started."""
    pipes = list(map(int, os.environ.pop(_TWINS_PIPES, "").split()))
    if pipes and os.fork() == 0:
        for standard, pipe in enumerate(pipes):
            os.dup2(pipe, standard)
    for pipe in pipes:
        os.close(pipe)


def lines_from_parent() -> SimpleQueue[bytes]:
    """Standard input. However the parent ends, that closes, and this process then ends too."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin.buffer:
            # The parent may have ended within a line.
            if line.endswith(b"\n"):
                lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return lines


if __name__ == "__main__":
    # Imports leave no garbage, and searching them for it would take a fifth of their time.
    gc.disable()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
