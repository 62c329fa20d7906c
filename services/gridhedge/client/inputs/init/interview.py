"""What the files do not say is asked of the user, or listed with the flag that answers it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from gridhedge_shared.errors import InputError

T = TypeVar("T")

TO_CHANGE = "To change that:"


@dataclass(frozen=True)
class Question:
    text: str
    flag: str
    """As it would be typed, such as `--output-column NAME`."""
    choices: Sequence[str] = ()
    default: str | None = None


class UnansweredError(Exception):
    """This file cannot be read further until a question is answered."""


@dataclass
class Interview:
    prompt: Callable[[Question], str] | None = None
    """None where nobody is at a terminal."""
    pending: list[Question] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def ask(self, question: Question) -> str:
        """The answer to a question that has no safe default."""
        if self.prompt is None:
            self.pending.append(question)
            raise UnansweredError
        return self.prompt(question)

    def suggest(self, question: Question, assumption: str, parse: Callable[[str], T]) -> T:
        """With nobody to ask, the default is taken and said. `parse` may refuse an answer."""
        assert question.default is not None
        if self.prompt:
            return self._parsed(question, parse)
        self.assume(assumption, question.flag)
        return parse(question.default)

    def require(self, question: Question, parse: Callable[[str], T], meanwhile: T) -> T:
        """Like `ask`, but with nobody to ask it goes on, so that later questions are listed too."""
        if self.prompt:
            return self._parsed(question, parse)
        self.pending.append(question)
        return meanwhile

    def _parsed(self, question: Question, parse: Callable[[str], T]) -> T:
        asked = question
        while True:
            try:
                return parse(self.ask(asked))
            except ValueError as error:
                asked = replace(question, text=f"{question.text} That will not do: {error}")

    def assume(self, assumption: str, flag: str) -> None:
        self.assumptions.append(f"{assumption} {TO_CHANGE} {flag}")

    def check_answered(self) -> None:
        if not self.pending:
            return
        lines = ["The files leave something open, so nothing was written."]
        for question in self.pending:
            choices = f"  (one of: {', '.join(question.choices)})" if question.choices else ""
            lines += ["", question.text, f"Add: {question.flag}{choices}"]
        raise InputError("\n".join(lines))
