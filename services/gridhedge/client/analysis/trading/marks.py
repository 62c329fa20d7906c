"""Each strategy between two marks: trading on the forecast alone, and perfect foresight."""

from collections.abc import Iterator, Sequence
from typing import Literal

import pandas as pd
from pydantic import computed_field

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.trading.history import TradingHistory
from gridhedge.client.analysis.trading.plants import PlantTrading
from gridhedge.client.analysis.trading.stores import StoreTrading
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.base import Model

_AMOUNTS = ["on_forecast", "earned", "part_foresight", "foresight"]


class Marks(Model):
    """What a participant's wind and solar, or one of its stores, earned beside its marks."""

    participant: str
    kind: Literal["plants", "store"]
    name: str
    """The plants' strategy, or the store's name."""
    on_forecast: float
    """Had the plants bid their forecast, or the store kept to its day-ahead schedule."""
    earned: float
    part_foresight: float | None
    """Had the plants known their output, or the store the day-ahead prices."""
    foresight: float
    """Had the plants known the prices too, or the store the real-time prices."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def share_won(self) -> float | None:
        """Its gain over the first mark, as a share of the second's. Null if they are not apart."""
        distance = self.foresight - self.on_forecast
        return round((self.earned - self.on_forecast) / distance, 4) if distance > 0.01 else None

    @property
    def share_of_foresight(self) -> float | None:
        return self.earned / self.foresight if self.foresight > 0 else None


def find_marks(run: Digest) -> Iterator[Marks]:
    """The marks of a backtest's stores, and of its plants where a bid can gain or lose anything."""
    setup, rule = run.setup, run.setup.market.imbalance
    plants = [unit for unit in setup.renewable_units if unit.bus not in setup.real_time_places]
    if rule.rule == "single" and not rule.impact:
        plants = [unit for unit in plants if len(setup.recorded_kinds.get(unit.bus, ())) > 1]
    if not (setup.backtest and setup.stages.real_time and (plants or setup.stores)):
        return
    history = TradingHistory(run)
    for owner in dict.fromkeys(setup.owners[plant.name] for plant in plants):
        bids = PlantTrading(history, [one for one in plants if setup.owners[one.name] == owner])
        strategy, earned = setup.conduct[owner].bidding.strategy, bids.as_played()
        on_forecast = earned if strategy == "forecast" else bids.on_forecast()
        foresight = bids.knowing_output(), bids.knowing_everything()
        yield _marks(owner, "plants", strategy, on_forecast, earned, *foresight)
    for store in setup.stores:
        trading = StoreTrading(history, store)
        amounts = trading.on_schedule(), trading.as_played()
        bounds = trading.knowing_day_ahead(), trading.knowing_real_time()
        yield _marks(setup.owners[store.name], "store", store.name, *amounts, *bounds)


def stored_marks(folders: Sequence[RunFolder], seeds: int) -> list[Marks]:
    """Summed over the runs' days, as means over their seeds."""
    rows = pd.concat([folder.read("marks") for folder in folders])
    totals = rows.groupby(["participant", "kind", "name"], sort=False)[_AMOUNTS].sum(min_count=1)
    totals = (totals / seeds).round(2).reset_index().astype(object)
    return list(map(Marks.model_validate, totals.where(totals.notna(), None).to_dict("records")))


def _marks(participant: str, kind: str, name: str, *amounts: float | None) -> Marks:
    cents = {key: one and round(one, 2) + 0.0 for key, one in zip(_AMOUNTS, amounts, strict=True)}
    return Marks.model_validate({"participant": participant, "kind": kind, "name": name} | cents)
