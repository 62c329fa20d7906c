"""What is worked out from a run's tables once it has ended, and stored beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from gridhedge.client.analysis.capture import Capture, captures
from gridhedge.client.analysis.contract_results import ContractResult, contract_results
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.trading.marks import Marks, find_marks
from gridhedge.client.inputs.designs import benchmarks
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.rows.layout import Rows, records
from gridhedge_contracts.results.setup import Setup


@dataclass(frozen=True)
class Findings:
    run: Digest
    captures: Mapping[str, Capture]
    contracts: Mapping[str, ContractResult]
    marks: Sequence[Marks]

    @classmethod
    def of(cls, folder: RunFolder, setup: Setup, days_completed: int) -> Self:
        run = Digest(folder, setup, days_completed)
        if not days_completed:
            return cls(run, {}, {}, ())
        marks = list(find_marks(run))
        return cls(run, captures([run], benchmarks([setup])), contract_results([run]), marks)

    def rows(self) -> list[Rows]:
        capture = [
            dict(one, participant=name, month=month)
            for name, whole in self.captures.items()
            for month, one in [(None, whole), *whole.by_month.items()]
        ]
        results = [dict(one, name=name) for name, one in self.contracts.items()]
        marks = records("marks", (one.model_dump() for one in self.marks))
        return [records("capture", capture), records("contract_results", results), marks]
