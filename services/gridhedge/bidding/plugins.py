"""Strategies that users write themselves."""

import runpy
from collections.abc import Callable
from hashlib import sha256
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import decode_source, find_spec
from pathlib import Path
from symtable import symtable

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.bidding.optimal import Prospects
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import RunError


def source_of(plugin: str) -> bytes:
    """A plug-in's file, which is found and read without running any code. Raises RunError."""
    source = plugin.rpartition(":")[0]
    try:
        return Path(source if source.endswith(".py") else _file_of_module(source)).read_bytes()
    except (OSError, ValueError, ImportError) as error:
        raise RunError(f"{source} cannot be loaded: {error!r}. Check its path.") from None


def _file_of_module(module: str) -> str:
    """`find_spec` alone would import the packages above it."""
    top, *below = module.split(".")
    spec = find_spec(top)
    for name in below:
        spec = spec and PathFinder.find_spec(name, list(spec.submodule_search_locations or ()))
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(module)
    return spec.origin


def checked_digest(plugin: str) -> str:
    """The hash of its file, which must be Python that names the function. Raises RunError."""
    (source, _, name), code = plugin.rpartition(":"), source_of(plugin)
    try:
        table = symtable(decode_source(code), source, "exec")
    except (SyntaxError, ValueError) as error:
        raise RunError(f"{source} cannot be loaded: {error!r}. Check its code.") from None
    if name not in table.get_identifiers() and b"import *" not in code:
        raise RunError(f"{source} has no function '{name}'. Define it, or name another.")
    return sha256(code).hexdigest()


def check_allowed(setup: Setup, allow_plugins: bool) -> None:
    """Raises RunError if a run has a plug-in that this process may not load."""
    for plugin in filter(None, (one.bidding.plugin for one in setup.conduct.values())):
        rule = settings_from_environment().plugins
        if rule == "refuse" or not (allow_plugins or rule == "allow"):
            way = "GRIDHEDGE_PLUGINS=allow" if rule else "`gridhedge serve --allow-plugins`"
            remedy = f"Choose a built-in strategy, or start the services with {way}."
            raise RunError(f"these services load no plug-ins, and {plugin} is one. {remedy}")


def load_plugin(plugin: str, digest: str | None) -> Callable[[Prospects], ArrayLike]:
    source, _, name = plugin.rpartition(":")
    if digest and sha256(source_of(plugin)).hexdigest() != digest:
        remedy = "Give the services the same file, and leave it alone while the run lasts."
        raise RunError(f"{source} is not the file that the run began with. {remedy}")
    try:
        members = runpy.run_path(source) if source.endswith(".py") else vars(import_module(source))
    except Exception as error:
        message = f"{source} cannot be loaded: {error!r}. Check its path and its code."
        raise RunError(message) from None
    function: Callable[[Prospects], ArrayLike] | None = members.get(name)
    if function is None or not callable(function):
        raise RunError(f"{source} has no function '{name}'. Define it, or name another.")
    return function


def plugin_bid(plugin: str, digest: str | None, prospects: Prospects) -> Floats:
    function, hours = load_plugin(plugin, digest), prospects.output_mw.shape[1]
    try:
        mw = np.asarray(function(prospects), dtype=np.float64)
    except Exception as error:
        raise RunError(f"the strategy {plugin} raised {error!r}.") from None
    if mw.shape != (hours,) or not ((mw >= 0) & (mw <= prospects.capacity_mw + 1e-6)).all():
        wanted = f"{hours} bids from 0 to {prospects.capacity_mw:g} MW"
        raise RunError(f"the strategy {plugin} must return {wanted}.")
    return mw
