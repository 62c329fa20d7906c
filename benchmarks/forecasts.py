"""`gridhedge forecast` on public data, beside the published results."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Score, run_gridhedge

_GEFCOM_WINNER, _GEFCOM_TARGET = 0.03613, 0.0370


def compare(data: Path, _scratch: Path) -> Iterator[Score]:
    yield _elia(data / "forecasts" / "elia_wind_2017.csv.gz")
    yield _gefcom(sorted((data / "forecasts" / "gefcom2014-wind").glob("zone*.csv.gz")))


def _elia(path: Path) -> Score:
    columns = "--actual Realtime --forecast DayAheadForecast"
    vendor = "--interval DayAheadConfidence10 DayAheadConfidence90"
    options = f"{columns} {vendor} --tz Europe/Brussels --test-from 2017-02-01"
    scores = run_gridhedge("forecast", path, *options.split())[1]["models"]
    evidence = "; ".join(
        f"{name} covers {score['coverage_80']:.1%} at {score['pinball_10_90']:.2f} MW"
        for name, score in scores.items()
    )
    ours, theirs = (scores[name]["pinball_10_90"] for name in ("empirical", "vendor"))
    return Score(
        "Elia 2017, pinball loss of P10 and P90, beside Elia's own", ours, theirs, evidence
    )


def _gefcom(farms: list[Path]) -> Score:
    """Tasks 4 to 9: January to June 2013, a month at a time."""
    weather = [word for column in ("U10", "V10", "U100", "V100") for word in ("--weather", column)]
    options = "--actual TARGETVAR --stamps end --capacity 1 --test-from 2013-01-01"
    scores = []
    for farm in farms:
        neighbours = [word for other in farms if other != farm for word in ("--neighbour", other)]
        _, result = run_gridhedge("forecast", farm, *options.split(), *weather, *neighbours)
        scores.append(result["models"]["boosted"])
    coverage = fmean(score["coverage_80"] for score in scores)
    return Score(
        f"GEFCom2014 wind, mean pinball loss on {len(farms)} farms",
        fmean(score["pinball"] for score in scores),
        _GEFCOM_TARGET,
        f"the winner scored {_GEFCOM_WINNER}; the 80% interval covers {coverage:.1%}",
    )
