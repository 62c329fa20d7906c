"""Values as they are typed after a flag."""

import json
from collections.abc import Iterable
from typing import Any

from gridhedge_shared.errors import InputError


def pairs(flag: str, written: Iterable[str] | None) -> dict[str, str]:
    for text in written or ():
        if "=" not in text:
            raise InputError(f"{flag} {text}: write it as NAME=VALUE.")
    parts = (t.partition("=") for t in written or ())
    return {name.strip(): value.strip() for name, _, value in parts}


def json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text.strip()
