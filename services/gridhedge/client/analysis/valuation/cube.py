"""A valuation's money, labelled by design, contract, path and period."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gridhedge.client.inputs.valuation import alternatives
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages import valuation as messages
from gridhedge_shared.arrays import Floats, unpacked

Label = tuple[str, str]
"""A design's `offers_key`, and `ENERGY` or the name of a contract's terms."""
Figures = Callable[[alternatives.Holding], Iterable[str]]


@dataclass
class Cube:
    """It has a row for each way of running the plants and each contract of size one.

    Payments are linear in size, so designs under which the plants make the same offers share rows.
    """

    case: messages.PathSet
    money: dict[Label, Floats] = field(default_factory=dict)
    """[path, period]. The case's purpose sets the periods."""
    totals: dict[Label, messages.RowTotals] = field(default_factory=dict)
    market: dict[messages.MarketSum, Floats] = field(default_factory=dict)
    """[path, month]"""
    by_plant: dict[str, Floats] = field(default_factory=dict)
    """See `BatchValued.by_plant`."""
    typical_days: dict[str, Floats] = field(default_factory=dict)
    by_clock: dict[Label, Floats] = field(default_factory=dict)
    """See `BatchValued.by_clock`."""

    def revenue(
        self, design: alternatives.Holding, run_as: alternatives.Holding | None = None
    ) -> Floats:
        """The participant's, less production cost and with its contracts' payments."""
        key = alternatives.offers_key(design if run_as is None else run_as)
        paid = (one.weight * self.money[key, one.terms.name] for one in design if one.sign)
        return sum(paid, self.money[key, messages.ENERGY])

    def paid(self, held: alternatives.HeldContract, design: alternatives.Holding) -> Floats:
        """What a contract pays the participant, with the plants run as under a design."""
        return held.weight * self.money[alternatives.offers_key(design), held.terms.name]

    def row(self, design: alternatives.Holding, label: str) -> Floats:
        return self.money[alternatives.offers_key(design), label]

    def gain(self, one: alternatives.ContractInDesign) -> Floats:
        """Revenue with a contract, less that without it."""
        return one.scale * (self.revenue(one.together) - self.revenue(one.others))

    def mean_totals(self, one: alternatives.ContractInDesign) -> messages.RowTotals:
        """A contract's totals as a mean over the paths, and as the participant sees them."""
        totals = self.totals[alternatives.offers_key(one.together), one.held.terms.name]
        return messages.RowTotals(
            *(x * one.scale * one.held.weight / self.case.paths for x in totals)
        )

    def summed_for(self, purpose: messages.Purpose, horizon: Horizon) -> "Cube":
        """A cube by month, with the longer periods of another purpose."""
        money = {key: horizon.summed_for(purpose, row) for key, row in self.money.items()}
        return Cube(self.case.changed(purpose=purpose), money, dict(self.totals))

    def lacking(
        self,
        designs: Iterable[alternatives.Holding],
        offers: Sequence[alternatives.HeldContract],
        replay_by_day: Mapping[str, tuple[int, ...]],
        figures: Figures | None = None,
    ) -> tuple[list[Label], messages.CubeRequest]:
        """The rows that it needs for some designs, and for some offers beside each of them.

        `figures` names any other rows that a design is to have.
        """
        rows, in_force = dict[str, dict[str, None]](), dict[str, list[str]]()
        contracts: dict[str, alternatives.HeldContract] = {}
        run_as: dict[str, alternatives.Holding] = {}
        for design in designs:
            key, own = alternatives.offers_key(design), [x for x in (*design, *offers) if x.sign]
            named = [messages.ENERGY, *(one.terms.name for one in own)]
            if self.case.purpose == "sampling":
                named = []
            named += figures(design) if figures else ()
            if names := [name for name in named if (key, name) not in self.money]:
                rows.setdefault(key, {}).update(dict.fromkeys(names))
                changing = [one for one in design if one.changes_offers_of]
                in_force[key], run_as[key] = [one.sized_name for one in changing], design
                contracts |= {one.sized_name: one for one in changing}
                contracts |= {one.terms.name: replace(one, contract=one.terms) for one in own}
        request = messages.CubeRequest(
            contracts=alternatives.hedges_of(contracts.values(), contracts),
            designs=[
                messages.DesignRows(
                    in_force=in_force[x],
                    replay_by_day=replay_by_day.get(x, ()),
                    sizes=run_as[x].sizes,
                    only=run_as[x].only,
                    rows=[*own],
                )
                for x, own in rows.items()
            ],
            with_market=self.case.purpose == "valuing" and not self.market,
        )
        return [(key, name) for key, names in rows.items() for name in names], request

    def add(self, labels: list[Label], batches: Iterable[messages.BatchValued]) -> None:
        """The batches must be in order. Only one is held at a time."""
        money, totals, markets, plants = np.empty(0), np.zeros(()), [], []
        for batch in batches:
            first, own = batch.batch * self.case.batch_paths, unpacked(batch.money)
            if not first:
                money = np.empty((len(labels), self.case.paths, own.shape[-1]))
            money[:, first : first + batch.paths] = own
            totals = totals + np.array(batch.totals)
            markets.append(batch.market)
            plants.append(batch.by_plant)
            for name, sums in batch.typical_days.items():
                self.typical_days[name] = self.typical_days.get(name, 0) + unpacked(sums)
            for number, sums in batch.by_clock.items():
                label = labels[number]
                self.by_clock[label] = self.by_clock.get(label, 0) + unpacked(sums)
        self.money |= zip(labels, money, strict=True)
        self.totals |= zip(labels, (messages.RowTotals(*row) for row in totals), strict=True)
        self.market |= {key: np.vstack([unpacked(x[key]) for x in markets]) for key in markets[0]}
        self.by_plant |= {key: np.vstack([unpacked(x[key]) for x in plants]) for key in plants[0]}
