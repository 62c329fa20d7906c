"""Removing from a server what a killed job left there."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.settings import settings_from_environment


@contextmanager
def named_in(folder: RunFolder, client: RunClient) -> Iterator[RunClient]:
    """The folder, which must be locked, names the run before the server has any of it.

    So however early an attempt is killed, the next can remove its keys.
    """
    _remove_earlier(folder, client)
    try:
        folder.open_run.write_text(client.run)
        yield client
    finally:
        client.close()
        folder.open_run.unlink(missing_ok=True)


def remove_runs_within(parent: Path, redis_url: str | None, pattern: str = "*") -> None:
    """Call it before the runs' folders are removed, since only those name them."""
    if redis_url:
        with connect(redis_url) as connection:
            client = RunClient(connection, settings_from_environment())
            for path in parent.glob(pattern):
                _remove_earlier(RunFolder(path), client)


def remove_months(folder: RunFolder, redis_url: str | None) -> None:
    """Remove all that an earlier split run left, from the server and then from its folder."""
    if folder.split_inputs.exists():
        remove_runs_within(folder.months, redis_url)
        shutil.rmtree(folder.months, ignore_errors=True)
        folder.split_inputs.unlink()


def _remove_earlier(folder: RunFolder, client: RunClient) -> None:
    if folder.open_run.exists():
        client.replaces(folder.open_run.read_text(errors="replace"))
