"""The layout of a valuation's folder."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from gridhedge.client.store.folder import write_whole
from gridhedge_contracts.messages.envelope import Message
from gridhedge_contracts.messages.valuation import BatchValued
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_shared.errors import InputError


@dataclass(frozen=True)
class ValuationFolder:
    path: Path

    @property
    def result(self) -> Path:
        """It is written last, and vouches for the rest."""
        return self.path / "valuation.json"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def workbook(self) -> Path:
        return self.path / "valuation.xlsx"

    @property
    def scenario(self) -> Path:
        return self.path / "scenario.yaml"

    def history_of(self, replay: int) -> Path:
        """The run of the scenario's own days: with no hedge, or else under some contracts."""
        return self.path / (f"history-{replay}" if replay else "history")

    @property
    def inputs(self) -> Path:
        """The hash of all that it was given. It is empty until that is known."""
        return self.path / "valuation-inputs.txt"

    @property
    def answers(self) -> Path:
        """The service's events, until the valuation is complete."""
        return self.path / "batches"

    def check_free(self, may_hold_one: bool) -> None:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return
        if not self.inputs.is_file():
            raise InputError(
                f"{self.path} is in use, and not by a valuation. Choose another --out."
            )
        if not may_hold_one:
            raise InputError(
                f"{self.path} already holds a valuation. Choose another --out, "
                "or pass --overwrite or --resume."
            )

    def begin(self, inputs: str, resume: bool) -> None:
        """Keep the answers so far if it is to resume. Otherwise remove an earlier valuation."""
        if resume and self.inputs.exists() and self.inputs.read_bytes():
            self.check_same(inputs)
        else:
            for file in (self.result, self.report, self.workbook):
                file.unlink(missing_ok=True)
            self.forget_answers()
            write_whole(self.inputs, inputs.encode())
        self.answers.mkdir(exist_ok=True)

    def check_same(self, inputs: str) -> None:
        if self.inputs.read_bytes() != inputs.encode():
            raise self.another_valuation()

    def another_valuation(self) -> InputError:
        return InputError(
            f"{self.path} was begun with another scenario, other options or other data, or by "
            "another version of gridhedge. Resume it with the same command and files, "
            "or pass --overwrite."
        )

    def finished(self) -> Valuation | None:
        """None if any of its files is still to be written, or its result is damaged."""
        if not (self.report.exists() and self.workbook.exists()):
            return None
        try:
            return Valuation.model_validate_json(self.result.read_bytes())
        except (OSError, ValidationError):
            return None

    def keep(self, event: Message, body: bytes) -> None:
        write_whole(self._answer_to(event), body)

    def answer(self, command: Message) -> BatchValued | None:
        """None if there is none yet, or a power cut has torn it."""
        try:
            return BatchValued.model_validate_json(self._answer_to(command).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def forget_answers(self) -> None:
        if self.answers.exists():
            shutil.rmtree(self.answers)

    def _answer_to(self, message: Message) -> Path:
        return self.answers / f"{message.period}.json"
