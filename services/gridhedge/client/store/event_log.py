"""events.jsonl.gz: written as messages come, and read as far as it is whole."""

import gzip
import os
import zlib
from collections.abc import Iterator
from io import BufferedWriter
from pathlib import Path
from typing import Any

from isal.igzip import IGzipFile

_GZIP = 31
_BYTES_AT_ONCE = 500_000


class LogWriter:
    """ISA-L compresses several times as fast as zlib, to the same format."""

    def __init__(self, path: Path) -> None:
        self._gzip: Any = IGzipFile(path, "wb", 1)  # type: ignore[no-untyped-call]
        self._lines = BufferedWriter(self._gzip, _BYTES_AT_ONCE)

    def add(self, line: bytes) -> None:
        self._lines.write(line + b"\n")

    def sync(self) -> None:
        self._lines.flush()
        self._gzip.flush()
        os.fsync(self._gzip.fileno())

    def close(self) -> None:
        self._lines.close()


def logged_lines(path: Path) -> Iterator[bytes]:
    """A run that is killed, or fills its disk, leaves the last line cut short."""
    inflater, rest = zlib.decompressobj(_GZIP), b""
    with path.open("rb") as file:
        while chunk := inflater.unused_data or file.read(2**16):
            # A split run's log is those of its months, end to end.
            inflater = zlib.decompressobj(_GZIP) if inflater.eof else inflater
            try:
                *lines, rest = (rest + inflater.decompress(chunk)).split(b"\n")
            except zlib.error:
                return
            yield from lines


def is_whole(path: Path) -> bool:
    """Whether it was closed, and its checksum holds."""
    try:
        with gzip.open(path) as file:
            while file.read(2**20):
                pass
    except (OSError, EOFError, zlib.error):
        return False
    return True
