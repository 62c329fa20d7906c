"""Each parser, given one damaged file. It may read it, or raise InputError."""

import csv
import gzip
import io
import json
import shutil
import zipfile
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
from ruamel.yaml import YAML

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.inputs.readers.curves.reading import looks_like_a_curve, read_curve
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge.client.inputs.readers.timeseries.reading import read_timeseries
from gridhedge.client.inputs.readers.traces import Window
from gridhedge.client.inputs.valuation.prepare import Choices, prepare_valuation
from gridhedge.client.jobs.crr_auction import auction_file
from gridhedge.client.reports import curve_account
from gridhedge.client.reports.series_account import described, in_words
from gridhedge.client.studies.samples import BUILT_IN
from gridhedge.day_ahead import clear
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.valuation import CurveOptions
from tests.fuzzing.mutations import VALUES, damaged_bytes, damaged_text, damaged_tree
from tests.support import backtests, layouts, scenarios, valuations
from tests.support.curves import CURVES
from tests.support.downloads import DOWNLOADS
from tests.support.grids import TWO_BUSES
from tests.support.pglib_uc import ONE_UNIT_DAY

OPTIONS = {
    "time_zone": ("UTC", "Europe/Berlin", "Australia/Lord_Howe", "America/Sao_Paulo", None),
    "dates": ("day-first", "month-first", "year-first"),
    "stamps": ("start", "middle", "end"),
    "header_row": (0, 1, 2, 4),
    "last_row": (1, 3, 20),
    "time_format": ("epoch", "serial", "%Y-%m-%d %H:%M:%S", "%d%m", "%y%m"),
    "missing": ("none", "1"),
    "skipped_hour": ("drop",),
    "running_total": (True, False),
    "minutes": (1, 15, 60),
    "year": (1901, 2024, 2299),
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last", "mean"),
    "gaps": ("previous", "linear", "zero"),
    "time": ("Date", "time", "mw"),
    "where": ({"Date": "1"}, {"mw": "1"}),
}
CURVE_OPTIONS = {key: x for key, x in OPTIONS.items() if key in CurveOptions.model_fields} | {
    "column": ("Price", "1", "2"),
    "peak_column": ("3",),
    "time": ("Month", "1", "2"),
    "fiscal_year": ("FY27=2026-07",),
}
TABLES = {
    "bids.csv": "id,holder,source,sink,kind,mw,price,side,period\n"
    "a,Oak,1,2,obligation,30,4.5,buy,peak\nb,Elm,1,east,option,1200.5,2,,\nc,Elm,3,2,option,5,,held,\n",
    "zones.csv": "zone;bus;weight\neast;2;0,25\neast;3;0,75\n",
}


def csv_series(chance, folder):
    text, options = _some_series(chance)
    _read_series(_saved(folder / "series.csv", damaged_text(chance, text)), options)


def packed_series(chance, folder):
    """Workbooks, Parquet and archives: damaged in their cells, their XML or their bytes."""
    text, options = _some_series(chance)
    name, pack = chance.choice(list(_PACKERS.items()))
    if chance.random() < 0.5:
        text = damaged_text(chance, text).replace("\0", "")
        data = pack(chance, text)
    elif name.endswith("xlsx") and chance.random() < 0.8:
        data = _with_damaged_part(chance, pack(chance, text))
    else:
        data = damaged_bytes(chance, pack(chance, text))
    (folder / name).write_bytes(data)
    _read_series(folder / name, options)


def tables(chance, folder):
    damaged = chance.choice(list(TABLES))
    for name, text in TABLES.items():
        _saved(folder / name, damaged_text(chance, text) if name == damaged else text)
    grid = Grid.model_validate(scenarios.triangle(("1", "2"), 20))
    settings = {"capacity_share": 1, "peak_share": 0.5, "n_minus_1": False}
    auction_file(grid, folder / "bids.csv", folder / "zones.csv", {}, **settings)


