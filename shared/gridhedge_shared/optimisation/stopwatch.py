"""How long each thread has spent in the solver."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_thread = threading.local()


def solver_seconds() -> float:
    return float(getattr(_thread, "seconds", 0))


@contextmanager
def solving() -> Iterator[None]:
    began = time.perf_counter()
    yield
    _thread.seconds = solver_seconds() + time.perf_counter() - began
