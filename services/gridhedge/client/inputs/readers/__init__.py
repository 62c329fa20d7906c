"""Readers of the files that users bring: time series, curves and bids."""
