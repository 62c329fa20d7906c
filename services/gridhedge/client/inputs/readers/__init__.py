"""Readers of the files that users bring: time series, curves, bids and RTS-GMLC folders."""
