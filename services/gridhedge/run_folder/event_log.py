"""events.jsonl.gz, read as far as it is whole."""

import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

_GZIP = 31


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
