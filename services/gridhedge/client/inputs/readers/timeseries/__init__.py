"""One reader for every file of time series: see docs/time-series.md."""
