"""One reader for every file of time series. `reading` takes each file through these steps.

1. `header` finds the names, the publisher's layout and the columns that tell the time.
2. `records` gathers the chosen rows' cells, as text.
3. `times` puts each row in UTC, and `edges` and `spacing` give it an interval.
4. `values` reads the numbers and their units.
5. `missing_codes` and `counters` mend the numbers that are not what they seem.
"""
