"""A run folder's tables, read with pandas alone, as a user would read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class RunTables:
    """The tables of a run on a grid. With `month`, as in `2020-07`, only that month's rows."""

    folder: Path
    month: str = ""

    def read(self, name: str, **wanted: list[Any]) -> pd.DataFrame:
        """The rows whose columns have the `wanted` values."""
        table = self.folder / "tables" / f"{name}.parquet"
        # A part is named after its day. The part `0` is empty, and gives the columns.
        parts = {table / "0.parquet", *table.glob(f"{self.month}*.parquet")}
        filters = [(column, "in", values) for column, values in wanted.items()]
        return pd.read_parquet(sorted(parts), filters=filters or None)
