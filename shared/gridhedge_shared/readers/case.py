"""Reading a published case of any format."""

from pathlib import Path
from typing import Any

from gridhedge_shared.readers.matpower import read_matpower
from gridhedge_shared.readers.pandapower_net import from_pandapower, named_case, read_pandapower
from gridhedge_shared.readers.pglib_uc import read_pglib_uc
from gridhedge_shared.readers.system import System, within_reason
from gridhedge_shared.readers.text import MOST_CASE_BYTES, read_text


def read_case(case: str | Path | Any) -> System:
    """A MATPOWER, pandapower or pglib-uc file, a pandapower network, or the name of one."""
    return within_reason(_read(case), case if isinstance(case, str | Path) else "the network")


def _read(case: str | Path | Any) -> System:
    if not isinstance(case, str | Path):
        return from_pandapower(case)
    path = Path(case)
    if str(case).isidentifier() and not path.exists():
        return named_case(str(case))
    text = read_text(path, fallback="latin-1", most_bytes=MOST_CASE_BYTES)
    if not text.lstrip().startswith("{"):
        return read_matpower(path)
    return read_pandapower(path) if "pandapowerNet" in text else read_pglib_uc(path)
