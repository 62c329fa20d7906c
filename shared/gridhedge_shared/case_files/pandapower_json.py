"""A pandapower JSON file, reduced to its tables and numbers.

pandapower imports whatever module a file names, which runs that module's code. It also opens a
table's text as a path. So it is given only what has been checked here.
"""

import json
import re
from typing import Any

_PLAIN = re.compile(
    r"pandapower\.auxiliary:pandapowerNet"
    r"|pandas(\.core\.(frame|series))?:(DataFrame|Series)"
    r"|numpy:(u?int\d+|float\d+|bool_?|array)"
    r"|builtins:(tuple|set|frozenset|complex)"
)
_OF_NO_USE = ("pandapower", "pandas", "geopandas", "geojson", "shapely", "networkx")
"""Their other objects, such as controllers, curves and maps, play no part in a dispatch."""


def only_data(text: str) -> str:
    """Raises ValueError if the file names any other module."""
    return json.dumps(_checked(json.loads(text)))


def _checked(value: Any) -> Any:
    if isinstance(value, list):
        return [_checked(item) if isinstance(item, str | list | dict) else item for item in value]
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        try:
            nested = json.loads(value)
        except ValueError:
            return value
        return json.dumps(_checked(nested)) if "_module" in json.dumps(nested) else value
    if not isinstance(value, dict):
        return value
    if "_module" in value:
        module, name, content = (value.get(key) for key in ("_module", "_class", "_object"))
        if not _PLAIN.fullmatch(f"{module}:{name}"):
            if str(module).partition(".")[0] in _OF_NO_USE:
                return None
            raise ValueError(f"it asks to load code from the module {module!r:.100}")
        if isinstance(content, str) and str(module).startswith("panda"):
            # Written anew, so that no other parser can read it in another way.
            value = value | {"_object": json.dumps(json.loads(content))}
    return {key: _checked(item) for key, item in value.items()}
