"""Opening a text file, however it was saved."""

import codecs
import gzip
import io
import logging
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path
from typing import IO
from zipfile import BadZipFile

from gridhedge_shared.errors import InputError

logger = logging.getLogger(__name__)

MOST_BYTES = 256 * 2**20
"""For any input file, before and after it is unpacked."""
MOST_CASE_BYTES = 64 * 2**20
MOST_CASE_VALUES = 8_000_000
"""For a file that describes a grid, all of which is held at once."""

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, fallback: str | None = None, most_bytes: int = MOST_BYTES) -> str:
    """The file's text with Unix line ends. UTF-8 is assumed unless a byte-order mark says else.

    Give a `fallback` encoding only where nothing that matters can be misread through it.
    """
    return decoded(path, read_bytes(path, most_bytes), fallback)


def read_json_text(path: Path) -> str:
    text = read_text(path, most_bytes=MOST_CASE_BYTES)
    check_values(path, text.count(",") + 4 * (text.count("[") + text.count("{")))
    return text


def check_values(path: Path, count: int) -> None:
    if count > MOST_CASE_VALUES:
        raise InputError(f"{path}: it has over {MOST_CASE_VALUES:,} values. Keep less of it.")


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """The file, unpacked if it is gzipped or is a zip archive of one file."""
    try:
        check_size(path, path.stat().st_size, most_bytes)
        with path.open("rb") as file:
            data = _up_to(file, most_bytes)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}. Check the path.") from None
    with _unpacking(path):
        if data.startswith(_GZIP_MARK):
            data = _up_to(gzip.GzipFile(fileobj=io.BytesIO(data)), most_bytes)
        elif data.startswith(ZIP_MARK):
            unpacked_size(path, data, most_bytes)
            archive = zipfile.ZipFile(io.BytesIO(data))
            files = [one for one in archive.infolist() if not _is_clutter(one)]
            if len(files) == 1:
                data = _up_to(archive.open(files[0]), most_bytes)
    check_size(path, len(data), most_bytes)
    return data


def unpacked_size(path: Path, archive: bytes, most_bytes: int = MOST_BYTES) -> int:
    """Of a zip archive, which must be within the limit."""
    with _unpacking(path):
        size = sum(one.file_size for one in zipfile.ZipFile(io.BytesIO(archive)).infolist())
    check_size(path, size, most_bytes)
    return size


def _up_to(file: IO[bytes] | gzip.GzipFile, most_bytes: int) -> bytes:
    """It stops just past the limit. One large read would set aside all that it asks for."""
    kept = io.BytesIO()
    while kept.tell() <= most_bytes and (piece := file.read(2**22)):
        kept.write(piece)
    return kept.getvalue()


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    return member.filename.endswith("/") or member.filename.startswith("__MACOSX/")


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, LZMAError, BadZipFile):
        raise InputError(f"{path}: this packed file is damaged. Fetch it again.") from None


def check_size(path: Path, size: int, most_bytes: int = MOST_BYTES) -> None:
    if size > most_bytes:
        limit = f"the limit of {most_bytes // 2**20} MB"
        raise InputError(f"{path}: unpacked, it is over {limit}. Split it, or keep less of it.")


def decoded(path: Path, data: bytes, fallback: str | None = None, stated: str | None = None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), stated or "utf-8")
    if stated is None and encoding == "utf-8" and data[:4].count(0) == 2:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except (LookupError, TypeError):
        raise InputError(f"{path}: unknown encoding '{stated}'. Name one such as cp1250.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if fallback is None or stated:
            raise InputError(
                f"{path}:{line}: this is not {stated or 'UTF-8'} text. Save it as UTF-8."
            ) from None
        text = data.decode(fallback, errors="replace")
        if fallback != "latin-1":
            logger.warning("%s:%s is not UTF-8, so the file is read as %s.", path, line, fallback)
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