def curve(chance, folder):
    text, _, options = chance.choice(list(CURVES.values()))
    if chance.random() < 0.15:
        hours = pd.date_range("2031-02-01", periods=680, freq="h", name="time")
        text = pd.DataFrame({"price": 50, "Trade date": "2030-05-06"}, hours).to_csv()
    keys = chance.sample(list(CURVE_OPTIONS), chance.choice((0, 0, 1, 2)))
    options = CurveOptions(**options | {key: chance.choice(CURVE_OPTIONS[key]) for key in keys})
    path = _saved(folder / "curve.csv", damaged_text(chance, text))
    looks_like_a_curve(path, options)
    as_of, zone = chance.choice((None, date(2030, 5, 6))), chance.choice(OPTIONS["time_zone"][:-1])
    about = curve_account.described(read_curve(path, options, as_of, zone, PeakHours()))
    assert curve_account.in_words(about)
    json.dumps(about, allow_nan=False)


def exports(chance, folder):
    """NEM12, counters, codes, counted times, and tables with others above and below them."""
    hours = pd.date_range(chance.choice(("2022-03-26", "2022-10-29")), periods=50, freq="h")
    kwh = np.array([chance.choice((0, 1, 3.5, 7, 12, -999)) for _ in hours])
    day = "300,20220614," + "1.5," * 48
    late = hours + pd.Timedelta(minutes=chance.choice((0, -1, 10, 30)))
    stamps = chance.choice((late, hours.asi8 // 10**9, 44_000 + np.arange(50) / 24))
    values = chance.choice((kwh, abs(kwh % 13).cumsum(), np.where(hours.hour % 2, np.nan, kwh)))
    text = chance.choice(
        (
            f"100,NEM12,1\n200,N,B1,1,B1,N1,M,kWh,30,\n{day}V,,,\n400,1,9,N,,\n900\n",
            *[pd.DataFrame({"time": stamps, "kWh": values}).to_csv(index=False)] * 3,
        )
    )
    above = chance.choice(("", ",File,Saved\nA,a,02/03/22 10h15\nB,b,02/03/22 10h16\n"))
    below = chance.choice(("", "\nkWh: the energy (kWh)\nDay,Sum\n2022-06-14,1\n"))
    keys = chance.sample(list(OPTIONS), chance.choice((0, 1, 2, 3)))
    options = {"time_zone": "Europe/Berlin"} | {key: chance.choice(OPTIONS[key]) for key in keys}
    _read_series(_saved(folder / "export.csv", damaged_text(chance, above + text + below)), options)


def matpower(chance, folder):
    costs = "2 0 0 3 0.1 10 0 0;\n 1 0 0 2 0 0 200 8000;"
    curved = TWO_BUSES.replace("2 0 0 2 10 0;\n  2 0 0 2 40 0;", costs)
    clear(_saved(folder / "case.m", damaged_text(chance, chance.choice((TWO_BUSES, curved)))))


def pglib_uc(chance, folder):
    wind = {"wind": {"power_output_minimum": [0, 1], "power_output_maximum": [5, 9]}}
    day = ONE_UNIT_DAY | {"renewable_generators": wind}
    clear(_saved(folder / "day.json", _damaged(chance, day, json.dumps)))


def pandapower(chance, folder):
    """Its tables are damaged, and never the names of the modules that pandapower imports."""
    net = json.loads(saved_substation())
    filled = {
        name: table
        for name, one in net["_object"].items()
        if isinstance(one, dict) and one.get("_class") == "DataFrame"
        if (table := json.loads(one["_object"]))["data"]
    }
    name = chance.choice(list(filled))
    if chance.random() < 0.1:
        net["_object"][chance.choice((name, "sn_mva", "f_hz", "version"))] = chance.choice(VALUES)
    else:
        net["_object"][name]["_object"] = json.dumps(damaged_tree(chance, filled[name]))
    clear(_saved(folder / "net.json", json.dumps(net)))


def rts_gmlc(chance, folder):
    files = _short_rts_gmlc()
    damaged = chance.choice([name for name in files if "Source" in name or "wind" in name])
    for name, text in files.items():
        _saved(folder / name, damaged_text(chance, text) if name == damaged else text)
    series = read_rts_gmlc(folder).dated_series
    for name in series.keys() & {"309_WIND_1"}:
        series[name](Window(datetime(2020, 1, 1, tzinfo=UTC), 2))
    shutil.rmtree(folder / "SourceData")


def scenario(chance, folder):
    if chance.random() < 0.4:
        written = YAML(typ="safe").load(BUILT_IN["nine-bus"])
    else:
        written = _valued_farm(folder)
    path = _saved(folder / "scenario.yaml", _damaged(chance, written, _as_yaml))
    if prepare(path).scenario.valuation:
        prepare_valuation(path, Choices())


TARGETS = {
    one.__name__: one
    for one in (
        csv_series,
        packed_series,
        tables,
        curve,
        exports,
        matpower,
        pglib_uc,
        pandapower,
        rts_gmlc,
        scenario,
    )
}


def _saved(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def _damaged(chance, tree, dumped):
    if chance.random() < 0.3:
        return damaged_text(chance, dumped(tree))
    return dumped(damaged_tree(chance, tree))


def _as_yaml(tree):
    YAML(typ="safe").dump(tree, text := io.StringIO())
    return text.getvalue()


def _some_series(chance):
    if chance.random() < 0.6:
        download = chance.choice(list(DOWNLOADS.values()))
        text, options = download.text, download.options
    else:
        text, options = _drawn_layout(chance.randrange(300))
    keys = chance.sample(list(OPTIONS), chance.choice((0, 0, 1, 2)))
    return text, options | {key: chance.choice(OPTIONS[key]) for key in keys}


@cache
def _drawn_layout(seed):
    case = layouts.written(seed)
    return "\n".join(case.text.split("\n")[:40]), case.told | case.settling


def _read_series(path, options):
    print(options)
    series = read_timeseries(TimedFile(file=path, **options), [None])
    assert (series.starts < series.ends).all()
    assert np.array_equal(series.starts[1:], series.ends[:-1])
    about = described(series)
    assert in_words(about)
    json.dumps(about, allow_nan=False)


def _cells(text):
    return list(csv.reader(text.splitlines(), delimiter=max(",;\t", key=text.count)))


def _typed(text):
    for kind in (float, datetime.fromisoformat):
        with suppress(ValueError):
            return kind(text)
    return text


def _workbook(chance, text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for cells in _cells(text):
        book.active.append([x if getattr(y := _typed(x), "tzinfo", 0) else y for x in cells])
    book.save(saved)
    return saved.getvalue()


def _parquet(chance, text):
    header, *rows = _cells(text) or [[]]
    table = pd.DataFrame([(row + [""] * len(header))[: len(header)] for row in rows], dtype=object)
    for at in table:
        with suppress(ValueError, TypeError, OverflowError, FutureWarning):
            table[at] = table[at].astype(
                chance.choice(("float32", "int64", "datetime64[s]", "str"))
            )
    table.columns = [header[at] + " " * header[:at].count(header[at]) for at in table]
    return table.to_parquet(compression=None)


def _zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


def _with_damaged_part(chance, data):
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    name = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 10])
    return _zipped(parts | {name: damaged_text(chance, parts[name])})


_PACKERS = {
    "series.xlsx": _workbook,
    "series.parquet": _parquet,
    "series.zip": lambda chance, text: _zipped({"series.csv": text}),
    "series.csv.gz": lambda chance, text: gzip.compress(text.encode("utf-16"), mtime=0),
}


@cache
def _valued_farm(folder):
    written = valuations.farm_history(folder, [5, 9, 14], [30, 70], paths=5)
    return written | {"days": 3, "hedges": {"cfds": [backtests.cfd()]}}


@cache
def saved_substation():
    import pandapower

    from tests.support.substation import substation

    return pandapower.to_json(substation())


@cache
def _short_rts_gmlc():
    root = installed_folder()
    paths = sorted([*root.glob("SourceData/*.csv"), *root.glob("*/WIND/*.csv")])
    lines = {str(path.relative_to(root)): path.read_text().split("\n") for path in paths}
    return {name: "\n".join(x if "Source" in name else x[:30]) for name, x in lines.items()}
