"""The services, imported only when they are to be hosted."""

from collections.abc import Iterable
from importlib import import_module
from typing import get_args

from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.envelope import ServiceName
from gridhedge_shared.bus.service import Service
from gridhedge_shared.errors import InputError

SERVICE_NAMES: tuple[ServiceName, ...] = get_args(ServiceName)


def load_services(names: Iterable[str], allow_plugins: bool = False) -> list[Service]:
    """The services of these names. `all` stands for every one, and a hyphen for an underscore."""
    wanted = [name.replace("-", "_") for name in names]
    for name in wanted:
        if name not in (*SERVICE_NAMES, "all"):
            raise InputError(f"unknown service '{name}'. {suggest(name, (*SERVICE_NAMES, 'all'))}")
    return [
        _service(name, allow_plugins) for name in SERVICE_NAMES if name in wanted or "all" in wanted
    ]


def _service(name: ServiceName, allow_plugins: bool) -> Service:
    module = import_module(f"gridhedge.{name}.service")
    service: Service = module.service(allow_plugins) if name == "bidding" else module.SERVICE
    return service
