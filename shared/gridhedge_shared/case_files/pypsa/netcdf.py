"""A network as one netCDF file, which is HDF5 within."""

import io
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gridhedge_shared.case_files.pypsa.kinds import KINDS, UNSUPPORTED, VARYING
from gridhedge_shared.case_files.pypsa.tables import Cells, Mistakes, SavedNetwork, Table
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_size, read_bytes

_REMEDY = "Save the network again with PyPSA's export_to_netcdf."


def read_netcdf(path: Path) -> SavedNetwork:
    data = read_bytes(path)
    try:
        with h5py.File(io.BytesIO(data)) as file:
            return _network(path, _variables(path, file))
    except (OSError, KeyError, ValueError, TypeError, OverflowError, RuntimeError):
        raise InputError(f"{path}: this is not a whole netCDF-4 network. {_REMEDY}") from None


def _variables(path: Path, file: Any) -> dict[str, Any]:
    """HDF5 can point into other files. Only what this one holds is read."""
    own = (name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink))
    found = {name: one for name in own if isinstance(one := file[name], h5py.Dataset)}
    if len(found) < len(file) or any(x.external or x.is_virtual for x in found.values()):
        raise InputError(f"{path}: it has groups, or data in other files. {_REMEDY}")
    return found


def _network(path: Path, variables: dict[str, Any]) -> SavedNetwork:
    mistakes, size = Mistakes(), 0

    def read(name: str) -> Any:
        nonlocal size
        one = variables[name]
        check_size(path, size := size + max(one.nbytes, 8 * one.size))
        if h5py.check_string_dtype(one.dtype):
            return [str(text) for text in one.asstr("utf-8")[()]]
        return np.asarray(one[()], dtype=np.float64)

    def table(kind: str, index: str, periods: int) -> Table:
        keys = (name.removeprefix(f"{kind}_") for name in variables if name.startswith(f"{kind}_"))
        columns: dict[str, Cells] = {
            key: read(f"{kind}_{key}") for key in keys if key != "i" and key[:2] not in ("t_", "pw")
        }
        place = f"{path}: {kind}"
        names = Table(place, mistakes, columns={"": read(index)}).text("")
        if any(np.shape(cells) != (len(names),) for cells in columns.values()):
            raise ValueError(kind)
        return Table(place, mistakes, periods, names, columns)

    if "buses_i" not in variables:
        raise InputError(f"{path}: it has no buses. {_REMEDY}")
    snapshots = table("snapshots", "snapshots", 1)
    if unsupported := [name for name in variables if UNSUPPORTED.search(name)]:
        return SavedNetwork(str(path), snapshots, None, {}, unsupported)
    tables = {x: table(x, f"{x}_i", len(snapshots)) for x in KINDS if f"{x}_i" in variables}
    for name in variables:
        kind, _, key = name.partition("_t_")
        if kind in tables and VARYING.fullmatch(key):
            names = Table("", mistakes, columns={"": read(f"{name}_i")}).text("")
            if (values := read(name)).shape != (len(snapshots), len(names)):
                raise ValueError(name)
            tables[kind].series[key] = names, values.T
    times = "snapshots_snapshot" if "snapshots_snapshot" in variables else "snapshots"
    moments = _moments(variables[times].attrs.get("units", b""), read(times))
    return SavedNetwork(str(path), snapshots, moments, tables, ())


def _moments(units: bytes | str, counts: Any) -> list[datetime] | None:
    """`units` reads as 'hours since 2011-01-01 00:00:00'."""
    unit, _, origin = (units.decode() if isinstance(units, bytes) else units).partition(" since ")
    if not origin:
        return None
    return [datetime.fromisoformat(origin) + timedelta(**{unit: x}) for x in counts.tolist()]
