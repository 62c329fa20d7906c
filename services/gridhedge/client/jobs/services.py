"""The services, imported only when they are to be hosted."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib import import_module
from threading import Event
from typing import Any, get_args

from gridhedge.client.jobs.workers import in_workers
from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.envelope import ServiceName
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError

SERVICE_NAMES: tuple[ServiceName, ...] = get_args(ServiceName)


def load_services(names: Iterable[str], allow_plugins: bool = False) -> list[Service]:
    """The services of these names. `all` stands for every one, and a hyphen for an underscore."""
    wanted = [name.replace("-", "_") for name in names]
    for name in wanted:
        if name not in (*SERVICE_NAMES, "all"):
            raise InputError(
                f"unknown service '{name}'. {suggest(name, (*SERVICE_NAMES, 'runner', 'all'))}"
            )
    return [
        _service(name, allow_plugins) for name in SERVICE_NAMES if name in wanted or "all" in wanted
    ]


def hosted_here(
    url: str, names: Iterable[str], allow_plugins: bool = False, **options: Any
) -> AbstractContextManager[None]:
    """Host services on threads of this process, until the block ends. See `hosted` for options."""
    from gridhedge_shared.bus.host import hosted_in_background

    services = load_services(names, allow_plugins)
    return hosted_in_background(url, services, settings_from_environment(), **options)


def hosted_in_workers(
    url: str, names: Sequence[str], replicas: int = 1
) -> AbstractContextManager[object]:
    """Host services in other processes, each of which can use a core, until the block ends."""
    if not (names and replicas):
        return nullcontext()
    return in_workers([partial(_host_for_ever, url, names)] * replicas, replicas)


def _host_for_ever(url: str, names: Sequence[str]) -> None:
    with hosted_here(url, names):
        Event().wait()


def _service(name: ServiceName, allow_plugins: bool) -> Service:
    module = import_module(f"gridhedge.{name}.service")
    service: Service = module.service(allow_plugins) if name == "bidding" else module.SERVICE
    return service
