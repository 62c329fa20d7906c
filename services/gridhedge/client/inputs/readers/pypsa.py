from typing import Any


def read_pypsa(*a: object) -> Any: ...
