"""A folder as a zip archive, made while it is sent."""

import io
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi.responses import StreamingResponse


class _Outbox(io.RawIOBase):
    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, data: object) -> int:
        self.pieces.append(bytes(data))  # type: ignore[call-overload]
        return len(self.pieces[-1])


def zipped(name: str, folder: Path, more: Mapping[str, str]) -> StreamingResponse:
    """It unpacks to one folder of this name, which also holds the texts in `more`."""

    def pieces() -> Iterator[bytes]:
        with ZipFile(outbox := _Outbox(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for file in sorted(path for path in folder.rglob("*") if path.is_file()):
                with suppress(FileNotFoundError):
                    archive.write(file, Path(name, file.relative_to(folder)))
                yield b"".join(outbox.pieces)
                outbox.pieces.clear()
            for file_name, text in more.items():
                archive.writestr(f"{name}/{file_name}", text)
        yield b"".join(outbox.pieces)

    headers = {"Content-Disposition": f'attachment; filename="{name}.zip"'}
    return StreamingResponse(pieces(), media_type="application/zip", headers=headers)
