"""paths.parquet: each design's revenue on each path, for a model of the user's own."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.inputs.valuation.alternatives import Holding
from gridhedge.valuation import Horizon
from gridhedge_shared.arrays import published


def path_table(designs: Mapping[str, Holding], cube: Cube, horizon: Horizon) -> pa.Table:
    """A row is the days that a calendar year and a contract year share."""
    starts = horizon.period_starts
    month, contract_year = horizon.month_of_day[starts], horizon.contract_year_of_day[starts]
    year = horizon.year_of_month[month]
    firsts = np.flatnonzero(np.diff(year + contract_year, prepend=-1))
    revenue = [np.add.reduceat(cube.revenue(x), firsts, axis=1) for x in designs.values()]
    # A month that two contract years share has its MWh split by days.
    days = np.diff(starts, append=len(horizon.days))
    mwh = cube.market["mwh"][:, month] * days / np.bincount(month, days)[month]
    design, path, part = np.indices((len(designs), cube.case.paths, len(firsts)), np.int32)
    return pa.table(
        {
            "design": pa.array(list(designs)).take(design.ravel()),
            "path": path.ravel() + 1,
            "year": year[firsts][part.ravel()] + horizon.years.start,
            "contract_year": contract_year[firsts][part.ravel()] + 1,
            "revenue": published(np.ravel(revenue), 2),
            "mwh": published(
                np.tile(np.add.reduceat(mwh, firsts, axis=1).ravel(), len(designs)), 3
            ),
        }
    )
