"""Forward curves as exchanges, brokers and analysts write them. `reading` takes these steps.

1. `layout` finds the table. An hourly one goes to `hourly`, and is read as a time series.
2. `period_columns` and `prices` choose its columns.
3. `delivery` gives each row its days, by its `dates` or by the name that `contracts` reads.
4. `entries` keeps one trading day's rows, each with the length and load that its `labels` give.
"""
