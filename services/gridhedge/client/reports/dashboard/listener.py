"""The port on which a page is served."""

import signal
import socket
from contextlib import AbstractContextManager, suppress
from ipaddress import ip_address

import uvicorn
from fastapi import FastAPI
from fastapi.middleware.trustedhost import TrustedHostMiddleware

from gridhedge_shared.errors import InputError

_GRACE_SECONDS = 3


class Listener(AbstractContextManager["Listener"]):
    def __init__(self, host: str, port: int) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            problem = f"Cannot listen on {host}:{port}: {error.strerror}."
            raise InputError(f"{problem} Choose another --port.") from None
        address, self.port = self._socket.getsockname()[:2]
        self._is_loopback = ip_address(address).is_loopback
        self._name = f"[{address}]" if ":" in address else address
        reached_at = "localhost" if ip_address(address).is_unspecified else self._name
        self.url = f"http://{reached_at}:{self.port}"

    def serve(self, app: FastAPI) -> None:
        """Until Ctrl-C or SIGTERM."""
        if self._is_loopback:
            # Otherwise any web page could read it, through a name of its own that points here.
            app.add_middleware(TrustedHostMiddleware, allowed_hosts=["localhost", self._name])
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_GRACE_SECONDS)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([self._socket])

    def __exit__(self, *_: object) -> None:
        self._socket.close()
