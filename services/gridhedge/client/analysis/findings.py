"""What is worked out from a run's tables once it has ended, and stored beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from gridhedge.client.analysis.capture import Capture, Played, benchmarks, captures
from gridhedge.client.analysis.contract_results import ContractResult, contract_results
from gridhedge.client.analysis.trading.marks import Marks, find_marks
from gridhedge.client.store.earnings import earnings
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.rows.layout import Rows, records
from gridhedge_contracts.results.setup import Setup


@dataclass(frozen=True)
class Findings:
    captures: Mapping[str, Capture] = field(default_factory=dict)
    contracts: Mapping[str, ContractResult] = field(default_factory=dict)
    marks: Sequence[Marks] = ()

    @classmethod
    def of(cls, folder: RunFolder, setup: Setup, days_completed: int) -> Self:
        if not days_completed:
            return cls()
        last_day = setup.days_played[days_completed - 1]
        settled = earnings(folder, setup)
        runs = [Played(folder, setup, settled[settled["day"] <= last_day], last_day)]
        marks = list(find_marks(folder, setup, last_day))
        return cls(captures(runs, benchmarks([setup])), contract_results(runs), marks)

    def rows(self) -> list[Rows]:
        capture = [
            dict(one, participant=name, month=month)
            for name, whole in self.captures.items()
            for month, one in [(None, whole), *whole.by_month.items()]
        ]
        results = [dict(one, name=name) for name, one in self.contracts.items()]
        return [
            records("capture", capture),
            records("contract_results", results),
            records("marks", (one.model_dump() for one in self.marks)),
        ]
