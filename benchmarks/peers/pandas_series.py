"""One location's prices out of a long table, as an analyst would read them."""

import json
import sys
import time

import pandas as pd

path, location = sys.argv[1:]
began = time.perf_counter()
table = pd.read_parquet(path) if path.endswith(".parquet") else pd.read_csv(path)
rows = table[table["location"] == location]
prices = rows.set_index(pd.to_datetime(rows["time"], utc=True))["lmp"].sort_index()
seconds = time.perf_counter() - began
print(json.dumps({"seconds": seconds, "intervals": len(prices), "mean": prices.mean()}))
