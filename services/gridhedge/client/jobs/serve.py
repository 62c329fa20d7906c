"""Hosting services in a process of their own."""

import asyncio
import logging
import os
import signal
from collections.abc import Sequence
from contextlib import nullcontext

from gridhedge.client.jobs.monitoring import Watched, log_as_json, monitored
from gridhedge_shared.bus.connection import password_of, redacted
from gridhedge_shared.bus.host import hosted
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import settings_from_environment

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 8


async def serve(
    url: str,
    services: Sequence[Service],
    metrics: tuple[str, int] | None = None,
    beside: Sequence[Watched] = (),
) -> None:
    """Serve until SIGINT or SIGTERM. Raises RunError if the services can no longer work.

    What is `beside` them in this process shares their health check.
    """
    settings = settings_from_environment()
    log_as_json(secret=password_of(url))
    async with hosted(url, services, settings, grace_seconds=_GRACE_SECONDS) as host:
        watched = [*host.consumers, *beside]
        with monitored(metrics, watched) if metrics else nullcontext():
            stop = asyncio.Event()
            for signal_number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(signal_number, stop.set)
            logger.info("Serving %s on %s", ", ".join(x.service for x in watched), redacted(url))
            waits = [host.heartbeat, asyncio.create_task(stop.wait())]
            while not any(wait.done() for wait in waits):
                await asyncio.wait(waits, timeout=1, return_when=asyncio.FIRST_COMPLETED)
                for consumer in (one for one in host.consumers if one.is_stuck):
                    logger.critical("%s %s, and exits.", consumer.service, consumer.complaint())
                    # A stuck thread cannot be stopped, and would keep its command from the others.
                    os._exit(1)
            if host.heartbeat.done():
                host.heartbeat.result()
