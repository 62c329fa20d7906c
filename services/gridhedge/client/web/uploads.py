"""Reading a request's body, within the limits on its size and on how many come at once."""

from collections.abc import Callable
from typing import TypeVar

import anyio
from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from gridhedge.client.runner.desk import Desk

T = TypeVar("T")

_MOST_AT_ONCE, _MOST_SECONDS = 4, 600
_SMALL_BYTES = 2**20
"""A smaller job takes no room, so that a program can send many at once."""


class Uploads:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._under_way = desk, 0

    async def handled(self, request: Request, handle: Callable[[bytes], T], is_slow: bool) -> T:
        """`handle` is given the body, on a thread."""
        self._desk.check_size(size := int(request.headers.get("content-length", 0)))
        takes_room = is_slow or not 0 < size <= _SMALL_BYTES
        if takes_room and self._under_way >= _MOST_AT_ONCE:
            detail = f"{_MOST_AT_ONCE} uploads are being read, which is the limit. Try again soon."
            raise HTTPException(429, detail, {"Retry-After": "5"})
        self._under_way += takes_room
        try:
            body = bytearray()
            with anyio.move_on_after(_MOST_SECONDS) as waiting:
                async for piece in request.stream():
                    body += piece
                    self._desk.check_size(len(body))
            if waiting.cancelled_caught:
                raise HTTPException(408, f"The upload took over {_MOST_SECONDS} s. Send less.")
            return await run_in_threadpool(handle, bytes(body))
        except ClientDisconnect:
            raise HTTPException(400, "The upload was cut short.") from None
        finally:
            self._under_way -= takes_room
