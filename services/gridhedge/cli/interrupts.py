"""Ctrl-C, at any moment of a command.

An exception that is raised within an import can be printed, lost or turned into another. So none
is: until a command has something to tidy it just ends, and after that the import is let finish.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from threading import Timer
from types import FrameType
from typing import NoReturn

_SECONDS_BETWEEN_TRIES = 0.02

heard: list[int] = []
"""The signals that were raised as exceptions. Whatever error follows one is its doing."""


def listen() -> None:
    _on_ctrl_c(_leave_or_raise)


def stop_tidily() -> None:
    """From here on, Ctrl-C and SIGTERM always raise KeyboardInterrupt."""
    _on_ctrl_c(_raise_after_imports)
    signal.signal(signal.SIGTERM, _raise_after_imports)


@contextmanager
def resumable(folder: "os.PathLike[str]") -> Iterator[None]:
    """Play a job within it. What a plug-in prints there goes to standard error."""
    try:
        stop_tidily()
        with redirect_stdout(sys.stderr):
            yield
    except KeyboardInterrupt:
        remedy = f"To go on, run again with --out {folder} --resume."
        print(f"Interrupted. {remedy}", file=sys.stderr, flush=True)
        # An ordinary exit would wait for whichever command is under way.
        os._exit(1)


def stop_at_once() -> None:
    """From here on, Ctrl-C ends the process. Call it once the command is done."""
    _on_ctrl_c(lambda *_: os._exit(130))


def leave() -> NoReturn:
    os.write(sys.stderr.fileno(), b"Interrupted.\n")
    os._exit(130)


def _on_ctrl_c(handler: "signal._HANDLER") -> None:
    """A shell's background job is meant to ignore it."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)


def _leave_or_raise(number: int, frame: FrameType | None) -> None:
    if _is_importing(frame):
        leave()
    heard.append(number)
    raise KeyboardInterrupt


def _raise_after_imports(number: int, frame: FrameType | None) -> None:
    if not _is_importing(frame):
        heard.append(number)
        raise KeyboardInterrupt
    Timer(_SECONDS_BETWEEN_TRIES, os.kill, (os.getpid(), number)).start()


def _is_importing(frame: FrameType | None) -> bool:
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
