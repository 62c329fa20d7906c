"""Opening a user's file, however it was packed, encoded or named."""

import codecs
import gzip
import io
import json
import logging
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

from charset_normalizer import from_bytes

from gridhedge_shared.errors import InputError

logger = logging.getLogger(__name__)

MOST_BYTES = 256 * 2**20
"""The size of any input file, before and after it is unpacked."""

_CONFINED_TO = "GRIDHEDGE_CONFINED_TO"

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_UNICODE = ["utf_8", "utf_16", "utf_32"]
_WESTERN = ["cp1252", "latin_1"]
"""Latin-1 takes the five bytes that Windows-1252 leaves undefined."""


def confine(*folders: Path) -> None:
    """From now on, this process and its workers read users' files only within these folders."""
    os.environ[_CONFINED_TO] = json.dumps(
        [place for folder in folders for place in _places(folder)]
    )


def is_confined() -> bool:
    return _CONFINED_TO in os.environ


def check_within_reach(path: Path) -> None:
    """Its refusal is the same whether or not there is such a file."""
    if is_confined():
        folders = json.loads(os.environ[_CONFINED_TO])
        places = [] if "\0" in str(path) else map(Path, _places(path))
        if not min((any(map(place.is_relative_to, folders)) for place in places), default=False):
            raise _not_sent(path)


def _places(path: Path) -> tuple[str, str]:
    """As it is written, and where its links lead."""
    return os.path.normpath(path.absolute()), os.path.realpath(path)


def _not_sent(path: Path) -> InputError:
    problem = "a job reads only the files that came with it"
    return InputError(f"{shown(str(path))}: {problem}. Send this one, under this name and folder.")


def read_text(path: Path, encoding: str = "UTF-8", most_bytes: int = MOST_BYTES) -> str:
    return decoded(path, read_bytes(path, most_bytes), encoding)


def decoded(path: Path, data: bytes, encoding: str | None) -> str:
    """The text, with Unix line ends. What is not Unicode is in `encoding`, or else Windows-1252."""
    # With no sample to weigh, the first encoding that fits wins, and Unicode is tried first. A
    # sample would take some short or oddly spelt UTF-8 for Windows-1252.
    allowed = _encodings(path, encoding)
    match = from_bytes(
        data, steps=1, chunk_size=0, cp_isolation=allowed, preemptive_behaviour=False
    ).best()
    if match is None or "\0" in (text := str(match)):
        expected = "UTF-8" if match else encoding
        raise InputError(f"{path}: this is not {expected} text. Save it as UTF-8.")
    if encoding is None and match.encoding in _WESTERN:
        logger.warning("%s is not UTF-8, so the file is read as %s.", path, match.encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encodings(path: Path, stated: str | None) -> list[str]:
    if stated is None:
        return _UNICODE + _WESTERN
    try:
        name = codecs.lookup(stated).name
    except (LookupError, ValueError):
        raise InputError(f"{path}: unknown encoding '{stated}'. Name one such as cp1250.") from None
    # Plain letters in UTF-16 or UTF-32 are valid UTF-8 too, with zeros between them.
    return [name, "utf_16", "utf_32"] if name.endswith(("-le", "-be")) else [name, *_UNICODE]


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """The file, unpacked if it is gzipped or is a zip archive of one file."""
    check_within_reach(path)
    try:
        check_size(path, path.stat().st_size, most_bytes)
        with path.open("rb") as file:
            data = _up_to(file, most_bytes)
    except (OSError, ValueError) as error:
        if is_confined() and isinstance(error, FileNotFoundError):
            raise _not_sent(path) from None
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}. Check the path.") from None
    with _unpacking(path):
        if data.startswith(_GZIP_MARK):
            data = _up_to(gzip.GzipFile(fileobj=io.BytesIO(data)), most_bytes)
        elif data.startswith(ZIP_MARK):
            unpacked_size(path, data, most_bytes)
            archive = ZipFile(io.BytesIO(data))
            files = [name for name in archive.namelist() if not _is_clutter(name)]
            if len(files) == 1:
                data = _up_to(archive.open(files[0]), most_bytes)
    check_size(path, len(data), most_bytes)
    return data


def unpacked_size(path: Path, archive: bytes, most_bytes: int = MOST_BYTES) -> int:
    """The size of a zip archive's contents, which must be within the limit."""
    with _unpacking(path):
        size = sum(one.file_size for one in ZipFile(io.BytesIO(archive)).infolist())
    check_size(path, size, most_bytes)
    return size


def check_size(path: Path, size: int, most_bytes: int = MOST_BYTES) -> None:
    if size > most_bytes:
        limit = f"the limit of {most_bytes // 2**20} MB"
        raise InputError(f"{path}: unpacked, it is over {limit}. Split it, or keep less of it.")


def _up_to(file: IO[bytes] | gzip.GzipFile, most_bytes: int) -> bytes:
    """It stops just past the limit. One large read would set aside all that it asks for."""
    kept = io.BytesIO()
    while kept.tell() <= most_bytes and (piece := file.read(2**22)):
        kept.write(piece)
    return kept.getvalue()


def _is_clutter(member: str) -> bool:
    return member.endswith("/") or member.startswith("__MACOSX/")


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, LZMAError, BadZipFile):
        raise InputError(f"{path}: this packed file is damaged. Fetch it again.") from None


def shown(text: str) -> str:
    """A text with a mark in place of each byte that is not UTF-8, so that JSON can hold it."""
    return re.sub("[\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", text)
