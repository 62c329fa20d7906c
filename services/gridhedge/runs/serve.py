"""Hosting services in a process of their own."""

import asyncio
import logging
import signal
from collections.abc import Sequence

from gridhedge_shared.bus.connection import redacted
from gridhedge_shared.bus.host import hosted
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import settings_from_environment

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 8


async def serve(url: str, services: Sequence[Service]) -> None:
    """Serve until SIGINT or SIGTERM. Raises RunError if the services can no longer work."""
    settings = settings_from_environment()
    async with hosted(url, services, settings, grace_seconds=_GRACE_SECONDS) as heartbeat:
        stop = asyncio.Event()
        for signal_number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(signal_number, stop.set)
        logger.info("Serving %s on %s", ", ".join(s.name for s in services), redacted(url))
        stopped = asyncio.create_task(stop.wait())
        await asyncio.wait([heartbeat, stopped], return_when=asyncio.FIRST_COMPLETED)
        if heartbeat.done():
            heartbeat.result()
