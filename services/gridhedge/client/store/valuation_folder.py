"""The layout of a valuation's folder."""

import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ValidationError

from gridhedge.client.store.folder import write_whole
from gridhedge_contracts.messages.envelope import Message
from gridhedge_contracts.messages.valuation import BatchValued
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_shared.errors import InputError


class ValuationFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.report = path / "report.html"
        self.workbook = path / "valuation.xlsx"
        self.paths = path / "paths.parquet"
        self.scenario = path / "scenario.yaml"
        self.result = path / "valuation.json"
        """It is written last, and vouches for the rest."""
        self.inputs = path / "valuation-inputs.txt"
        """The hash of all that it was given. It is empty until that is known."""
        self.answers = path / "batches"
        """The service's events, until the valuation is complete."""

    def history_of(self, replay: int) -> Path:
        """The run of the scenario's own days: with no hedge, or else under some contracts."""
        return self.path / (f"history-{replay}" if replay else "history")

    def begin(self, inputs: str, resume: bool) -> None:
        """Keep the answers so far if it is to resume. Otherwise remove an earlier valuation."""
        if resume and self.inputs.exists() and self.inputs.read_bytes():
            self.check_same(inputs)
        else:
            for file in (self.result, self.report, self.workbook, self.paths):
                file.unlink(missing_ok=True)
            self.forget_answers()
            write_whole(self.inputs, inputs.encode())
        self.answers.mkdir(exist_ok=True)

    def abandon(self) -> None:
        """Leave nothing to resume, once the paths have shown that the terms cannot be met."""
        self.forget_answers()
        for file in (self.inputs, self.scenario):
            file.unlink(missing_ok=True)

    def check_same(self, inputs: str) -> None:
        if self.inputs.read_bytes() != inputs.encode():
            raise self.another_valuation()

    def another_valuation(self) -> InputError:
        return InputError(
            f"{self.path} was begun with another scenario, other options or other data. "
            "Resume it with the same command and files, or pass --overwrite."
        )

    def finished(self) -> Valuation | None:
        """None if any of its files is still to be written, or its result is damaged."""
        if not (self.report.exists() and self.workbook.exists()):
            return None
        try:
            return Valuation.model_validate_json(self.result.read_bytes())
        except (OSError, ValidationError):
            return None

    def write_paths(self, table: pa.Table) -> None:
        pq.write_table(table, content := pa.BufferOutputStream())
        write_whole(self.paths, content.getvalue().to_pybytes())

    def keep(self, event: Message, body: bytes) -> None:
        write_whole(self._answer_to(event), body)

    def answer(self, command: Message) -> BatchValued | None:
        """A command's stored answer, or None if there is none yet or a power cut has torn it."""
        try:
            return BatchValued.model_validate_json(self._answer_to(command).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def forget_answers(self) -> None:
        if self.answers.exists():
            shutil.rmtree(self.answers)

    def _answer_to(self, message: Message) -> Path:
        return self.answers / f"{message.period}.json"
