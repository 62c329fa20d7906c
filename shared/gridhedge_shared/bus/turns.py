"""Letting one thread at a time work through many days."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

_PATIENCE_SECONDS = 0.5
_TURN = Lock()


@contextmanager
def in_turn() -> Iterator[None]:
    """Threads that use small arrays side by side hand the interpreter over at almost every step.

    Only speed depends on this, so a thread does not wait long for one that is slow.
    """
    has_turn = _TURN.acquire(timeout=_PATIENCE_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _TURN.release()
