"""Reading one column of a user's file, with a question for each doubt of the reader."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ValidationError

from gridhedge.client.inputs.init.interview import Interview, Question
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.reading import outline, read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge_contracts.scenario.files import FileColumn, TableOptions
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError

T = TypeVar("T")
M = TypeVar("M", bound=TableOptions)
Role = Literal["price", "real-time", "output", "load", "market", "curve"]

_MOST_CHOICES = 30
_NAMED_OPTION = re.compile(r"--[a-z-]+(?P<example> '.*?')? \(in a scenario, (?P<key>\w+):\)")
_LAST_RESORTS = ("header_row", "last_row", "time_format")
"""Many errors name these, though the file is more often at fault, so they are not asked for."""
_HOLDS: dict[Role, str] = {
    "price": "the price at which the plant sells",
    "real-time": "the real-time or imbalance price",
    "output": "the plant's output",
    "load": "the buyer's load",
    "market": "the whole market's MW",
}


@dataclass
class Download:
    """A file, and the keys under which a scenario would read it. Answers add to them."""

    role: Role
    file: Path
    keys: dict[str, Any] = field(default_factory=dict)
    market_zone: str | None = None
    """The zone of a file that states none."""

    @property
    def source(self) -> FileColumn:
        return self.read_as(FileColumn)

    def check_keys(self) -> None:
        self.read_as(CurveOptions if self.role == "curve" else FileColumn)

    def read_as(self, model: type[M]) -> M:
        try:
            file = {"file": self.file} if "file" in model.model_fields else {}
            return model.model_validate(self.keys | file)
        except ValidationError as error:
            first = error.errors()[0]
            place = first["loc"] or first.get("ctx", {}).get("place", ("",))
            raise InputError(f"{self.flag(str(place[0]))}: {first['msg']}") from None

    def flag(self, key: str) -> str:
        if key in ("column", "where"):
            return f"--{self.role}-{key} {'NAME' if key == 'column' else 'COLUMN=VALUE'}"
        return f"--{self.role}-option {key}=VALUE"

    def outline(self, interview: Interview) -> tuple[Header, list[str]]:
        return self.settled(lambda: outline(self.source), interview)

    def read(
        self, likely: Callable[[Sequence[str]], list[str]], interview: Interview
    ) -> TimeSeries:
        """`likely` narrows the file's columns down to those that may be the one wanted."""
        if "column" not in self.keys:
            self.keys["column"] = self._column(likely, interview)
        return self.settled(self.read_column, interview)

    def read_column(self) -> TimeSeries:
        """The column that its keys name, with any gaps left open."""
        source = self.source.changed(gaps=None)
        return read_timeseries(source, [self.keys["column"]], self.market_zone)

    def answer(self, key: str, question: Question, interview: Interview) -> None:
        """Asks until the answer is one that the key can have."""
        before = self.keys
        while True:
            text = interview.ask(question)
            if key == "where":
                name, _, value = text.partition("=")
                self.keys = before | {key: before.get(key, {}) | {name.strip(): value.strip()}}
            else:
                self.keys = before | {key: typed(key, text)}
            try:
                self.check_keys()
            except InputError as error:
                question = Question(str(error), question.flag, question.choices)
            else:
                return

    def _column(self, likely: Callable[[Sequence[str]], list[str]], interview: Interview) -> str:
        header, columns = self.outline(interview)
        if not columns:
            raise header.error("no column holds numbers. Check that it is the right file.")
        main = header.matching(header.layout.value)
        choices = likely(columns)
        is_named = self.role == "real-time" and len(choices) == 1
        if main is not None and header.names[main] in columns and not is_named:
            return header.names[main]
        if len(choices) == 1:
            return choices[0]
        text = f"Which column of {self.file.name} holds {_HOLDS[self.role]}?"
        return interview.ask(Question(text, self.flag("column"), choices[:_MOST_CHOICES]))

    def settled(self, attempt: Callable[[], T], interview: Interview) -> T:
        """The reader's errors name the option that settles them, so each is a question."""
        while True:
            self.check_keys()
            try:
                return attempt()
            except InputError as error:
                keys = [found["key"] for found in _NAMED_OPTION.finditer(str(error))]
                keys = [key for key in keys if key not in _LAST_RESORTS]
                text = _NAMED_OPTION.sub(self._as_flag, str(error))
                if not keys or (keys[-1] in self.keys and keys[-1] != "where"):
                    raise InputError(text) from None
                self.answer(keys[-1], Question(text, self.flag(keys[-1])), interview)

    def _as_flag(self, named: re.Match[str]) -> str:
        flag = self.flag(named["key"])
        return flag.split()[0] + named["example"] if named["example"] else flag


def typed(key: str, text: str) -> str | int:
    """An option's value as a scenario would hold it."""
    if key == "running_total":
        return {"true": True, "false": False}.get(text.casefold(), text)
    is_whole = key in ("minutes", "year", "header_row", "last_row") and text.isdecimal()
    return int(text) if is_whole else text
