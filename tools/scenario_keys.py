"""The manual's page of scenario keys: `python -m tools.scenario_keys FILE`."""

import json
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gridhedge_contracts.scenario.root import Scenario

Schema = Mapping[str, Any]

_OPENING = """\
# Scenario reference

Every key of a scenario file. `make schemas` writes this page from the models that check it.
[Scenarios](../guides/scenarios.md) shows how the parts fit together.
"""
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_FORMATS = {"date": "date", "date-time": "date and time", "path": "path"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_INITIALS = {"cfd": "CfD", "crr": "CRR", "dc": "DC"}


def page() -> str:
    root = Scenario.model_json_schema()
    sections = {name: one for name, one in root.pop("$defs").items() if "properties" in one}
    in_order = {"Scenario": root} | dict(_reached_from(root, sections))
    return "\n".join([_OPENING, *(_section(name, one) for name, one in in_order.items())])


def _reached_from(schema: Schema, sections: Mapping[str, Schema]) -> Iterator[tuple[str, Schema]]:
    """Depth first, so that each section follows the one that holds it."""
    for name in re.findall(r'"\$ref": "#/\$defs/(\w+)"', json.dumps(schema)):
        if name in sections:
            yield name, sections[name]
            yield from _reached_from(sections[name], sections)


def _section(name: str, schema: Schema) -> str:
    title = _in_words(name)
    lines = [f"## {title[0].upper()}{title[1:]}", "", _prose(schema), ""]
    lines += ["| key | takes | default | meaning |", "|---|---|---|---|"]
    for key, field in schema["properties"].items():
        default = "*required*" if key in schema.get("required", ()) else _default(field)
        meaning = _prose(field).replace("|", r"\|")
        lines.append(f"| `{key}` | {_takes(field)} | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def _takes(schema: Schema) -> str:
    if reference := schema.get("$ref"):
        words = _in_words(reference.rpartition("/")[2])
        return "any value" if words == "json value" else f"[{words}](#{_anchor(words)})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_takes(one) for one in choices if one.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if "prefixItems" in schema:
        return f"[{', '.join(map(_takes, schema['prefixItems']))}]"
    if schema["type"] == "array":
        return f"list of {_takes(schema['items'])}"
    if schema["type"] == "object":
        if "patternProperties" not in schema:
            return f"{_takes(schema['additionalProperties'])}, by year"
        (values,) = schema["patternProperties"].values()
        return f"{_takes(values)}, by name"
    word = _FORMATS.get(schema.get("format", "")) or _WORDS.get(schema["type"], schema["type"])
    bounds = [f"{sign} {schema[key]:,.10g}" for key, sign in _BOUNDS.items() if key in schema]
    return f"{word} {' and '.join(bounds)}".strip()


def _default(field: Schema) -> str:
    value = field.get("default")
    if value is None or value == [] or isinstance(value, dict):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def _prose(schema: Schema) -> str:
    return " ".join(schema.get("description", "").split())


def _in_words(name: str) -> str:
    words = (word.lower() for word in re.findall("[A-Z][a-z]*", name))
    return " ".join(_INITIALS.get(word, word) for word in words)


def _anchor(words: str) -> str:
    return words.lower().replace(" ", "-")


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
