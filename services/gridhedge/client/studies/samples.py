"""The built-in scenarios, and working examples to start from."""

from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.traces import Window
from gridhedge.client.inputs.traces import synthetic_trace
from gridhedge_contracts.base import suggest
from gridhedge_contracts.scenario.root import SyntheticSeries
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import HOUR, INTERVALS_PER_HOUR, day_start

_ZONE = "Europe/Madrid"
BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def write_sample(folder: Path, backtest: bool, days: int = 87) -> Path:
    """Returns the scenario's path. No file is written if any would be replaced."""
    scenario = Path(__file__).with_name("backtest.yml") if backtest else BUILT_IN["nine-bus"]
    files = {"scenario.yaml": scenario.read_text("utf-8")} | (_history(days) if backtest else {})
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Choose another folder.") from None
    return folder / "scenario.yaml"


def _history(days: int) -> dict[str, str]:
    """Hourly from New Year. Prices fall with the wind, and imbalances follow its error."""
    window = Window(day_start(date(2025, 1, 1), _ZONE), 24 * days)
    starts = [
        (window.start + hour * HOUR).astimezone(ZoneInfo(_ZONE)) for hour in range(window.hours)
    ]

    def drawn(name: str, kind: str) -> tuple[Floats, Floats]:
        series = SyntheticSeries.model_validate({"synthetic": kind, "peak_mw": 100})
        trace = synthetic_trace(name, series, window, _ZONE, seed=1)
        return trace.forecast_mw, trace.actual_mw.reshape(-1, INTERVALS_PER_HOUR).mean(axis=1)

    (forecast, output), (elsewhere, surprise) = drawn("farm", "wind"), drawn("elsewhere", "wind")
    day_ahead = 1.7 * drawn("demand", "load")[0] - 0.6 * forecast - 0.9 * elsewhere + 3
    imbalance = day_ahead + 1.1 * (forecast - output) + 0.9 * (elsewhere - surprise)

    def table(header: str, *columns: Floats) -> str:
        rows = zip(starts, np.column_stack(columns).tolist(), strict=True)
        lines = [f"{start.isoformat(' ', 'minutes')},{a:.2f},{b:.2f}" for start, (a, b) in rows]
        return "\n".join(["Synthetic sample", header, *lines, ""])

    farm = table("time,forecast [MW],output [MW]", forecast, output)
    return {"farm.csv": farm, "prices.csv": table("time,day_ahead,imbalance", day_ahead, imbalance)}


def scenario_path(name: str) -> Path:
    """A file of that name, a folder's scenario.yaml, or else a built-in scenario."""
    path = Path(name)
    if path.is_file():
        return path
    if name in BUILT_IN:
        return BUILT_IN[name]
    if (path / "scenario.yaml").is_file():
        return path / "scenario.yaml"
    remedy = suggest(name, BUILT_IN)
    raise InputError(f"{name}: no such scenario file or built-in scenario. {remedy}")
