"""Small networks, saved as PyPSA saves them."""

import h5py
import numpy as np
import pandas as pd

TWO_BUSES = {
    "buses": "name,v_nom,x,y\nnorth,380,10,54\nsouth,380,11,48",
    "lines": "name,bus0,bus1,x,s_nom\ntie,north,south,20,100",
    "generators": "name,bus,p_nom,marginal_cost,carrier\n"
    "wind,north,300,0,wind\ngas,south,400,50,gas",
    "generators-p_max_pu": ",wind\n0,1\n1,0.2",
    "loads": "name,bus,p_set\ncity,south,250",
}
"""Wind sends 100 MW south and then 60. Gas makes the rest, 340 MWh, for 17,000."""


def snapshots(*weights, step="h"):
    times = pd.date_range("2025-01-15", periods=len(weights), freq=step)
    rows = [
        f"{at},{time},{x},{x},{x}" for at, (time, x) in enumerate(zip(times, weights, strict=True))
    ]
    return "\n".join([",snapshot,objective,stores,generators", *rows])


def saved(folder, files=None, base=TWO_BUSES):
    """A file given as None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in ({"snapshots": snapshots(1, 1)} | base | (files or {})).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text + "\n")
    return folder


def as_netcdf(folder):
    path = folder.with_suffix(".nc")
    with h5py.File(path, "w") as file:

        def put(name, values):
            is_text = not pd.api.types.is_numeric_dtype(values)
            file[name] = [str(x) for x in values.fillna("")] if is_text else values.to_numpy() * 1

        for source in folder.glob("*.csv"):
            table = pd.read_csv(source, index_col=0)
            kind, _, key = source.stem.partition("-")
            if key:
                file[f"{kind}_t_{key}"] = table.to_numpy(float)
                put(f"{kind}_t_{key}_i", table.columns)
                continue
            put(kind if kind == "snapshots" else f"{kind}_i", table.index)
            for column in table.columns.difference(["snapshot"]):
                put(f"{kind}_{column}", table[column])
            if kind == "snapshots":
                times = pd.to_datetime(table.snapshot)
                file["snapshots_snapshot"] = (times - times[0]) // pd.Timedelta(minutes=1)
                file["snapshots_snapshot"].attrs["units"] = np.bytes_(f"minutes since {times[0]}")
    return path
