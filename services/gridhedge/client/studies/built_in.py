"""Finding a scenario by name or path."""

from pathlib import Path

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def scenario_path(name: str) -> Path:
    """A file of that name, a folder's scenario.yaml, or else a built-in scenario."""
    path = Path(name)
    if path.is_file():
        return path
    if name in BUILT_IN:
        return BUILT_IN[name]
    if (path / "scenario.yaml").is_file():
        return path / "scenario.yaml"
    raise InputError(
        f"{name}: no such scenario file or built-in scenario. {suggest(name, BUILT_IN)}"
    )
