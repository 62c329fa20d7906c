"""What a served process shows of itself: metrics, health and logs."""

import json
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Protocol

from prometheus_client import CONTENT_TYPE_LATEST, disable_created_metrics, generate_latest

from gridhedge_shared import metrics
from gridhedge_shared.errors import InputError


class Watched(Protocol):
    """A service's consumer, or a runner."""

    @property
    def service(self) -> str: ...

    def complaint(self) -> str | None: ...


@contextmanager
def monitored(address: tuple[str, int], consumers: Sequence[Watched]) -> Iterator[None]:
    """Answer /metrics and /health from threads of their own, which a stuck service cannot block."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            complaints = {one.service: one.complaint() for one in consumers}
            for service, complaint in complaints.items():
                metrics.HEALTHY.labels(service).set(complaint is None)
            if self.path == "/metrics":
                self._answer(200, CONTENT_TYPE_LATEST, generate_latest())
            elif self.path == "/health":
                body = json.dumps({service: said or "ok" for service, said in complaints.items()})
                self._answer(
                    503 if any(complaints.values()) else 200, "application/json", body.encode()
                )
            else:
                self.send_error(404)

        def log_message(self, format: str, *arguments: object) -> None:
            """A line for every scrape would drown the log."""

        def _answer(self, status: int, content_type: str, body: bytes) -> None:
            self.send_response(status)
            self.send_header("Content-Type", content_type)
            self.end_headers()
            self.wfile.write(body)

    disable_created_metrics()  # type: ignore[no-untyped-call]
    try:
        server = ThreadingHTTPServer(address, Handler)
    except OSError as error:
        message = f"--metrics-port {address[1]}: {error.strerror}. Choose another."
        raise InputError(message) from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def log_as_json(secret: str | None) -> None:
    """One object a line, with `secret` blanked wherever a library might echo it."""

    class Formatter(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            text = super().format(record)
            about = {key: x for key, x in vars(record).items() if key in ("service", "command")}
            line = {
                "time": datetime.fromtimestamp(record.created, UTC).isoformat("T", "milliseconds"),
                "level": record.levelname.lower(),
                "message": text.replace(secret, "…") if secret else text,
            }
            return json.dumps(line | about)

    handler = logging.StreamHandler()
    handler.setFormatter(Formatter())
    logging.basicConfig(handlers=[handler], force=True)
    for name in ("gridhedge", "gridhedge_shared.bus.worker"):
        logging.getLogger(name).setLevel(logging.INFO)
