"""Worker processes that cannot outlive the one that started them."""

import atexit
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing import current_process, get_context, get_start_method, set_start_method
from multiprocessing.connection import Connection
from threading import Lock, Thread
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")

# A worker imports nothing from the folder that it is started in. Its matrices are small.
_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "OPENBLAS_NUM_THREADS": "1"}
_STARTING = Lock()

inherited: list[bytes] = []
"""In a worker, the data that `in_workers` was given for it."""


@contextmanager
def in_workers(
    calls: Sequence[Callable[[], T]], workers: int, *data: bytes
) -> Iterator[list[Future[T]]]:
    """Begin the calls in order, `workers` at once. The block's end kills any that are under way.

    If a worker dies, every call that is not done raises BrokenProcessPool.
    """
    # A fork would inherit the locks of the caller's other threads.
    spawning = get_context("spawn")
    watched, lifeline = spawning.Pipe(duplex=False)
    with watched, ExitStack() as stack:
        with _fit_to_inherit():
            start = partial(_watch_parent, watched, *data)
            pool = stack.enter_context(ProcessPoolExecutor(workers, spawning, start))
            stack.enter_context(lifeline)
            with _deaf_to_ctrl_c():
                futures = [pool.submit(call) for call in calls]
                # The pool begins to watch its newest worker only when it is next woken.
                pool.submit(int)
        yield futures


class OwnProcess:
    """A call in a process of its own, which can be ended at any moment.

    The call is given a function that sends the parent anything. Its process is a fork of a server
    that has made the slow imports, and has none of the caller's threads.
    """

    def __init__(self, call: Callable[[Callable[[object], None]], None], imports: Sequence[str]):
        context = get_context("forkserver")
        context.set_forkserver_preload(list(imports))
        self._line, theirs = context.Pipe()
        self._process = context.Process(target=_call_for_parent, args=(call, theirs))
        with theirs, _fit_to_inherit(), _deaf_to_ctrl_c():
            self._process.start()

    def heard(self, seconds: float) -> Any:
        """What it sent next, or None after a wait. Raises EOFError once it has ended."""
        try:
            return self._line.recv() if self._line.poll(seconds) else None
        except OSError:
            raise EOFError from None

    def stop(self, grace_seconds: float = 0) -> None:
        """With some grace, it first gets a KeyboardInterrupt, so that it can tidy up."""
        if grace_seconds:
            self._process.terminate()
            self._process.join(grace_seconds)
        self._process.kill()
        self._process.join()
        self._line.close()


def _call_for_parent(call: Callable[[Callable[[object], None]], None], line: Connection) -> None:
    _watch_parent(line)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        call(line.send)
    os._exit(0)


def _watch_parent(watched: Connection, *data: bytes) -> None:
    """Only the parent holds the pipe's other end, which closes however the parent ends."""

    def end_with_parent() -> None:
        watched.poll(None)
        os._exit(0)

    Thread(target=end_with_parent, daemon=True).start()
    # If the pool ends it first, tidying up would wait for ever on threads that are already gone.
    atexit.register(os._exit, 0)
    inherited.extend(data)
    # What a plug-in prints must not reach the parent's JSON.
    os.dup2(2, 1)


@contextmanager
def _fit_to_inherit() -> Iterator[None]:
    """For a moment, make this process one from which a worker can be spawned, whoever calls."""
    process = current_process()
    with _STARTING, ExitStack() as undoing:
        # A worker would run the caller's main script again.
        undoing.callback(sys.modules.update, __main__=sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        # The caller may itself be a worker: a daemon of multiprocessing's, or one of joblib's.
        undoing.callback(setattr, process, "daemon", process.daemon)
        process.daemon = False
        undoing.callback(set_start_method, get_start_method(allow_none=True), force=True)
        set_start_method("spawn", force=True)
        for name in _ENVIRONMENT.keys() - os.environ.keys():
            undoing.callback(os.environ.pop, name, None)
            os.environ[name] = _ENVIRONMENT[name]
        yield


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A worker that is started within it stays so from its first moment. Its parent ends it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
