"""Forecasts of day-ahead prices from their own past, for backtests and `forecast --price`."""
