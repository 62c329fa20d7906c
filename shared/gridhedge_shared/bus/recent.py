"""A cache that is bounded by the size of what it holds."""

from collections import OrderedDict
from threading import Lock
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Recent(Generic[K, V]):
    """The values that were last used. A backtest has many small ones, and a grid few large ones."""

    def __init__(self, most_bytes: int) -> None:
        self._room, self._lock = most_bytes, Lock()
        self._items = OrderedDict[K, tuple[V, int]]()

    def get(self, key: K) -> V | None:
        with self._lock:
            if (item := self._items.get(key)) is None:
                return None
            self._items.move_to_end(key)
            return item[0]

    def put(self, key: K, value: V, size_bytes: int) -> None:
        with self._lock:
            if key not in self._items:
                self._items[key], self._room = (value, size_bytes), self._room - size_bytes
            while self._room < 0 and len(self._items) > 1:
                self._room += self._items.popitem(last=False)[1][1]
