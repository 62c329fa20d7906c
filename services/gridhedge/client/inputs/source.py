"""Reading a scenario file, and pointing at places in it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, SequenceNode

from gridhedge_contracts.base import Model, suggest
from gridhedge_contracts.scenario.conduct import Bidding
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_within_reach, is_confined, read_text, shown

Place = Sequence[str | int]
T = TypeVar("T")

_UNIT_KINDS = ("thermal", "renewable", "fixed", "storage", "hydro")
MOST_BYTES = 2 * 2**20
MOST_DEPTH = 20
MOST_VALUES = 500_000
"""The most values in a scenario file, with every alias written out."""


class MistakeError(Exception):
    """Something wrong at a place in a scenario, such as ("units", 2, "bus")."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True)
class ScenarioSource:
    path: Path
    """The files that it names are taken from this one's folder."""
    text: str
    is_file: bool = True
    """If not, its lines mean nothing to the user, and errors name only the keys."""

    @classmethod
    def read(cls, path: "Path | ScenarioSource") -> "ScenarioSource":
        if isinstance(path, ScenarioSource):
            return path
        return cls(path, read_text(path, most_bytes=MOST_BYTES))

    @classmethod
    def of_keys(cls, written: object, folder: Path = Path()) -> "ScenarioSource":
        """`written` holds only plain values. The files that it names are taken from `folder`."""
        YAML(typ="rt").dump(written, text := StringIO())
        return cls(folder / "the scenario", text.getvalue(), is_file=False)

    def parse(self) -> Scenario:
        try:
            return self.validated(self._load())
        except MistakeError as mistake:
            raise self.explain(mistake) from None

    def validated(self, written: dict[str, Any]) -> Scenario:
        """The scenario, with its paths made absolute. Raises MistakeError."""
        # The tables' reader raises this module's errors.
        from gridhedge.client.inputs.asset_tables import with_tables

        folder = self.path.absolute().parent
        try:
            scenario = Scenario.model_validate(with_tables(written, folder))
            return with_paths(scenario, partial(anchored, folder))
        except ValidationError as error:
            raise as_mistake(error.errors()[0]) from None

    def explain(self, mistake: MistakeError) -> InputError:
        node = _yaml().compose(self.text)
        line, path = node.start_mark.line, ""
        # Steps that the file lacks are pydantic's names for the branches of a union.
        for step in mistake.place:
            if isinstance(node, SequenceNode) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
                line, path = node.start_mark.line, f"{path}[{step}]"
            elif isinstance(node, MappingNode):
                for key, value in node.value:
                    if key.value == str(step):
                        node, line, path = value, key.start_mark.line, f"{path}.{step}"
        where = f"{path.lstrip('.')}: " if path else ""
        at = f":{line + 1}" if self.is_file else ""
        return InputError(f"{self.path}{at}: {where}{mistake}")

    def _load(self) -> dict[str, Any]:
        try:
            check_shape(self.path, _yaml().parse(self.text))
            written = _yaml().load(self.text)
        except MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            remedy = "Check this line's indentation, quotes and keys."
            raise InputError(f"{self.path}:{line}: {error.problem}. {remedy}") from None
        except (YAMLError, ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{self.path}: not readable as YAML: {error}") from None
        if not isinstance(written, dict):
            remedy = "`gridhedge init DIR` writes an example."
            raise InputError(f"{self.path}:1: a scenario is a mapping of keys to values. {remedy}")
        return written


def anchored(folder: Path, path: Path) -> Path:
    """A path that a user wrote, taken from a folder. Raises InputError if it may not be read."""
    _check_is_text(path.name)
    check_within_reach(folder / path)
    return folder / path


def with_paths(value: T, change: Callable[[Path], Path]) -> T:
    """A scenario or a part of one, with a change to every path in it, however deep."""
    changed: Any = value
    match value:
        case Path():
            changed = change(value)
        case Bidding(plugin=str()) if is_confined():
            raise InputError("A job that is sent loads no plug-in. Use a built-in strategy.")
        case Bidding(plugin=str(plugin)) if plugin.rpartition(":")[0].endswith(".py"):
            changed = value.changed(plugin=str(change(Path(plugin))))
            _check_is_text(changed.plugin)
        case Model():
            changed = value.changed(**{key: with_paths(one, change) for key, one in value})
        case tuple() if value and isinstance(value[0], Model | Path):
            changed = tuple(with_paths(one, change) for one in value)
        case dict():
            changed = {key: with_paths(one, change) for key, one in value.items()}
    return cast(T, changed)


def _check_is_text(name: str) -> None:
    """A result names its files, and gives its plug-ins' whole paths."""
    if shown(name) != name:
        problem = "this name is not UTF-8, so no result can hold it"
        raise InputError(f"{shown(name)}: {problem}. Rename it.")


class _DatesAsText(SafeConstructor):
    """Leaves dates to the models, which can say where an impossible one is."""


_DatesAsText.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def _yaml() -> YAML:
    # YAML 1.2, where a key such as `on` is a word and not a boolean.
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _DatesAsText
    return yaml


def cell_value(text: str) -> Any:
    """A list or a mapping that is written in a table's cell."""
    try:
        check_shape(Path("a cell"), _yaml().parse(text))
        return _yaml().load(text)
    except (YAMLError, ValueError, TypeError, RecursionError):
        raise InputError(
            "write it as in a scenario, such as [{up_to_mw: 50, price: 20}]."
        ) from None


def as_mistake(error: ErrorDetails) -> MistakeError:
    place, context, given = error["loc"], error.get("ctx", {}), error["input"]
    match error["type"]:
        case "mistake":
            return MistakeError(context["message"], *place, *context["place"])
        case "missing":
            return MistakeError(f"'{place[-1]}' is missing. Add it.", *place[:-1])
        case "union_tag_not_found":
            return MistakeError(f"'kind' is missing. {suggest('', _UNIT_KINDS)}", *place)
        case "union_tag_invalid":
            message = f"unknown kind '{context['tag']}'. {suggest(context['tag'], _UNIT_KINDS)}"
            return MistakeError(message, *place, "kind")
        case "tuple_type":
            return MistakeError("this should be a list, such as [a, b].", *place)
        case "model_type" | "model_attributes_type" | "dict_type":
            return MistakeError("this should be a mapping of keys to values.", *place)
        case "string_pattern_mismatch" if place[-1] == "plugin":
            return MistakeError("write it as file.py:function or module:function.", *place)
        case "string_pattern_mismatch":
            return MistakeError("remove the line break or control character.", *place)
        case "literal_error" if place == ("format_version",):
            if not isinstance(given, int):
                return MistakeError("write it as a whole number, with no quotes.", *place)
            return MistakeError(f"version {given} needs a newer gridhedge. Upgrade it.", *place)
    shown = "this" if isinstance(given, dict | list) else f"'{str(given)[:60]}'"
    return MistakeError(f"{shown} is not valid. {error['msg']}.", *place)


def check_shape(path: Path, parsed: Iterable[Any]) -> None:
    """`parsed` is the file's YAML events, which cost nothing for an alias."""
    count, sizes = 0, dict[str | None, int]()
    open_collections: list[tuple[str | None, int]] = []
    for event in parsed:
        problem = None
        if isinstance(event, events.CollectionStartEvent):
            open_collections.append((event.anchor, count))
            # An alias inside its own anchor would never end.
            sizes[event.anchor] = MOST_VALUES
            count += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = count - before
        else:
            count += sizes.get(event.anchor, 1) if isinstance(event, events.AliasEvent) else 1
        if len(open_collections) > MOST_DEPTH:
            problem = f"this is nested more than {MOST_DEPTH} deep. Flatten it."
        elif count > MOST_VALUES:
            problem = f"with its aliases it has over {MOST_VALUES:,} values. Move series to files."
        if problem:
            raise InputError(f"{path}:{event.start_mark.line + 1}: {problem}")
