"""The limits in force over some intervals."""

from datetime import datetime, timedelta

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.time.days import touched


def limits_in_force(setup: Setup, start: datetime, step: timedelta, count: int) -> Floats:
    """Limits [link, interval], for branches and then DC lines. No limit is infinity."""
    links = setup.grid.links
    limit_mw = np.repeat([link.limit_mw or np.inf for link in links], count).reshape(-1, count)
    for derate in setup.derates:
        span = limit_mw[names(links).index(derate.branch), touched(derate, start, step)]
        np.minimum(span, derate.limit_mw, out=span)
    return limit_mw
