"""Small files that would take a great deal of work, in a process that has only 1 GB."""

import gzip
import resource
import subprocess
import sys

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.downloads import counted, headed
from tests.support.grids import TWO_BUSES
from tests.support.processes import COMMAND

TIMES = list(pd.date_range("2021-01-01", periods=30_000, freq="5min").strftime("%Y-%m-%d %H:%MZ"))


def empty_columns(folder):
    (folder / "a.csv").write_text("time,mw" + "," * 20_000 + "\n" + ",1\n".join([*TIMES, ""]))
    return "series a.csv", 0, "30000"


def identical_days(folder):
    text = f"date,{headed('HE {}', 24)}\n" + f"2021-01-15,{counted(1, 24)}\n" * 10**6
    (folder / "a.gz").write_bytes(gzip.compress(text.encode(), 1))
    return "series a.gz --tz UTC --duplicates first", 2, "over 2,000,000 intervals"


def one_long_string(folder):
    junk = pa.DictionaryArray.from_arrays([0] * 5000, ["x" * 2**20])
    pq.write_table(pa.table({"time": TIMES[:5000], "mw": range(5000), "junk": junk}), folder / "a")
    return "series a", 0, "5000"


def sheets_with_a_last_row(folder):
    book = openpyxl.Workbook()
    for _ in range(100):
        book.create_sheet().cell(1_048_576, 1, "x")
    book.save(folder / "a.xlsx")
    return "series a.xlsx", 2, "a.xlsx"


def many_long_files(folder):
    data = gzip.compress(b"time,mw\n" + f"{TIMES[0]},1\n".encode() * 10**6, 1)
    for number in range(30):
        (folder / f"{number}.gz").write_bytes(data)
    return "series *.gz --duplicates first --minutes 5", 2, "in all its files"


def many_meter_days(folder):
    day = "300,20210115," + "0," * 1440 + "A\n"
    (folder / "a.gz").write_bytes(
        gzip.compress(f"200,N,B1,1,B1,,M,kWh,1\n{day * 3000}".encode(), 1)
    )
    return "series a.gz --duplicates first", 2, "over 2,000,000 intervals"


def many_quotes(folder):
    (folder / "a.gz").write_bytes(gzip.compress(b"month,price\n" + b"2031-01,5\n" * 10**6, 1))
    return "series a.gz --curve", 2, "over 3,000,000 cells"


def many_periods_across(folder):
    months = ",".join(f"{2031 + at // 12}-{at % 12 + 1:02}" for at in range(390))
    (folder / "a.csv").write_text(f"case,{months}\n" + ("a" + ",5" * 390 + "\n") * 7000)
    return "series a.csv --curve", 2, "too many quotes"


def spaces_before_code(folder):
    (folder / "a.m").write_text(TWO_BUSES + " " * 5000 + "x = 1;\n")
    return "clear a.m", 2, "'x = 1;' is not a plain table"


def a_deep_tree(folder):
    option = "--kind put --forward 50 --strike 50 --hours 24 --volatility 0.05"
    return f"price --model binomial --american --steps 100000 {option}", 2, "at most 5,000"


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


@pytest.mark.parametrize(
    "prepared",
    [
        empty_columns,
        identical_days,
        one_long_string,
        sheets_with_a_last_row,
        many_long_files,
        many_meter_days,
        many_quotes,
        many_periods_across,
        spaces_before_code,
        a_deep_tree,
    ],
)
def test_it_is_read_or_refused_within_a_gigabyte(tmp_path, prepared):
    arguments, code, words = prepared(tmp_path)
    result = subprocess.run(
        [*COMMAND, *arguments.split()],
        cwd=tmp_path,
        preexec_fn=cap if sys.platform == "linux" else None,
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == code, result.stderr
    assert words in result.stdout + result.stderr
