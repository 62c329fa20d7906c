"""Each strategy between two marks: trading on the forecast alone, and perfect foresight."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal

import pandas as pd
from pydantic import computed_field

from gridhedge.client.analysis.trading.plants import PlantTrading
from gridhedge.client.analysis.trading.stores import StoreTrading
from gridhedge.client.analysis.trading.tape import Tape
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit

_AMOUNTS = ["on_forecast", "earned", "part_foresight", "foresight"]


class Marks(Model):
    """For a participant's wind and solar together, or for one of its stores, before hedges."""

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
        """Of the distance between the marks. It is null if they are not apart."""
        distance = self.foresight - self.on_forecast
        return round((self.earned - self.on_forecast) / distance, 4) if distance > 0.01 else None


def find_marks(folder: RunFolder, setup: Setup, last_day: date) -> Iterator[Marks]:
    """For a backtest's stores, and for its plants where a bid can gain or lose anything."""
    rule = setup.market.imbalance
    plants = [
        unit
        for unit in setup.renewable_units
        if unit.bus not in setup.real_time_places
        and (
            len(setup.recorded_kinds.get(unit.bus, ())) > 1 or rule.rule != "single" or rule.impact
        )
    ]
    if not (setup.backtest and setup.stages.real_time and (plants or setup.stores)):
        return
    tape = Tape(folder, setup, last_day)
    for owner in dict.fromkeys(setup.owners[plant.name] for plant in plants):
        yield _of_plants(tape, owner, [p for p in plants if setup.owners[p.name] == owner])
    for store in setup.stores:
        trading = StoreTrading(tape, store)
        amounts = trading.on_schedule(), trading.as_played(), trading.knowing_day_ahead()
        yield _marks(
            setup.owners[store.name], "store", store.name, *amounts, trading.knowing_real_time()
        )


def stored_marks(folders: Sequence[RunFolder], seeds: int) -> list[Marks]:
    """Summed over the runs' days, as means over their seeds."""
    rows = pd.concat([folder.read("marks") for folder in folders])
    totals = rows.groupby(["participant", "kind", "name"], sort=False)[_AMOUNTS].sum(min_count=1)
    totals = (totals / seeds).round(2).reset_index().astype(object)
    return list(map(Marks.model_validate, totals.where(totals.notna(), None).to_dict("records")))


def _of_plants(tape: Tape, owner: str, plants: Sequence[RenewableUnit]) -> Marks:
    trading, strategy = PlantTrading(tape, plants), tape.setup.conduct[owner].bidding.strategy
    earned = trading.as_played()
    on_forecast = earned if strategy == "forecast" else trading.on_forecast()
    foresight = trading.knowing_output(), trading.knowing_everything()
    return _marks(owner, "plants", strategy, on_forecast, earned, *foresight)


def _marks(participant: str, kind: str, name: str, *amounts: float | None) -> Marks:
    cents = {key: one and round(one, 2) + 0.0 for key, one in zip(_AMOUNTS, amounts, strict=True)}
    return Marks.model_validate({"participant": participant, "kind": kind, "name": name} | cents)
