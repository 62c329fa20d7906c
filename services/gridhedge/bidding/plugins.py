"""Strategies that users write themselves."""

import runpy
from collections.abc import Callable
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.bidding.prospects import Prospects
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import RunError


def load_plugin(plugin: str) -> Callable[[Prospects], ArrayLike]:
    source, _, name = plugin.rpartition(":")
    try:
        members = runpy.run_path(source) if source.endswith(".py") else vars(import_module(source))
    except Exception as error:
        raise RunError(
            f"{source} cannot be loaded: {error!r}. Check its path and its code."
        ) from None
    function: Callable[[Prospects], ArrayLike] | None = members.get(name)
    if function is None or not callable(function):
        raise RunError(f"{source} has no function '{name}'. Define it, or name another.")
    return function


def plugin_bid(plugin: str, prospects: Prospects) -> Floats:
    function, hours = load_plugin(plugin), prospects.output_mw.shape[1]
    try:
        mw = np.asarray(function(prospects), dtype=np.float64)
    except Exception as error:
        raise RunError(f"the strategy {plugin} raised {error!r}.") from None
    if mw.shape != (hours,) or not ((mw >= 0) & (mw <= prospects.capacity_mw + 1e-6)).all():
        wanted = f"{hours} bids from 0 to {prospects.capacity_mw:g} MW"
        raise RunError(f"the strategy {plugin} must return {wanted}.")
    return mw
